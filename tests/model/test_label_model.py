import json
import pickle
import subprocess
import sys
import tracemalloc
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from benchmarks.recovery import dependent_case, edge_recovery, independent_recovery, points
from dp_notebook import Excludes, Fixes, LabelModel, MajorityVote, Reinforces, Similar
from dp_notebook.errors import (
    ConvergenceWarning,
    InputError,
    NotFittedError,
    SavedWorkError,
    StoppedError,
)
from dp_notebook.model import Patterns
from dp_notebook.model.inference import gibbs
from dp_notebook.model.inference.em import start_chain
from dp_notebook.simulate import dependent_votes, independent_votes

EDGES = {Similar(0, 1): 1.5, Fixes(2, 3): 1.0, Reinforces(3, 4): 1.0, Excludes(5, 6): 1.0}


@pytest.fixture(scope="module")
def mixed():
    """A model with every kind of edge and LF, gold and a stated accuracy, and rows to label."""
    L, gold, _ = dependent_votes(2000, [0.7] * 9, 0.5, EDGES, n_classes=3)
    L[L[:, 4] != 1, 4] = L[:, 8] = -1
    L = np.hstack([L, L[:, 2:3]])
    model = LabelModel(3, dependencies=[*EDGES, Fixes(9, 3)], accuracy_priors={7: (0.8, 20)})
    model.fit(L, np.where(np.arange(2000) < 50, gold, -1))
    return model, np.vstack([L[:30], np.random.default_rng(0).integers(-1, 3, (30, 10))])


def one_sided_votes(n_rows, balance, own, other, classes):
    """LFs that fire on a share `own` of their class's rows and `other` of the rest."""
    rng = np.random.default_rng(0)
    gold = (rng.random(n_rows) < balance).astype(int)
    fires = rng.random((n_rows, len(classes))) < np.where(gold[:, None] == classes, own, other)
    return np.where(fires, classes, -1), gold


def test_accuracies_labels_and_intervals_are_recovered_from_independent_votes():
    few, many = independent_recovery(10_000, 6), independent_recovery(100_000, 6)
    assert many.rmse < 0.02
    assert many.points_lost < 0.3
    assert 0.8 <= many.held <= 0.97
    assert few.rmse / many.rmse == pytest.approx(10**0.5, rel=0.3)


@pytest.mark.parametrize("kind", ["similar", "fixes", "reinforces", "excludes"])
def test_declared_edges_recover_the_true_posteriors_accuracy(kind):
    best, declared, ignored = edge_recovery(kind, 10_000, 1)
    assert declared > best - 1
    assert ignored < best - 1.5


@pytest.mark.parametrize(("kind", "planted"), [("similar", 2.5), ("fixes", 4)])
def test_an_edges_strength_is_its_planted_log_odds(kind, planted):
    votes, edges = dependent_case(kind, 20_000, 0)
    strengths = LabelModel(dependencies=edges).fit(votes.L).edge_strengths_
    assert strengths == pytest.approx([planted] * 4, abs=0.35)


@pytest.mark.parametrize("edges", [{}, {Similar(0, 1): 2.0, Excludes(2, 3): 1.5}])
def test_weak_sparse_lfs_are_not_taken_as_biased_when_a_class_is_rare(edges):
    votes = dependent_votes(20_000, np.linspace(0.6, 0.8, 9), 0.25, edges, class_balance=[0.8, 0.2])
    model = LabelModel(dependencies=list(edges)).fit(votes.L)
    assert model.class_balance_[1] == pytest.approx(0.2, abs=0.05)
    assert points(model.predict_proba(votes.L), votes) > points(votes.posterior, votes) - 1


def test_joined_lfs_that_are_almost_never_wrong_keep_the_classes_the_right_way_round():
    edges = {Reinforces(*pair): 3.0 for pair in combinations(range(4), 2)}
    L, gold, _ = dependent_votes(20_000, [0.7] * 8, 0.2, edges)
    assert (LabelModel(dependencies=list(edges)).fit(L).predict(L) == gold).mean() > 0.99


def test_a_clique_too_dense_to_sum_out_is_learned_from_sampled_votes():
    L, _, posterior = independent_votes(3000, [0.85] * 3 + [0.6], 1.0)
    copies = np.where(np.random.default_rng(1).random((3000, 9)) < 0.05, 1 - L[:, 3:], L[:, 3:])
    L = np.hstack([L, copies])
    model = LabelModel(dependencies=[Similar(*pair) for pair in combinations(range(3, 13), 2)])
    assert np.abs(model.fit(L).predict_proba(L) - posterior).mean() < 0.03


