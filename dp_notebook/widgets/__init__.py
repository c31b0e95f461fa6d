"""The kernel's side of the workbench. labextension/panels/protocol.ts states what they exchange."""

from dp_notebook.widgets.views import Views, attach

__all__ = ["Views", "attach"]
