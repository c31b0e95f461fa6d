import numpy as np
import pandas as pd
import pytest

import dp_notebook as dp


def test_the_summary_matches_a_count_by_hand(session):
    summary = session.summary()
    assert summary["coverage"].tolist() == [0.4, 0.4, 0.4]
    assert summary["overlap"].tolist() == [0.4, 0.2, 0.2]
    assert summary["conflict"].tolist() == [0.2, 0, 0.2]
    assert summary["gold_votes"].tolist() == [2, 1, 2]
    assert summary["gold_accuracy"].tolist() == [0.5, 1, 1]
    assert session.overview()[["coverage", "overlap", "conflict"]].tolist() == [0.8, 0.4, 0.2]
    assert session.pairs().loc["friendly", "win"].tolist() == [0.2, 0.2]
    assert session.pairs().loc["cash", "win"].tolist() == [0.2, 0]


def test_unknown_gold_is_skipped():
    session = dp.Session.from_matrix([[1]] * 4, ["a", "b"], gold=[1, -1, -1, -1])
    assert session.summary().loc["lf_0", ["gold_accuracy", "gold_votes"]].tolist() == [1, 1]


def test_an_lf_that_never_votes_has_missing_values_and_a_notice(session):
    session.add(dp.keywords("mute", ["zebra"], "ham"))
    assert session.summary().loc["mute", ["gold_accuracy", "learned_accuracy"]].isna().all()
    assert "mute never votes." in session.notices()


def test_coverage_stands_beside_the_score():
    session = dp.Session.from_matrix([[1], [0]] + [[-1]] * 8, ["a", "b"], gold=[1] + [0] * 9)
    scores = session.overview()[["model_accuracy", "majority_accuracy", "gold_coverage"]]
    assert scores.tolist() == [1, 1, 0.2]
    assert session.confusion().to_numpy().tolist() == [[1, 0, 8], [0, 1, 0]]


@pytest.mark.parametrize(
    ("conditions", "index"),
    [
        ({"show": "uncovered"}, [14]),
        ({"show": "overlap"}, [10, 12]),
        ({"show": "conflict"}, [12]),
        ({"show": "conflict", "lf": "cash"}, []),
        ({"show": "conflict", "lf": "win", "other": "cash"}, []),
        ({"show": "conflict", "lf": "win", "other": "friendly"}, [12]),
        ({"show": "wrong", "lf": "win"}, [12]),
        ({"show": "gold", "lf": "cash"}, [10]),
        ({"lf": "win", "other": "cash"}, [10]),
        ({"gold": "spam", "label": "spam"}, [10]),
        ({"search": "CASH i"}, [13]),
        ({"search": "."}, []),
    ],
)
def test_rows_are_those_behind_the_number(session, conditions, index):
    assert session.rows(**conditions).index.tolist() == index


def simulated(n_classes=2, n_rows=3000):
    accuracies = [0.9, 0.8, 0.7, 0.6, 0.6]
    votes = dp.simulate.independent_votes(n_rows, accuracies, [0.5] * 5, n_classes=n_classes)
    return votes, list("abc"[:n_classes])


def test_uncertain_rows_come_least_sure_first():
    votes, classes = simulated()
    chance = dp.Session.from_matrix(votes.L, classes).rows("uncertain")[["p_a", "p_b"]].max(axis=1)
    assert len(chance) > 100
    assert chance.is_monotonic_increasing
    assert chance.max() < 0.75


@pytest.mark.parametrize("n_classes", [2, 3])
def test_the_shares_of_an_explanation_add_up_to_the_log_odds(n_classes):
    votes, classes = simulated(n_classes)
    session = dp.Session.from_matrix(votes.L, classes)
    session.add(dp.Fixes("lf_3", by="lf_0"), dp.Similar("lf_1", "lf_2"))
    labels = session.labels()
    for row in range(20):
        shares = session.explain(row)
        of, against = (labels.loc[row, f"p_{shares[side].iloc[0]}"] for side in ("of", "against"))
        assert shares["log_odds"].sum() == pytest.approx(np.log(of / against), abs=1e-6)
    assert shares["kind"].tolist() == ["balance", *["lf"] * 5, "dependency", "dependency"]


def test_labels_do_not_depend_on_the_order_of_past_edits():
    data = dp.datasets.synthetic_messages(1000)
    lfs = [
        dp.keywords("free", ["free", "win"], "spam"),
        dp.regex("digits", r"\d", "spam"),
        dp.keywords("i", ["i", "me"], "ham"),
        dp.keywords("you", ["you", "the"], "ham"),
    ]
    direct, winding = (dp.Session(data, ["ham", "spam"]) for _ in range(2))
    direct.add(lfs, dp.Similar("i", "you"))
    for lf in [dp.regex("gone", "a", "ham"), dp.keywords("free", "x", "ham"), *reversed(lfs)]:
        winding.add(lf)
        winding.fit()
    winding.add(dp.Similar("you", "i"))
    winding.remove("gone")
    pd.testing.assert_frame_equal(winding.labels(), direct.labels())


def test_gold_only_scores_unless_it_is_let_into_the_fit():
    votes, classes = simulated()
    blind = dp.Session.from_matrix(votes.L, classes).labels()
    session = dp.Session.from_matrix(votes.L, classes, gold=1 - votes.gold)
    pd.testing.assert_frame_equal(session.labels(), blind)
    assert not session.fit(use_gold=True).labels().equals(blind)


def test_no_score_comes_from_a_fit_that_saw_the_rows_gold():
    votes, classes = simulated(n_rows=300)
    gold = np.where(np.arange(300) < 40, votes.gold, -1)
    session = dp.Session.from_matrix(votes.L, classes, gold=gold).fit(use_gold=True)

    def answers():
        return session.state.fit().on_gold(session.state.gold).probabilities

    before = answers()
    session.set_gold(0, classes[1 - gold[0]])
    np.testing.assert_array_equal(answers()[0], before[0])
    assert not np.array_equal(answers(), before)
    overview = session.overview()
    wrong = (1 - overview["model_accuracy"]) * overview["gold_coverage"] * overview["gold_rows"]
    assert len(session.rows("wrong")) == round(wrong)


def test_a_model_below_majority_vote_on_gold_is_pointed_out():
    votes, classes = simulated()
    session = dp.Session.from_matrix(votes.L, classes, gold=dp.MajorityVote().predict(votes.L))
    assert any("below majority vote" in notice for notice in session.notices())
    honest = dp.Session.from_matrix(votes.L, classes, gold=votes.gold)
    assert not any("below majority vote" in notice for notice in honest.notices())


def test_suggested_dependencies_come_by_name_and_not_once_drawn():
    votes = dp.simulate.dependent_votes(8000, [0.8] * 6, [0.5] * 6, {dp.Similar(0, 1): 3.0})
    session = dp.Session.from_matrix(votes.L, ["a", "b"], names=list("uvwxyz"))
    best = session.suggest_dependencies()[0]
    assert {best.first, best.second} == {"u", "v"}
    session.add(best)
    assert best not in session.suggest_dependencies()
