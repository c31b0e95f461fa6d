import type { Edge } from "../protocol";
import { NODE, type Places, type Point } from "./layout";

export interface Curve {
  path: string;
  middle: Point;
  /** An SVG transform that takes the origin to the curve's end, facing along it. */
  tip: string;
}

const BENDS = [0, 40, -40, 90, -90, 150, -150, 220, -220];
const SAMPLES = 40;
const CLEARANCE = 3;
/** Any shorter and an edge's arrow and label would hide it. */
const SHORTEST = 40;

const covers = (node: Point, { x, y }: Point) =>
  Math.abs(x - node.x) < NODE.width / 2 + CLEARANCE &&
  Math.abs(y - node.y) < NODE.height / 2 + CLEARANCE;

const distance = (a: Point, b: Point) => Math.hypot(a.x - b.x, a.y - b.y);

/** Points on a parabola from one node to another, without those inside either. */
function arc(from: Point, to: Point, bend: number): Point[] {
  const length = distance(from, to) || 1;
  const across = { x: (from.y - to.y) / length, y: (to.x - from.x) / length };
  return Array.from({ length: SAMPLES + 1 }, (_, step) => {
    const t = step / SAMPLES;
    const lift = 2 * t * (1 - t) * bend;
    return {
      x: from.x + t * (to.x - from.x) + lift * across.x,
      y: from.y + t * (to.y - from.y) + lift * across.y,
    };
  }).filter((point) => !covers(from, point) && !covers(to, point));
}

const middleOf = (points: Point[]) => points[Math.floor(points.length / 2)];

/** Routes each edge, from its second LF to its first, round other nodes and other edges' labels. */
export function routeEdges(edges: Edge[], places: Places): (Curve | null)[] {
  const nodes = [...places.values()];
  const labels: Point[] = [];
  return edges.map(({ first, second }) => {
    const [from, to] = [places.get(second), places.get(first)];
    if (!from || !to) return null;
    const reach = distance(from, to) + NODE.width * 1.5;
    const near = nodes.filter((node) => distance(node, from) < reach);
    const blocked = (point: Point) =>
      point.x < 0 || point.y < 0 || near.some((node) => covers(node, point));
    const cost = (points: Point[], bend: number) =>
      points.filter(blocked).length +
      (distance(points[0], points[points.length - 1]) < SHORTEST ? 3 : 0) +
      4 * labels.filter((label) => distance(label, middleOf(points)) < 18).length +
      Math.abs(bend) / 100;
    const [best] = BENDS.map((bend) => ({ bend, points: arc(from, to, bend) }))
      .filter(({ points }) => points.length > 1)
      .map(({ bend, points }) => ({ points, cost: cost(points, bend) }))
      .sort((a, b) => a.cost - b.cost);
    if (!best) return null;
    const { points } = best;
    const [before, end] = points.slice(-2);
    const angle = (Math.atan2(end.y - before.y, end.x - before.x) * 180) / Math.PI;
    labels.push(middleOf(points));
    return {
      path: `M${points.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ")}`,
      middle: middleOf(points),
      tip: `translate(${end.x},${end.y}) rotate(${angle})`,
    };
  });
}
