"""Input that could be read in two ways gives the votes that were meant, a warning or an error."""

import copy
import enum
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import dp_notebook as dp
from dp_notebook.errors import InputError, LFError, LFWarning

# scikit-learn 1.6 passes these deprecated options to SciPy.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*`disp` and `iprint`:DeprecationWarning")
CLASSES = ["ham", "spam"]


def votes_of(cells, lf, classes=CLASSES):
    session = dp.Session(pd.DataFrame({"text": pd.Series(cells, dtype=object)}), classes)
    session.add(lf)
    return session.matrix.ravel().tolist()


@pytest.mark.parametrize(
    "cells",
    [
        [["win", "2024"], ["lunch"], None],
        [np.array(["win", "2024"]), [], None],
        [b"win 2024", b"lunch", None],
        [2024, 20245, None],
        [2024.0, 2024.5e3, np.nan],
    ],
)
def test_keywords_and_patterns_read_tokens_bytes_and_numbers(cells):
    assert votes_of(cells, dp.keywords("year", ["2024"], "spam")) == [1, -1, -1]
    assert votes_of(cells, dp.regex("year", r"\b2024$", "spam")) == [1, -1, -1]


def test_cells_that_are_no_text_are_named():
    with pytest.raises(LFError, match="got the dict"):
        votes_of([{"body": "win"}, None], dp.keywords("win", ["win"], "spam"))
    with pytest.warns(LFWarning, match="1 row.*row 1.*got the bytes"):
        assert votes_of(["win", b"win \xff"], dp.keywords("win", ["win"], "spam")) == [1, -1]


def test_a_one_column_table_gives_its_cells_and_not_its_header():
    words = pd.DataFrame({"word": ["win"]})
    assert votes_of(["win", "word"], dp.keywords("win", words, "spam")) == [1, -1]
    assert dp.text.mentions(["word to win"], dictionary=words)["mention"].tolist() == ["win"]
    assert dp.Session(words, pd.DataFrame({"name": CLASSES})).classes == CLASSES
    with pytest.raises(InputError, match="one column"):
        dp.keywords("win", words.assign(weight=1), "spam")


def test_mentions_lookups_and_suggestions_share_the_definition_of_a_word():
    found = dp.text.mentions(
        ["我的iPhone要退款", "cafe\u0301 कमीज़"], dictionary=["退款", "iphone", "café", "कम"]
    )
    assert found["mention"].tolist() == ["iPhone", "退款", "cafe\u0301"]
    assert votes_of(["cafe\u0301", "cafe"], dp.lookup("k", ["café"], "spam", columns="text")) == [
        1,
        -1,
    ]
    starts = "我你他她它们这那谁啥"
    texts = [f"{a}退款{b}" for a in starts for b in starts] + [
        f"{a}谢谢{b}" for a in starts for b in starts
    ]
    rows = pd.DataFrame({"text": texts, "gold": ["spam"] * 100 + ["ham"] * 100})
    suggested = dp.Session(rows, CLASSES, gold="gold").suggest_lfs()
    assert dict(suggested[["phrase", "label"]].to_numpy()) == {"退款": "spam", "谢谢": "ham"}


def test_a_pattern_of_capitals_that_ignores_case_is_pointed_out(session):
    with pytest.warns(LFWarning, match="ignore_case=False"):
        session.add(dp.regex("shouts", "[A-Z]{5,}", "spam"))
    assert any("[A-Z] matches lower case" in notice for notice in session.notices())
    for number, pattern in enumerate(["(?i)[A-Z]{5,}", "[A-Za-z]+", r"\[A-Z]", r"[\W-]"]):
        session.add(dp.regex(f"plain_{number}", pattern, "spam"))


class Label(enum.IntEnum):
    HAM = 0
    SPAM = 1


def test_enum_members_and_missing_values_vote_and_are_saved(tmp_path):
    rows = pd.DataFrame({"text": ["win", "hi", "?"], "flag": pd.array([1, 0, None], "Int64")})
    session = dp.Session(rows, list(Label), path=tmp_path)
    session.add(
        dp.keywords("win", ["win"], Label.SPAM),
        dp.lookup("hi", ["hi"], Label.HAM, columns="text"),
        dp.column_votes("flag", "flag", mapping={1: Label.SPAM, 0: pd.NA, pd.NA: Label.HAM}),
    )
    session.lf(lambda row: Label.HAM if row.text == "?" else None, name="asks")
    expected = [[1, -1, 1, -1], [-1, 0, -1, -1], [-1, -1, 0, 0]]
    assert session.matrix.tolist() == dp.Session.load(tmp_path, rows).matrix.tolist() == expected


def test_a_loop_that_keeps_one_name_warns_unless_each_lf_was_looked_at(session):
    with pytest.warns(LFWarning, match="'rule' has replaced another LF"):
        for word in ["win", "cash"]:

            @session.lf
            def rule(row, word=word):
                return "spam" if word in row.text else None

    coverages = []
    for word in ["win", "hello"]:
        session.add(dp.keywords("tried", [word], "spam"))
        coverages.append(session.summary()["coverage"]["tried"])
    assert coverages == [0.4, 0.2]


