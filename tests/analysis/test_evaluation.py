from itertools import permutations

import numpy as np
import pytest
from scipy.stats import binom
from sklearn.metrics import precision_recall_fscore_support

from dp_notebook.analysis.evaluation import best_order, score_table


def scores(labels, gold, n_classes=2, positive=1):
    table = score_table({"m": np.array(labels)}, np.array(gold), n_classes, positive=positive)
    return table.loc["m"]


def rows_right(L, gold, order):
    return sum(
        next((row[lf] for lf in order if row[lf] >= 0), -1) == truth
        for row, truth in zip(L.tolist(), gold, strict=True)
    )


def test_coverage_stands_beside_a_perfect_score_on_few_rows():
    row = scores([1, 0] + [-1] * 8, [1, 0] + [1, 0] * 4)
    assert (row.gold_rows, row.coverage, row.accuracy, row.precision) == (10, 0.2, 1, 1)
    assert (row.recall, row.f1) == pytest.approx((1 / 5, 1 / 3))


def test_rows_without_gold_are_not_scored():
    row = scores([1, 0, 0, 0], [1, -1, -1, -1])
    assert (row.gold_rows, row.coverage, row.accuracy) == (1, 1, 1)


def test_an_undefined_score_is_missing():
    row = scores([-1, -1], [0, 1])
    assert row[["accuracy", "accuracy_low", "precision", "precision_high"]].isna().all()
    assert row.recall == 0


@pytest.mark.parametrize(("positive", "labels"), [(None, [0, 1, 2, 3]), (2, [2])])
def test_scores_match_scikit_learn(positive, labels):
    rng = np.random.default_rng(0)
    gold = rng.integers(4, size=300)
    predicted = np.where(rng.random(300) < 0.6, gold, rng.integers(-1, 4, size=300))
    expected = precision_recall_fscore_support(gold, predicted, labels=labels, average="macro")
    row = scores(predicted, gold, 4, positive)
    assert [row.precision, row.recall, row.f1] == pytest.approx(expected[:3])


def test_the_interval_of_accuracy_is_the_binomial_one():
    row = scores([1] * 320 + [0] * 80, [1] * 400)
    expected = binom.ppf([0.05, 0.95], 400, 0.8) / 400
    assert [row.accuracy_low, row.accuracy_high] == pytest.approx(expected, abs=0.004)


def test_a_less_accurate_lf_goes_first_if_it_wins_the_conflicts():
    L = np.array([[1, -1]] * 20 + [[1, 0]] * 2 + [[-1, 0]] * 2)
    assert best_order(L, np.array([1] * 20 + [0] * 2 + [1] * 2)) == [1, 0]


def test_weights_decide_a_split_conflict():
    L, gold = np.array([[1, 0]] * 3), np.array([1, 0, 0])
    assert best_order(L, gold) == [1, 0]
    assert best_order(L, gold, np.array([3.0, 1, 1])) == [0, 1]


@pytest.mark.parametrize("seed", range(5))
def test_the_order_is_as_good_as_the_best_by_enumeration(seed):
    rng = np.random.default_rng(seed)
    gold = rng.integers(2, size=150)
    right = rng.random((150, 5)) < rng.uniform(0.5, 0.9, 5)
    L = np.where(rng.random((150, 5)) < 0.5, np.where(right, gold[:, None], 1 - gold[:, None]), -1)
    best = max(rows_right(L, gold, order) for order in permutations(range(5)))
    assert rows_right(L, gold, best_order(L, gold)) >= best - 1


@pytest.mark.parametrize("n_lfs", [0, 1, 3])
def test_with_no_gold_the_order_stays(n_lfs):
    assert best_order(np.ones((4, n_lfs), dtype=int), np.full(4, -1)) == list(range(n_lfs))