def test_a_fixer_that_only_fires_inside_another_lf_wins_with_a_finite_strength():
    L, _ = one_sided_votes(4000, 0.5, 0.4, 0.1, [1, 1, 0])
    inside = (L[:, 0] == 1) & (L[:, 1] == -1) & (np.arange(4000) % 4 == 0)
    L = np.column_stack([L, np.where(inside, 0, -1)])
    model = LabelModel(dependencies=[Fixes(0, by=3)]).fit(L)
    assert model.predict([[1, -1, -1, 0], [1, -1, -1, -1]]).tolist() == [0, 1]
    assert 3 < model.edge_strengths_[0] <= 16


def test_independent_one_sided_lfs_are_learned_freely():
    classes = np.array([1, 1, 1, 1, 0, 0, 0])
    L, gold = one_sided_votes(20_000, 0.15, 0.4, np.where(classes, 0.01, 0.2), classes)
    model = LabelModel().fit(L)
    measured = (gold == L.T).sum(axis=1) / (L >= 0).sum(axis=0)
    assert model.accuracies_ == pytest.approx(measured, abs=0.03)
    assert model.class_balance_[1] == pytest.approx(0.15, abs=0.015)


def test_related_one_sided_rules_do_not_become_the_class():
    classes = np.array([1] * 6 + [0] * 3)
    L, gold = one_sided_votes(10_000, 0.5, 0.3, 0.03, classes)
    on_topic = (gold == 1) & (np.arange(10_000) % 5 == 0)
    L[:, :3] = np.where(
        on_topic[:, None] & (np.random.default_rng(1).random((10_000, 3)) < 0.8), 1, -1
    )
    voted = (L >= 0).any(axis=1)
    ours, majority = (
        (m.fit(L).predict(L) == gold)[voted].mean() for m in (LabelModel(), MajorityVote())
    )
    assert ours > majority - 0.01


def test_an_lf_that_overlaps_no_other_has_a_wide_interval():
    L = independent_votes(20_000, [0.8] * 4, 0.8).L
    L[:10_000, :3] = L[10_000:, 3] = -1
    widths = np.diff(LabelModel().fit(L).accuracy_intervals_).ravel()
    assert widths[:3].max() < 0.06
    assert widths[3] > 0.5


def test_a_rare_lf_keeps_all_its_votes_when_the_rest_are_thinned():
    L, gold, _ = independent_votes(200_000, [0.8] * 40 + [0.65], [0.3] * 40 + [0.005])
    model = LabelModel().fit(L)
    low, high = model.accuracy_intervals_[-1]
    assert model.accuracies_[-1] == pytest.approx(
        (L[:, -1] == gold)[L[:, -1] >= 0].mean(), abs=0.01
    )
    assert high - low == pytest.approx(2 * 1.645 * (0.65 * 0.35 / 1000) ** 0.5, rel=0.25)


def test_the_papers_model_has_one_accuracy_within_its_bounds():
    L = independent_votes(20_000, [0.95, 0.85, 0.85, 0.85, 0.6], [0.2, 0.4, 0.4, 0.4, 0.9]).L
    model = LabelModel(independent=True, accuracy_bounds=(0.7, 0.9), coverage_bounds=(0.3, 0.5))
    model.fit(L)
    assert model.accuracies_[[0, 4]].tolist() == [0.9, 0.7]
    assert model.coverages_ == pytest.approx([0.3, 0.4, 0.4, 0.4, 0.5], abs=0.01)
    # Equation 1 with equal classes: the log-odds are the sum of each vote's.
    odds = model.predict_proba([[1, -1, -1, -1, 0]])[0]
    assert odds[1] / odds[0] == pytest.approx(9 * 3 / 7, rel=0.02)


def test_a_given_class_balance_is_the_prior():
    L = independent_votes(3000, [0.8] * 4, 0.5, class_balance=[0.8, 0.2]).L
    model = LabelModel(class_balance=[0.7, 0.3]).fit(L)
    assert model.class_balance_ == pytest.approx([0.7, 0.3])
    assert model.predict_proba([[-1] * 4])[0] == pytest.approx([0.7, 0.3])


def test_a_little_gold_corrects_odds_that_shared_errors_made_too_bold():
    shared, gold, _ = independent_votes(5000, [0.7], 1.0)
    L = np.where(np.random.default_rng(1).random((5000, 4)) < 0.05, 1 - shared, shared)
    partial = np.where(np.arange(5000) < 100, gold, -1)
    without, with_gold = (
        2 * ((LabelModel().fit(L, known).predict_proba(L)[:, 1] - gold)[100:] ** 2).mean()
        for known in (None, partial)
    )
    assert without > 0.55
    assert with_gold == pytest.approx(2 * 0.7 * 0.3, abs=0.04)


def test_full_gold_gives_the_counted_accuracies_even_of_two_lfs():
    L, gold, _ = independent_votes(3000, [0.9, 0.3], 0.5)
    counted = (gold == L.T).sum(axis=1) / (L >= 0).sum(axis=0)
    model = LabelModel().fit(L, gold)
    assert model.accuracies_ == pytest.approx(counted, abs=0.003)
    assert model.predict([[-1, 1]]) == 0


