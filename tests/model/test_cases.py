"""Inputs on which other label models have gone wrong: 5,000 rows and two classes, unless stated."""

import os
from itertools import combinations

import numpy as np
import pytest

from dp_notebook import Excludes, Fixes, LabelModel, Reinforces, Similar, suggest_dependencies
from dp_notebook.errors import InputError
from dp_notebook.simulate import independent_votes

N = 5000


def accuracy(model, L, gold):
    return (model.predict_proba(L).argmax(axis=1) == gold).mean()


def noticed(model, kind):
    return [notice for notice in model.notices_ if notice.kind == kind]


def assert_probabilities(proba):
    assert np.isfinite(proba).all()
    assert (proba >= 0).all()
    assert proba.sum(axis=1) == pytest.approx(1)


def test_a_rare_class_is_labelled_well_and_its_share_learned():
    L, gold, _ = independent_votes(
        N, [0.85, 0.92, 0.86, 0.96], [1, 1, 1, 0.65], class_balance=[0.9, 0.1]
    )
    model = LabelModel().fit(L)
    assert accuracy(model, L, gold) >= 0.975
    assert model.class_balance_[1] == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("n_sweeps", [None, 10, 10_000])
def test_a_very_rare_class_survives_however_long_the_fit_runs(n_sweeps):
    L, gold, _ = independent_votes(N, [0.8] * 5, 0.7, class_balance=[0.95, 0.05])
    assert accuracy(LabelModel(n_sweeps=n_sweeps).fit(L), L, gold) >= 0.96


def test_silence_is_the_evidence_for_a_class_with_no_lf():
    rng = np.random.default_rng(0)
    positive = rng.random((N, 1)) < 0.2
    model = LabelModel().fit(np.where(rng.random((N, 3)) < np.where(positive, 0.7, 0.02), 1, -1))
    assert model.predict_proba([[-1, -1, -1]])[0, 1] < 0.05
    assert model.predict([[-1, -1, -1], [1, 1, -1]]).tolist() == [-1, 1]
    [notice] = noticed(model, "class_without_lf")
    assert "No LF votes for 'ham'" in notice.describe(None, ["ham", "spam"])


def test_exact_copies_change_no_label_and_are_pointed_out():
    L = independent_votes(N, [0.85] * 3 + [0.6], 1.0).L
    copied = L[:, [3, 0, 1, 3, 2, 3, 3, 3]]
    model, without = LabelModel().fit(copied), LabelModel().fit(L)
    assert model.predict_proba(copied) == pytest.approx(without.predict_proba(L), abs=1e-7)
    assert (model.predict(copied) == without.predict(L)).all()
    assert [notice.lfs for notice in noticed(model, "copies")] == [(0, 3, 5, 6, 7)]


@pytest.mark.parametrize("coverage", [1.0, 0.6])
def test_near_copies_are_suggested_as_similar_and_then_do_no_harm(coverage):
    L, gold, _ = independent_votes(N, [0.85] * 3 + [0.6], coverage)
    differs = (np.random.default_rng(1).random((N, 4)) < 0.05) & (L[:, 3:] >= 0)
    copied = np.hstack([L, np.where(differs, 1 - L[:, 3:], L[:, 3:])])
    edges = suggest_dependencies(copied)
    assert set(edges) == {Similar(3, lf) for lf in range(4, 8)}
    without = accuracy(LabelModel().fit(L), L, gold)
    assert accuracy(LabelModel().fit(copied), copied, gold) < without - 0.1
    joined = LabelModel(dependencies=edges).fit(copied)
    assert accuracy(joined, copied, gold) == pytest.approx(without, abs=0.01)


@pytest.mark.parametrize("one_sided", [False, True])
def test_a_stated_accuracy_is_honoured_according_to_its_strength(one_sided):
    L = independent_votes(N, [0.75] * 3 + [0.99], [1, 1, 1, 0.005]).L
    if one_sided:
        L[L[:, 3] == 0, 3] = -1
    faint, firm = (LabelModel(accuracy_priors={3: (0.99, n)}).fit(L) for n in (0.1, 1000))
    against_the_rest = [[0, 0, 0, 1]]
    assert faint.predict(against_the_rest) == 0
    assert firm.predict(against_the_rest) == 1
    assert firm.accuracies_[3] == pytest.approx(0.99, abs=0.01)


@pytest.mark.parametrize("n_lfs", [0, 1, 2])
@pytest.mark.parametrize("n_classes", [2, 3])
def test_fewer_than_three_lfs_give_their_own_votes_and_a_notice(n_lfs, n_classes):
    L = independent_votes(N, [0.8] * n_lfs, 0.6, n_classes=n_classes).L
    model = LabelModel(n_classes).fit(L)
    assert_probabilities(model.predict_proba(L))
    highest = L.max(axis=1, initial=-1)
    agreed = (np.isin(L, -1) | (highest[:, None] == L)).all(axis=1)
    assert (model.predict(L) == highest)[agreed].all()
    assert "cannot be learned yet" in str(*noticed(model, "too_few_lfs"))


@pytest.mark.parametrize("n_rows", [0, 7])
def test_no_rows_or_no_votes_fit_and_leave_accuracies_missing(n_rows):
    model = LabelModel(dependencies=[Fixes(0, 1)]).fit(np.full((n_rows, 3), -1))
    assert np.isnan(model.accuracies_).all()
    assert noticed(model, "too_few_lfs")
    assert model.predict([[-1, -1, -1], [1, 1, 0]]).tolist() == [-1, 1]
    assert model.predict_proba(np.empty((0, 3), int)).shape == (0, 2)


