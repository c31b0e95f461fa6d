import numpy as np
import pandas as pd
import pytest

import dp_notebook as dp
from dp_notebook.errors import InputError, LFError, LFWarning

VOTES = [[1, 1, -1], [-1, -1, 0], [1, -1, 0], [-1, 1, -1], [-1, -1, -1]]


def test_the_matrix_holds_positions_and_minus_one(session):
    assert session.matrix.tolist() == VOTES


def test_labels_are_missing_where_no_lf_voted_unless_filled(session):
    labels = session.fit().labels()
    assert list(labels) == ["label", "p_ham", "p_spam", "n_votes"]
    assert labels["n_votes"].tolist() == [2, 1, 2, 1, 0]
    assert labels["label"].isna().tolist() == [False] * 4 + [True]
    assert labels["label"][[10, 11]].tolist() == ["spam", "ham"]
    np.testing.assert_allclose(labels["p_ham"] + labels["p_spam"], 1)
    assert session.labels(fill=True)["label"].notna().all()
    assert [session.labels(fill=name)["label"][14] for name in session.classes] == ["ham", "spam"]


def test_a_session_with_no_lf_or_no_rows_still_answers(make, messages):
    assert make().labels()["label"].isna().all()
    assert make().summary().empty
    empty = make(messages.head(0))
    empty.add(dp.keywords("win", ["win"], "spam"), lambda_named("never"))
    assert empty.labels().empty
    assert empty.summary()["coverage"].isna().all()


def lambda_named(name):
    return dp.vectorized(lambda frame: [None] * len(frame), name=name)


def test_the_data_is_never_changed_and_later_changes_to_it_do_not_leak_in(make, messages):
    before = messages.copy()
    session = make(messages)

    @session.lf
    @dp.vectorized
    def vandal(frame):
        frame["text"] = "win"
        return [None] * len(frame)

    session.set_gold(13, "spam")
    pd.testing.assert_frame_equal(messages, before)
    messages.loc[14, "text"] = "win"
    session.add(dp.keywords("win", ["win"], "spam"))
    assert session.matrix[:, 1].tolist() == [1, -1, 1, -1, -1]


@pytest.mark.parametrize(
    "index",
    [
        [2, 0, 1],
        [0, 0, 1],
        ["b", "a", "c"],
        pd.MultiIndex.from_tuples([(1, "b"), (1, "a"), (0, "z")]),
    ],
)
def test_votes_stay_on_their_rows_whatever_the_index(index):
    data = pd.DataFrame({"text": ["yes", "no", "maybe"], "rank": [3, 1, 2]}, index=index)
    session = dp.Session(data, ["no", "yes"])
    session.lf(lambda row: {"yes": "yes", "no": "no"}.get(row.text), name="by_row")
    session.add(
        dp.keywords("by_word", "yes", "yes"),
        dp.vectorized(
            lambda frame: frame.sort_values("rank")["text"].map({"yes": "yes", "no": "no"}),
            name="by_sorted_column",
        ),
    )
    assert session.matrix.tolist() == [[1, 1, 1], [0, -1, 0], [-1, -1, -1]]
    for labels in (session.labels(), session.apply(data)):
        assert labels.index.equals(data.index)
        assert labels["label"].tolist()[:2] == ["yes", "no"]


def test_a_row_gives_its_cells_by_attribute_and_by_name_but_never_gold(make):
    session = make()
    session.lf(lambda row: "ham" if row["sent by"] == "ann" and row.text else None, name="ann")
    assert session.matrix[:, 0].tolist() == [-1, 0, -1, 0, -1]
    for peek in (lambda row: row.gold, lambda row: row["gold"]):
        with pytest.warns(LFWarning, match="never gold"):
            session.lf(peek, name="peek")
    with pytest.raises(InputError, match="got 'gold'"):
        session.add(dp.keywords("peek", ["spam"], "spam", column="gold"))


def test_columns_may_be_named_like_methods():
    data = pd.DataFrame({"get": ["a"], "real": ["b"], "keys": ["c"], 7: ["d"]})
    session = dp.Session(data, ["abcd", "other"])
    session.lf(lambda row: row.get + row.real + row.keys + row[7], name="all")
    assert session.matrix.tolist() == [[0]]


