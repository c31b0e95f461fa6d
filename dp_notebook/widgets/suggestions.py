"""Suggested keyword LFs."""

from dp_notebook.session.guidance.keywords import suggested_keywords
from dp_notebook.widgets.requests import Json, Request

_SHOWN = 20


def keywords(request: Request) -> list[Json]:
    content = request.session._store.row_content
    found = suggested_keywords(request.state, content, _SHOWN, request.on_progress)
    return found.assign(label=found["label"].cat.codes).to_dict("records")
