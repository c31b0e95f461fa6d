"""From a row's class probabilities to its label."""

import numpy as np

from dp_notebook.model.kernels import kernel
from dp_notebook.model.kernels.rows import Rows

TIE = 1e-9


@kernel
def choose(rows: Rows, proba: np.ndarray, keys: np.ndarray, out: np.ndarray) -> None:
    """The most probable class, or -1 with no vote. The voters' random `keys` break ties."""
    starts, lfs, votes = rows
    n_classes = proba.shape[1]
    for row in range(len(out)):
        best = 0
        for y in range(1, n_classes):
            best = y if proba[row, y] > proba[row, best] else best
        floor = proba[row, best] - TIE
        n_tied = 0
        for y in range(n_classes):
            n_tied += proba[row, y] >= floor
        if starts[row] == starts[row + 1]:
            best = -1
        elif n_tied > 1:
            mixed = np.uint64(0)
            for i in range(starts[row], starts[row + 1]):
                mixed += keys[lfs[i]] * np.uint64(2 * np.int64(votes[i]) + 1)
            skip = np.int64(mixed >> np.uint64(33)) % n_tied
            for y in range(n_classes):
                if proba[row, y] >= floor:
                    best = y if skip == 0 else best
                    skip -= 1
        out[row] = best