def test_an_lf_that_raises_abstains_there_and_the_others_stand(session):
    with pytest.warns(LFWarning, match=r"(?s)raised on 1 row.*row 14: IndexError.*split\(\)\[1\]"):

        @session.lf
        def second_word(row):
            return "ham" if row.text.split()[1] == "you" else None

    assert session.matrix.tolist() == [[*row, 0 if at == 1 else -1] for at, row in enumerate(VOTES)]
    assert session.summary()["errors"].tolist() == [0, 0, 0, 1]
    assert session.rows("errors", lf=second_word).index.tolist() == [14]
    record = session.lfs["second_word"]
    assert record.votes.failure.line_in(record.source) == 2


@pytest.mark.parametrize("value", [0.9, 7, 1, "Spam ", ["spam"], np.array([0, 1]), True])
def test_a_stray_answer_names_the_lf_the_row_the_value_and_the_classes(session, value):
    before = session.state
    with pytest.raises(LFError) as caught:
        session.lf(lambda row: value if row.text == "win the game" else None, name="odd")
    for part in ("'odd'", "row 12", repr(value), "['ham', 'spam']"):
        assert part in str(caught.value)
    assert session.state is before


def test_returning_the_row_itself_is_not_a_vote(messages):
    with pytest.raises(LFError, match="returned Row"):
        dp.Session(messages.head(2), [0, 1]).lf(lambda row: row, name="oops")


def test_minus_one_abstains_unless_it_is_a_class(messages):
    for classes, vote in (([0, 1], -1), ([-1, 1], 0)):
        session = dp.Session(messages, classes)
        session.lf(lambda row: -1, name="minus")
        assert set(session.matrix[:, 0]) == {vote}


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda s: s.add(dp.keywords("x", ["a"], "eggs")), r"'eggs'.*\['ham', 'spam'\]"),
        (lambda s: s.add(dp.regex("x", "a", "ham", column="body")), "'sent by'.*got 'body'"),
        (lambda s: s.add(dp.regex("x", "a", "ham"), dp.Fixes("x", "wni")), "Did you mean 'win'"),
        (lambda s: s.add(dp.Similar("win", 0)), "itself"),
        (lambda s: s.add(dp.regex("x", "a", "ham"), dp.regex("x", "b", "ham")), "twice"),
        (lambda s: s.add("win"), "Expected a labeling function"),
        (lambda s: s.add(lambda row: None), "no name"),
        (lambda s: s.lf(lambda: None, name="x"), "one argument"),
        (lambda s: s.remove("nobody"), "no LF named 'nobody'"),
        (lambda s: s.remove(dp.Similar("win", "cash")), "Expected one of the dependencies"),
        (lambda s: s.rename("win", "cash"), "already"),
        (lambda s: s.revert("win"), "0 earlier"),
        (lambda s: s.fit(speed=3), "got 'speed'"),
        (lambda s: s.fit(class_balance=[0.9, 0.9]), "add up to 1"),
        (lambda s: s.fit(accuracy_priors={"nobody": (0.9, 10)}), "no LF named"),
        (lambda s: s.set_gold(10, "eggs"), "got 'eggs'"),
        (lambda s: s.set_gold(0, "ham"), "label from the data's index"),
        (lambda s: s.rows("odd"), "got 'odd'"),
        (lambda s: s.write("def f(row:\n  pass"), "SyntaxError on line 1"),
        (lambda s: s.write("def win(row): pass"), "already"),
    ],
)
def test_bad_input_says_why_and_leaves_the_session_as_it_was(session, action, words):
    before = session.state
    with pytest.raises(InputError, match=words):
        action(session)
    assert session.state is before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"classes": ["only"]}, "from 2"),
        ({"classes": "ab"}, "a list"),
        ({"classes": ["a", "a"]}, "differ"),
        ({"text": "body"}, "got 'body'"),
        ({"gold": "truth"}, "got 'truth'"),
        ({"id": "sent by"}, "row 13 has 'ann'"),
        ({"classes": ["ham", "eggs"], "gold": "gold"}, r"got 'spam' \(first in row 10\)"),
    ],
)
def test_bad_arguments_to_the_constructor_are_named(messages, options, words):
    with pytest.raises(InputError, match=words):
        dp.Session(messages, **{"classes": ["ham", "spam"], **options})


@pytest.mark.parametrize(
    ("classes", "typed"),
    [
        (["ham", "spam"], ["Spam ", " HAM", ""]),
        ([0, 1], [1.0, 0.0, np.nan]),
        (["0", "1"], [1.0, 0.0, -1]),
        ([0, 1], ["1.0", "0", None]),
        (["false", "true"], [True, False, None]),
    ],
)
def test_gold_as_people_type_it_finds_its_class(classes, typed):
    session = dp.Session(pd.DataFrame({"x": 0, "gold": typed}), classes, gold="gold")
    assert session.gold.cat.codes.tolist() == [1, 0, -1]


