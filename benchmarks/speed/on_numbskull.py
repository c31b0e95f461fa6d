"""The paper's factor graph in numbskull, the Gibbs sampler of Snorkel before 0.9.

The sampler's settings are the defaults of that Snorkel's `GenerativeModel.train`. Only learning is
timed, not building the graph. This runs in an environment with numbskull, numba and future.
"""

import numpy as np
from numbskull import NumbSkull
from numbskull.inference import FACTORS
from numbskull.numbskulltypes import Factor, FactorToVar, Variable, Weight

from benchmarks.speed.on_votes import Work, facts, load, random_pairs

__all__ = ["facts", "fit", "fit_with_similar_edges", "load"]


def fit(L: np.ndarray) -> Work:
    return _learning(L, [])


def fit_with_similar_edges(L: np.ndarray) -> Work:
    return _learning(L, random_pairs(L.shape[1]))


def _learning(L: np.ndarray, pairs: list[tuple[int, int]]) -> Work:
    n_rows, n_lfs = L.shape
    # Each row has its class, then its votes. numbskull's last value is the one that abstains.
    variables = np.zeros((n_rows, 1 + n_lfs), Variable)
    variables["cardinality"] = [2] + [3] * n_lfs
    variables["isEvidence"][:, 1:] = 1
    variables["initialValue"][:, 1:] = L % 3

    ends = [(0, 1 + lf) for lf in range(n_lfs)] + [(1 + a, 1 + b) for a, b in pairs]
    kinds = ["DP_GEN_LF_ACCURACY"] * n_lfs + ["DP_GEN_DEP_SIMILAR"] * len(pairs)
    weights = np.zeros(len(ends), Weight)
    weights["initialValue"][:n_lfs] = 1
    factors = np.zeros((n_rows, len(ends)), Factor)
    factors["factorFunction"] = [FACTORS[kind] for kind in kinds]
    factors["weightId"] = np.arange(len(ends))
    factors["featureValue"], factors["arity"] = 1, 2
    factors["ftv_offset"] = 2 * np.arange(factors.size).reshape(factors.shape)
    links = np.zeros(2 * factors.size, FactorToVar)
    links["vid"] = np.add.outer((1 + n_lfs) * np.arange(n_rows), ends).ravel()

    sampler = NumbSkull(
        n_learning_epoch=30,
        burn_in=5,
        stepsize=1e-4,
        decay=1.0,
        reg_param=0.1 / n_rows,
        learn_non_evidence=True,
        quiet=True,
    )
    no_domains = np.zeros(variables.size, bool)
    sampler.loadFactorGraph(
        weights, variables.ravel(), factors.ravel(), links, no_domains, len(links)
    )
    return lambda: sampler.learning(out=False)
