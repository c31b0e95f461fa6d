"""The coverage and conflict tables."""

from __future__ import annotations

import weakref
from typing import TYPE_CHECKING

import numpy as np

from dp_notebook.widgets.requests import Json, Request

if TYPE_CHECKING:
    from dp_notebook.lf.apply.votes import Votes
    from dp_notebook.session.state import State

_NO_VOTES = {
    "coverage": None,
    "overlap": None,
    "conflict": None,
    "errors": 0,
    "gold_votes": 0,
    "gold_accuracy": None,
}

# Every edit redraws every LF's line, and must not cost a pass over every LF's votes.
_classes_voted: weakref.WeakKeyDictionary[Votes, list[int]] = weakref.WeakKeyDictionary()


def _labels_of(votes: Votes) -> list[int]:
    if votes not in _classes_voted:
        used = np.bincount(votes.labels) if votes.rich is None else votes.rich.allowed().any(axis=0)
        _classes_voted[votes] = np.flatnonzero(used).tolist()
    return _classes_voted[votes]


def lf_lines(state: State) -> list[Json]:
    """Every LF, those that are off or broken too."""
    figures = state.statistics()[list(_NO_VOTES)].to_dict("index")
    return [
        {
            "name": name,
            "origin": record.origin,
            "on": record.on,
            "restored": record.restored,
            "broken": record.broken,
            "refused": record.refused._asdict() if record.refused and record.on else None,
            "labels": [] if record.run is None else _labels_of(record.votes),
            **figures.get(name, _NO_VOTES),
        }
        for name, record in state.work.records.items()
    ]


def pairs(request: Request) -> Json:
    counts = request.state.tally.pairs
    return {"names": request.state.names, "overlap": counts.overlaps, "conflict": counts.conflicts}


def confusion(request: Request) -> np.ndarray:
    state = request.state
    return state.fit(request.on_progress).on_gold(state.scored_gold).confusion()