def test_an_interrupt_leaves_the_session_as_it_was(session):
    def slow(row):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        session.add(slow)
    assert session.matrix.tolist() == VOTES


@pytest.mark.parametrize("is_terminal", [True, False], ids=["terminal", "log"])
def test_only_a_slow_lf_shows_a_progress_bar_and_never_in_a_log(
    session, capsys, monkeypatch, is_terminal
):
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    session.lf(lambda row: None, name="quick")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("dp_notebook._runtime.progress._QUIET_SECONDS", 0)
    session.lf(lambda row: "ham", name="slow")
    assert ("slow:" in capsys.readouterr().err) == is_terminal


def test_removing_an_lf_removes_its_edges_and_renaming_moves_them(session):
    session.add(dp.Similar("win", "cash"), dp.Fixes("win", by="friendly"))
    session.fit(accuracy_priors={"win": (0.9, 10)})
    session.rename("win", "prize")
    assert session.dependencies == [dp.Similar("prize", "cash"), dp.Fixes("prize", "friendly")]
    assert session.settings == {"accuracy_priors": {"prize": [0.9, 10]}}
    assert list(session.summary().index) == ["prize", "cash", "friendly"]
    session.remove("cash")
    assert session.dependencies == [dp.Fixes("prize", "friendly")]


def test_an_lf_that_is_off_has_no_column_and_keeps_its_edges(session):
    session.add(dp.Similar("win", "cash"))
    session.switch("win", False)
    assert session.matrix.tolist() == [row[1:] for row in VOTES]
    assert list(session.model.dependencies) == []
    session.switch("win", True)
    assert list(session.model.dependencies) == [dp.Similar(0, 1)]


def test_undo_and_redo_walk_through_edits_and_skip_what_changed_nothing(session):
    session.set_gold(13, "ham")
    session.remove("win")
    session.add(dp.regex("cash", r"ca\w+", "spam"))
    assert session.undo()
    assert session.matrix.tolist() == VOTES
    assert session.undo()
    assert pd.isna(session.gold[13])
    assert session.redo()
    assert session.gold[13] == "ham"
    session.remove("cash")
    assert not session.redo()


def test_settings_stay_in_force_until_put_back(session):
    session.fit(class_balance={"spam": 0.2, "ham": 0.8})
    session.remove("cash")
    np.testing.assert_allclose(session.model.class_balance_, [0.8, 0.2])
    assert session.fit(class_balance=None).settings == {}


def test_listeners_hear_of_each_change_until_they_stop(session):
    heard = []
    stop = session.subscribe(lambda: heard.append(len(session.lfs)))
    session.remove("win")
    session.undo()
    stop()
    session.remove("cash")
    assert heard == [2, 3]


def test_export_writes_the_chosen_columns_with_the_labels(session, tmp_path):
    written = pd.read_parquet(session.export(tmp_path / "out.parquet", columns=["sent by", "gold"]))
    assert list(written)[1:] == ["sent by", "gold", "label", "p_ham", "p_spam", "n_votes"]
    assert written["n_votes"].tolist() == [2, 1, 2, 1, 0]


def test_export_never_replaces_the_file_that_the_data_came_from(make, messages, tmp_path):
    messages.to_csv(tmp_path / "data.csv", index=False)
    with pytest.raises(InputError, match="would replace the data"):
        make(tmp_path / "data.csv").export(tmp_path / "data.csv")
    assert "gold" in pd.read_csv(tmp_path / "data.csv")


def test_a_column_called_label_survives_beside_the_labels(messages):
    session = dp.Session(messages.assign(label="theirs"), ["ham", "spam"])
    assert session.rows()["data_label"].eq("theirs").all()


def test_a_session_from_a_matrix_has_the_same_statistics(session):
    twin = dp.Session.from_matrix(
        VOTES, ["ham", "spam"], names=["win", "cash", "friendly"], gold=[1, 0, 0, -1, 0]
    )
    pd.testing.assert_frame_equal(twin.summary(), session.summary())
    with pytest.raises(InputError, match="3 LFs; got the shape"):
        dp.Session.from_matrix(np.zeros((5, 2), int), ["a", "b"], names=["x", "y", "z"])
    with pytest.raises(InputError, match="got 2 in row 0"):
        dp.Session.from_matrix([[2]], ["a", "b"])
    with pytest.raises(LFError, match="cannot label new rows"):
        twin.apply(pd.DataFrame({"x": [1]}))