def test_two_definitions_of_one_name_in_a_cell_warn(notebook):
    notebook.run("import pandas as pd; s = dp.Session(pd.DataFrame({'text': ['a']}), [0, 1])")
    notebook.run("s.add(dp.keywords('rule', ['a'], 0))")
    notebook.run("s.add(dp.keywords('rule', ['a'], 1))")
    with pytest.warns(LFWarning, match="has replaced"):
        notebook.run("s.add(dp.keywords('new', ['a'], 0))\ns.add(dp.keywords('new', ['b'], 0))")


class Rules:
    def long(self, row):
        return "spam" if len(row.text) > 9 else None

    __call__ = long


@pytest.mark.parametrize("function", [Rules().long, Rules()])
def test_an_object_that_cannot_be_saved_is_named_by_its_class(function, make, messages, tmp_path):
    with pytest.warns(LFWarning, match="long is saved without an object of the class Rules"):
        make(path=tmp_path).lf(function, name="long")
    with pytest.warns(LFWarning, match="long is broken.*class Rules"):
        dp.Session.load(tmp_path, messages)


def test_loading_on_rows_that_lack_a_column_names_each_lf(make, messages, tmp_path):
    session = make(path=tmp_path)
    session.add(dp.keywords("bot", ["bot"], "spam", column="sent by"))
    session.lf(lambda row: "ham" if row["sent by"] == "ann" else None, name="ann")
    with pytest.warns(LFWarning) as caught:
        dp.Session.load(tmp_path, messages[["text"]])
    assert [str(each.message).split()[0] for each in caught] == ["bot", "ann"]
    assert {each.filename for each in caught} == {__file__}


def test_pivoted_votes_and_gold_are_matched_to_the_data_by_index():
    votes = pd.DataFrame({"ann": [1, 0, None], "bo": [1, None, 0]}, index=list("abc"))
    data = pd.DataFrame({"text": list("CAB")}, index=list("cab"))
    session = dp.Session.from_matrix(votes, CLASSES, data=data, gold=pd.Series({"a": 1}))
    assert session.matrix.tolist() == [[-1, 0], [1, 1], [0, -1]]
    assert session.gold.dropna().to_dict() == {"a": "spam"}
    with pytest.raises(InputError, match="only in L, such as 'a'"):
        dp.Session.from_matrix(votes, CLASSES, data=data.set_axis(list("cxb")))
    with pytest.raises(InputError, match="which of them gold follows"):
        dp.Session.from_matrix(votes, CLASSES, data=data, gold=[1, 0, 0])


def test_fill_is_ambiguous_where_false_and_true_are_classes():
    session = dp.Session.from_matrix([[1], [-1]], [False, True])
    assert session.labels()["label"].isna().tolist() == [False, True]
    with pytest.warns(UserWarning, match="ambiguous.*fill='False'"):
        assert session.labels(fill=False)["label"].isna().tolist() == [False, True]
    assert session.labels(fill="False")["label"].tolist() == [True, False]
    assert session.labels(fill="True")["label"].tolist() == [True, True]


def test_positions_that_could_be_numbered_classes_are_ambiguous():
    with pytest.warns(UserWarning, match="L is ambiguous.*2 is the class 3"):
        dp.Session.from_matrix([[1], [2]], [1, 2, 3])
    with pytest.warns(UserWarning, match="ambiguous"):
        dp.Session.from_matrix([[1], [-1]], [-1, 1])
    assert dp.Session.from_matrix([[0], [2]], [1, 2, 3]).labels()["label"].tolist() == [1, 3]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_snorkel_lf_is_ambiguous_among_numbered_classes():
    labeling = pytest.importorskip("snorkel.labeling", reason="needs Snorkel")
    one = labeling.LabelingFunction("one", lambda row: 1)
    with pytest.warns(LFWarning, match="ambiguous.*1 is the class 2"):
        assert votes_of(["a"], one, [1, 2, 3]) == [1]

    def by_class(row):
        return one(row)

    assert votes_of(["a"], by_class, [1, 2, 3]) == [0]


def test_class_weight_may_name_the_classes(session):
    def spam_chance(weights):
        model = session.train(LogisticRegression(class_weight=weights))
        return model.predict_proba(["hello"])["p_spam"].item()

    assert spam_chance({"spam": 50}) == spam_chance({1: 50}) > 0.9 > spam_chance({"ham": 50})
    with pytest.raises(InputError, match="class_weight to name classes"):
        spam_chance({"eggs": 2})


@pytest.mark.parametrize("duplicate", [pickle.dumps, copy.deepcopy])
def test_copying_a_session_points_to_save(session, duplicate):
    with pytest.raises(TypeError, match=r"session\.save"):
        duplicate(session)


def test_four_sms_rules_fill_with_ham_and_say_that_the_balance_is_a_guess(corpora):
    messages = dp.datasets.sms_spam()
    session = dp.Session(messages[["text"]], CLASSES)
    session.add(
        dp.keywords("prize", ["prize", "won", "claim"], "spam"),
        dp.regex("link", r"https?://|www\.", "spam"),
        dp.regex("number", r"\d{5}", "spam"),
        dp.keywords("i", ["i"], "ham"),
    )
    with pytest.warns(UserWarning, match="class_balance="):
        labels = session.labels(fill=True)["label"]
    with pytest.warns(UserWarning, match="class_balance="):
        model = session.train(uncovered=True)
    assert (labels == "spam").mean() == pytest.approx(0.13, abs=0.02)
    assert (
        min((each == messages["gold"]).mean() for each in (labels, model.predict(messages))) > 0.965
    )
    session.fit(class_balance={"ham": 0.87, "spam": 0.13}).labels(fill=True)
