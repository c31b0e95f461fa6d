import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX } from "d3-force";
import type { Edge } from "../protocol";

export interface Point {
  x: number;
  y: number;
}

/** The centre of each LF's node. */
export type Places = Map<string, Point>;

/** The same as in graph.css. */
export const NODE = { width: 132, height: 24 };
export const MARGIN = 12;

/** Up to this many LFs stand in a ring, where no node moves when an edge is drawn. */
const RING_LIMIT = 16;
/** Nodes are wide, so clusters are laid out among round ones and then stretched this much. */
const STRETCH = 2.6;
const RADIUS = 37;
const ZOOM_BUTTONS = 24;

export function layOut(names: string[], edges: Edge[], width: number, height: number): Places {
  if (names.length <= RING_LIMIT) return ring(names, width, height);
  const groups = components(names, edges);
  const linked = groups.filter((group) => group.length > 1).sort((a, b) => b.length - a.length);
  const alone = groups.filter((group) => group.length === 1);
  const places: Places = new Map();
  const clusters = linked.map((group) => cluster(group, edges));
  const below = shelve(clusters, places, { width, top: MARGIN, gap: 24 });
  const singles = alone.map(([name]): Places => new Map([[name, { x: 0, y: 0 }]]));
  shelve(singles, places, { width, top: below, gap: 8 });
  return places;
}

/** Two facing arcs, with equal steps down each so that wide nodes never touch. */
function ring(names: string[], width: number, height: number): Places {
  const lines = Math.ceil(names.length / 2);
  const room = height - ZOOM_BUTTONS;
  const step = Math.max(34, Math.min(72, room / lines));
  const top = Math.max(MARGIN + NODE.height / 2, (room - step * (lines - 1)) / 2);
  const nearest = NODE.width / 2 + 46;
  const farthest = Math.max(nearest, Math.min(200, (width - NODE.width) / 2 - MARGIN));
  const middle = Math.max(width / 2, farthest + NODE.width / 2 + MARGIN);
  return new Map(
    names.map((name, at) => {
      const line = Math.floor(at / 2);
      const bulge = Math.sin((Math.PI * (line + 0.5)) / lines);
      const reach = nearest + (farthest - nearest) * bulge;
      return [name, { x: middle + (at % 2 ? reach : -reach), y: top + line * step }];
    }),
  );
}

function components(names: string[], edges: Edge[]): string[][] {
  const groupOf = new Map(names.map((name) => [name, [name]]));
  for (const { first, second } of edges) {
    const [kept, joined] = [groupOf.get(first), groupOf.get(second)];
    if (!kept || !joined || kept === joined) continue;
    kept.push(...joined);
    for (const name of joined) groupOf.set(name, kept);
  }
  return [...new Set(groupOf.values())];
}

function cluster(names: string[], edges: Edge[]): Places {
  if (names.length === 2) {
    return new Map(names.map((name, at) => [name, { x: 0, y: at * 2 * RADIUS }]));
  }
  const nodes: ({ name: string } & Partial<Point>)[] = names.map((name) => ({ name }));
  const links = edges
    .map(({ first, second }) => ({ source: names.indexOf(first), target: names.indexOf(second) }))
    .filter(({ source, target }) => source >= 0 && target >= 0);
  // Nodes first spread out freely, which untangles the edges, and are only then drawn together.
  forceSimulation(nodes)
    .force(
      "link",
      forceLink(links)
        .distance(2 * RADIUS)
        .strength(1),
    )
    .force("apart", forceManyBody().strength(-400))
    .stop()
    .tick(150)
    .force("apart", forceManyBody().strength(-60))
    .force("collide", forceCollide(RADIUS).iterations(2))
    // Panels scroll more readily down than across.
    .force("x", forceX().strength(0.2))
    .alpha(0.3)
    .tick(150);
  return new Map(nodes.map(({ name, x = 0, y = 0 }) => [name, { x: x * STRETCH, y }]));
}

/** Sets clusters into `places` like words on lines, and returns where the next line would start. */
function shelve(
  clusters: Places[],
  places: Places,
  { width, top, gap }: { width: number; top: number; gap: number },
): number {
  let [x, y, bottom] = [MARGIN, top, top];
  for (const nodes of clusters) {
    const xs = [...nodes.values()].map((point) => point.x);
    const ys = [...nodes.values()].map((point) => point.y);
    const [left, upper] = [Math.min(...xs) - NODE.width / 2, Math.min(...ys) - NODE.height / 2];
    const wide = Math.max(...xs) + NODE.width / 2 - left;
    if (x > MARGIN && x + wide > width - MARGIN) [x, y] = [MARGIN, bottom];
    for (const [name, point] of nodes) {
      places.set(name, { x: x + point.x - left, y: y + point.y - upper });
    }
    x += wide + gap;
    bottom = Math.max(bottom, y + Math.max(...ys) + NODE.height / 2 - upper + gap);
  }
  return bottom;
}

export function extentOf(places: Places): { width: number; height: number } {
  const points = [...places.values()];
  return {
    width: Math.max(0, ...points.map(({ x }) => x)) + NODE.width / 2 + MARGIN,
    height: Math.max(0, ...points.map(({ y }) => y)) + NODE.height / 2 + MARGIN,
  };
}

/** The nearest node in a direction, for the arrow keys. */
export function neighbour(places: Places, name: string, direction: Point): string | undefined {
  const origin = places.get(name) as Point;
  const costs = [...places].map(([other, { x, y }]): [string, number] => {
    const [dx, dy] = [(x - origin.x) / STRETCH, y - origin.y];
    const ahead = dx * direction.x + dy * direction.y;
    const aside = Math.abs(dx * direction.y - dy * direction.x);
    return [other, ahead > 1 ? ahead + 3 * aside : Infinity];
  });
  return costs.filter(([, cost]) => cost < Infinity).sort((a, b) => a[1] - b[1])[0]?.[0];
}
