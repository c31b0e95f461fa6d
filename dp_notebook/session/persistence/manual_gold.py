"""Gold set by hand, and how it finds its rows again in data that was reordered or has grown."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from dp_notebook.errors import InputError
from dp_notebook.lf.apply.table import Table
from dp_notebook.lf.classes import Label, brief, is_missing, plain

Chosen = Literal["random", "picked", "uncertain"]
"""How a row came to be checked. `State.scored_gold` and `State.lf_gold` say what each counts in."""
WAYS_CHOSEN: tuple[Chosen, ...] = get_args(Chosen)


class GoldEntry(NamedTuple):
    """One row's gold. A `label` of None hides what the gold column says."""

    label: Label | None
    by: tuple[str, ...]
    """The columns that identify the row: the id, or else all that the data had."""
    key: str
    """Their value if it is short, or else a digest."""
    position: int
    """Where the row was. It settles which of several equal rows was meant."""
    chosen: Chosen | None = None
    """None if it is not known. The row then counts as random."""


def check_ids(table: Table) -> None:
    if table.id is None:
        return
    ids = table.frame[table.id]
    unusable = np.flatnonzero(ids.isna() | ids.duplicated())
    if len(unusable):
        raise InputError(
            f"Expected the id column {table.id!r} to hold a different value on every row; "
            f"{table.row_name(unusable[0])} has {brief(ids.iloc[unusable[0]])}, which is missing "
            "or repeats. Leave out id= to identify rows by their content."
        )


def entry_at(
    table: Table, position: int, label: Label | None, chosen: Chosen | None = None
) -> GoldEntry:
    columns = table.frame.columns if table.id is None else [table.id]
    by = tuple(sorted(map(str, columns)))
    return GoldEntry(label, by, _keys(table.frame.iloc[[position]], by)[0], position, chosen)


def matched_to_rows(
    entries: Iterable[GoldEntry], table: Table
) -> tuple[dict[int, GoldEntry], tuple[GoldEntry, ...]]:
    """The entries by their rows' positions in `table`, and those whose rows it lacks."""
    groups: dict[tuple[str, ...], list[GoldEntry]] = defaultdict(list)
    for entry in entries:
        groups[entry.by].append(entry)
    found: dict[int, GoldEntry] = {}
    unmatched = []
    for by, group in groups.items():
        if not set(by) <= set(map(str, table.frame.columns)):
            unmatched += group
            continue
        near = [entry.position for entry in group if entry.position < len(table)]
        there = dict(zip(near, _keys(table.frame.iloc[near], by), strict=True))
        moved = []
        for entry in group:
            if there.get(entry.position) == entry.key and entry.position not in found:
                found[entry.position] = entry
            else:
                moved.append(entry)
        rows_of: dict[str, list[int]] = {entry.key: [] for entry in moved}
        for position, key in enumerate(_keys(table.frame, by) if moved else ()):
            if key in rows_of and position not in found:
                rows_of[key].append(position)
        for entry in moved:
            if rows_of[entry.key]:
                position = rows_of[entry.key].pop(0)
                found[position] = entry._replace(position=position)
            else:
                unmatched.append(entry)
    return found, tuple(unmatched)


def _keys(frame: pd.DataFrame, by: tuple[str, ...]) -> list[str]:
    """Part of the saved format: the same rows must give the same keys in every release."""
    named = {str(name): column for name, column in frame.items()}
    columns = [map(_as_text, named[name].tolist()) for name in by]
    rows = zip(*columns, strict=True) if by else [()] * len(frame)
    return [
        row[0]
        if len(row) == 1 and len(row[0]) <= 64
        else hashlib.sha256(json.dumps(row).encode()).hexdigest()[:20]
        for row in rows
    ]


def _as_text(cell: Any) -> str:
    """The same for 7, 7.0 and "7": one missing value elsewhere can change a column's type."""
    if isinstance(cell, str):
        return cell
    if is_missing(cell):
        return ""
    cell = cell.tolist() if isinstance(cell, np.ndarray) else plain(cell)
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
