"""Joins a session to its panels: which handler answers each request, and the synced fields."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from dp_notebook.widgets import (
    editor,
    effects,
    graph,
    header,
    plots,
    review,
    row_map,
    rows,
    suggestions,
    tables,
    train,
)
from dp_notebook.widgets.channel import Channel
from dp_notebook.widgets.requests import Dispatcher, Handler, Json
from dp_notebook.widgets.sync import PanelSync

if TYPE_CHECKING:
    from dp_notebook.session import Session

_QUERIES: dict[str, Handler] = {
    "lf": editor.detail,
    "preview": editor.preview,
    "examples": editor.examples,
    "code": editor.code,
    "pairs": tables.pairs,
    "confusion": tables.confusion,
    "rows": rows.page,
    "explain": rows.explain,
    "suggest_edges": graph.suggest,
    "plots": plots.series,
    "suggest_lfs": suggestions.keywords,
    "evaluate": train.evaluate,
    "rows_to_check": review.next_rows,
    "refit_selector": review.refit_selector,
    "disputed_gold": review.disputed,
    "impact": effects.impact,
    "slices": effects.slices,
    "map": row_map.points,
    "peek": row_map.peek,
    "lasso": row_map.lasso,
}
# These run a person's code or take long, and must not hold up the short edits.
_JOBS: dict[str, Handler] = {
    "write": editor.write,
    "revert": editor.revert,
    "switch": editor.switch,
    "allow": editor.allow,
    "refresh": header.refresh,
    "train": train.train,
    "export": train.export,
}
_EDITS: dict[str, Handler] = {
    "rename": editor.rename,
    "remove": editor.remove,
    "switch_setting": header.switch_setting,
    "undo": header.undo,
    "redo": header.redo,
    "drop_restored": header.drop_restored,
    "save": header.save,
    "set_gold": rows.set_gold,
    "add_edge": graph.add,
    "remove_edge": graph.remove,
}


class Bridge:
    """Two synced fields that all of a session's panels draw from, and their requests."""

    def __init__(self, session: Session) -> None:
        self.channel = Channel(self)
        self._dispatcher = Dispatcher(session, free=_QUERIES | _JOBS, ordered=_EDITS)
        self.sync = PanelSync(session, self.channel.publish)

    @property
    def busy(self) -> bool:
        """Whether a thread is at work that will have something to send."""
        return self._dispatcher.busy or self.sync.busy

    def receive(self, message: Json, reply: Callable[[Json], None]) -> None:
        self._dispatcher.receive(message, reply)
