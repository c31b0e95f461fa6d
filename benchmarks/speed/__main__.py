"""Measure dp_notebook against Snorkel 0.10, for time and peak memory. Needs Linux."""

import argparse
import resource
import tempfile
from pathlib import Path

from benchmarks.speed.parts import HEADER, PARTS, Bench
from benchmarks.speed.trial import memory_of_process

_LEAST_GIB = 4


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--runs", type=int, default=3, help="fresh processes behind each median")
    parser.add_argument("--scale", type=float, default=1.0, help="share of the rows, for a trial")
    parser.add_argument("--inputs", type=Path, help="a folder that keeps the inputs between runs")
    parser.add_argument("--numbskull", metavar="PYTHON", help="an interpreter that has numbskull")
    parser.add_argument("--memory", type=float, default=8, metavar="GIB", help="to stay within")
    options = parser.parse_args()
    if options.memory < _LEAST_GIB:
        parser.error(f"the benchmark needs --memory {_LEAST_GIB} or more")
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part is called {min(unknown)!r}: choose from {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.inputs or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(
            folder, options.scale, options.runs, options.numbskull, options.memory * 2**30
        )
        print("|", " | ".join(HEADER), "|\n| --- | ---: | ---: | ---: |")
        for name in options.parts or PARTS:
            for line in PARTS[name](bench):
                print("|", " | ".join(line), "|", flush=True)
    in_trials = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak = max(memory_of_process("VmHWM"), memory_of_process("VmRSS") + in_trials)
    print(f"\nThe benchmark held at most {peak / 2**30:.1f} GiB.")


if __name__ == "__main__":
    main()
