import type { Row } from "../protocol";
import { Link, Select } from "../shared/controls";
import { percent } from "../shared/format";
import { ClassChip, MarkedText, VoteChip } from "../shared/marks";
import { useView } from "../shared/view";
import { chosenBy } from "./chosen";
import { Why } from "./why";

/** More votes than this would bury the text. "Why" lists them all. */
const VOTES_SHOWN = 6;

export function RowItem({ row, open, onToggle }: { row: Row; open: boolean; onToggle(): void }) {
  const { store } = useView();
  const { position, votes, gold, label } = row;
  const classes = store.overview.classes.map((name, at): [number, string] => [at, `gold: ${name}`]);
  const wrong = gold !== null && label !== null && gold !== label;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a row takes the keys that set its gold
    <li class="dp-row" tabIndex={0} aria-label={`Row ${row.index}`}>
      {open ? <Why position={position} text={row.text} /> : <MarkedText segments={row.text} />}
      <div class="dp-row-facts">
        <span class="dp-votes dp-grow">
          {label !== null && (
            <span
              class={store.fitting ? "dp-label dp-stale" : "dp-label"}
              title="The model’s label, and its probability"
            >
              <ClassChip label={label} /> {percent(row.probability, 0)}
            </span>
          )}
          {row.noted !== undefined && (
            <span class="dp-label dp-muted">
              {store.query.among?.noted}:{" "}
              {row.noted < 0 ? "no label" : <ClassChip label={row.noted} />}
            </span>
          )}
          {votes.length === 0 && <span class="dp-muted">no vote</span>}
          {votes.slice(0, VOTES_SHOWN).map((vote) => (
            <VoteChip key={vote.lf} vote={vote} lf={vote.lf} />
          ))}
          {votes.length > VOTES_SHOWN && <span>+{votes.length - VOTES_SHOWN}</span>}
        </span>
        <Link onClick={onToggle}>{open ? "Less" : "Why"}</Link>
        <span class={gold === null ? "dp-gold dp-muted" : wrong ? "dp-gold dp-worse" : "dp-gold"}>
          {wrong && <span title="The model’s label is wrong">✗</span>}
          <Select<number | null>
            label="Gold"
            options={[[null, "no gold"], ...classes]}
            value={gold}
            onChange={(to) =>
              store.act("set_gold", { position, label: to, chosen: chosenBy(store.query) })
            }
          />
        </span>
      </div>
    </li>
  );
}
