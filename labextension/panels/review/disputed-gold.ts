import { useJob } from "../shared/requests";
import { queryFor } from "../shared/row-set-link";
import { useView } from "../shared/view";

/** Lists the gold that looks wrong among the rows, where keys correct it. */
export function useDisputedGold() {
  const { showRows } = useView();
  const job = useJob("disputed_gold", { disposable: true });
  async function show() {
    const rows = await job.run({});
    if (rows?.size) showRows(queryFor(rows, "doubtful gold", "cross-validated"));
  }
  return { job, show };
}
