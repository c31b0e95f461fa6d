"""How a candidate row says where its mentions are.

A mention called `name` takes three columns: `name` holds its text, and `name_start` and
`name_end` its offsets in the row's text, as in a Python slice.
"""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

Span = tuple[int, int]


def mention_names(columns: Iterable[Any]) -> list[str]:
    """The names that have all three columns of a mention, in the columns' order."""
    names = [column for column in columns if isinstance(column, str)]
    present = set(names)
    return [name for name in names if {f"{name}_start", f"{name}_end"} <= present]


def mention_spans(row: Mapping[Any, Any]) -> list[Span]:
    """The (start, end) of each mention of a candidate row, in the order of its columns.

    Any other row has none, even one with columns such as `shift`, `shift_start` and `shift_end`.
    """
    spans = []
    for name in mention_names(row.keys()):
        mention, start, end = row[name], row[f"{name}_start"], row[f"{name}_end"]
        if not (isinstance(mention, str) and isinstance(start, Real) and isinstance(end, Real)):
            continue
        if float(start) >= 0 and float(end) - float(start) == len(mention) > 0:
            spans.append((int(float(start)), int(float(end))))
    return spans
