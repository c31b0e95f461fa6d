"""One measurement: a contender's work on one input, in a process of its own.

A contender is a function `(data) -> work`. It does its imports and its set-up, and only `work()`
is measured. The module of a kind of input also has `load(path, n_rows)` and `facts(result, path)`.
"""

import ctypes
import gc
import json
import os
import statistics
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

_WARM_UP_ROWS = 2000
_PROCESS = Path("/proc/self")


class Trial(NamedTuple):
    contender: str  # "module.function", in this package
    path: Path
    python: str = sys.executable


class Measured(NamedTuple):
    seconds: float
    peak_bytes: float
    facts: dict[str, Any]
    lap_seconds: float


class Lapped(NamedTuple):
    """The result of work that also notes how long its first stage took."""

    result: Any
    lap_seconds: float


def medians(trials: list[Trial], runs: int) -> list[Measured]:
    """Run the trials in turn, `runs` times over, so that a slow spell falls on all of them."""
    rounds = [[_in_fresh_process(trial) for trial in trials] for _ in range(runs)]
    return [
        Measured(
            statistics.median(one.seconds for one in repeats),
            statistics.median(one.peak_bytes for one in repeats),
            repeats[0].facts,
            statistics.median(one.lap_seconds for one in repeats),
        )
        for repeats in zip(*rounds, strict=True)
    ]


def _in_fresh_process(trial: Trial) -> Measured:
    command = [trial.python, "-m", __name__, trial.contender, str(trial.path.resolve())]
    # The warm-up is small, and must still leave the kernels compiled.
    environment = os.environ | {"DP_NOTEBOOK_COMPILE": "first"}
    root = Path(__file__).parents[2]
    done = subprocess.run(command, capture_output=True, text=True, cwd=root, env=environment)
    if done.returncode:
        raise RuntimeError(f"{trial.contender} ended with status {done.returncode}:\n{done.stderr}")
    return Measured(*json.loads(done.stdout.splitlines()[-1]))


def _measure(contender: str, path: Path) -> Measured:
    module_name, _, function = contender.partition(".")
    module = import_module(f"{__package__}.{module_name}")
    prepare = getattr(module, function)
    prepare(module.load(path, _WARM_UP_ROWS))()
    work = prepare(module.load(path, None))
    _release_free_memory()
    (_PROCESS / "clear_refs").write_text("5")  # Linux then starts the peak afresh.
    before = memory_of_process("VmRSS")
    started = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - started
    peak = memory_of_process("VmHWM") - before
    # Not `isinstance`: run as a program, this module is a second copy of the one imported.
    result, lap_seconds = result if hasattr(result, "lap_seconds") else (result, seconds)
    return Measured(seconds, peak, module.facts(result, path), lap_seconds)


def _release_free_memory() -> None:
    """Work that fits in what the allocators kept from the set-up would seem to need nothing."""
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()


def memory_of_process(field: str) -> int:
    """Bytes in memory now ("VmRSS"), or at their peak ("VmHWM")."""
    lines = (_PROCESS / "status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(field))


def accuracy(labels: Any, gold: Any) -> float:
    """The share of right labels. A row left without one counts half, as a coin would."""
    return float((labels == gold).mean() + (labels == -1).mean() / 2)


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1], Path(sys.argv[2]))))
