"""The review panel."""

import numpy as np

from dp_notebook.session.guidance.disputes import disputed_gold
from dp_notebook.session.guidance.rows_to_check import rows_to_check
from dp_notebook.widgets.excerpts import LONG, excerpt, fields, index_text
from dp_notebook.widgets.requests import Json, Request
from dp_notebook.widgets.row_sets import row_set


def next_rows(request: Request, count: int, skip: list[int]) -> list[Json]:
    """While a fit is running, rows and their labels come from the last finished one."""
    state, store = request.state, request.session._store
    skipped, report = np.array(skip, np.intp), request.on_progress
    chosen = rows_to_check(
        state, store.selector.recent, store.offers, store.row_content, count, skipped, report
    )
    fit, table = state.fitted, state.table
    if fit is None and store.last_fitted is not None:
        fit = store.last_fitted.fitted
    return [
        {
            "position": position,
            "index": index_text(table, position),
            "reason": reason,
            # No vote is marked, since that would sway the answer.
            "text": [] if table.text is None else excerpt(table, position, [], LONG),
            "fields": fields(table, position)[1:],
            "label": None if fit is None else fit.predictions.labels(position),
        }
        for position, reason in chosen.items()
    ]


def refit_selector(request: Request) -> None:
    request.session._store.selector.current(request.state, request.on_progress)


def disputed(request: Request) -> Json:
    found = disputed_gold(request.state, request.session._store.row_content, request.on_progress)
    return row_set(found.positions, found.labels)
