import multiprocessing
import os
import subprocess
import sys
import time

import psutil
import pytest

from dp_notebook._runtime import process_pool
from dp_notebook._runtime.process_pool import TaskError, WorkerExitError, borrowed_worker


def wait_until_ended(pid):
    for _ in range(3000):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.01)
    psutil.Process(pid).kill()
    pytest.fail("The worker is still running.")


def worker_pid():
    with borrowed_worker() as worker:
        return worker.submit(os.getpid).result()


def test_a_worker_is_used_again_and_survives_an_error():
    pid = worker_pid()
    with borrowed_worker() as worker, pytest.raises(TaskError, match="ValueError"):
        worker.submit(int, "x").result()
    assert worker_pid() == pid != os.getpid()


def test_a_task_that_prints_or_reads_input_disturbs_nothing():
    with borrowed_worker() as worker:
        task = worker.submit(lambda: (print("😀"), os.write(1, b"x"), sys.stdin.read()))
        assert task.result() == (None, 1, "")


def test_an_exit_fails_the_waiting_tasks_and_later_ones():
    with borrowed_worker() as worker:
        for task in (worker.submit(os._exit, 7), worker.submit(os.getpid)):
            with pytest.raises(WorkerExitError, match="7"):
                task.result()
        assert isinstance(worker.submit(os.getpid).exception(), WorkerExitError)
    assert worker_pid() != os.getpid()


def test_an_idle_worker_is_ended_after_a_while(monkeypatch):
    monkeypatch.setattr(process_pool, "_IDLE_SECONDS", 0.01)
    wait_until_ended(worker_pid())


STUCK_IN_C = "import re; re.match('(a+)+$', 'a' * 60 + '!')"


@pytest.mark.parametrize("task", ["while True: pass", *[STUCK_IN_C] * (os.name == "nt")])
def test_a_busy_worker_ends_with_a_killed_parent(task):
    program = f"""if True:
        import os, time
        from dp_notebook._runtime.process_pool import Worker
        worker = Worker()
        pid = worker.submit(os.getpid).result()
        worker.submit(exec, {task!r})
        time.sleep(0.2)
        print(pid, flush=True)
        time.sleep(600)
    """
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        parent.kill()
    wait_until_ended(pid)


def test_a_daemonic_process_such_as_a_dask_worker_can_use_the_pool():
    program = """if True:
        from dp_notebook._runtime.process_pool import Worker
        assert Worker().submit(abs, -1).result() == 1
    """
    context = multiprocessing.get_context("spawn")
    process = context.Process(target=exec, args=(program, {}), daemon=True)
    process.start()
    process.join()
    assert process.exitcode == 0
