import { Bridge, type Model } from "./bridge";
import { Drafts } from "./editor/drafts";
import type { Answer, Arguments, Failure, Op, RowQuery } from "./protocol";
import { ReviewQueue } from "./review/queue";

/** What every view of one session shares on this page: the kernel's state and the selection. */
export class Store {
  readonly bridge: Bridge;
  readonly drafts = new Drafts(() => this.notify());
  readonly review: ReviewQueue = new ReviewQueue(this, () => this.notify());
  query: RowQuery = { show: "all" };
  /** Why the last edit was refused. */
  failure: Failure | null = null;
  readonly watched = new Set<AbortController>();
  private listeners = new Set<() => void>();

  constructor(model: Model) {
    this.bridge = new Bridge(model, () => this.notify());
  }

  get overview() {
    return this.bridge.overview;
  }

  get fit() {
    return this.bridge.fit;
  }

  get fitting(): boolean {
    return this.fit.version < this.overview.version;
  }

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  setQuery(query: RowQuery): void {
    this.query = query;
    this.notify();
  }

  dismissFailure(): void {
    this.failure = null;
    this.notify();
  }

  /** Sends a short request. If it fails, the panels say why and the answer is undefined. */
  act<O extends Op>(op: O, args: Arguments<O>): Promise<Answer<O> | undefined> {
    this.failure = null;
    const stopper = new AbortController();
    const request = this.bridge.request(op, args, { signal: stopper.signal });
    request.catch((failure: Failure) => {
      if (failure.calls) failure.agree = () => this.act(op, { ...args, calls: failure.calls });
    });
    return this.watch(request, stopper);
  }

  /** Takes over a request that has no panel to show its Stop button or its failure. */
  async watch<T>(request: Promise<T>, stopper: AbortController): Promise<T | undefined> {
    this.watched.add(stopper);
    this.notify();
    try {
      return await request;
    } catch (failure) {
      this.failure = failure as Failure;
      return undefined;
    } finally {
      this.watched.delete(stopper);
      this.notify();
    }
  }

  private notify(): void {
    for (const listener of this.listeners) listener();
  }
}

const stores = new Map<unknown, Store>();

export function storeOf(model: Model): Store {
  const store = stores.get(model.get("session")) ?? new Store(model);
  stores.set(model.get("session"), store);
  store.bridge.attach(model);
  return store;
}
