"""What a set of votes says with no model: patterns, counts, pairs and the majority."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dp_notebook._runtime.lazy import lazy
from dp_notebook._runtime.memory import require_memory
from dp_notebook.analysis.kernels import (
    AGREED,
    CONFLICTED,
    NO_VOTE,
    add_votes,
    count_overlaps,
    count_right,
)
from dp_notebook.analysis.statistics import Counts, GoldCounts
from dp_notebook.lf.apply.votes import Votes
from dp_notebook.model import MajorityVote, Patterns
from dp_notebook.model.votes.matrix import vote_type
from dp_notebook.model.votes.patterns import pair_counts


class Totals(NamedTuple):
    """The rows with a vote, with two or more, and with votes that differ."""

    covered: int
    overlapping: int
    conflicting: int


class Pairs(NamedTuple):
    """LFs by LFs: the rows on which both vote, and on which they vote differently."""

    overlaps: np.ndarray
    conflicts: np.ndarray


class Tally:
    """The votes of some LFs on the same rows. Each result is computed on first use."""

    def __init__(self, columns: Sequence[Votes], n_rows: int, n_classes: int, seed: int) -> None:
        self.columns = tuple(columns)
        self.n_rows = n_rows
        self.n_classes = n_classes
        self._seed = seed

    @lazy
    def patterns(self) -> Patterns:
        return Patterns.from_columns(self.n_rows, [(v.rows, v.labels) for v in self.columns])

    @lazy
    def _agreement(self) -> np.ndarray:
        """By row. It comes from the columns, so that the tables need not wait for the patterns."""
        agreement, last = np.full(self.n_rows, NO_VOTE, np.uint8), np.zeros(self.n_rows, np.int16)
        for votes in self.columns:
            add_votes(votes.rows, votes.labels, last, agreement)
        return agreement

    @lazy
    def counts(self) -> Counts:
        lines = [(len(v.rows), *count_overlaps(v.rows, self._agreement)) for v in self.columns]
        return Counts(*np.array(lines, np.int64).reshape(-1, 3).T)

    @property
    def covered(self) -> np.ndarray:
        """A mask of rows, as are `overlapping` and `conflicting`."""
        return self._agreement != NO_VOTE

    @property
    def overlapping(self) -> np.ndarray:
        return self._agreement >= AGREED

    @property
    def conflicting(self) -> np.ndarray:
        return self._agreement == CONFLICTED

    @lazy
    def totals(self) -> Totals:
        masks = (self.covered, self.overlapping, self.conflicting)
        return Totals(*(int(np.count_nonzero(mask)) for mask in masks))

    @lazy
    def pairs(self) -> Pairs:
        n_lfs = len(self.columns)
        require_memory(48 * n_lfs**2, f"Comparing every two of {n_lfs:,} LFs")
        agreements, conflicts = pair_counts(self.patterns.rows, self.patterns.counts, n_lfs)
        return Pairs(agreements + conflicts, conflicts)

    @lazy
    def majority(self) -> np.ndarray:
        """The majority's label for each row, or -1."""
        voter = MajorityVote(self.n_classes, random_state=self._seed)
        return voter.predict(self.patterns).astype(np.int16)

    @lazy
    def digest(self) -> str:
        digest = hashlib.sha256(repr([self.n_rows, *(len(v.rows) for v in self.columns)]).encode())
        for votes in self.columns:
            digest.update(votes.rows.tobytes() + votes.labels.tobytes())
        return digest.hexdigest()

    def of_rows(self, positions: np.ndarray) -> "Tally":
        """The votes on some of the rows. `positions` ascend."""
        if len(positions) == self.n_rows:
            return self
        columns = [Votes.from_dense(column) for column in self.votes_on(positions).T]
        return Tally(columns, len(positions), self.n_classes, self._seed)

    def on_gold(self, gold: np.ndarray) -> GoldCounts:
        lines = [count_right(votes.rows, votes.labels, gold) for votes in self.columns]
        return GoldCounts(*np.array(lines, np.int64).reshape(-1, 2).T)

    def matrix(self) -> np.ndarray:
        """All the votes, as rows by LFs."""
        kind = vote_type(self.n_classes)
        shape = (self.n_rows, len(self.columns))
        require_memory(shape[0] * shape[1] * kind.itemsize, "The matrix of all votes")
        matrix = np.full(shape, -1, kind)
        for lf, votes in enumerate(self.columns):
            matrix[votes.rows, lf] = votes.labels
        return matrix

    def votes_on(self, positions: Sequence[int] | np.ndarray) -> np.ndarray:
        """Some rows of the matrix, without making the rest."""
        wanted = np.asarray(positions, np.int32)
        matrix = np.full((len(wanted), len(self.columns)), -1, np.int16)
        for lf, votes in enumerate(self.columns):
            if len(votes.rows):
                nearest = np.searchsorted(votes.rows, wanted).clip(max=len(votes.rows) - 1)
                matrix[:, lf] = np.where(votes.rows[nearest] == wanted, votes.labels[nearest], -1)
        return matrix
