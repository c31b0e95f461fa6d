import { count, plural } from "../shared/format";
import { RowSetLink } from "../shared/row-set-link";
import { useView } from "../shared/view";

/** The labels that the last edit changed, and what that did on gold. */
export function LastEdit() {
  const { store } = useView();
  if (!store.fit.changes || store.fitting) return null;
  const { changed, mended, broken } = store.fit.changes;
  const onGold = (rows: typeof mended, verb: string, tone: string) => (
    <span class={rows.size > 0 ? tone : undefined}>
      <RowSetLink rows={rows} name={`${verb} by the edit`} noted="was">
        {`${count(rows.size)} ${verb}`}
      </RowSetLink>
    </span>
  );
  return (
    <span class="dp-last-edit dp-muted" role="note" aria-label="Last edit">
      The edit changed{" "}
      <RowSetLink rows={changed} name="changed by the edit" noted="was">
        {changed.size > 0 ? plural(changed.size, "label") : "no label"}
      </RowSetLink>
      {mended.size + broken.size > 0 && (
        <>
          ; on gold, {onGold(mended, "mended", "dp-better")} and{" "}
          {onGold(broken, "broken", "dp-worse")}
        </>
      )}
      .
    </span>
  );
}
