import { useView } from "../shared/view";
import { type Coloring, type Marks, UNLABELED } from "./points";

export function Legend({ coloring, marks }: { coloring: Coloring; marks: Marks }) {
  const { classes, colors } = useView().store.overview;
  const [none, agree, conflict] = marks.agreementColors;
  const entries = {
    // With more classes than colours, a colour names no class. Hovering does.
    label: classes.length > colors.length ? [] : classes.map((name, at) => [name, colors[at]]),
    confidence: [
      ["unsure", conflict],
      ["sure", agree],
    ],
    coverage: [
      ["no vote", none],
      ["votes agree", agree],
      ["conflict", conflict],
    ],
  }[coloring];
  if (coloring !== "coverage" && marks.labels.includes(-1)) entries.push(["no label", UNLABELED]);
  return (
    <ul class="dp-line dp-small dp-map-legend" aria-label="Legend">
      {entries.map(([name, color], at) => (
        <li key={at} class="dp-clip">
          <span class="dp-dot" style={{ "--dp-class": color }} /> {name}
        </li>
      ))}
    </ul>
  );
}
