"""A session's panels, as things that a notebook can display."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, Any

from dp_notebook.errors import InputError
from dp_notebook.session.notebook import in_kernel
from dp_notebook.widgets import directory

if TYPE_CHECKING:
    from dp_notebook.session import Session
    from dp_notebook.widgets.bridge import Bridge
    from dp_notebook.widgets.channel import PanelWidget

PANELS = (
    "workbench",
    "editor",
    "tables",
    "rows",
    "review",
    "map",
    "graph",
    "plots",
    "suggestions",
    "train",
)

_PANEL_MIME = "application/vnd.dp-notebook.panel+json"


def attach(session: Session) -> Views:
    """The views of a session, made known to the JupyterLab extension. Call it once, and keep it."""
    views = Views(session)
    directory.register(views)
    return views


class Views:
    """All the panels of one session. They cost nothing until one is shown."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._bridge: Bridge | None = None
        self._lock = threading.Lock()

    def panel(self, name: str) -> Panel:
        if name not in PANELS:
            raise InputError(f"Expected a panel out of {', '.join(PANELS)}; got {name!r}")
        return Panel(self, name)

    def widget(self, name: str) -> PanelWidget:
        """The widget that shows a panel. Every display of the panel shares it."""
        from dp_notebook.widgets.bridge import Bridge

        with self._lock:
            if self._bridge is None:
                self._bridge = Bridge(self.session)
                directory.keep(self)
            return self._bridge.channel.widget(name)

    @property
    def shown(self) -> bool:
        return self._bridge is not None

    @property
    def busy(self) -> bool:
        return self._bridge is not None and self._bridge.busy

    def after_cell(self, *, replaced: bool) -> None:
        if self._bridge is not None:
            self._bridge.sync.after_cell(replaced=replaced)
            self._bridge.channel.flush()


class Panel:
    """A live panel in a notebook, and a static summary wherever there is no kernel."""

    def __init__(self, views: Views, name: str) -> None:
        self.views = views
        self._name = name

    def __repr__(self) -> str:
        return f"<{self._name} panel of {self.views.session!r}>"

    def _repr_mimebundle_(self, **options: Any) -> Any:
        from dp_notebook.widgets.summary import summary_html

        static: dict[str, Any] = {
            "text/plain": repr(self.views.session),
            "text/html": summary_html(self.views.session.state),
        }
        if not in_kernel():
            return static
        widget = self.views.widget(self._name)
        # Colab shows a custom widget only with the metadata that anywidget adds.
        live, metadata = widget._repr_mimebundle_() or ({}, {})
        return live | static | {_PANEL_MIME: {"model_id": widget.model_id}}, metadata
