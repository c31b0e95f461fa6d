import type { RowToCheck } from "../guidance-protocol";
import type { Failure } from "../protocol";
import type { Store } from "../store";

/** Enough rows to outlast a request, and few enough that each is chosen by a recent fit. */
const FETCHED = 4;
const LOW = 3;

export interface Answered {
  row: RowToCheck;
  /** Null for a row that was skipped. */
  gold: number | null;
}

/** The rows that wait to be checked. It lives in the Store, and so outlasts its panel. */
export class ReviewQueue {
  waiting: RowToCheck[] = [];
  answered: Answered[] = [];
  /** Every row has gold or was skipped. */
  exhausted = false;
  failure: Failure | null = null;
  private fetching = false;
  private refitting = false;

  constructor(
    private store: Pick<Store, "act" | "bridge">,
    private onChange: () => void,
  ) {}

  get skipped(): number {
    return this.answered.filter(({ gold }) => gold === null).length;
  }

  /** The next row shows at once. If the gold cannot be saved, its row comes back. */
  async answer(gold: number | null): Promise<void> {
    const row = this.waiting.shift();
    if (!row) return;
    const entry = { row, gold };
    this.answered.push(entry);
    this.onChange();
    const saving = gold !== null && this.setGold(row, gold);
    void this.refill();
    if (saving && !(await saving)) this.bringBack(entry);
  }

  undo(): void {
    const entry = this.answered.at(-1);
    if (!entry) return;
    this.bringBack(entry);
    if (entry.gold !== null) void this.setGold(entry.row, null);
  }

  /** Drops the rows that wait, which may have been given gold elsewhere. */
  restart({ withSkipped = false } = {}): void {
    if (withSkipped) this.answered = this.answered.filter(({ gold }) => gold !== null);
    this.waiting = [];
    this.exhausted = false;
    void this.refill();
  }

  private async refill(): Promise<void> {
    if (this.fetching || this.exhausted || this.waiting.length > LOW) return;
    this.fetching = true;
    this.failure = null;
    // The newest answers may not have reached the Session yet.
    const passed = this.answered.filter(
      ({ gold }, at) => gold === null || at >= this.answered.length - 2 * FETCHED,
    );
    const skip = [...this.waiting, ...passed.map(({ row }) => row)].map(({ position }) => position);
    try {
      const rows = await this.store.bridge.request("rows_to_check", { count: FETCHED, skip });
      const held = new Set(this.waiting.map(({ position }) => position));
      this.waiting.push(...rows.filter(({ position }) => !held.has(position)));
      this.exhausted = rows.length < FETCHED;
    } catch (failure) {
      this.failure = failure as Failure;
    }
    this.fetching = false;
    this.onChange();
    if (this.failure) return;
    void this.refit();
    void this.refill();
  }

  /** Refits the model that chooses uncertain rows, in the background. */
  private async refit(): Promise<void> {
    if (this.refitting) return;
    this.refitting = true;
    // The header already reports a fit that fails.
    await this.store.bridge.request("refit_selector", {}).catch(() => {});
    this.refitting = false;
  }

  private async setGold({ position }: RowToCheck, label: number | null): Promise<boolean> {
    return (await this.store.act("set_gold", { position, label })) !== undefined;
  }

  private bringBack(entry: Answered): void {
    if (!this.answered.includes(entry)) return;
    this.answered = this.answered.filter((other) => other !== entry);
    this.waiting.unshift(entry.row);
    this.onChange();
  }
}
