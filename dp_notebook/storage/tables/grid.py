"""From rows of cells, as text files and sheets hold them, to a table with named columns."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import pandas as pd

from dp_notebook.errors import ReadError
from dp_notebook.storage.tables.cells import is_number, typed_frame
from dp_notebook.storage.tables.options import Options, check_shape

Row = tuple[int, list[Any]]
"""A line number and the cells on that line. An empty cell is ""."""

SAMPLE_ROWS = 200
_MOST_TITLE_ROWS = 20
# A column's name is seldom this long, and a message seldom shorter.
_WORDS_OF_A_SENTENCE = 4


def to_frame(
    rows: Iterator[Row],
    options: Options,
    remarks: list[str],
    commas_likely: bool = False,
    ragged: bool = False,
) -> pd.DataFrame:
    """Drop titles and empty rows, name the columns and give each its type.

    `commas_likely` says that the file is of a kind that tends to have decimal commas. `ragged`
    says that rows simply end at their last value, as in a sheet, so a long one is no mistake.
    """
    first_line = options.header_line or 1
    filled = (row for row in rows if row[0] >= first_line and any(map(_is_filled, row[1])))
    top = list(islice(filled, SAMPLE_ROWS))
    if options.header_line and (not top or top[0][0] != options.header_line):
        raise ReadError(f"header_line is {options.header_line}, but no row starts on that line.")
    if not top:
        raise ReadError("it holds no table, only empty lines.")
    check_shape(1, max(len(cells) for _, cells in top))
    start = 1 if options.header_line else 0
    if not options.header_line and not options.names:
        start = _find_header(top) + 1
    header = list(options.names or top[start - 1][1])

    width = len(header)
    body = []
    for line, cells in chain(top[start:], filled):
        if len(cells) > width and any(map(_is_filled, cells[width:])):
            if not ragged:
                raise ReadError(
                    f"line {line} has {len(cells)} cells, but there are {width} columns "
                    f"({_preview(header)}). Put quotation marks round a cell that holds the "
                    "separator, or give read_table the right separator= or header_line=."
                )
            width = len(cells)
        body.append(tuple(cells))
        if not len(body) % 1024:
            check_shape(len(body), width)

    header += [""] * (width - len(header))
    columns: dict[str, list[Any]] = {}
    for position, name in enumerate(header):
        values = [cells[position] if position < len(cells) else "" for cells in body]
        if _is_filled(name) or any(map(_is_filled, values)):
            columns[_free_name(str(name).strip() or f"column_{position + 1}", columns)] = values
    frame = typed_frame(columns, options, commas_likely)
    remarks.extend(_doubts(frame, options))
    return frame


def _doubts(frame: pd.DataFrame, options: Options) -> Iterator[str]:
    """What was read as it stands, though the person may have meant otherwise."""
    if frame.size and str(frame.iloc[-1, 0]).strip(" :").lower() in ("total", "grand total"):
        yield "its last row looks like a row of totals, and was kept as data."
    for name, column in frame.items():
        if column.dtype.kind != "O" or name in options.text_columns:
            continue
        top = [str(cell) for cell in column[:SAMPLE_ROWS].dropna()]
        words = [cell for cell in top if not is_number(cell)]
        if words and len(words) <= len(top) / 4 and not any(map(str.isdecimal, words)):
            yield (
                f"column {name!r} is mostly numbers, but was kept as text because of "
                f"{words[0][:30]!r}. If it is text, say read_table(..., text_columns=[{name!r}])."
            )


def _is_filled(cell: object) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def _filled(cells: Sequence[object]) -> set[int]:
    return {position for position, cell in enumerate(cells) if _is_filled(cell)}


def _free_name(name: str, taken: dict[str, Any]) -> str:
    free, copy = name, 1
    while free in taken:
        copy += 1
        free = f"{name}_{copy}"
    return free


def _preview(cells: Sequence[object]) -> str:
    return ", ".join(repr(str(cell)[:30]) for cell in cells[:5]) + (", ..." if cells[5:] else "")


def _find_header(top: list[Row]) -> int:
    """The position in `top` of the row that names the columns."""
    used = set().union(*(_filled(cells) for _, cells in top))
    # pandas and R leave the first column, their index, without a name.
    needed = used - {min(used)} or used
    found = next(
        (
            position
            for position, (_, cells) in enumerate(top[:_MOST_TITLE_ROWS])
            if needed <= _filled(cells) and (position == 0 or _are_names(cells))
        ),
        None,
    )
    if found is None:  # Some column has no name. Titles are still told by their single cell.
        wide = (position for position, (_, cells) in enumerate(top) if len(_filled(cells)) > 1)
        found = next(wide, 0) if len(used) > 2 else 0
    elif found and not _are_titles(top[:found], top[found]):
        if found > 1:
            found = 0
        else:
            (first, upper), (second, lower) = top[:2]
            raise ReadError(
                f"the columns' names may be on line {first} ({_preview(upper)}) or on line "
                f"{second} ({_preview(lower)}). Say which, as in "
                f"read_table(..., header_line={second})."
            )
    _refuse_data_as_header(top[found], top[found + 1 :])
    return found


def _are_names(cells: Sequence[object]) -> bool:
    names = [cell for cell in cells if _is_filled(cell)]
    return all(isinstance(name, str) and not is_number(name) for name in names)


def _are_titles(above: list[Row], header: Row) -> bool:
    """Whether rows are titles, comments, or "key, value" notes set off by an empty line."""
    set_off = header[0] > above[-1][0] + 1 and len(_filled(header[1])) > 2
    return all(
        len(_filled(cells)) <= (2 if set_off else 1) or str(cells[0]).startswith("# ")
        for _, cells in above
    )


def _refuse_data_as_header(header: Row, below: list[Row]) -> None:
    line, names = header
    if [str(name) for name in names] == [str(position) for position in range(len(names))]:
        return  # What pandas calls columns that have no names.
    like_values, like_sentences = set(), set()
    for position in _filled(names):
        name = names[position]
        column = [cells[position] for _, cells in below if position < len(cells) and cells != names]
        if not _are_names([name]) or name in column:
            like_values.add(position)
        elif len(name.split()) >= _WORDS_OF_A_SENTENCE:
            like_sentences.add(position)
    if like_values and like_values | like_sentences == _filled(names):
        raise ReadError(
            f"line {line} ({_preview(names)}) looks like data, not like the columns' names. "
            "Name the columns with read_table(..., names=[...]) or, if these are their names, "
            f"pass header_line={line}."
        )