def test_the_shares_of_a_row_add_up_to_its_probabilities(mixed):
    model, rows = mixed
    for votes, proba in zip(rows, model.predict_proba(rows), strict=True):
        prior, lfs, edges = model.explain(votes)
        assert (lfs.shape, edges.shape) == ((10, 3), (5, 3))
        assert softmax(prior + lfs.sum(axis=0) + edges.sum(axis=0)) == pytest.approx(
            proba, abs=1e-7
        )


def test_a_similar_edge_takes_back_part_of_an_agreement(mixed):
    _, lfs, edges = mixed[0].explain([2, 2] + [-1] * 8)
    assert lfs[:2].argmax(axis=1).tolist() == [2, 2]
    assert -lfs[:2, 2].sum() < edges[0, 2] < -0.2


def test_a_saved_model_is_plain_json_and_comes_back_exactly(mixed, tmp_path):
    model, rows = mixed
    model.save(tmp_path / "model.json")
    for restored in (LabelModel.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert restored.to_dict() == model.to_dict() == json.loads(json.dumps(model.to_dict()))
        assert restored.get_params() == model.get_params()
        assert (restored.predict_proba(rows) == model.predict_proba(rows)).all()
        assert restored.notices_ == model.notices_


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved.update(version=4), "format 4"),
        (lambda saved: saved.pop("format"), "something else"),
        (lambda saved: saved["weights"]["alone"].pop(), "damaged"),
        (lambda saved: saved["weights"]["edges"][0].__setitem__(0, 99), "not there"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(mixed, damage, message):
    saved = mixed[0].to_dict()
    damage(saved)
    with pytest.raises(SavedWorkError, match=message):
        LabelModel.from_dict(saved)


def test_an_lf_no_better_than_chance_is_named():
    model = LabelModel().fit(independent_votes(5000, [0.85, 0.85, 0.6, 0.5, 0.85], 0.8).L)
    [notice] = [notice for notice in model.notices_ if notice.kind == "chance"]
    assert notice.describe(list("abcde")).startswith("d seems no better than chance")


def test_rows_where_a_unanimous_vote_is_overruled_are_counted():
    L = independent_votes(5000, [0.8] * 5, 0.4, class_balance=[0.9, 0.1]).L
    model = LabelModel().fit(L)
    lost = (L == 1).any(axis=1) & ~(L == 0).any(axis=1) & (model.predict(L) == 0)
    assert [n.figure for n in model.notices_ if n.kind == "overruled"] == [lost.sum()]


def test_sound_lfs_converge_and_raise_no_notice():
    model = LabelModel(n_sweeps=50).fit(independent_votes(5000, [0.8] * 5, 0.7).L)
    assert (model.converged_, model.notices_) == (True, [])
    assert model.trace_.shape == (2, 50)
    assert model.trace_.mean() == pytest.approx(0.8, abs=0.01)


def test_chains_that_are_still_drifting_say_so(monkeypatch):
    def far_from_the_mode(evidence, priors, *_):
        tallies = priors.anchor.mean(axis=0) + 0.001 * (priors.anchor - priors.anchor.mean(axis=0))
        return start_chain(priors, tallies), None

    monkeypatch.setattr(gibbs, "point_estimate", far_from_the_mode)
    with pytest.warns(ConvergenceWarning, match="chains disagree about LF 0"):
        model = LabelModel(n_sweeps=12).fit(independent_votes(50_000, [0.8] * 4, 1.0).L)
    assert not model.converged_


def test_it_is_a_scikit_learn_estimator(mixed):
    check_is_fitted(mixed[0])
    copy = clone(mixed[0])
    assert copy.get_params() == mixed[0].get_params()
    assert not hasattr(copy, "accuracies_")
    assert repr(LabelModel().set_params(n_classes=4)) == "LabelModel(n_classes=4)"
    with pytest.raises(InputError, match="no setting 'lr'"):
        copy.set_params(lr=0.1)


def test_patterns_pooled_from_parts_fit_as_the_whole_matrix_does():
    L = independent_votes(3000, [0.8] * 6, 0.4).L
    pooled = Patterns.merge([Patterns.from_matrix(part, 2) for part in (L[2000:], L[:2000])])
    assert LabelModel().fit(pooled).to_dict() == LabelModel().fit(L).to_dict()


def test_the_narrow_storage_of_a_huge_matrix_changes_nothing(monkeypatch):
    L = independent_votes(500, [0.8] * 127, 0.05).L
    L = np.hstack([L, np.where(L[:, :1] < 0, -1, 1 - L[:, :1])])
    expected = LabelModel().fit(L).to_dict()
    monkeypatch.setattr("dp_notebook.model.votes.patterns._HUGE", 0)
    assert LabelModel().fit(L).to_dict() == expected


def test_a_stopped_fit_leaves_the_model_as_it_was():
    L = independent_votes(500, [0.8] * 4, 0.5).L
    model = LabelModel().fit(L)
    before, calls = model.to_dict(), []

    def stop_soon(done, total):
        calls.append(done)
        if len(calls) == 3:
            raise StoppedError

    with pytest.raises(StoppedError):
        model.fit(L[:, :3], on_progress=stop_soon)
    assert model.to_dict() == before


@pytest.mark.parametrize(
    ("settings", "gold", "message"),
    [
        ({"n_classes": 1}, None, "from 2 to"),
        ({"class_balance": [0.5, 0.6]}, None, "add up to 1"),
        ({"dependencies": [(0, 1)]}, None, "Expected Similar"),
        ({"accuracy_priors": {0: 0.9}}, None, r"\(accuracy, strength\)"),
        ({"accuracy_priors": {5: (0.9, 1)}}, None, "unknown LF 5"),
        ({"accuracy_bounds": (0.6, 0.9)}, None, "independent=True"),
        ({"independent": True, "accuracy_bounds": (0.9, 0.6)}, None, r"\(low, high\)"),
        ({"independent": True, "dependencies": [Similar(0, 1)]}, None, "has no edges"),
        ({"n_sweeps": 0}, None, "8 or more"),
        ({"random_state": None}, None, "whole number"),
        ({}, [0], "each of the 2 rows"),
        ({}, [0, 2], r"got 2 \(int64\) in row 1"),
        ({}, ["ham", "spam"], "got 'ham'"),
    ],
)
def test_bad_settings_say_what_was_expected(settings, gold, message):
    with pytest.raises(InputError, match=message):
        LabelModel(**settings).fit([[0, 1], [1, 1]], gold)


def test_predicting_needs_a_fit_and_the_same_lfs(mixed):
    with pytest.raises(NotFittedError, match="Call fit"):
        LabelModel().predict([[0]])
    with pytest.raises(InputError, match="10 LFs of the fit, got 2"):
        mixed[0].predict_proba([[0, 1]])
    with pytest.raises(InputError, match="got 3 in row 0"):
        mixed[0].explain([3] * 10)


def test_no_array_is_lfs_times_classes_squared():
    L = independent_votes(2000, [0.8] * 200, 0.02, n_classes=50).L
    LabelModel(50).fit(L[:10])
    tracemalloc.start()
    LabelModel(50, n_sweeps=8).fit(L).predict_proba(L)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (200 * 50) ** 2


def test_importing_the_model_loads_no_heavy_library():
    heavy = "{'pandas', 'sklearn', 'scipy.linalg', 'scipy.sparse', 'scipy.optimize'}"
    code = f"import sys, dp_notebook.model; print({heavy} & set(sys.modules))"
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root) == "set()\n"


