"""Making the calls of one run: side by side, with progress, and keeping each answer as it comes."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from dp_notebook._runtime.progress import OnProgress
from dp_notebook.errors import LFError
from dp_notebook.lf.apply.votes import Failure
from dp_notebook.lf.asking.answer_store import AnswerStore, sole_asker

Ask = Callable[[list[int]], Sequence[Any]]
"""From the positions of some rows to their answers. An `LFError` ends the run."""

# After this many rows have failed with no answer between them, the fault is not with the rows.
_MOST_FAILURES = 12
_POLL_SECONDS = 0.05


class RowError(Exception):
    """A call gave no answer, and other rows may still get one."""

    def __init__(self, failure: Failure, is_outage: bool = False) -> None:
        self.failure = failure
        self.is_outage = is_outage
        """Whether the server failed, rather than refused the row."""


class Calls:
    """`rows` gives the position of a row for each key that lacks an answer."""

    def __init__(
        self,
        rows: dict[bytes, int],
        store: AnswerStore,
        *,
        shared: bool,
        has_answered: bool,
        batch_size: int,
    ) -> None:
        self.answers: dict[bytes, Any] = {}
        self.failures: dict[bytes, Failure] = {}
        self.stopped = threading.Event()
        self._rows, self._store, self._shared = rows, store, shared
        self._has_answered = has_answered
        keys = list(rows)
        self._batches = deque(keys[at : at + batch_size] for at in range(0, len(keys), batch_size))
        self._failures_in_a_row = 0
        self._error: BaseException | None = None

    def make_here(self, ask: Ask, on_progress: OnProgress) -> None:
        """One after another, on this thread."""
        while self._batches:
            self._report(on_progress)
            self._call(ask, self._batches.popleft())

    def make_on_threads(self, ask: Ask, on_progress: OnProgress, n_threads: int) -> None:
        """If `on_progress` raises, calls that are under way still finish, and are kept."""
        try:
            # The first goes alone, so that a wrong key or model costs one call.
            for n_now, most in ((1, 1), (n_threads, len(self._rows) * 2)):
                self._report(on_progress)
                threads = [
                    threading.Thread(target=self._work, args=(ask, most), daemon=True)
                    for _ in range(min(n_now, len(self._rows)))
                ]
                for thread in threads:
                    thread.start()
                for thread in threads:
                    while thread.is_alive() and self._error is None:
                        thread.join(_POLL_SECONDS)
                        self._report(on_progress)
                if self._error is not None:
                    raise self._error
        finally:
            self.stopped.set()

    def _report(self, on_progress: OnProgress) -> None:
        on_progress(len(self.answers) + len(self.failures), len(self._rows))

    def _work(self, ask: Ask, most_calls: int) -> None:
        try:
            for _ in range(most_calls):
                if self.stopped.is_set():
                    return
                try:
                    keys = self._batches.popleft()
                except IndexError:
                    return
                self._call(ask, keys)
        except BaseException as error:  # It is raised again on the thread that waits.
            self._error = self._error or error
            self.stopped.set()

    def _call(self, ask: Ask, keys: list[bytes]) -> None:
        with sole_asker(keys):
            self.answers.update(self._store.get(keys, shared=self._shared))
            if not (keys := [key for key in keys if key not in self.answers]):
                return
            try:
                new = dict(zip(keys, ask([self._rows[key] for key in keys]), strict=True))
            except RowError as error:
                self._failed(keys, error)
                return
            self._store.put(new, shared=self._shared)
        self.answers.update(new)
        self._has_answered, self._failures_in_a_row = True, 0

    def _failed(self, keys: list[bytes], error: RowError) -> None:
        if len(keys) > 1:  # Halving finds the rows at fault, and spares the others.
            self._batches.extendleft([keys[len(keys) // 2 :], keys[: len(keys) // 2]])
            return
        self.failures[keys[0]] = error.failure
        self._failures_in_a_row += 1
        n_failed, n_left = self._failures_in_a_row, len(self._rows) - len(self.failures)
        if not self._has_answered and (n_failed >= _MOST_FAILURES or not n_left):
            raise LFError(f"No row got an answer, of {n_failed} tried. {error.failure.message}")
        if error.is_outage and n_failed >= _MOST_FAILURES and self._batches:
            raise LFError(
                f"The last {n_failed} calls failed. {error.failure.message} The answers so far "
                "are kept, and running the LF again goes on from there."
            )
