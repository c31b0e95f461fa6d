"""Where a Session keeps the answers of models and slow functions, and whom it may ask."""

import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dp_notebook._runtime.user_cache import user_cache
from dp_notebook.lf.asking.answer_file import AnswerFile
from dp_notebook.lf.asking.consent import Servers

FILE_NAME = "answers.sqlite"

_being_asked: set[bytes] = set()
_turns = threading.Condition()


class AnswerStore:
    """Answers go to the Session's folder, or stay in memory until it has one.

    Those of a named model are `shared`: they also go to the user's cache, for all Sessions.
    """

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed
        """Of the samples that are asked about."""
        self.servers = Servers()
        self.problem: str | None = None
        """Why the last answers could not be written, if so."""
        self._folder: Path | None = None
        self._unwritten: dict[bytes, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_unwritten": dict(self._unwritten)}

    def keep_in(self, folder: Path) -> None:
        """Use this folder from now on, and copy to it all answers so far."""
        if (old := self._file()) is not None and old.path.parent != folder:
            self._unwritten.update(old.get(old.all_keys()))
        self._folder = folder
        self.put({}, shared=False)

    def take_over(self, other: "AnswerStore") -> None:
        """Go on from a Session that this one replaces, in the same kernel."""
        self.put(dict(other._unwritten), shared=False)
        if other._folder == self._folder:
            self.servers.allow(filter(other.servers.allows, other.servers.named))

    def get(self, keys: Sequence[bytes], *, shared: bool) -> dict[bytes, Any]:
        # One lookup for each key, since another thread may be moving it to the file.
        found = {key: said for key in keys if (said := self._unwritten.get(key, ...)) is not ...}
        if file := self._file():
            found |= file.get([key for key in keys if key not in found])
        if shared and (others := _shared_file().get([key for key in keys if key not in found])):
            self.put(others, shared=False)
            found |= others
        return found

    def put(self, answers: Mapping[bytes, Any], *, shared: bool) -> None:
        self._unwritten.update(answers)
        if shared:
            with suppress(OSError, sqlite3.Error):  # The Session's own copy is what counts.
                _shared_file().put(answers)
        if not (file := self._file()) or not (waiting := dict(self._unwritten)):
            return
        try:
            file.put(waiting)
        except (OSError, sqlite3.Error) as error:
            self.problem = f"Answers cannot be written to {file.path} ({error})."
        else:
            self.problem = None
            for key in waiting:
                self._unwritten.pop(key, None)

    def _file(self) -> AnswerFile | None:
        # A worker of a cluster may not see the folder.
        if self._folder is None or not self._folder.is_dir():
            return None
        return AnswerFile(self._folder / FILE_NAME)


def _shared_file() -> AnswerFile:
    return AnswerFile(user_cache("answers") / FILE_NAME)


@contextmanager
def sole_asker(keys: Sequence[bytes]) -> Iterator[None]:
    """Wait until no other thread is asking about these, as one of a stopped run may still be."""
    with _turns:
        while not _being_asked.isdisjoint(keys):
            _turns.wait(0.1)
        _being_asked.update(keys)
    try:
        yield
    finally:
        with _turns:
            _being_asked.difference_update(keys)
            _turns.notify_all()
