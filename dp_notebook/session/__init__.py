"""The one object with state. It delegates, and tells its views what changed."""

from dp_notebook.session.session import Session

__all__ = ["Session"]
