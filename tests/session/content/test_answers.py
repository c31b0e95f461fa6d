"""A model's answers on a sample, carried to the other rows by their content."""

import numpy as np
import pandas as pd
import pytest

import dp_notebook as dp
from tests import topics

ROWS = topics.texts(900, shares=(0.4, 0.3, 0.3))
TRUTH = dict(zip(ROWS.text, ROWS.truth, strict=True))


def model(say, rows=200):
    return dp.batched(
        "model", lambda part: [say(TRUTH[t]) for t in part.text], version=1, rows=rows
    )


def misled(**options):
    """Rules that take much of the money for sport, and find almost none of it."""
    session = topics.session_on(ROWS, **options)
    session.add(dp.keywords("money", "profit shares", "money"))
    session.add(dp.keywords("mistaken", ["market", "bank"], "sport"))
    return session.fit(content="words")


def test_good_answers_mend_the_rows_that_were_not_asked():
    session = misled()
    before = topics.accuracy(session.labels(), ROWS)
    session.add(model(lambda truth: truth))
    others = ROWS.drop(session.rows(lf="model").index)
    assert topics.accuracy(session.labels().loc[others.index], others) > max(before + 0.1, 0.9)


@pytest.mark.parametrize(
    "say",
    [
        lambda truth: "sport",
        lambda truth: "sport" if truth == "food" else truth,
        lambda truth, rng=np.random.default_rng(0): rng.choice(topics.CLASSES),  # noqa: B008
        lambda truth: "food" if truth == "food" else None,
        lambda truth: "food" if truth == "food" else dp.Not("food"),
    ],
    ids=["one answer", "misses a class", "random", "one-sided", "a set"],
)
def test_its_mistakes_are_learned_and_do_no_harm(say):
    session = topics.session_on(ROWS).fit(content="words")
    before = topics.accuracy(session.labels(), ROWS)
    session.add(model(say))
    assert topics.accuracy(session.labels(), ROWS) > before - 0.01


def test_with_no_other_lf_the_answers_are_the_votes():
    session = dp.Session(ROWS[["text"]], topics.CLASSES)
    session.add(model(lambda truth: truth, rows=60))
    assert topics.accuracy(session.fit(content="words").labels(), ROWS) > 0.95


@pytest.mark.parametrize("n_gold", [0, 30])
def test_the_answers_are_explained_and_saved(tmp_path, chat_server, n_gold):
    chat_server.reply = TRUTH.get
    session = misled(path=tmp_path / "work", n_gold=n_gold)
    answers = {name: name for name in topics.CLASSES}
    session.add(dp.prompt("model", "{text}", answers, model="m", url=chat_server.url, rows=60))
    labels = session.fit(use_gold=bool(n_gold)).labels()
    row = session.rows(lf="model").index[0]
    why = session.explain(row)
    ours, rival = (labels.loc[row, f"p_{why[side].iloc[0]}"] for side in ("of", "against"))
    assert why["log_odds"].sum() == pytest.approx(np.log(ours / rival), abs=1e-3)
    assert (why.loc["model", "log_odds"] > 0) == (why.loc["model", "of"] == ROWS.truth[row])
    for found in (session.apply(ROWS), dp.Session.load(tmp_path / "work", ROWS).labels()):
        pd.testing.assert_frame_equal(found, labels, atol=1e-4)
    assert len(chat_server.requests) == 60
