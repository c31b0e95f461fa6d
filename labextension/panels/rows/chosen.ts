import type { Chosen } from "../guidance-protocol";
import type { RowQuery } from "../protocol";

/**
 * How a row in this list came to be checked. In the list of all rows nothing is claimed, and the
 * gold counts as that set in a cell does.
 */
export function chosenBy(query: RowQuery): Chosen | undefined {
  const { show, scored, ...narrowed } = query;
  const isHard = ["conflict", "uncertain", "overruled"].includes(show);
  if (isHard || query.probability || query.label !== undefined) return "uncertain";
  const isNarrowed = Object.values(narrowed).some((value) => value !== undefined && value !== "");
  return show !== "all" || isNarrowed ? "picked" : undefined;
}
