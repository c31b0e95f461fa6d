import { useMemo } from "preact/hooks";
import { routeEdges } from "./curves";
import { KINDS, keyOf, type ShownEdge, sentence } from "./kinds";
import type { Places } from "./layout";

interface Props {
  edges: ShownEdge[];
  places: Places;
  /** Of the sheet, which edges should not leave. */
  width: number;
  selected: string | null;
  /** An LF whose edges stand out from the rest. */
  around: string | undefined;
  onClick(edge: ShownEdge): void;
}

/** The edges as drawn. The list under the graph offers the same to the keyboard. */
export function EdgeLines({ edges, places, width, selected, around, onClick }: Props) {
  const curves = useMemo(
    () => routeEdges(edges, places, width),
    [edges.map(keyOf).join(), places, width],
  );
  const touched = edges.some(({ first, second }) => first === around || second === around);
  return edges.map((edge, at) => {
    const curve = curves[at];
    if (!curve) return null;
    const { kind, strength, evidence } = edge;
    const learned = typeof strength === "number";
    const words = learned
      ? `${kind} ${strength.toFixed(1)}`
      : evidence === undefined
        ? kind
        : `${kind}?`;
    const state = evidence === undefined ? "" : "dp-suggested";
    const apart = touched && edge.first !== around && edge.second !== around;
    const emphasis = selected === keyOf(edge) ? "dp-selected" : apart ? "dp-faded" : "";
    const detail = evidence === undefined ? "" : `\n${evidence}\nClick to accept.`;
    return (
      // biome-ignore lint/a11y/noStaticElementInteractions: see above
      <g
        key={keyOf(edge)}
        class={`dp-edge dp-${kind} ${state} ${emphasis}`}
        style={{ "--dp-weight": learned ? Math.min(4, 1.2 + Math.abs(strength) * 0.6) : 1.5 }}
        onClick={() => onClick(edge)}
      >
        <title>{sentence(edge) + detail}</title>
        <path class="dp-edge-reach" d={curve.path} />
        <path class="dp-edge-line" d={curve.path} />
        {KINDS[kind].directed && <path d="M4,0 -8,-5.5 -8,5.5z" transform={curve.tip} />}
        {curve.label && (
          <g transform={`translate(${curve.label.x},${curve.label.y})`}>
            <rect x={-words.length * 2.8} y={-6} width={words.length * 5.6} height={12} />
            <text>{words}</text>
          </g>
        )}
      </g>
    );
  });
}