def test_the_seed_changes_no_label_of_a_small_table():
    L = independent_votes(1000, [0.9, 0.8, 0.7, 0.6], 0.6).L
    for edges in ([], [Similar(0, 1)]):
        first, *others = (
            LabelModel(dependencies=edges, random_state=seed).fit(L).predict(L) for seed in range(4)
        )
        assert all((labels == first).all() for labels in others)


def test_gold_moves_the_accuracies_and_widens_the_intervals_of_lfs_that_share_their_mistakes():
    L, hidden, _ = independent_votes(5000, [0.95] * 4, 0.9)
    gold = np.where(np.arange(5000) % 4, hidden, 1 - hidden)
    true = (gold[:, None] == L).sum(axis=0) / (L >= 0).sum(axis=0)
    assert (LabelModel().fit(L).accuracy_intervals_[:, 0] > true + 0.1).all()
    model = LabelModel().fit(L, np.where(np.arange(5000) < 400, gold, -1))
    low, high = model.accuracy_intervals_.T
    assert ((low < true) & (true < high) & (high - low < 0.1)).all()


def test_rows_with_no_vote_go_to_the_class_whose_rules_miss_most():
    rng = np.random.default_rng(0)
    gold = rng.random(5000) < 0.15
    fires = rng.random((5000, 4)) < np.where(gold[:, None], [0.7, 0.5, 0.4, 0.02], [0, 0, 0, 0.4])
    model = LabelModel().fit(L := np.where(fires, [1, 1, 1, 0], -1))
    assert (model.predict_proba(L).argmax(axis=1) == gold).mean() > 0.97
    assert [notice.kind for notice in model.notices_] == ["balance_unknown"]
    prior, by_lf, _ = model.explain([-1] * 4)
    assert softmax(prior + by_lf.sum(axis=0)) == pytest.approx(model.predict_proba([[-1] * 4])[0])
