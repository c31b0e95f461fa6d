import { useMemo } from "preact/hooks";
import { routeEdges } from "./curves";
import { KINDS, keyOf, type ShownEdge, sentence } from "./kinds";
import type { Places } from "./layout";

interface Props {
  edges: ShownEdge[];
  places: Places;
  selected: string | null;
  onClick(edge: ShownEdge): void;
}

/** The edges as drawn. The list under the graph offers the same to the keyboard. */
export function EdgeLines({ edges, places, selected, onClick }: Props) {
  const curves = useMemo(() => routeEdges(edges, places), [edges.map(keyOf).join(), places]);
  return edges.map((edge, at) => {
    const curve = curves[at];
    if (!curve) return null;
    const { kind, strength, evidence } = edge;
    const learned = typeof strength === "number";
    const state = evidence === undefined ? "" : "dp-suggested";
    const detail = evidence === undefined ? "" : `\n${evidence}\nClick to accept.`;
    return (
      // biome-ignore lint/a11y/noStaticElementInteractions: see above
      <g
        key={keyOf(edge)}
        class={`dp-edge dp-${kind} ${state} ${selected === keyOf(edge) ? "dp-selected" : ""}`}
        style={{ "--dp-weight": learned ? Math.min(4, 1.2 + Math.abs(strength) * 0.6) : 1.5 }}
        onClick={() => onClick(edge)}
      >
        <title>{sentence(edge) + detail}</title>
        <path class="dp-edge-reach" d={curve.path} />
        <path class="dp-edge-line" d={curve.path} />
        {KINDS[kind].directed && <path d="M4,0 -8,-5.5 -8,5.5z" transform={curve.tip} />}
        <text x={curve.middle.x} y={curve.middle.y}>
          {kind}
          {learned ? ` ${strength.toFixed(1)}` : evidence !== undefined && "?"}
        </text>
      </g>
    );
  });
}
