"""Finding flipped gold: 25 of 500 labels are changed, and each method names its top 25."""

import warnings

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_val_predict

import dp_notebook as dp
from benchmarks.content.peers import vectors_of
from benchmarks.content.tables import Table
from dp_notebook._runtime.threads import one_blas_thread

N_GOLD, N_FLIPPED = 500, 25


def by_cleanlab(features: np.ndarray, labels: np.ndarray, seed: int) -> np.ndarray:
    """As its tutorial on text has it, a cross-validated logistic model, but never stratified."""
    from cleanlab.rank import get_label_quality_scores

    labels = np.unique(labels, return_inverse=True)[1]
    model, folds = LogisticRegression(C=10, max_iter=400), KFold(shuffle=True, random_state=seed)
    with warnings.catch_warnings(action="ignore"), one_blas_thread():
        probabilities = cross_val_predict(model, features, labels, cv=folds, method="predict_proba")
    return np.argsort(get_label_quality_scores(labels, probabilities), kind="stable")


def flips_found(table: Table, seed: int, content: bool) -> dict[str, float]:
    rng, n_classes = np.random.default_rng(seed), len(table.classes)
    rows = rng.choice(len(table.y), N_GOLD, replace=False)
    flipped, gold = rng.choice(rows, N_FLIPPED, replace=False), np.full(len(table.y), -1)
    gold[rows] = table.y[rows]
    gold[flipped] = (gold[flipped] + rng.integers(1, n_classes, N_FLIPPED)) % n_classes
    session = dp.Session.from_matrix(table.L, table.classes, data=table.data, gold=gold)
    ours = session.fit(content=content, use_gold=content).disputed_gold().index.to_numpy()
    vectors = vectors_of(table)[rows]
    votes = (table.L[rows, :, None] == np.arange(n_classes)).reshape(N_GOLD, -1)
    with_votes = np.hstack([vectors, votes[:, votes.any(axis=0)]])
    ranked = {
        "dp_notebook": ours,
        "cleanlab": rows[by_cleanlab(vectors, gold[rows], seed)],
        "cleanlab, with the votes": rows[by_cleanlab(with_votes, gold[rows], seed)],
    }
    found = {name: float(np.isin(each[:N_FLIPPED], flipped).sum()) for name, each in ranked.items()}
    return found | {"rows that we list": len(ours)}


def report(tables: list[Table], runs: int, content: bool) -> None:
    lines = {
        table.name: pd.DataFrame(flips_found(table, seed, content) for seed in range(runs)).mean()
        for table in tables
    }
    summary = pd.DataFrame(lines).T
    summary.loc["mean"] = summary.mean()
    print(f"Flips among the top {N_FLIPPED}\n{summary.round(1).to_string()}")
