"""The workbench's figures in matplotlib."""

from dp_notebook.plots.style import CLASS_COLORS

__all__ = ["CLASS_COLORS"]
