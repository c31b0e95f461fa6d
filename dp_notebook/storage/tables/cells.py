"""Giving a column of written cells its type: numbers, truth values, or text left as it is."""

import re
from collections.abc import Iterator
from datetime import date, time
from typing import Any

import numpy as np
import pandas as pd

from dp_notebook.errors import ReadError
from dp_notebook.storage.tables.arrow import LARGEST_EXACT_FLOAT
from dp_notebook.storage.tables.options import Options

_GROUPING = {".": ",'’\xa0\u202f", ",": ".'’\xa0\u202f"}


def _number_pattern(mark: str) -> re.Pattern[str]:
    # No leading zero, no plus sign and at most 18 digits: those are ids and telephone numbers.
    whole = rf"0|[1-9][0-9]{{0,17}}|[1-9][0-9]{{0,2}}(?:[{_GROUPING[mark]}][0-9]{{3}}){{1,5}}"
    fraction = rf"[{mark}][0-9]+"
    # With neither a fraction nor a signed exponent, "12e3" is more likely an id too.
    integer = rf"(?:{whole})(?:[eE][-+][0-9]{{1,3}})?"
    decimal = rf"(?:{whole})?{fraction}(?:[eE][-+]?[0-9]{{1,3}})?"
    return re.compile(rf"[-−]?(?:{integer}|{decimal}|[iI]nf(?:inity)?)")


_NUMBER = {mark: _number_pattern(mark) for mark in ".,"}
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(_GROUPING[mark]), mark: ".", "−": "-"}) for mark in ".,"
}
# These mean "missing" only among numbers. Anywhere else they are text.
_NO_NUMBER = frozenset(
    {"na", "n/a", "nan", "null", "none", "-", "#n/a", "#div/0!", "#value!", "#ref!", "#num!"}
)
_TRUTH = {"true": True, "false": False}


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    return any(pattern.fullmatch(cell.strip()) for pattern in _NUMBER.values())


def typed_frame(
    columns: dict[str, list[Any]], options: Options, commas_likely: bool
) -> pd.DataFrame:
    """Build a table from columns of cells, each a string ("" if empty) or a sheet's typed value."""
    if unknown := [name for name in options.text_columns if name not in columns]:
        raise ReadError(f"text_columns names {unknown}, but the columns are {list(columns)}.")
    marks = {
        name: set() if name in options.text_columns else _possible_marks(cells, options.decimal)
        for name, cells in columns.items()
    }
    proven = {mark for possible in marks.values() if len(possible) == 1 for mark in possible}
    typed = {}
    for name, cells in columns.items():
        possible = marks[name]
        if len(possible) == 2:
            possible = proven if len(proven) == 1 else {_likely_mark(name, cells, commas_likely)}
        elif possible == {","} and len(proven) == 2 and not commas_likely:
            possible = set()  # Beside decimal points, "1,2" is a list.
        if possible:
            typed[name] = _numbers(cells, *possible)
        else:
            typed[name] = _texts(cells) if name in options.text_columns else _non_numbers(cells)
    return pd.DataFrame(typed)


def series_of(values: list[Any]) -> pd.Series:
    """Let pandas type values, None being missing, but never round a long id to a float."""
    column = pd.Series(values, dtype=None if values else object)
    if column.dtype == float and column.abs().max() >= LARGEST_EXACT_FLOAT:
        return column if float in map(type, values) else pd.Series(pd.array(values))
    return column


def _possible_marks(cells: list[Any], given: str | None) -> set[str]:
    """The decimal marks under which every cell is a number or a gap: none for a text column."""
    possible = {given} if given else {".", ","}
    numbers = placeholders = 0
    for cell in cells:
        if not isinstance(cell, str):
            if type(cell) not in (int, float):
                return set()
            numbers += 1
        elif not (cell := cell.strip()):
            continue
        elif cell.isascii() and cell.isdigit() and cell[0] != "0" and len(cell) <= 18:
            numbers += 1
        elif cell.lower() in _NO_NUMBER:
            placeholders += 1
        elif possible := {mark for mark in possible if _NUMBER[mark].fullmatch(cell)}:
            numbers += 1
        else:
            return set()
    # One lone number does not show that an "NA" beside it stands for a number.
    return possible if numbers > min(placeholders, 1) else set()


def _likely_mark(name: str, cells: list[Any], commas_likely: bool) -> str:
    """The mark for a column that reads either way, in a file that gives no other sign."""
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or (commas_likely and "." in cell)):
            point, comma = (float(cell.translate(_PLAIN[mark])) for mark in ".,")
            raise ReadError(
                f"{cell!r} in column {name!r} is {point:g} if the decimal mark is a point, and "
                f'{comma:g} if it is a comma. Say which, as in read_table(..., decimal=",").'
            )
    return "."


def _numbers(cells: list[Any], mark: str) -> pd.Series:
    def parse(cell: Any) -> int | float | None:
        if not isinstance(cell, str):
            return cell
        plain = cell.strip().translate(_PLAIN[mark])
        if not plain or plain.lower() in _NO_NUMBER:
            return None
        return int(plain) if plain.lstrip("-").isdigit() else float(plain)

    return series_of([parse(cell) for cell in cells])


def _non_numbers(cells: list[Any]) -> pd.Series:
    def present() -> Iterator[Any]:
        return (cell for cell in cells if not isinstance(cell, str) or cell.strip())

    if next(present(), None) is None:
        return _texts(cells)
    if all(str(cell).strip().lower() in _TRUTH for cell in present()):
        return pd.Series([_TRUTH.get(str(cell).strip().lower()) for cell in cells])
    if all(isinstance(cell, date | time) for cell in present()):
        return pd.Series([None if isinstance(cell, str) else cell for cell in cells])
    return _texts(cells)


def _texts(cells: list[Any]) -> pd.Series:
    return series_of([text if text.strip() else np.nan for text in map(str, cells)])
