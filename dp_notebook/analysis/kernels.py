"""The compiled loops behind the statistics."""

import numpy as np

from dp_notebook.model.kernels import kernel
from dp_notebook.model.kernels.rows import Rows

ALONE, AGREED, CONFLICTED = 0, 1, 2


@kernel
def count_votes(rows: Rows, weights: np.ndarray, company: np.ndarray, counts: np.ndarray) -> None:
    """Set each row's `company`, and add its weight to `counts[lf, company]` of each LF in it."""
    starts, lfs, votes = rows
    for row in range(len(starts) - 1):
        first, stop = starts[row], starts[row + 1]
        differs = 0
        for at in range(first + 1, stop):
            differs |= votes[at] ^ votes[first]
        kind = (stop - first > 1) + (differs != 0)
        company[row] = kind
        weight = weights[row]
        for at in range(first, stop):
            counts[lfs[at], kind] += weight


@kernel
def count_pairs(rows: Rows, weights: np.ndarray, counts: np.ndarray) -> None:
    """Add each row's weight to `counts[i, j, votes differ]` for every two LFs i <= j in it."""
    starts, lfs, votes = rows
    for row in range(len(starts) - 1):
        stop, weight = starts[row + 1], weights[row]
        for one in range(starts[row], stop):
            table, vote = counts[lfs[one]], votes[one]
            for other in range(one, stop):
                table[lfs[other], int(votes[other] != vote)] += weight
