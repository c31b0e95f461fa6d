"""An LF that votes on rows which mean much the same as some examples."""

import os
import weakref
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from dp_notebook._runtime.alignment import values_of
from dp_notebook._runtime.progress import OnProgress
from dp_notebook.errors import DownloadError, InputError, LFError
from dp_notebook.features.encoder import Encoder
from dp_notebook.lf.apply.fingerprint import Fingerprint, fingerprint
from dp_notebook.lf.apply.table import Table
from dp_notebook.lf.apply.votes import Votes
from dp_notebook.lf.base import LF
from dp_notebook.lf.classes import Classes, brief
from dp_notebook.lf.source.literals import call
from dp_notebook.lf.source.to_source import IMPORT, Script
from dp_notebook.lf.vote_kinds import Vote, snapshot

DEFAULT_THRESHOLD = 0.5
"""For the default encoder. `python -m benchmarks.models resembles` compares it with others."""

# Bounds the memory that vectors take, however many rows there are.
_TEXTS_AT_ONCE = 4096
# So that moving a threshold, or undoing a change of examples, reads no vector again.
_KEPT = 8
_similarities: weakref.WeakKeyDictionary[Table, dict[object, np.ndarray]] = (
    weakref.WeakKeyDictionary()
)
_encoders: weakref.WeakKeyDictionary[Table, dict[object, Encoder]] = weakref.WeakKeyDictionary()


class ResemblesLF(LF):
    kind = "resembles"
    runs_users_code = False

    def __init__(
        self,
        name: str,
        examples: list[str],
        label: Vote,
        threshold: float,
        column: Hashable | None,
        encoder: Encoder,
    ) -> None:
        super().__init__(name)
        self.examples = examples
        self.label = snapshot(label)
        self.threshold = threshold
        self.column = column
        self.encoder = encoder

    def run(self, table: Table, classes: Classes, on_progress: OnProgress) -> Votes:
        self._constant(self.label, np.empty(0, np.int32), classes)  # Fails before the encoding.
        rows = np.flatnonzero(self.similarities(table, on_progress) >= self.threshold)
        return self._constant(self.label, rows.astype(np.int32), classes)

    def similarities(self, table: Table, on_progress: OnProgress) -> np.ndarray:
        """Each row's cosine with its nearest example. NaN for a row with no text."""
        column = table.column_name(self.column)
        kept, key = _similarities.setdefault(table, {}), (self._model, column, *self.examples)
        if (found := kept.get(key)) is None:
            try:
                found = self._computed(table, column, on_progress)
            except DownloadError as error:
                raise LFError(f"LF {self.name!r} needs its encoder. {error}") from error
            _similarities[table] = dict([*kept.items(), (key, found)][-_KEPT:])
        return found

    @property
    def _model(self) -> object:
        return self.encoder.describe()["key"] if self.encoder.is_object else self.encoder.name

    def _computed(self, table: Table, column: Hashable, on_progress: OnProgress) -> np.ndarray:
        # The vectors of the user's own model are only in the memory of its first Encoder.
        encoder = _encoders.setdefault(table, {}).setdefault(self._model, self.encoder)
        cells = table.frame[column].tolist()
        texts = list(dict.fromkeys(c for c in cells if isinstance(c, str) and c.strip()))
        if not texts and table.frame[column].count() and not any(isinstance(c, str) for c in cells):
            raise LFError(f"Expected the column {column!r} of LF {self.name!r} to hold text")
        examples, by_text = _units(encoder.encode(self.examples)), dict[str, float]()
        for start in range(0, len(texts), _TEXTS_AT_ONCE):
            part = texts[start : start + _TEXTS_AT_ONCE]

            def report(done: int, total: int, start: int = start, size: int = len(part)) -> None:
                on_progress(start + size - total + done, len(texts))

            report(0, len(part))
            cosines = _units(encoder.encode(part, report)) @ examples.T
            # Rounded, so that a row's vote does not hang on the last bit of a sum.
            by_text |= dict(zip(part, cosines.max(axis=1).round(6).tolist(), strict=True))
        return np.array([by_text.get(c, np.nan) if isinstance(c, str) else np.nan for c in cells])

    def _keywords(self) -> dict[str, Any]:
        """The threshold is always written, so that saved work keeps it if the default changes."""
        given: dict[str, Any] = {"threshold": self.threshold}
        if self.column is not None:
            given["column"] = self.column
        return given if self.encoder.is_default else given | {"encoder": self.encoder.name}

    def form(self) -> dict[str, Any] | None:
        if self.encoder.is_object:
            return None
        fields = {"examples": list(self.examples), "label": self.label, "column": self.column}
        return {"kind": self.kind, "name": self.name, **fields, **self._keywords()}

    def fingerprint(self) -> Fingerprint:
        settings = self.examples, self.label, self.threshold, self.column, self._model
        return fingerprint({self.kind: settings})

    def script(self) -> Script:
        if not self.encoder.is_object:
            source = call("dp.resembles", self.name, self.examples, self.label, **self._keywords())
            return Script(source, IMPORT)
        given = {name: value for name, value in self._keywords().items() if name != "encoder"}
        source = call("dp.resembles", self.name, self.examples, self.label, **given)
        return Script(f"{source[:-1].rstrip().rstrip(',')}, encoder=encoder)", IMPORT, ("encoder",))


def _units(vectors: np.ndarray) -> np.ndarray:
    vectors = vectors.astype(float)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)


def resembles(
    name: str,
    examples: str | Iterable[str],
    label: Vote,
    *,
    threshold: float | None = None,
    column: Hashable | None = None,
    encoder: str | os.PathLike[str] | Any = None,
) -> LF:
    """Make an LF that votes on rows that mean much the same as any of a few examples.

    Each distinct text is encoded once, and shares its vector with `Session.fit(content=True)`.

    Parameters
    ----------
    name : str
        The LF's name.
    examples : str, or list or Series of str
        Texts, which need not be rows of the data.
    label : class, set of classes or Not
        The vote.
    threshold : float, optional
        The least cosine similarity to an example that gets a vote. By default 0.5, which suits
        the default encoder. Higher is more precise, and covers fewer rows.
    column : column name, optional
        The column to compare. By default, the Session's text column.
    encoder : str, Path or object, optional
        As for `Session.fit`. By default, a small English model that is downloaded on first use.

    Returns
    -------
    LF
        For `Session.add`.

    Examples
    --------
    >>> dp.resembles("prizes", ["You have won a prize", "Claim your reward now"], "spam")
    <resembles LF 'prizes'>
    """
    examples = values_of(examples, f"the examples of {name!r}")
    is_many = isinstance(examples, Iterable) and not isinstance(examples, str | bytes)
    listed = list(examples) if is_many else [examples]
    for example in listed:
        if not isinstance(example, str) or not example.strip():
            raise InputError(f"Expected each example of {name!r} to be text; got {brief(example)}")
    if not listed:
        raise InputError(f"Expected at least one example for {name!r}; got none")
    texts = [str(example) for example in listed]
    if isinstance(examples, set | frozenset):
        texts.sort()  # A set's order differs between processes, and would read as an edit.
    threshold = DEFAULT_THRESHOLD if threshold is None else threshold
    if not isinstance(threshold, Real) or not -1 <= float(threshold) <= 1:
        raise InputError(f"Expected threshold to be a cosine, from -1 to 1; got {brief(threshold)}")
    return ResemblesLF(name, texts, label, float(threshold), column, Encoder.of(encoder))
