import numpy as np
import pandas as pd
import pytest

import dp_notebook as dp
from dp_notebook.errors import InputError, LFError
from tests import topics


class Compass:
    """Each text is an angle in degrees, so every cosine is known."""

    def encode(self, texts):
        angles = np.radians([float(text) if text.isdigit() else 0 for text in texts])
        return 3 * np.column_stack([np.cos(angles), np.sin(angles)])


def test_it_votes_within_the_threshold_of_any_example():
    data = pd.DataFrame({"text": ["0", "50", "70", "130", "180", None, " "]})
    session = dp.Session(data, ["a", "b", "c"])
    session.add(dp.resembles("like", ["0", "180"], "b", encoder=Compass()))
    assert session.matrix.ravel().tolist() == [1, 1, -1, 1, 1, -1, -1]
    session.add(dp.resembles("like", "0", dp.Not("a"), threshold=1, encoder=Compass()))
    assert session.rows(lf="like").index.tolist() == [0]


def test_a_new_threshold_or_example_encodes_no_row_again():
    rows, encoder = topics.texts(100), topics.CountingEncoder()
    session = dp.Session(rows[["text"]], topics.CLASSES)
    for examples, threshold in [(["goal"], 0.2), (["goal"], 0.4), (["goal", "team"], 0.4)]:
        session.write(
            dp.resembles(
                f"{examples} {threshold}", examples, "sport", threshold=threshold, encoder=encoder
            )
        )
    session.apply(rows[:10])
    assert len(encoder.rows_seen(rows)) == 100


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"examples": []}, "at least one"),
        ({"examples": [3]}, "be text"),
        ({"threshold": 70}, "cosine"),
    ],
)
def test_bad_arguments_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        dp.resembles(**{"name": "like", "examples": ["a"], "label": "a", **given})


def test_a_column_of_numbers_is_refused():
    session = dp.Session(pd.DataFrame({"n": [1, 2]}), ["a", "b"])
    with pytest.raises(LFError, match="to hold text"):
        session.add(dp.resembles("like", "0", "a", column="n", encoder=Compass()))


def test_two_examples_find_real_spam_and_are_saved_as_a_form(hub, corpora, tmp_path):
    comments = dp.datasets.youtube_spam()[::6]
    session = dp.Session(comments, ["ham", "spam"], gold="gold", path=tmp_path)
    session.add(dp.resembles("plugs", ["Have a look at my videos", "sub to my channel"], "spam"))
    found = session.summary().loc["plugs"]
    assert found["coverage"] >= 0.02 and found["gold_accuracy"] >= 0.9
    reopened = dp.Session.load(tmp_path, comments[::-1])
    assert np.array_equal(reopened.matrix[::-1], session.matrix)
    assert reopened.lfs["plugs"].draft["threshold"] == 0.5
