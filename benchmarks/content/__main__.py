"""Score the label model with content on whole tables, and time it beside its peers.

    python -m benchmarks.content [PART...] [--quick] [--words] [--only TABLE...] [--folder FOLDER]

The folder holds index.csv, starters.json and a Parquet file for each table: see docs/content.md.
"""

import argparse

from benchmarks.content import accuracy, speed
from benchmarks.content.tables import add_table_options, read_tables

SPEEDS = {
    part.__name__: part for part in (speed.refit, speed.encoding, speed.million, speed.sampled)
}
PARTS = ("labels", "end-model", *SPEEDS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: labels")
    add_table_options(parser)
    parser.add_argument("--quick", action="store_true", help="leave out the fits with gold")
    parser.add_argument("--words", action="store_true", help='fit with content="words"')
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}")
    content = "words" if given.words else True
    tables = list(read_tables(given.folder, given.only))
    for part in given.parts or ["labels"]:
        if part in SPEEDS:
            SPEEDS[part](tables)
        elif part == "end-model":
            accuracy.report({each.name: accuracy.end_models(each, content) for each in tables})
        else:
            lines = {
                each.name: accuracy.without_gold(each, given.folder, content)
                | ({} if given.quick else accuracy.with_gold(each, content))
                for each in tables
            }
            accuracy.report(lines)


if __name__ == "__main__":
    main()
