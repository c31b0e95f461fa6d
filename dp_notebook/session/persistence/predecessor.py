"""The Session that a cell made when it last ran, whose panel edits its successor inherits."""

import weakref

from dp_notebook.session import notebook
from dp_notebook.session.store import SessionStore

_Stores = list[weakref.ref[SessionStore] | None]
# By cell id: its latest run that made Sessions, the stores of the run before, and that run's own.
_made_in: dict[str, tuple[int, _Stores, _Stores]] = {}
_succeeded: weakref.WeakSet[SessionStore] = weakref.WeakSet()


def predecessor_of(store: SessionStore, had_path: bool) -> SessionStore | None:
    """Record `store` as this cell's. Returns its earlier one, if that has work to pass on."""
    cell = notebook.running_cell()
    if not cell:
        return None
    execution, earlier, made = _made_in.get(cell, (-1, [], []))
    if execution != notebook.execution():
        earlier, made = made, []
    last = earlier[len(made)] if len(made) < len(earlier) else None
    _made_in[cell] = (
        notebook.execution(),
        earlier,
        [*made, None if had_path else weakref.ref(store)],
    )
    old = None if last is None else last()
    if old is None or not (old.panel_edited or old.folder):
        return None
    before, now = old.task, store.task
    alike = before.classes.names == now.classes.names and before.table.text == now.table.text
    if not alike:
        return None
    _succeeded.add(old)
    return old


def has_work_to_pass_on(store: SessionStore) -> bool:
    """Whether panel edits, or the folder that its cell does not name, would be lost with it."""
    if store in _succeeded:
        return False
    if store.folder is None:
        return store.panel_edited
    return any(ref and ref() is store for _, _, made in _made_in.values() for ref in made)
