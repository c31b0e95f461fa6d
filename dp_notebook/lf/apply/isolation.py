"""Running an LF where it can be stopped: in a worker process, or failing that in a thread."""

import contextvars
import ctypes
import threading
from concurrent.futures import Future

from dp_notebook._runtime.process_pool import (
    TaskError,
    WorkerExitError,
    borrowed_worker,
    result_of,
)
from dp_notebook._runtime.progress import OnProgress
from dp_notebook._runtime.worker import report_progress, stored
from dp_notebook.errors import Error, LFError
from dp_notebook.lf.apply.applier import apply_lf
from dp_notebook.lf.apply.pickling import UnpicklableError, pack, unpack
from dp_notebook.lf.apply.table import Table
from dp_notebook.lf.apply.votes import Failure, Votes
from dp_notebook.lf.asking.base import AskingLF
from dp_notebook.lf.base import LF
from dp_notebook.lf.classes import Classes
from dp_notebook.lf.preprocess import Preprocessor
from dp_notebook.lf.source.from_source import SourceLF
from dp_notebook.lf.source.inspection import is_library, is_memoized


class _StopThread(BaseException):
    """Raised inside a thread to stop it. Not an Exception, so that an LF does not catch it."""


def apply_isolated(lf: LF, table: Table, classes: Classes, on_progress: OnProgress) -> Votes:
    """Like `apply_lf`, but even an endless loop stops when `on_progress` raises."""
    outcome = _in_worker(lf, table, classes, on_progress)
    if outcome is None:
        outcome = _in_thread(lf, table, classes, on_progress)
    if isinstance(outcome, Error):
        raise outcome
    return outcome


def _in_worker(
    lf: LF, table: Table, classes: Classes, on_progress: OnProgress
) -> Votes | Error | None:
    """None if the LF cannot run in another process."""
    if isinstance(lf, AskingLF):
        return None
    try:
        packed_lf, shared = pack((lf, classes))
        if any(map(_caches_results, shared.objects)):
            return None  # A worker would compute them again, and they would be lost with it.
        with borrowed_worker(holding=table.token) as worker:
            packed_table = None if worker.holds is table.token else pack(table)[0]
            future = worker.submit(_run_task, packed_lf, packed_table)
            worker.holds = table.token
            return result_of(future, lambda: on_progress(worker.progress, len(table)))
    except (UnpicklableError, TaskError):
        return None
    except WorkerExitError as status:
        return LFError(f"The LF ended the process that ran it (exit status {status})")


def _caches_results(value: object) -> bool:
    is_users_cache = is_memoized(value) and not is_library(value.__module__)
    return is_users_cache or isinstance(value, Preprocessor)


def _run_task(packed_lf: bytes, packed_table: bytes | None) -> Votes | Error | None:
    """Runs in the worker, which keeps the table for the next LF."""
    if packed_table is not None:
        stored.pop("table", None)
        stored["table"] = unpack(packed_table)[0]
    lf, classes = unpack(packed_lf)[0]
    try:
        lf = lf.loaded() if isinstance(lf, SourceLF) else lf
    except Error as error:
        return error
    if isinstance(lf, AskingLF):
        return None  # Its answers, and what the user has agreed to, are in the parent.
    return _outcome(lf, stored["table"], classes, report_progress)


def _in_thread(lf: LF, table: Table, classes: Classes, on_progress: OnProgress) -> Votes | Error:
    future: Future[Votes | Error] = Future()
    progress = 0, len(table)

    def note_progress(done: int, total: int) -> None:
        nonlocal progress
        progress = done, total

    def work() -> None:
        try:
            future.set_result(_outcome(lf, table, classes, note_progress))
        except _StopThread:
            return

    thread = threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True)
    thread.start()
    try:
        return result_of(future, lambda: on_progress(*progress))
    except BaseException:
        if thread.is_alive():
            target = ctypes.c_ulong(thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(_StopThread))
        raise


def _outcome(lf: LF, table: Table, classes: Classes, on_progress: OnProgress) -> Votes | Error:
    try:
        return apply_lf(lf, table, classes, on_progress)
    except Error as error:
        return error
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        return LFError(f"LF {lf.name!r} raised {Failure.of(error).message}")
