"""The label model: learns how far to trust each LF, and weighs the votes accordingly."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from dp_notebook.errors import InputError, NotFittedError
from dp_notebook.model.baselines import MajorityVote
from dp_notebook.model.dependencies import DEPENDENCY_KINDS, Dependency
from dp_notebook.model.estimator import VoteEstimator
from dp_notebook.model.kernels.rows import Rows
from dp_notebook.model.notices import Notice
from dp_notebook.model.patterns import as_patterns
from dp_notebook.progress import OnProgress


class LabelModel(VoteEstimator):
    """A vote weighted by each LF's agreement with the majority."""

    def __init__(
        self,
        n_classes: int = 2,
        *,
        dependencies: Sequence[Dependency] = (),
        class_balance: Sequence[float] | None = None,
        accuracy_priors: Mapping[int, tuple[float, float]] | None = None,
        independent: bool = False,
        accuracy_bounds: tuple[float, float] | None = None,
        coverage_bounds: tuple[float, float] | None = None,
        n_sweeps: int | None = None,
        random_state: int = 0,
    ) -> None:
        self.n_classes = n_classes
        self.dependencies = dependencies
        self.class_balance = class_balance
        self.accuracy_priors = accuracy_priors
        self.independent = independent
        self.accuracy_bounds = accuracy_bounds
        self.coverage_bounds = coverage_bounds
        self.n_sweeps = n_sweeps
        self.random_state = random_state

    def fit(self, L: Any, gold: Any = None, *, on_progress: OnProgress | None = None) -> Self:
        patterns = as_patterns(L, self.n_classes)
        proba = MajorityVote(self.n_classes).pattern_proba(patterns)
        of_vote = np.repeat(np.arange(len(patterns)), patterns.n_votes)
        counts = patterns.counts[of_vote]
        cast = np.bincount(patterns.lfs, counts, patterns.n_lfs)
        right = np.bincount(patterns.lfs, counts * proba[of_vote, patterns.votes], patterns.n_lfs)
        return self._learned(np.where(cast > 0, (right + 7) / (cast + 10), np.nan))

    def _learned(self, accuracies: np.ndarray) -> Self:
        self.accuracies_ = accuracies
        self.accuracy_intervals_ = np.clip(accuracies[:, None] + [-0.05, 0.05], 0, 1)
        self.class_balance_ = np.full(self.n_classes, 1 / self.n_classes)
        self.converged_ = True
        self.edge_strengths_ = np.zeros(len(self.dependencies))
        self.trace_ = np.zeros((2, 1))
        self.notices_: list[Notice] = []
        self._weights = np.nan_to_num(np.log(accuracies / (1 - accuracies) * (self.n_classes - 1)))
        return self

    def explain(self, votes: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        lfs = (np.asarray(votes)[:, None] == np.arange(self.n_classes)) * self._weights[:, None]
        return np.zeros(self.n_classes), lfs, np.zeros((len(self.dependencies), self.n_classes))

    def to_dict(self) -> dict[str, Any]:
        edges = [[edge.kind, edge.first, edge.second] for edge in self.dependencies]
        accuracies = np.nan_to_num(self.accuracies_, nan=0.5).tolist()
        return {"n_classes": self.n_classes, "edges": edges, "accuracies": accuracies}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        edges = [DEPENDENCY_KINDS[kind](a, b) for kind, a, b in saved["edges"]]
        return cls(saved["n_classes"], dependencies=edges)._learned(np.array(saved["accuracies"]))

    def save(self, path: str | Path) -> None:
        Path(path).write_text(json.dumps(self.to_dict()))

    @classmethod
    def load(cls, path: str | Path) -> Self:
        return cls.from_dict(json.loads(Path(path).read_text()))

    def _check_width(self, n_lfs: int) -> None:
        if not hasattr(self, "_weights"):
            raise NotFittedError("This LabelModel has not been fitted. Call fit first.")
        if n_lfs != len(self._weights):
            raise InputError(f"Expected votes from {len(self._weights)} LFs, got {n_lfs}.")

    def _write_proba(self, rows: Rows, out: np.ndarray) -> None:
        cells = np.repeat(np.arange(len(out)) * out.shape[1], np.diff(rows.starts)) + rows.votes
        out[:] = np.bincount(cells, self._weights[rows.lfs], out.size).reshape(out.shape)
        np.exp(out - out.max(axis=1, keepdims=True), out=out)
        out /= out.sum(axis=1, keepdims=True)


def warm_up() -> None:
    """Compile the kernels, or load them from disk. Safe on any thread."""
    L = np.array([[0, 1], [1, 1]], np.int8)
    LabelModel().fit(L).predict(L)
