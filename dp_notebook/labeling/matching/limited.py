"""Running `re` under a time limit.

A search holds the interpreter lock and heeds signals on the main thread only, so one that
backtracks for ever would freeze the kernel. It runs in a child process, which can be ended.
"""

import atexit
import os
import pickle
import re
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Literal, cast

from dp_notebook.errors import Error, StoppedError

_POLL_SECONDS = 0.05


class _Child:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-I", "-S", str(Path(__file__).with_name("child.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Jupyter's Interrupt signals the kernel's whole group.
        )
        self._requests = cast(IO[bytes], self.process.stdin)
        self._answers = cast(IO[bytes], self.process.stdout)
        # Windows cannot poll a pipe, so a thread waits on it.
        self._waiter = ThreadPoolExecutor(1, thread_name_prefix="dp_notebook-re")

    def ask(self, request: tuple[Any, ...], while_waiting: Callable[[], None]) -> Any:
        answer = self._waiter.submit(self._exchange, request)
        while not wait([answer], _POLL_SECONDS).done:
            while_waiting()
        return answer.result()

    def _exchange(self, request: tuple[Any, ...]) -> Any:
        pickle.dump(request, self._requests)
        self._requests.flush()
        return pickle.load(self._answers)

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self._waiter.shutdown()
        self._answers.close()
        with suppress(OSError):  # Closing flushes, and nobody is left to read.
            self._requests.close()


_idle: list[_Child] = []


def search_in_child(
    job: Literal["rows", "spans"],
    pattern: re.Pattern[str],
    subject: str | list[str],
    seconds: float,
    while_waiting: Callable[[], None] = lambda: None,
) -> Any:
    """Do one of the jobs of `child.py`, or raise `StoppedError` after `seconds`.

    `while_waiting` is called many times a second, and may raise to stop the search.
    """
    child = _take_child()
    started = time.monotonic()
    try:
        answer = child.ask((job, pattern, subject, seconds), while_waiting)
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        child.end()
        if time.monotonic() - started < seconds:
            raise Error(
                f"The process that searches for {pattern.pattern!r} ended with status "
                f"{child.process.returncode}. It may have run out of memory."
            ) from None
        raise StoppedError(
            f"The pattern {pattern.pattern!r} was stopped after {seconds:.0f} seconds on a few "
            "rows: it backtracks too much. Look for a repeat inside a repeat, as in (a+)+."
        ) from None
    except BaseException:
        child.end()
        raise
    _idle.append(child)
    return answer


def _take_child() -> _Child:
    while True:
        try:
            child = _idle.pop()
        except IndexError:
            return _Child()
        if child.process.poll() is None:
            return child
        child.end()


@atexit.register
def _end_idle_children() -> None:
    while _idle:
        _idle.pop().end()


if hasattr(os, "register_at_fork"):  # A forked process must not talk on its parent's pipes.
    os.register_at_fork(after_in_child=_idle.clear)
