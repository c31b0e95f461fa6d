"""The figures that every panel shares, and the header's buttons."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from dp_notebook.analysis.statistics import share
from dp_notebook.plots import CLASS_COLORS
from dp_notebook.session.content.columns import content_columns
from dp_notebook.session.guidance.row_content import RowContent
from dp_notebook.session.reports.notices import model_notices, work_notices
from dp_notebook.session.settings import updated_settings
from dp_notebook.widgets import graph, tables
from dp_notebook.widgets.requests import Json, Request

if TYPE_CHECKING:
    from dp_notebook.session import Session
    from dp_notebook.session.fit import Fit
    from dp_notebook.session.state import State

NO_FIT: Json = {
    "version": -1,
    "revision": 0,
    "encoding": None,
    "failure": None,
    "learned": [],
    "edges": [],
    "scores": None,
    "before": None,
    "notices": [],
    "changes": None,
    "advice": None,
}


def totals(state: State) -> Json:
    shares = (share(rows, len(state.table)) for rows in state.tally.totals)
    names = ("coverage", "overlap", "conflict")
    return {"lfs": len(state.active), **dict(zip(names, shares, strict=True))}


def overview(session: Session, state: State) -> Json:
    """All that needs no fit."""
    table = state.table
    return {
        "classes": [str(name) for name in state.classes.names],
        "colors": CLASS_COLORS,
        "columns": [str(name) for name in table.frame.columns],
        "text_column": None if table.text is None else str(table.text),
        "rows": len(table),
        "gold_rows": (state.gold >= 0).sum(),
        "scored_rows": (state.scored_gold >= 0).sum(),
        "content": state.reads_content,
        "has_content": RowContent.exists(state),
        "use_gold": state.uses_gold,
        "totals": totals(state),
        "lfs": tables.lf_lines(state),
        "edges": [graph.as_json(edge) for edge in state.work.edges],
        "notices": [notice.text for notice in work_notices(state)],
        "can_undo": session.can_undo,
        "can_redo": session.can_redo,
        "folder": session.path and str(session.path),
        "unsaved": session.unsaved,
        "end_models": [id(model) for model in list(session.end_models.values())],
    }


def learned(state: State, fit: Fit) -> Json:
    """What a fit adds to the overview."""
    summary = state.summary()[["learned_accuracy", "learned_low", "learned_high"]]
    scores = state.scores(fit)
    return NO_FIT | {
        "learned": [
            {"name": name, "accuracy": accuracy, "low": low, "high": high}
            for name, accuracy, low, high in summary.itertuples()
        ],
        "edges": [
            graph.as_json(edge) | {"strength": strength}
            for edge, strength in zip(state.edges, fit.model.edge_strengths_, strict=True)
        ],
        "scores": {
            "accuracy": scores.accuracy,
            "interval": scores.interval,
            "gold_rows": scores.gold_rows,
            "model": scores.model_accuracy,
            "majority": scores.majority_accuracy,
            "rows": scores.voted,
            "cross_validated": bool(fit.folds),
        },
        # With nothing to label by, the panels themselves say what to do next.
        "notices": [n.text for n in model_notices(state, fit) if state.active or fit.labeler],
    }


def switch_setting(request: Request, name: str, on: bool) -> None:
    """What `Session.fit` does with this setting, but the fit is left to the background."""
    session, setting = request.session, {name: on or None}
    if on and name == "content":
        content_columns(request.state.table, True)
    session._store.contents.forget_failures()
    session._store.commit(
        lambda work: replace(work, settings=updated_settings(work, session.state.classes, setting)),
        "panel",
    )


def undo(request: Request) -> None:
    request.session.undo()


def redo(request: Request) -> None:
    request.session.redo()


def refresh(request: Request) -> None:
    request.session.refresh(on_progress=request.on_progress)


def drop_restored(request: Request) -> None:
    request.session.drop_restored()


def save(request: Request, folder: str) -> None:
    request.session.save(folder)
