"""Sets, `Not` and probabilities through a Session. Each figure is counted by hand.

row  text      not_c   a_or_c   score          plain   gold
0    x y       {a, b}  {a, c}   a 70%                  a
1    x z       {a, b}                          c       c
2    y         .       {a, c}   b 60%                  c
3    x         {a, b}                                  b
4    nothing                                           a
"""

import json

import numpy as np
import pandas as pd
import pytest

import dp_notebook as dp
from dp_notebook.errors import InputError, LFError

CLASSES = ["a", "b", "c"]
DATA = pd.DataFrame({"text": ["x y", "x z", "y", "x", "nothing"], "gold": list("accba")})
SCORE = 'def score(row):\n    return {"x y": {"a": 0.7}, "y": {"b": 0.6, "a": 0.3}}.get(row.text)'


def make(**options):
    session = dp.Session(DATA, CLASSES, gold="gold", **options)
    session.add(dp.keywords("not_c", "x", dp.Not("c")), dp.regex("a_or_c", "y", {"a", "c"}))
    session.write(SCORE)
    session.add(dp.keywords("plain", "z", "c"))
    return session


@pytest.fixture(scope="module")
def session():
    return make()


def test_the_tables_count_every_kind_of_vote(session):
    summary = session.summary()
    assert summary["votes"].tolist() == [3, 2, 2, 1]
    assert (summary["conflict"] * 5).round().tolist() == [1, 1, 1, 1]
    assert summary["gold_accuracy"].tolist() == [2 / 3, 1, 1 / 2, 1]
    assert session.overview()[["coverage", "overlap", "conflict"]].tolist() == [0.8, 0.6, 0.4]
    assert session.pairs().loc["not_c"].mul(5).to_numpy().T.tolist() == [[3, 1, 1, 1], [0, 0, 0, 1]]
    assert session.labels()["n_votes"].tolist() == [3, 2, 2, 1, 0]
    assert session.labels()["label"].isna().tolist() == [False] * 4 + [True]
    assert session.matrix[:3].tolist() == [[-1, -1, 0, -1], [-1, -1, -1, 2], [-1, -1, 1, -1]]


def test_rows_are_found_by_them(session):
    assert session.rows(lf="not_c").index.tolist() == [0, 1, 3]
    assert session.rows("wrong", lf="not_c").index.tolist() == [1]
    assert session.rows("conflict").index.tolist() == [1, 2]
    assert session.rows("conflict", lf="a_or_c", other="score").index.tolist() == [2]
    assert session.state.tally.of_rows(np.array([1, 3])).counts.votes.tolist() == [2, 0, 0, 1]


def test_majority_vote_counts_a_set_for_each_member_and_shares_out_probabilities(session):
    shares = dp.MajorityVote(3).predict_proba(session.state.tally.patterns)
    assert shares[2] == pytest.approx(np.array([1.3, 0.6, 1.1]) / 3)
    assert session.state.tally.majority[[0, 2, 4]].tolist() == [0, 0, -1]
    assert session.state.tally.majority[3] in (0, 1)


def test_a_preview_counts_them(session):
    preview = session.preview(dp.regex("draft", ".", dp.Not("a")))
    assert (preview.coverage, preview.newly_covered, preview.conflicts) == (1, 1, 1)
    assert preview.gold_accuracy == 3 / 5


@pytest.mark.parametrize("content", [False, "words"])
def test_an_explanation_adds_up_and_new_rows_get_the_same_labels(content):
    session = make().fit(content=content)
    labels = session.labels()
    for row in DATA.index:
        why = session.explain(row)
        ours, rival = (labels.loc[row, f"p_{why[side].iloc[0]}"] for side in ("of", "against"))
        assert why["log_odds"].sum() == pytest.approx(np.log(ours / rival), abs=1e-4)
        pd.testing.assert_frame_equal(session.apply(DATA.loc[[row]]), labels.loc[[row]], atol=1e-5)
    assert session.explain(0)["detail"].iloc[1:4].tolist() == ["not c", "not b", "a 70%"]


def test_they_are_saved_as_code_in_format_3(tmp_path):
    session = make(path=tmp_path)
    session.add(dp.lookup("known", ["y"], dp.Not("a", "b"), columns="text", otherwise={"a", "b"}))
    session.add(dp.column_votes("mapped", "text", mapping=dict.fromkeys(DATA.text, dp.Not("b"))))
    labels = session.labels()
    assert json.loads((tmp_path / "session.json").read_text(encoding="utf-8"))["format"] == 3
    reopened = dp.Session(DATA, CLASSES, gold="gold", path=tmp_path)
    assert reopened.labels().equals(labels)
    assert reopened.lfs["not_c"].draft["label"] == dp.Not("c")
    assert dp.Session.load(tmp_path, DATA[2:]).labels().equals(labels[2:])


def test_an_lf_that_casts_only_classes_on_new_rows_keeps_its_learned_weight():
    session = dp.Session(DATA, CLASSES, gold="gold")
    session.lf(lambda row: "c" if "z" in row.text else dp.Not("c"), name="either")
    assert session.apply(DATA[1:2]).equals(session.labels()[1:2])


def test_sets_that_name_one_class_or_say_nothing_are_plain_votes():
    votes = [{"a"}, dp.Not("a", "b"), set(), set(CLASSES), {}]
    session = dp.Session(DATA.assign(vote=votes), CLASSES, gold="gold")
    session.add(dp.column_votes("column", "vote"))
    assert session.matrix.ravel().tolist() == [0, 2, -1, -1, -1]
    assert session.model.to_dict()["version"] == 2


def test_a_dict_that_is_filled_again_and_a_table_of_probabilities_are_read_row_by_row():
    shared = {}

    def refilled(row):
        shared["a"] = 0.9 if "x" in row.text else 0.1
        shared["b"] = 1 - shared["a"]
        return shared

    session = dp.Session(DATA, CLASSES, gold="gold")
    table = pd.DataFrame({"c": [0.8, None, 0.1], "b": [0.2, None, 0.9]}, index=[4, 1, 0])
    session.add(refilled, dp.vectorized(lambda rows: table, name="table"))
    assert session.matrix.T.tolist() == [[0, 0, 1, 0, 1], [1, -1, -1, -1, 2]]


@pytest.mark.parametrize(
    ("vote", "cause"),
    [
        ({"a", "d"}, "one of the classes.*got 'd'"),
        (dp.Not("d"), "got 'd'"),
        (dp.Not(*CLASSES), "rules out every class"),
        ({"a": 0.8, "b": 0.8}, "add up to 1.6"),
        ({"a": 0.1, "b": 0.1, "c": 0.1}, "add up to 0.3"),
        ({"a": -1}, "from 0 to 1"),
        ({"a": float("nan")}, "from 0 to 1"),
        (["a", "b"], "expected one of"),
    ],
)
def test_a_bad_vote_is_named_with_its_row(session, vote, cause):
    with pytest.raises(LFError, match=f"on row 0; .*{cause}"):
        session.lf(lambda row: vote, name="bad")
    with pytest.raises(LFError, match=cause):
        session.add(dp.keywords("bad", "unseen", vote))


def test_not_takes_classes():
    for given in [(), (["a", "b"],), (None,)]:
        with pytest.raises(InputError, match="one or more classes"):
            dp.Not(*given)
