"""Vote matrices with gold, and how labels for them are scored."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

PEERS = {"snorkel": "Snorkel", "hyperlm": "Hyper LM", "dawid_skene": "Dawid-Skene"}
_TIE = 1e-9


class Task(NamedTuple):
    name: str
    L: np.ndarray
    gold: np.ndarray
    n_classes: int
    metric: str  # "accuracy", or "f1" of class 1.
    peers: dict[str, float]

    @property
    def scored(self) -> np.ndarray:
        """Whether each row has gold and at least one vote."""
        return (self.gold >= 0) & (self.L >= 0).any(axis=1)


class Score(NamedTuple):
    points: float
    brier: float


def read_tasks(folder: Path) -> Iterator[Task]:
    """Each row of `index.csv` names an `.npz` file with `L` and `y`, and gives the peers' scores.

    A peer that could not run on a matrix counts as a majority vote there.
    """
    with (folder / "index.csv").open(encoding="utf-8") as index:
        for row in csv.DictReader(index):
            with np.load(folder / f"{row['name']}.npz") as arrays:
                L, gold = arrays["L"], arrays["y"].astype(int)
            peers = {peer: float(row[peer] or row["majority_vote"]) for peer in PEERS}
            yield Task(row["name"], L, gold, int(row["classes"]), row["metric"], peers)


def score(task: Task, proba: np.ndarray, rows: np.ndarray) -> Score:
    """Score the chosen rows. Classes tied for most probable share a row equally."""
    proba, truth = proba[rows], np.eye(task.n_classes)[task.gold[rows]]
    tied = proba >= proba.max(axis=1, keepdims=True) - _TIE
    predicted = tied / tied.sum(axis=1, keepdims=True)
    if task.metric == "f1":
        points = 2 * (predicted[:, 1] @ truth[:, 1]) / (predicted[:, 1] + truth[:, 1]).sum()
    else:
        points = (predicted * truth).sum(axis=1).mean()
    return Score(100 * float(points), float(((proba - truth) ** 2).sum(axis=1).mean()))
