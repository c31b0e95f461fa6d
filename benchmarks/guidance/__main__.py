"""Measure the rows that are suggested for checking, the suggested LFs and the disputed gold.

    python -m benchmarks.guidance [PART...] [--runs N] [--only TABLE...] [--folder FOLDER]

The folder is that of `benchmarks.content`: see docs/content.md.
"""

import argparse
from pathlib import Path

from benchmarks.content.tables import add_table_options, read_tables
from benchmarks.guidance import disputes, keywords, review

PARTS = ("review", "keywords", "disputes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    add_table_options(parser)
    parser.add_argument("--runs", type=int, default=3, help="seeds for each table")
    parser.add_argument("--no-content", action="store_true", help="fit to the votes alone")
    parser.add_argument("--figure", type=Path, help="where to draw the review's curve")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}")
    tables, content = list(read_tables(given.folder, given.only)), not given.no_content
    for part in given.parts or PARTS:
        if part == "review":
            review.report(tables, given.runs, content, given.figure)
        elif part == "keywords":
            keywords.report(tables, given.folder, content)
        else:
            disputes.report(tables, given.runs, content)


if __name__ == "__main__":
    main()
