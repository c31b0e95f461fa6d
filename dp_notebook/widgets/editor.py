"""The LF editor."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from dp_notebook.session.edits import record_of
from dp_notebook.widgets import samples
from dp_notebook.widgets.directory import variable_of
from dp_notebook.widgets.effects import draft_rows
from dp_notebook.widgets.forms import column_named, for_browser, for_session
from dp_notebook.widgets.requests import Json, Request

if TYPE_CHECKING:
    from dp_notebook.lf.apply.votes import Votes

_ROWS_TO_PICK = 6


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
        "draft": for_browser(record, request.state),
        "failure": failure,
        "versions": [{"source": old.script.source, "origin": old.origin} for old in record.history],
    }


def preview(request: Request, draft: Json, replaces: str | None) -> Json:
    from dp_notebook.pipeline.resemblance import ResemblesLF

    state = request.state
    result = request.session.preview(
        for_session(draft, replaces, state), replaces=replaces, on_progress=request.on_progress
    )
    votes = result.votes
    if isinstance(result.lf, ResemblesLF):
        shown = samples.near_threshold(result.lf, result, state, request.on_progress)
    else:
        shown = (samples.typical if votes.asked is None else samples.answered)(result, state)
    is_unmatched = bool(votes.asked and np.isin(votes.failed_rows[:1], votes.asked.rows).any())
    return {
        "votes": len(votes.voted_rows),
        "coverage": result.coverage,
        "newly_covered": result.newly_covered,
        "gold_votes": result.gold_votes,
        "gold_accuracy": result.gold_accuracy,
        "errors": result.errors,
        "failure": None if is_unmatched else _failure(votes, draft.get("source", "")),
        **shown,
        "rows": draft_rows(result, state),
    }


def examples(request: Request, search: str, column: str | None) -> list[str]:
    """Texts to pick as examples: those that hold `search` or, without it, those with no vote."""
    state = request.state
    if column is None and state.table.text is None:
        return []
    name = state.table.column_name(column_named(column, state))
    if search:
        rows = state.table.texts(name).rows_matching(re.escape(search))
    else:
        rows = np.argsort(state.tally.covered, kind="stable")
    cells = state.table.frame[name].iloc[rows[: 20 * _ROWS_TO_PICK]]
    texts = (c[: samples.EXAMPLE_LENGTH] for c in cells if isinstance(c, str) and c.strip())
    return list(dict.fromkeys(texts))[:_ROWS_TO_PICK]


def allow(request: Request, name: str) -> None:
    """Run an LF that waited for a yes, which the request's `calls` now gives."""
    request.session._run_again(record_of(request.state.work, name), request.on_progress)


def write(request: Request, draft: Json, replaces: str | None) -> str:
    fields = for_session(draft, replaces, request.state)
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


def _failure(votes: Votes, source: str) -> Json | None:
    if votes.failure is None:
        return None
    return {
        "message": votes.failure.message,
        "line": votes.failure.line_in(source),
        "row": votes.failed_rows[0],
        "traceback": votes.failure.traceback,
    }
