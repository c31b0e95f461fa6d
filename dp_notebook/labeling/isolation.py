"""Running an LF where it can be stopped: in a child process, or failing that in a thread."""

import ctypes
import io
import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from dp_notebook.errors import LFError
from dp_notebook.labeling.classes import Classes
from dp_notebook.labeling.fingerprint import is_library
from dp_notebook.labeling.lf import LF
from dp_notebook.labeling.preprocess import Preprocessor
from dp_notebook.labeling.table import Table
from dp_notebook.labeling.votes import Votes
from dp_notebook.labeling.worker import Message, report_run
from dp_notebook.progress import OnProgress

_POLL_SECONDS = 0.05
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from dp_notebook.labeling.worker import serve; serve()"
)


class _CannotSendError(Exception):
    """The LF or the data does not survive the trip to another process."""


class _Halt(BaseException):
    """Raised inside a thread to stop it. Not an Exception, so that an LF does not catch it."""


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, item: object) -> Any:
        if isinstance(item, Preprocessor):
            raise _CannotSendError  # Its results live here, and it must not run twice per row.
        if isinstance(item, ModuleType | FunctionType | type):
            home = item.__name__ if isinstance(item, ModuleType) else item.__module__
            if home != "__main__" and not is_library(home):
                raise _CannotSendError  # The user's own module: a child's copy would go stale.
        return super().reducer_override(item)


def _pickled(value: object) -> bytes:
    file = io.BytesIO()
    try:
        _Pickler(file).dump(value)
    except Exception as error:  # A value's own pickling code may raise anything.
        raise _CannotSendError from error
    return file.getvalue()


class _Child:
    """A process that keeps the table between runs, so that only the first run pays to send it."""

    def __init__(self, table: Table, classes: Classes) -> None:
        greeting = pickle.dumps(sys.path) + pickle.dumps(_pickled((table, classes)))
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        channels = (self.process, self.requests, self.messages)
        threading.Thread(target=_converse, args=(greeting, *channels), daemon=True).start()
        self.end = weakref.finalize(self, _end, self.process, self.requests)


def _converse(
    greeting: bytes,
    process: Any,
    requests: queue.SimpleQueue[bytes | None],
    messages: queue.SimpleQueue[Message],
) -> None:
    """All the waiting on pipes happens here, so the caller is always free to give up."""
    try:
        with process:
            process.stdin.write(greeting)
            del greeting
            while (request := requests.get()) is not None:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                while (message := pickle.load(process.stdout))[0] == "progress":
                    messages.put(message)
                messages.put(message)
    except (OSError, EOFError, pickle.UnpicklingError):
        ended = f"The LF ended the process that ran it (exit status {process.wait()})"
        messages.put(("error", LFError(ended)))


def _end(process: subprocess.Popen[bytes], requests: queue.SimpleQueue[bytes | None]) -> None:
    process.kill()
    requests.put(None)


class Isolation:
    """Runs LFs on one table. A run stops, leaving nothing behind, when `on_progress` raises."""

    def __init__(self, table: Table, classes: Classes) -> None:
        self._table = table
        self._classes = classes
        self._idle: list[_Child] = []

    def run(self, lf: LF, on_progress: OnProgress) -> Votes:
        try:
            return self._in_child(lf, on_progress)
        except _CannotSendError:
            return self._in_thread(lf, on_progress)

    def _in_child(self, lf: LF, on_progress: OnProgress) -> Votes:
        request = _pickled((Path.cwd(), dict(os.environ), lf))
        try:
            child = self._idle.pop()
        except IndexError:
            child = _Child(self._table, self._classes)
        if child.process.poll() is not None:
            child = _Child(self._table, self._classes)
        child.requests.put(request)
        try:
            outcome = self._outcome(child.messages, on_progress)
        except BaseException:
            child.end()
            raise
        self._idle[:] = [child]
        return _result(outcome)

    def _in_thread(self, lf: LF, on_progress: OnProgress) -> Votes:
        messages: queue.SimpleQueue[Message] = queue.SimpleQueue()

        def work() -> None:
            try:
                report_run(lf, self._table, self._classes, messages.put)
            except _Halt:
                return

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        try:
            outcome = self._outcome(messages, on_progress)
        except BaseException:
            if thread.is_alive():
                target = ctypes.c_ulong(thread.ident or 0)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(_Halt))
            raise
        return _result(outcome)

    def _outcome(self, messages: queue.SimpleQueue[Message], on_progress: OnProgress) -> Message:
        done = 0
        while True:
            on_progress(done, len(self._table))
            try:
                kind, content = messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if kind != "progress":
                return kind, content
            done = content


def _result(outcome: Message) -> Votes:
    kind, content = outcome
    if kind == "unsent":
        raise _CannotSendError
    if kind == "error":
        raise content
    return content
