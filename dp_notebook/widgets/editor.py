"""The LF editor."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dp_notebook.widgets.directory import variable_of
from dp_notebook.widgets.effects import draft_rows
from dp_notebook.widgets.excerpts import excerpt
from dp_notebook.widgets.requests import Json, Request

if TYPE_CHECKING:
    from dp_notebook.lf.apply.votes import Votes
    from dp_notebook.session.drafts import Preview
    from dp_notebook.session.state import State
    from dp_notebook.session.work import Record

_SAMPLES = 12


def detail(request: Request, name: str) -> Json | None:
    record = request.state.work.records.get(name)
    if (
        record is None
    ):  # Renamed or deleted since the panel asked, which the next overview will show.
        return None
    if record.broken is not None:
        failure: Json | None = {"message": record.broken}
    else:
        failure = None if record.run is None else _failure(record.votes, record.source)
    return {
        "source": record.source,
        "draft": _for_browser(record, request.state),
        "failure": failure,
        "versions": [{"source": old.script.source, "origin": old.origin} for old in record.history],
    }


def preview(request: Request, draft: Json, replaces: str | None, calls: int = 0) -> Json:
    state = request.state
    result = request.session.preview(
        _for_session(draft, state), replaces=replaces, on_progress=request.on_progress
    )
    votes = result.votes
    samples = [
        {
            "position": position,
            "text": excerpt(state.table, position, [(result.lf, label)]),
            "label": label,
            "gold": None if state.gold[position] < 0 else state.gold[position],
            "right": None if state.gold[position] < 0 else state.gold[position] == label,
        }
        for position, label in _samples(result, state)
    ]
    return {
        "votes": len(votes.rows),
        "coverage": result.coverage,
        "newly_covered": result.newly_covered,
        "gold_votes": result.gold_votes,
        "gold_accuracy": result.gold_accuracy,
        "errors": result.errors,
        "failure": _failure(votes, draft.get("source", "")),
        "samples": samples,
        "rows": draft_rows(result, state),
    }


def write(request: Request, draft: Json, replaces: str | None, calls: int = 0) -> str:
    fields = _for_session(draft, request.state)
    return request.session.write(fields, replaces=replaces, on_progress=request.on_progress)


def rename(request: Request, name: str, to: str) -> None:
    request.session.rename(name, to)


def switch(request: Request, name: str, on: bool) -> None:
    request.session.switch(name, on, origin="panel", on_progress=request.on_progress)


def remove(request: Request, name: str) -> None:
    request.session.remove(name, origin="panel")


def revert(request: Request, name: str, version: int) -> None:
    request.session.revert(name, version, on_progress=request.on_progress)


def code(request: Request, name: str | None) -> str:
    return request.session.to_code(name, variable=variable_of(request.session))


def _samples(result: Preview, state: State) -> list[tuple[int, int]]:
    """Positions and votes: a few mistakes on gold, then newly covered rows, then any others."""
    rows, labels = result.votes.rows, result.votes.labels
    gold = state.gold[rows]
    mistakes = rows[(gold >= 0) & (gold != labels)]
    groups = ((mistakes, _SAMPLES // 4), (result.new_rows, _SAMPLES // 2), (rows, _SAMPLES))
    spread = [group[:: max(1, len(group) // most)][:most] for group, most in groups]
    chosen = list(dict.fromkeys(np.concatenate(spread).tolist()))[:_SAMPLES]
    return [(row, int(labels[np.searchsorted(rows, row)])) for row in chosen]


def _failure(votes: Votes, source: str) -> Json | None:
    if votes.failure is None:
        return None
    return {
        "message": votes.failure.message,
        "line": votes.failure.line_in(source),
        "row": votes.failed_rows[0],
        "traceback": votes.failure.traceback,
    }


def _for_browser(record: Record, state: State) -> Json | None:
    """The browser knows a class by its position and a column by its name as text."""
    if record.lf.kind == "matrix":
        return None
    form = record.draft
    if form["kind"] == "python" or form["label"] not in state.classes.names:
        return {"kind": "python", "source": record.source}
    return {
        "kind": form["kind"],
        "name": form["name"],
        "text": "\n".join(form["words"]) if form["kind"] == "keywords" else form["pattern"],
        "label": state.classes.position(form["label"]),
        "column": None if form["column"] is None else str(form["column"]),
        "ignore_case": form["ignore_case"],
    }


def _for_session(draft: Json, state: State) -> Json:
    if draft["kind"] == "python":
        return draft
    form = dict(draft)
    text = form.pop("text")
    if form["kind"] == "keywords":
        form["words"] = [line.strip() for line in text.split("\n") if line.strip()]
    else:
        form["pattern"] = text
    columns = {str(name): name for name in state.table.frame.columns}
    return form | {
        "label": state.classes.names[form["label"]],
        "column": columns.get(form["column"], form["column"]),
    }
