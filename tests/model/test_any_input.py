"""Properties that hold for any votes and any settings."""

import json

import numpy as np
import pytest
from scipy.special import softmax

from dp_notebook.model import DEPENDENCY_KINDS, LabelModel, suggest_dependencies


def arbitrary_fit(seed):
    """Small, odd matrices: constant, silent, copied and mirrored LFs, under any settings."""
    rng = np.random.default_rng(seed)
    n_rows, n_lfs, n_classes = (
        rng.choice([1, 2, 5, 30, 300]),
        rng.integers(2, 9),
        rng.integers(2, 5),
    )
    L = rng.integers(0, n_classes, (n_rows, n_lfs))
    L = np.where(rng.random(n_lfs) < 0.5, L[0], L)
    L[rng.random(L.shape) >= rng.choice([0, 0.1, 0.5, 1], n_lfs)] = -1
    L[:, 0] = [L[:, 0], L[:, 1], np.where(L[:, 1] < 0, -1, n_classes - 1 - L[:, 1])][seed % 3]
    kinds = rng.choice(list(DEPENDENCY_KINDS.values()), rng.choice([0, 0, 1, 6]))
    edges = [kind(*rng.choice(n_lfs, 2, replace=False)) for kind in kinds]
    settings = {
        "dependencies": edges,
        "independent": not edges and rng.random() < 0.3,
        "class_balance": rng.dirichlet([1] * n_classes) if rng.random() < 0.3 else None,
        "accuracy_priors": {0: (rng.random(), 10 ** rng.uniform(-1, 6))} if seed % 4 == 0 else None,
    }
    gold = rng.integers(-1, n_classes, n_rows) if rng.random() < 0.3 else None
    return LabelModel(n_classes, n_sweeps=8, **settings), L, gold, rng


@pytest.mark.filterwarnings(
    "ignore::dp_notebook.errors.ConvergenceWarning", "error::RuntimeWarning"
)
@pytest.mark.parametrize("first_seed", [0, 25])
def test_any_fit_is_finite_explained_saved_and_blind_to_order(first_seed):
    for seed in range(first_seed, first_seed + 25):
        model, L, gold, rng = arbitrary_fit(seed)
        model.fit(L, gold)
        rows = np.vstack([L[:3], rng.integers(-1, model.n_classes, (3, L.shape[1]))])
        proba = model.predict_proba(rows)
        for votes, expected in zip(rows, proba, strict=True):
            total = np.vstack(model.explain(votes)).sum(axis=0)
            assert softmax(total) == pytest.approx(expected, abs=1e-7), seed
        voted = (L >= 0).any(axis=0)
        low, high = model.accuracy_intervals_[voted].T
        assert (low - 1e-9 <= model.accuracies_[voted]).all(), seed
        assert (model.accuracies_[voted] <= high + 1e-9).all(), seed
        assert all(str(notice).endswith(".") for notice in model.notices_)
        restored = LabelModel.from_dict(json.loads(json.dumps(model.to_dict(), allow_nan=False)))
        assert (restored.predict_proba(rows) == proba).all(), seed
        assert all(edge.evidence for edge in suggest_dependencies(L, model.n_classes))

        last = L.shape[1] - 1
        edges = [edge.between(last - edge.first, last - edge.second) for edge in model.dependencies]
        stated = model.accuracy_priors and {last: model.accuracy_priors[0]}
        restored.set_params(dependencies=edges[::-1], accuracy_priors=stated)
        restored.fit(L[::-1, ::-1], None if gold is None else gold[::-1])
        assert (restored.predict_proba(rows[:, ::-1]) == proba).all(), seed
