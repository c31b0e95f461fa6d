"""The `dp-notebook` command."""

from dp_notebook.cli.commands import main
from dp_notebook.cli.lab import copy_tutorials

__all__ = ["copy_tutorials", "main"]
