"""What every group of a Session's methods needs."""

from collections.abc import Callable, Hashable
from numbers import Integral
from typing import Any

from dp_notebook._runtime.caller import warn
from dp_notebook._runtime.console import say
from dp_notebook._runtime.progress import OnProgress
from dp_notebook.errors import InputError, LFWarning
from dp_notebook.lf.classes import brief
from dp_notebook.session import edits, lf_runs
from dp_notebook.session.reports.notices import broken_text, failure_text, unsaved_text
from dp_notebook.session.state import State
from dp_notebook.session.store import SessionStore
from dp_notebook.session.work import Record, Work


class SessionBase:
    _store: SessionStore

    def _fresh(self, on_progress: OnProgress | None = None) -> State:
        """The State, after running again each LF that uses a value which has changed."""
        store = self._store
        store.added_at.clear()
        for old in store.state.work.records.values():
            if not (changed := lf_runs.changed_values(old)):
                continue
            say(f"Running {old.name!r} again, because {', '.join(changed)} changed.")
            self._run_again(old, on_progress)
        return store.state

    def _run_again(self, old: Record, on_progress: OnProgress | None) -> None:
        record = lf_runs.rerun(old, self._store.vote_cache, on_progress)
        self._store.commit(_unless_edited(old, record), undoable=False)
        self._warn_of(record)

    def _position(self, row: Any, by_position: bool) -> int:
        index = self._store.task.table.frame.index
        if by_position:
            if not isinstance(row, Integral) or not 0 <= int(row) < len(index):
                raise InputError(
                    f"Expected a position from 0 to {len(index) - 1}; got {brief(row)}"
                )
            return int(row)
        if not isinstance(row, Hashable) or row not in index:
            raise InputError(f"Expected a label from the data's index; got {brief(row)}")
        found = index.get_loc(row)
        if not isinstance(found, Integral):
            matches = range(len(index))[found] if isinstance(found, slice) else found.nonzero()[0]
            if len(matches) > 1:
                raise InputError(
                    f"{len(matches)} rows are labelled {brief(row)}: use by_position=True"
                )
            found = matches[0]
        return int(found)

    def _warn_of(self, record: Record) -> None:
        """Warn if an LF is broken, has raised, or was saved without something that it needs."""
        if record.broken is not None:
            warn(broken_text(record), LFWarning)
        elif record.run is not None and (failure := record.votes.failure) is not None:
            text = failure_text(record.name, record.votes, self._store.task.table)
            warn(f"{text}\n{failure.traceback}".rstrip(), LFWarning)
        # A matrix's columns are data, which the user gives again with `from_matrix`.
        if self._store.folder is not None and record.script.unsaved and record.lf.kind != "matrix":
            warn(unsaved_text(record), LFWarning)


def _unless_edited(old: Record, new: Record) -> Callable[[Work], Work]:
    return lambda work: edits.with_record(work, new) if work.records.get(old.name) is old else work