def test_two_identical_lfs_and_their_opposite_are_named():
    votes = independent_votes(N, [0.8], 1.0).L
    L = np.hstack([votes, votes, 1 - votes])
    model = LabelModel().fit(L)
    assert_probabilities(model.predict_proba(L))
    assert (model.predict(L) == L[:, 0]).all()
    assert [notice.lfs for notice in noticed(model, "copies")] == [(0, 1)]
    assert [notice.lfs for notice in noticed(model, "opposites")] == [(0, 2), (1, 2)]


def test_a_weak_lf_and_its_opposite_do_not_pass_for_the_class():
    L, gold, posterior = independent_votes(N, [0.85] * 3 + [0.6], 1.0)
    mirrored = np.hstack([L, 1 - L[:, 3:]])
    model = LabelModel().fit(mirrored)
    assert accuracy(model, mirrored, gold) > (posterior.argmax(axis=1) == gold).mean() - 0.005
    assert model.accuracies_[3:] == pytest.approx([0.6, 0.4], abs=0.02)


@pytest.mark.parametrize(("n_lfs", "coverage"), [(500, 1.0), (3000, 0.02)])
def test_very_many_lfs_stay_finite(n_lfs, coverage):
    L, gold, _ = independent_votes(N, np.linspace(0.6, 0.95, n_lfs), coverage)
    model = LabelModel().fit(L)
    assert_probabilities(model.predict_proba(L))
    assert accuracy(model, L, gold) > 0.995


def untidy_votes():
    """Two-sided and one-sided LFs, a copy, a silent LF, and four that nothing tells apart."""
    L, gold, _ = independent_votes(600, np.linspace(0.6, 0.9, 6), 0.5, n_classes=3)
    twins = np.full((600, 5), -1)
    twins[[0, 0, 1, 1, 2, 3, 4, 5], [0, 1, 2, 3, 0, 1, 2, 3]] = 1
    L[:6] = -1
    L[:, 4:] = np.where(L[:, 4:] == [0, 2], L[:, 4:], -1)
    return np.hstack([L, L[:, :1], twins]), np.where(np.arange(600) % 20 == 9, gold, -1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("everything", [False, True], ids=["defaults", "edges, gold and a prior"])
def test_the_order_of_rows_lfs_and_edges_changes_nothing(seed, everything):
    L, gold = untidy_votes()
    edges = [Similar(0, 1), Fixes(6, 2), Reinforces(3, 4), Excludes(4, 5)] * everything

    def fitted(rows, lfs, edges):
        new = np.argsort(lfs)
        model = LabelModel(
            3,
            dependencies=[edge.between(new[edge.first], new[edge.second]) for edge in edges],
            accuracy_priors={new[6]: (0.8, 10)} if everything else None,
        ).fit(L[rows][:, lfs], gold[rows] if everything else None)
        return model.predict_proba(L[:, lfs]), model.predict(L[:, lfs]), model.accuracies_[new]

    rng = np.random.default_rng(seed)
    first = fitted(np.arange(600), np.arange(12), edges)
    second = fitted(rng.permutation(600), rng.permutation(12), edges[::-1])
    for one, other in zip(first, second, strict=True):
        np.testing.assert_array_equal(one, other)


def test_threads_and_repetition_change_nothing_and_numpys_state_is_untouched(monkeypatch):
    L = independent_votes(150_000, np.linspace(0.6, 0.9, 30), 0.2).L
    before = np.random.get_state()  # noqa: NPY002
    results = []
    for cores in (1, 4, 4):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, n=cores: range(n), raising=False)
        results.append(LabelModel().fit(L).predict_proba(L))
    assert (results[0] == results[1]).all()
    assert (results[1] == results[2]).all()
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize(
    "edges",
    [
        [Similar(0, 1), Fixes(1, 2), Reinforces(2, 0)],
        [Fixes(0, 1), Fixes(1, 2), Excludes(2, 3), Similar(3, 0)],
        [Similar(0, 1), Similar(1, 0), Fixes(0, 1), Fixes(1, 0), Reinforces(0, 1), Excludes(0, 1)],
        [Similar(*pair) for pair in combinations(range(30), 2)],
    ],
    ids=["triangle", "4-cycle", "every kind on one pair", "all of 30"],
)
def test_any_graph_fits_and_edges_that_do_not_hold_stay_weak(edges):
    L, gold, posterior = independent_votes(N, np.linspace(0.6, 0.8, 30), 0.2)
    model = LabelModel(dependencies=edges).fit(L)
    assert_probabilities(model.predict_proba(L))
    assert accuracy(model, L, gold) > (posterior.argmax(axis=1) == gold).mean() - 0.015
    assert model.edge_strengths_.shape == (len(edges),)
    assert model.edge_strengths_.mean() < 0.3


def test_an_edge_to_itself_or_to_an_unknown_lf_is_refused_by_name():
    with pytest.raises(InputError, match="joins 'link' to itself"):
        Similar("link", "link")
    for end in (3, -1, "link"):
        with pytest.raises(InputError, match=f"unknown LF {end!r}"):
            LabelModel(dependencies=[Fixes(0, by=end)]).fit([[0, 1, 1]])
