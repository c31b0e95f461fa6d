/** The map's points as typed arrays, and the colour of each. */

import { type Quadtree, quadtree } from "d3-quadtree";
import type { PackedMap, Region } from "../guidance-protocol";

export interface Layout {
  key: string;
  /** Each point's row. */
  positions: Int32Array;
  /** From 0 to 1, with y downwards. */
  x: Float32Array;
  y: Float32Array;
  regionOf: Uint8Array;
  regions: Region[];
  tree: Quadtree<number>;
}

export interface Marks {
  /** -1 for no label. */
  labels: Int16Array;
  percents: Uint8Array;
  /** 0 for no vote, 1 where the votes agree, and 2 for a conflict. */
  agreement: Uint8Array;
  agreementColors: string[];
}

export type Coloring = "label" | "confidence" | "coverage";

export interface Paint {
  /** Pixels as `ImageData` holds them. */
  colors: Uint32Array;
  /** 1 for the points that are drawn last, over the others. */
  onTop: Uint8Array;
}

export const UNLABELED = "#9e9e9e80";

const unpacked = (text: string) => Uint8Array.from(atob(text), (char) => char.charCodeAt(0)).buffer;

export function packed(positions: Int32Array): string {
  return btoa(
    Array.from(new Uint8Array(positions.buffer), (byte) => String.fromCharCode(byte)).join(""),
  );
}

export function layoutOf(sent: NonNullable<PackedMap["layout"]>): Layout {
  const positions = new Int32Array(unpacked(sent.positions));
  const pairs = new Uint16Array(unpacked(sent.points));
  const x = Float32Array.from(positions, (_, point) => pairs[2 * point] / 65535);
  const y = Float32Array.from(positions, (_, point) => 1 - pairs[2 * point + 1] / 65535);
  return {
    key: sent.key,
    positions,
    x,
    y,
    regionOf: new Uint8Array(unpacked(sent.region_of)),
    regions: sent.regions.map((region) => ({ ...region, y: 1 - region.y })),
    tree: quadtree(
      [...positions.keys()],
      (point) => x[point],
      (point) => y[point],
    ),
  };
}

export const marksOf = (sent: PackedMap): Marks => ({
  labels: new Int16Array(unpacked(sent.labels)),
  percents: new Uint8Array(unpacked(sent.percents)),
  agreement: new Uint8Array(unpacked(sent.agreement)),
  agreementColors: sent.agreement_colors,
});

export function paintOf(
  marks: Marks,
  coloring: Coloring,
  classColors: string[],
  classes: number,
): Paint {
  const { labels, percents, agreement, agreementColors } = marks;
  const [, sure, unsure] = agreementColors;
  const least = 100 / classes;
  const doubt = (percent: number) => Math.min(1, (100 - percent) / (100 - least));
  const byClass = classColors.map((color) => pixel(color));
  const byAgreement = agreementColors.map((color) => pixel(color));
  const byPercent = Array.from({ length: 101 }, (_, percent) =>
    pixel(sure, unsure, doubt(percent)),
  );
  const unlabeled = pixel(UNLABELED);
  const paint = { colors: new Uint32Array(labels.length), onTop: new Uint8Array(labels.length) };
  labels.forEach((label, point) => {
    const set = (color: number, onTop: boolean) => {
      paint.colors[point] = color;
      paint.onTop[point] = Number(onTop);
    };
    if (coloring === "coverage") set(byAgreement[agreement[point]], agreement[point] === 2);
    else if (label < 0) set(unlabeled, false);
    else if (coloring === "label") set(byClass[label % byClass.length], true);
    else set(byPercent[percents[point]], doubt(percents[point]) > 0.5);
  });
  return paint;
}

/** "#rrggbb" or "#rrggbbaa", mixed with a share of another. */
function pixel(color: string, other = color, share = 0): number {
  const channel = (hex: string, at: number) =>
    Number.parseInt(`${hex}ff`.slice(1 + 2 * at, 3 + 2 * at), 16);
  const bytes = [0, 1, 2, 3].map(
    (at) => channel(color, at) * (1 - share) + channel(other, at) * share,
  );
  return new Uint32Array(Uint8ClampedArray.from(bytes).buffer)[0];
}
