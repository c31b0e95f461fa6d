"""The parts of the benchmark. Each runs its trials and yields lines of the report."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.speed.inputs import matrix_file, texts_file
from benchmarks.speed.on_votes import MANY_CLASSES, TOO_MANY_ROWS
from benchmarks.speed.trial import Measured, Trial, medians

Line = tuple[str, str, str, str]
HEADER: Line = ("Work", "dp_notebook", "Against", "Ratio")

# Rows, LFs and coverage.
_MATRICES = [(477_000, 146, 0.0053), (6_900_000, 40, 0.0087), (1_000_000, 100, 0.1)]
_DENSE = (1_000_000, 100, 0.1)
_SMALL = (1000, 10, 0.3)
_TEXTS = 100_000
# Measured: Snorkel's fit holds this much for each cell, and all else needs about this much.
_SNORKEL_BYTES_PER_CELL, _OTHER_BYTES = 34, 1.5 * 2**30


@dataclass(frozen=True)
class Bench:
    folder: Path
    scale: float
    runs: int
    numbskull: str | None
    memory_bytes: float

    def rows(self, n_rows: int) -> int:
        return max(100, round(n_rows * self.scale))

    def matrix(self, n_rows: int, n_lfs: int, coverage: float) -> tuple[str, Path]:
        n_rows = self.rows(n_rows)
        return f"{n_rows:,} × {n_lfs}", matrix_file(self.folder, n_rows, n_lfs, coverage)

    def matrix_for_snorkel(self, n_rows: int, n_lfs: int, coverage: float) -> tuple[str, Path]:
        """The same, cut to as many hundred thousand rows as Snorkel can fit within the memory."""
        cells = (self.memory_bytes - _OTHER_BYTES) / _SNORKEL_BYTES_PER_CELL
        n_rows = min(self.rows(n_rows), int(cells / n_lfs) // 100_000 * 100_000)
        return f"{n_rows:,} × {n_lfs}", matrix_file(self.folder, n_rows, n_lfs, coverage)

    def texts(self, n_rows: int) -> tuple[str, Path]:
        return f"{self.rows(n_rows):,} texts", texts_file(self.folder, self.rows(n_rows))

    def race(self, module: str, contenders: list[str], path: Path) -> list[Measured]:
        """Measure the contenders, and insist that those with one right answer agree on it."""
        results = medians([Trial(f"{module}.{name}", path) for name in contenders], self.runs)
        if any(one.facts.get("answer") != results[0].facts.get("answer") for one in results):
            raise RuntimeError(f"{' and '.join(contenders)} give different answers on {path}.")
        return results


def fit(bench: Bench) -> Iterator[Line]:
    for shape in _MATRICES:
        size, path = bench.matrix_for_snorkel(*shape)
        contenders = ["our_labels", "our_probabilities", "snorkel_labels"]
        ours, our_lap, theirs = bench.race("on_votes", contenders, path)
        yield _faster(f"Fit and `predict`, {size}", ours, theirs)
        their_lap = theirs._replace(seconds=theirs.lap_seconds)
        yield _faster(f"Fit and `predict_proba`, {size}", our_lap, their_lap)
        ratio = theirs.peak_bytes / max(ours.peak_bytes, 1)
        yield (f"Peak memory, {size}", _mib(ours), _mib(theirs), _times_less(ratio))
        yield _as_accurate(f"Accuracy, {size}", ours, theirs)


def statistics(bench: Bench) -> Iterator[Line]:
    for shape in _MATRICES:
        size, path = bench.matrix(*shape)
        ours, theirs = bench.race("on_votes", ["our_statistics", "snorkel_statistics"], path)
        yield _faster(f"Per-LF statistics, {size}", ours, theirs)


def python(bench: Bench) -> Iterator[Line]:
    size, path = bench.texts(_TEXTS)
    contenders = ["our_python_lfs", "snorkel_python_lfs", "bare_loop"]
    ours, theirs, bare = bench.race("on_texts", contenders, path)
    yield _faster(f"20 Python LFs, {size}", ours, theirs)
    yield _relative("The same, against a bare loop", ours, bare)


def slow(bench: Bench) -> Iterator[Line]:
    size, path = bench.texts(_TEXTS // 10)
    ours, alone = bench.race("on_texts", ["our_slow_lfs", "our_slow_lfs_on_one_core"], path)
    yield _faster(f"3 LFs behind a slow preprocessor against one core, {size}", ours, alone)


def forms(bench: Bench) -> Iterator[Line]:
    size, path = bench.texts(_TEXTS)
    ours, theirs = bench.race("on_texts", ["our_forms", "snorkel_forms"], path)
    yield _faster(f"20 `keywords` and `regex` LFs, {size}", ours, theirs)


def edit(bench: Bench) -> Iterator[Line]:
    size, path = bench.texts(_TEXTS)
    ours, theirs = bench.race("on_texts", ["our_edit", "snorkel_edit"], path)
    yield _faster(f"Edit one LF of 50, then statistics and labels, {size}", ours, theirs)
    yield _as_accurate("Accuracy after that edit", ours, theirs)


def start(bench: Bench) -> Iterator[Line]:
    path = matrix_file(bench.folder, *_SMALL)
    contenders = ["our_start", "our_first_start", "our_first_session", "snorkel_start"]
    ours, first, session, theirs = bench.race("on_votes", contenders, path)
    yield _faster("Start Python, import and fit 1,000 × 10", ours, theirs)
    yield _faster("The same with nothing compiled", first, theirs)
    yield _faster("With nothing compiled, label 2,000 texts, against the same", session, theirs)


def edges(bench: Bench) -> Iterator[Line]:
    size, path = bench.matrix(*_DENSE)
    contenders = ["our_fit", "our_fit_with_random_edges", "our_fit_with_a_chain"]
    without, scattered, chained = bench.race("on_votes", contenders, path)
    yield _relative(f"Fit with 50 random edges against none, {size}", scattered, without)
    yield _relative(f"Fit with a chain of 50 edges against none, {size}", chained, without)


def growth(bench: Bench) -> Iterator[Line]:
    fits = [(4_770_000, 146, 0.0053), (6_900_000, 40, 0.0087), (10_000_000, 100, 0.1)]
    matrices = [(bench.matrix(n // 10, m, c), bench.matrix(n, m, c)) for n, m, c in fits]
    texts = bench.texts(_TEXTS), bench.texts(10 * _TEXTS)
    inputs = [
        *(("Fit and `predict`", "on_votes.our_labels", pair) for pair in matrices),
        ("20 `keywords` and `regex` LFs", "on_texts.our_forms", texts),
        ("Edit one LF of 50", "on_texts.our_edit", texts),
    ]
    for work, contender, ((_, tenth), (size, whole)) in inputs:
        small, large = medians([Trial(contender, tenth), Trial(contender, whole)], bench.runs)
        yield _relative(f"{work}, {size} against a tenth of the rows", large, small)
        ratio = large.peak_bytes / max(small.peak_bytes, 1)
        yield ("Peak memory of the same", _mib(large), _mib(small), _times_as_much(ratio))


def limits(bench: Bench) -> Iterator[Line]:
    n_rows, n_lfs = bench.rows(20_000), 1000
    path = matrix_file(bench.folder, n_rows, n_lfs, 0.01, MANY_CLASSES)
    [wide] = bench.race("on_votes", ["our_fit_of_many_classes"], path)
    squared = wide._replace(peak_bytes=(n_lfs * MANY_CLASSES) ** 2)
    work = (
        f"Peak memory of a fit, {n_rows:,} × {n_lfs:,} with {MANY_CLASSES} classes, "
        "against (LFs × classes)² bytes"
    )
    yield (work, _mib(wide), _mib(squared), _times_as_much(wide.peak_bytes / squared.peak_bytes))
    [refusal] = bench.race("on_votes", ["our_refusal"], matrix_file(bench.folder, *_SMALL))
    outcome = "refused with an estimate" if "GiB" in refusal.facts["message"] else "not refused"
    yield (f"A fit of {TOO_MANY_ROWS:,} rows", _time(refusal), "", outcome)


def numbskull(bench: Bench) -> Iterator[Line]:
    if bench.numbskull is None:
        yield ("Against numbskull: not run, for want of --numbskull", "", "", "")
        return
    size, path = bench.matrix(10_000, *_DENSE[1:])
    for work, name in (("Fit", "fit"), ("Fit with 50 `Similar` edges", "fit_with_similar_edges")):
        theirs = Trial(f"on_numbskull.{name}", path, bench.numbskull)
        results = medians([Trial(f"on_votes.our_{name}", path), theirs], bench.runs)
        yield _faster(f"{work} against numbskull, {size}", results[0], results[1])


PARTS: dict[str, Callable[[Bench], Iterator[Line]]] = {
    part.__name__: part
    for part in (
        fit,
        statistics,
        python,
        slow,
        forms,
        edit,
        start,
        edges,
        growth,
        limits,
        numbskull,
    )
}


def _faster(work: str, ours: Measured, theirs: Measured) -> Line:
    return work, _time(ours), _time(theirs), _times_less(theirs.seconds / ours.seconds)


def _relative(work: str, ours: Measured, other: Measured) -> Line:
    return work, _time(ours), _time(other), _times_as_much(ours.seconds / other.seconds)


def _as_accurate(work: str, ours: Measured, theirs: Measured) -> Line:
    mine, other = ours.facts["accuracy"], theirs.facts["accuracy"]
    return work, f"{mine:.2%}", f"{other:.2%}", f"{100 * (mine - other):+.2f} points"


def _times_less(ratio: float) -> str:
    return f"{ratio:,.{0 if ratio >= 20 else 1}f}× less"


def _times_as_much(ratio: float) -> str:
    return f"{ratio:.2f}× as much"


def _time(measured: Measured) -> str:
    seconds = measured.seconds
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.0f} ms"


def _mib(measured: Measured) -> str:
    return f"{measured.peak_bytes / 2**20:,.1f} MiB"
