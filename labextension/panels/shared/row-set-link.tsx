import type { RowSet } from "../guidance-protocol";
import type { RowQuery } from "../protocol";
import { count } from "./format";
import { RowsLink } from "./marks";

/** `name` says what the rows are, and `noted` what the label beside each is, if they have one. */
export const queryFor = (rows: RowSet, name: string, noted?: string): RowQuery => ({
  show: "all",
  among: { token: rows.token, name, noted },
});

interface Props {
  rows: RowSet;
  name: string;
  noted?: string;
  /** By default, the number of rows. */
  children?: string;
}

/** A figure that opens a set of rows, unless the set is empty. */
export function RowSetLink({ rows, name, noted, children = count(rows.size) }: Props) {
  if (rows.size === 0) return <span>{children}</span>;
  return (
    <RowsLink query={queryFor(rows, name, noted)} title={`Opens the rows: ${name}`}>
      {children}
    </RowsLink>
  );
}
