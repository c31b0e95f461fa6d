import type { Preview } from "../protocol";
import { FailureNote } from "../shared/feedback";
import { count, percent, plural } from "../shared/format";
import { ClassChip, MarkedText, Stat } from "../shared/marks";
import { useView } from "../shared/view";

export function PreviewResult({ preview, outdated }: { preview: Preview; outdated: boolean }) {
  const { classes } = useView().store.overview;
  const { votes, gold_votes, errors, failure, samples } = preview;
  return (
    <section class={outdated ? "dp-preview dp-stale" : "dp-preview"} aria-label="Preview">
      <FailureNote failure={failure} />
      <div class="dp-stats">
        <Stat name="Coverage" note={plural(votes, "row")}>
          {percent(preview.coverage)}
        </Stat>
        <Stat name="Newly covered" note="no other LF votes">
          {count(preview.newly_covered)}
        </Stat>
        <Stat name="On gold" note={`on ${plural(gold_votes, "gold row")}`}>
          {percent(preview.gold_accuracy, 0)}
        </Stat>
        {errors > 0 && (
          <Stat name="Errors" note="these abstain">
            {count(errors)}
          </Stat>
        )}
      </div>
      {votes === 0 && !failure && <div class="dp-hint">It votes on no row.</div>}
      <ul class="dp-rows">
        {samples.map(({ position, text, label, gold }) => (
          <li key={position} class="dp-row">
            <MarkedText segments={text} />
            <div class="dp-row-facts">
              {label !== null && <ClassChip label={label} />}
              {gold !== null && (
                <span class={gold === label ? "dp-muted" : "dp-worse"}>
                  {gold === label ? "✓" : "✗"} gold: {classes[gold]}
                </span>
              )}
            </div>
          </li>
        ))}
      </ul>
    </section>
  );
}
