"""A task's classes, and how votes and gold labels find their positions among them."""

import ast
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dp_notebook._runtime.alignment import values_of
from dp_notebook.errors import InputError
from dp_notebook.model.votes.matrix import ABSTAIN, MAX_CLASSES

NOT_A_VOTE = -2
Label = str | int | float | bool
_NUMPY_SCALARS = (np.number, np.bool_, np.str_)
# How R, SQL, spreadsheets and pandas write a missing value. A class of such a name comes first.
_NO_LABEL = ("", "na", "n/a", "#n/a", "<na>", "null", "\\n", ABSTAIN)


def brief(value: object, limit: int = 80) -> str:
    """A value as Python shows it, cut to fit in a message."""
    shown = repr(plain(value))
    return shown if len(shown) <= limit else shown[: limit - 1] + "…"


def plain(value: Any) -> Any:
    """Python's own number or string for a numpy scalar; anything else as it is."""
    return value.item() if isinstance(value, _NUMPY_SCALARS) else value


def is_missing(value: object) -> bool:
    """Whether a single value is None, NaN, NaT or NA."""
    return pd.isna(value) is True or value is None


def checked_count(value: object, name: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            f"Expected {name} to be a whole number, {least} or more; got {brief(value)}"
        )
    return int(value)


class Classes:
    """The classes of a task, in order. A vote is a position in `names`, or -1."""

    def __init__(self, names: Iterable[Label]) -> None:
        names = values_of(names, "the classes")
        if isinstance(names, str | bytes | set | frozenset) or not isinstance(names, Iterable):
            raise InputError(
                f"classes must be a list in a fixed order, like ['ham', 'spam']; got {brief(names)}"
            )
        self.names: tuple[Label, ...] = tuple(plain(name) for name in names)
        for name in self.names:
            if not isinstance(name, Label) or is_missing(name):
                raise InputError(f"A class must be a string or a number; got {brief(name)}")
        if not 2 <= len(self.names) <= MAX_CLASSES:
            raise InputError(f"Expected from 2 to {MAX_CLASSES:,} classes; got {len(self.names)}")
        if len(self.names) > min(len(set(self.names)), len(set(map(str, self.names)))):
            raise InputError(f"Classes must differ from each other; got {self}")
        self._positions: dict[object, int] = {name: at for at, name in enumerate(self.names)}
        self._votes = {None: ABSTAIN, ABSTAIN: ABSTAIN, **self._positions}

    def __len__(self) -> int:
        return len(self.names)

    def __str__(self) -> str:
        return brief(list(self.names), 300)

    def position(self, label: object) -> int:
        """Where a class stands, or an error that lists the classes."""
        try:
            return self._positions[label]
        except (KeyError, TypeError):
            raise InputError(f"Expected one of the classes {self}; got {brief(label)}") from None

    def vote(self, value: object) -> int:
        """What an LF's answer means: a position, ABSTAIN or NOT_A_VOTE."""
        try:
            return self._votes[value]
        except (KeyError, TypeError):
            return ABSTAIN if is_missing(value) else NOT_A_VOTE

    def votes(self, values: Sequence[object]) -> NDArray[np.int16]:
        """`vote` for many answers."""
        try:
            return np.fromiter(map(self._votes.__getitem__, values), np.int16, len(values))
        except (KeyError, TypeError):
            return np.fromiter(map(self.vote, values), np.int16, len(values))

    def labels(self, positions: NDArray[np.integer]) -> pd.Categorical:
        """The classes at `positions`, missing where a position is -1."""
        return pd.Categorical.from_codes(positions, categories=pd.Index(self.names))

    def ambiguity(self, positions: Sequence[int]) -> str | None:
        """If each position is also a class, a phrase on how the two readings differ."""
        if not all(position in self._positions for position in positions):
            return None
        for position in sorted(map(int, positions), reverse=True):
            if position == ABSTAIN:
                return "-1 is no vote, and not the class -1"
            if self._positions[position] != position:
                return f"{position} is the class {self.names[position]!r}"
        return None

    def typed(self, value: object) -> int:
        """`vote` for a value that a person typed: "Spam " finds "spam", and 1.0 finds "1".

        It may also be wrapped, as annotation tools write it: ["spam"], or [] for none.
        """
        exact = NOT_A_VOTE if isinstance(value, list | np.ndarray) else self.vote(value)
        if exact != NOT_A_VOTE:
            return exact
        loose = _loosely(value)
        found = [at for at, name in enumerate(self.names) if _loosely(name) == loose]
        if len(found) == 1:
            return found[0]
        if loose in _NO_LABEL or is_missing(loose):
            return ABSTAIN
        inner = _unwrapped(value)
        return NOT_A_VOTE if inner is value else self.typed(inner)

    def read(self, column: pd.Series, what: str = "gold") -> NDArray[np.int16]:
        """Positions for a column of typed labels, -1 where empty. Names values that match none."""
        try:
            codes, values = pd.factorize(column)
        except TypeError:  # Lists cannot be hashed, so they are compared as text.
            codes, _ = pd.factorize(column.astype(object).map(repr))
            values = column.iloc[np.unique(codes, return_index=True)[1]].tolist()
        found = np.array([*map(self.typed, values), ABSTAIN], np.int16)
        strays = np.flatnonzero(found == NOT_A_VOTE)
        if len(strays):
            named = ", ".join(
                f"{brief(values[at])} (first in row {brief(column.index[np.argmax(codes == at)])})"
                for at in strays[:5]
            )
            more = f" and {len(strays) - 5} more" if len(strays) > 5 else ""
            raise InputError(
                f"Expected the {what} column {column.name!r} to be empty or hold the classes "
                f"{self}; got {named}{more}"
            )
        return found[codes]


def _unwrapped(value: Any) -> Any:
    """What is inside one layer of an export's wrapping, or `value` itself if it has none."""
    if isinstance(value, str):
        if re.match(r"'\s*[=+\-@]", value):  # Our CSV export escapes formulas in this way.
            return value[1:]
        if re.match(r"\s*[\[{(]", value):
            with suppress(ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
                return ast.literal_eval(value.strip())
    elif isinstance(value, dict) and list(value) == ["choices"]:  # Label Studio
        return value["choices"]
    elif isinstance(value, list | tuple | set | np.ndarray) and len(value) <= 1:
        return next(iter(value), None)
    return value


def _loosely(value: object) -> str | float:
    text = unicodedata.normalize("NFKC", str(value)).strip().casefold()
    try:
        return float(text)
    except ValueError:
        return text
