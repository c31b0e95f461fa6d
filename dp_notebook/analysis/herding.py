"""Choosing the rows whose gold would teach a model most.

Each choice is the row nearest to the most uncertainty that no checked row is near yet. This is
greedy facility location, weighted as in uncertainty herding. It passes over outliers, which are
near nothing, and over near-copies of a row that is checked or chosen.
"""

import numpy as np

from dp_notebook._runtime.threads import one_blas_thread


def uncertainty(probabilities: np.ndarray) -> np.ndarray:
    """1 minus the margin between each row's two likeliest classes."""
    top = np.partition(probabilities, -2, axis=1)
    return 1 - (top[:, -1] - top[:, -2])


@one_blas_thread()
def most_informative(
    coordinates: np.ndarray, weights: np.ndarray, checked: np.ndarray, count: int
) -> list[int]:
    """Up to `count` rows of `coordinates`, best first. No row of coordinates is longer than 1."""
    nearness = _nearness(coordinates, coordinates)
    np.fill_diagonal(nearness, 1)
    explained = _nearness(coordinates, checked).max(axis=1, initial=0)
    weights = weights.astype(np.float32)
    gains = np.maximum(nearness - explained, 0) @ weights
    chosen: list[int] = []
    for _ in range(min(count, len(weights))):
        best = int(gains.argmax())
        chosen.append(best)
        # Only the rows that the new one is nearer to than any before it change the gains.
        moved = np.flatnonzero(nearness[best] > explained)
        old, new = explained[moved], nearness[best, moved]
        gains -= weights[moved] @ (
            np.clip(nearness[moved], old[:, None], new[:, None]) - old[:, None]
        )
        explained[moved] = new
        gains[best] = -np.inf
    return chosen


def _nearness(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The cosine, squared so that a crowd of faint likenesses counts for little."""
    return np.maximum(first @ second.T, 0, dtype=np.float32) ** 2
