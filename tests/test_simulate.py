import numpy as np
import pytest

from dp_notebook import Excludes, Fixes, Reinforces, Similar
from dp_notebook.errors import InputError
from dp_notebook.simulate import dependent_votes, independent_votes


def test_votes_have_the_accuracy_coverage_and_balance_asked_for():
    L, gold, _ = independent_votes(
        50_000, [0.9, 0.6], [0.2, 0.7], n_classes=3, class_balance=[0.6, 0.3, 0.1]
    )
    assert (L >= 0).mean(axis=0) == pytest.approx([0.2, 0.7], abs=0.01)
    assert (gold == L.T).sum(axis=1) / (L >= 0).sum(axis=0) == pytest.approx([0.9, 0.6], abs=0.015)
    assert np.bincount(gold) / 50_000 == pytest.approx([0.6, 0.3, 0.1], abs=0.01)


def test_the_posterior_is_bayes_rule():
    L, _, posterior = independent_votes(200, [0.9, 0.6], 1.0, class_balance=[0.75, 0.25])
    for_one, for_zero = 0.25 * 0.9 * 0.4, 0.75 * 0.1 * 0.6
    row = np.flatnonzero((L == [1, 0]).all(axis=1))[0]
    assert posterior[row, 1] == pytest.approx(for_one / (for_one + for_zero))


@pytest.mark.parametrize(
    ("edge", "signs"),
    [
        (Similar(0, 1), [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
        (Excludes(0, 1), [[0, 0, 0], [0, -1, -1], [0, -1, -1]]),
        (Fixes(0, by=1), [[0, -1, -1], [0, 0, 1], [0, 0, 0]]),
        (Reinforces(0, by=1), [[0, -1, -1], [0, 0, 0], [0, 0, 1]]),
    ],
)
def test_each_edge_tilts_the_joint_votes_by_the_papers_factors(edge, signs):
    """Rows and columns of `signs` are abstain, wrong and right, for the first and second LF."""
    gold = np.ones(60_000, int)
    L = dependent_votes(len(gold), [0.5, 0.5], 2 / 3, {edge: 1.0}, gold=gold).L
    seen = np.bincount(3 * L[:, 0] + L[:, 1] + 4).reshape(3, 3) / len(gold)
    assert seen == pytest.approx(np.exp(signs) / np.exp(signs).sum(), abs=0.006)


def test_the_seed_decides_the_votes():
    first, again, other = (independent_votes(99, [0.7], 0.5, random_state=s).L for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((10, [1.2], 0.5, {}), "accuracies from 0 to 1"),
        ((10, [0.7, 0.7], [0.5] * 3, {}), "one coverage per LF"),
        ((-1, [0.7], 0.5, {}), "number of rows"),
        ((10, [0.7] * 2, 0.5, {Similar(0, 2): 1}), "unknown LF 2"),
        ((10, [0.7] * 2, 0.5, {Similar(0, 1): np.nan}), "weights from -20 to 20"),
        ((10, [0.7] * 2, 0.5, [Similar(0, 1)]), "dependency: weight"),
        ((10, [0.7] * 20, 0.5, {Similar(0, j): 1 for j in range(1, 20)}), "20 joined LFs"),
    ],
)
def test_an_impossible_request_says_why(arguments, message):
    with pytest.raises(InputError, match=message):
        dependent_votes(*arguments)
