"""The contenders that start from a vote matrix."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import combinations, cycle, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.speed.trial import Lapped, accuracy

Work = Callable[[], Any]
N_EDGES = 50
MANY_CLASSES = 50
TOO_MANY_ROWS = 10**12
_FIRST_SESSION = """import dp_notebook as dp
session = dp.Session(dp.datasets.synthetic_messages(2000), ["ham", "spam"], gold="gold")
session.add(dp.keywords("prize", ["won", "prize", "claim"], "spam"))
session.add(dp.regex("link", "https?://", "spam"))
session.lf(lambda row: "ham" if "?" in row.text else None, name="question")
session.labels()
"""


def load(path: Path, n_rows: int | None) -> np.ndarray:
    L = np.load(path)["L"]
    return L if n_rows is None else L[:n_rows].copy()


def facts(result: Any, path: Path) -> dict[str, Any]:
    if isinstance(result, np.ndarray):
        labels = result if result.ndim == 1 else result.argmax(axis=1)
        return {"accuracy": accuracy(labels, np.load(path)["gold"])}
    if isinstance(result, str):
        return {"message": result}
    if hasattr(result, "columns"):
        shares = result.filter(regex="(?i)^(coverage|overlaps?|conflicts?)$")
        return {"answer": shares.to_numpy(float).round(10).tolist()}
    return {}


def our_labels(L: np.ndarray) -> Work:
    from dp_notebook import LabelModel

    return lambda: LabelModel().fit(L).predict(L)


def our_probabilities(L: np.ndarray) -> Work:
    from dp_notebook import LabelModel

    return lambda: LabelModel().fit(L).predict_proba(L)


def snorkel_labels(L: np.ndarray) -> Work:
    """The two steps of Snorkel's `predict`, so that one run also times `predict_proba`."""
    from snorkel.utils import probs_to_preds

    def work() -> Lapped:
        started = time.perf_counter()
        probabilities = snorkel_fit(L).predict_proba(L)
        lap_seconds = time.perf_counter() - started
        return Lapped(probs_to_preds(probabilities, "abstain"), lap_seconds)

    return work


def snorkel_fit(L: np.ndarray) -> Any:
    from snorkel.labeling.model import LabelModel

    model = LabelModel(cardinality=2, verbose=False)
    model.fit(L, seed=0, progress_bar=False)
    return model


def our_statistics(L: np.ndarray) -> Work:
    from dp_notebook import lf_summary

    return lambda: lf_summary(L)


def snorkel_statistics(L: np.ndarray) -> Work:
    from snorkel.labeling import LFAnalysis

    return lambda: LFAnalysis(L).lf_summary()


def random_pairs(n_lfs: int) -> list[tuple[int, int]]:
    pairs = list(combinations(range(n_lfs), 2))
    return [pairs[n] for n in np.random.default_rng(0).choice(len(pairs), N_EDGES, replace=False)]


def our_fit(L: np.ndarray) -> Work:
    return _fit_with_edges(L, [])


def our_fit_with_random_edges(L: np.ndarray) -> Work:
    return _fit_with_edges(L, random_pairs(L.shape[1]))


def our_fit_with_a_chain(L: np.ndarray) -> Work:
    return _fit_with_edges(L, list(pairwise(range(N_EDGES + 1))))


def our_fit_with_similar_edges(L: np.ndarray) -> Work:
    return _fit_with_edges(L, random_pairs(L.shape[1]), kinds=("Similar",))


def _fit_with_edges(
    L: np.ndarray,
    pairs: list[tuple[int, int]],
    kinds: tuple[str, ...] = ("Similar", "Excludes", "Fixes", "Reinforces"),
) -> Work:
    import dp_notebook as dp

    edges = [getattr(dp, kind)(*pair) for kind, pair in zip(cycle(kinds), pairs)]
    return lambda: dp.LabelModel(dependencies=edges).fit(L)


def our_fit_of_many_classes(L: np.ndarray) -> Work:
    from dp_notebook import LabelModel

    return lambda: LabelModel(MANY_CLASSES).fit(L)


def our_refusal(L: np.ndarray) -> Work:
    from dp_notebook import LabelModel
    from dp_notebook.errors import TooLargeError

    def work() -> str:
        try:
            LabelModel().fit(np.broadcast_to(L[0], (TOO_MANY_ROWS, L.shape[1])))
        except TooLargeError as error:
            return str(error)
        return ""

    return work


def our_start(L: np.ndarray) -> Work:
    return _new_process(L, "import dp_notebook as dp; dp.LabelModel().fit(L)")


def our_first_start(L: np.ndarray) -> Work:
    return _uncompiled(L, "import dp_notebook as dp; dp.LabelModel().fit(L).predict(L)")


def our_first_session(L: np.ndarray) -> Work:
    return _uncompiled(L, _FIRST_SESSION)


def _uncompiled(L: np.ndarray, program: str) -> Work:
    def work() -> None:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
            _new_process(L, program, NUMBA_CACHE_DIR=empty, DP_NOTEBOOK_COMPILE="")()

    return work


def snorkel_start(L: np.ndarray) -> Work:
    imports = "from snorkel.labeling.model import LabelModel"
    return _new_process(L, f"{imports}; LabelModel(verbose=False).fit(L, progress_bar=False)")


def _new_process(L: np.ndarray, program: str, **variables: str) -> Work:
    read = f"L = np.frombuffer(sys.stdin.buffer.read(), np.int8).reshape({L.shape}).copy()"
    command = [sys.executable, "-c", f"import sys, numpy as np; {read}; {program}"]
    return lambda: subprocess.run(
        command, input=L.tobytes(), check=True, env=os.environ | variables
    )
