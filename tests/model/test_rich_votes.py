"""Sets and probabilities in the label model. The votes are simulated, so the truth is known."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import dp_notebook as dp
from dp_notebook.errors import SavedWorkError

N_ROWS = 2000
FOUR = list("abcd")


def pairs_of_classes(gold, accuracy, rng):
    """Sets of two classes, on 70% of the rows."""
    ranks = rng.random((len(gold), 4))
    ranks[np.arange(len(gold)), gold] = np.where(rng.random(len(gold)) < accuracy, -1, 2)
    sets = [{FOUR[a], FOUR[b]} for a, b in ranks.argsort(axis=1)[:, :2]]
    return [each if rng.random() < 0.7 else None for each in sets]


def session_of(columns, classes, gold):
    data = pd.DataFrame(columns).assign(gold=np.array(classes)[gold])
    session = dp.Session(data, classes, gold="gold")
    session.add(dp.column_votes(name, name) for name in columns)
    return session


@pytest.fixture(scope="module")
def sets():
    rng = np.random.default_rng(0)
    gold = rng.integers(0, 4, N_ROWS)
    accuracies = {"best": 0.95, "good": 0.9, "fair": 0.8, "poor": 0.7, "coin": 0.5, "dice": 0.5}
    return {name: pairs_of_classes(gold, p, rng) for name, p in accuracies.items()}, gold


@pytest.fixture(scope="module")
def scored():
    """Three plain LFs, and the true log-odds of what a scorer sees."""
    rng = np.random.default_rng(1)
    gold = rng.integers(0, 2, N_ROWS)
    plain = {
        f"lf{at}": np.where(rng.random(N_ROWS) < 0.6, gold ^ (rng.random(N_ROWS) > p), -1)
        for at, p in enumerate([0.8, 0.7, 0.7])
    }
    return plain, 1.5 * (rng.normal(size=N_ROWS) + 1.5 * (gold - 0.5)), gold


def test_it_learns_which_sets_to_trust(sets):
    session = session_of(sets[0], FOUR, sets[1])
    summary, overview = session.summary(), session.overview()
    assert (summary["learned_accuracy"] - summary["gold_accuracy"]).abs().max() < 0.08
    assert overview["model_accuracy"] > overview["majority_accuracy"] + 0.05


def test_the_order_of_rows_and_lfs_and_a_copy_change_nothing(sets):
    columns, gold = sets
    expected = session_of(columns, FOUR, gold).labels().filter(like="p_").to_numpy()
    turned = {name: columns[name][::-1] for name in reversed(columns)}
    session = session_of(turned | {"copy": turned["coin"]}, FOUR, gold[::-1])
    found = session.labels().filter(like="p_").to_numpy()[::-1]
    assert np.abs(found - expected).max() < 0.02
    assert any("coin and copy cast the same votes" in text for text in session.notices())


@pytest.mark.parametrize(("scale", "bias"), [(1, 0), (4, 0), (0.25, 0), (1, 2)])
def test_probabilities_are_calibrated_again_and_beat_their_cut(scored, scale, bias):
    plain, odds, gold = scored
    votes = [{1: p} for p in expit(scale * odds + bias)]
    session = session_of(plain | {"score": votes}, [0, 1], gold)
    weights = np.log([4, 7 / 3, 7 / 3])
    exact = odds + sum(
        w * np.where(v < 0, 0, 2 * v - 1) for w, v in zip(weights, plain.values(), strict=True)
    )
    assert np.abs(session.labels()["p_1"] - expit(exact)).mean() < 0.07
    L = np.column_stack([*plain.values(), odds > 0])
    assert session.overview()["accuracy"] > dp.LabelModel().fit(L).score(L, gold)


def test_confident_noise_is_ignored_and_reported(scored):
    plain, _, gold = scored
    noise = [{1: p} for p in expit(np.random.default_rng(2).normal(size=N_ROWS) * 6)]
    session = session_of(plain | {"noise": noise}, [0, 1], gold)
    alone = session_of(plain, [0, 1], gold).labels()["p_1"]
    assert (session.labels()["p_1"] - alone).abs().mean() < 0.04
    assert any("noise seems no better than chance" in text for text in session.notices())


def test_a_rule_that_avoids_its_rows_does_not_silence_a_scorer():
    kind = np.arange(600) % 3  # Spam of one kind, spam of another, and ham.
    columns = {"rule": np.where(kind == 0, 1, -1), "score": [{1: [0.2, 0.9, 0.2][k]} for k in kind]}
    session = session_of(columns, [0, 1], (kind < 2).astype(int))
    p = session.labels()["p_1"]
    assert p[1] > p[2] + 0.1


def test_a_scorer_beats_its_cut_beside_rules_for_only_the_rare_class():
    rng = np.random.default_rng(0)
    gold = (rng.random(3000) < 0.2).astype(int)
    odds = 1.5 * (rng.normal(size=3000) + 1.5 * (gold - 0.5)) + np.log(0.2 / 0.8)
    fires = rng.random((3, 3000)) < np.where(gold, 0.3, 0.02)
    rules = dict(zip("abc", np.where(fires, 1, -1), strict=True))
    session = session_of(rules | {"score": [{1: p} for p in expit(odds)]}, [0, 1], gold)
    L = np.column_stack([*rules.values(), odds > 0])
    assert session.overview()["accuracy"] > dp.LabelModel().fit(L).score(L, gold)


def test_a_lone_scorer_is_taken_at_its_word():
    scores = np.linspace(0.05, 0.45, 200)
    session = session_of({"score": [{1: p} for p in scores]}, [0, 1], np.zeros(200, int))
    assert session.labels()["p_1"].to_numpy() == pytest.approx(scores, abs=0.005)
    assert session.fit(class_balance=[0.5, 0.5]).labels()["p_1"].mean() == pytest.approx(0.5, 0.02)


def test_gold_and_a_stated_accuracy_set_the_trust_of_a_lone_lf(sets):
    columns, gold = sets
    session = session_of({"coin": columns["coin"]}, FOUR, gold)
    assert session.summary()["learned_accuracy"].item() == pytest.approx(0.8, abs=0.01)
    session.fit(accuracy_priors={"coin": (0.95, 1000)})
    assert session.summary()["learned_accuracy"].item() == pytest.approx(0.95, abs=0.01)
    session.fit(accuracy_priors=None, use_gold=True)
    assert (session.labels().filter(like="p_") - 0.25).abs().max().max() < 0.06


def test_similar_lfs_share_one_vote_and_other_edges_are_reported(sets):
    columns, gold = sets
    twin = [None if at % 10 == 0 else vote for at, vote in enumerate(columns["coin"])]
    session = session_of(columns | {"twin": twin}, FOUR, gold)
    fooled = session.overview()["accuracy"]
    session.add(dp.Similar("coin", "twin"), dp.Fixes("poor", by="best"))
    assert session.overview()["accuracy"] > fooled + 0.05
    assert any("between poor and best has no effect" in text for text in session.notices())


def test_the_model_is_saved_whole_in_a_format_of_its_own(sets):
    session = session_of(sets[0], FOUR, sets[1])
    saved, patterns = json.loads(json.dumps(session.model.to_dict())), session.state.tally.patterns
    loaded = dp.LabelModel.from_dict(saved)
    assert np.array_equal(loaded.predict_proba(patterns), session.model.predict_proba(patterns))
    assert (saved["version"], dp.LabelModel().fit([[0, 1]]).to_dict()["version"]) == (3, 2)
    saved["trusts"][0]["lf"] = 99
    with pytest.raises(SavedWorkError, match="damaged"):
        dp.LabelModel.from_dict(saved)
