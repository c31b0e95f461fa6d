import numpy as np
import pandas as pd
import pytest

import dp_notebook as dp
from dp_notebook._runtime.progress import unreported
from dp_notebook.analysis.phrases import common_phrases
from tests import topics


def suggested(texts, gold, **options):
    rows = pd.DataFrame({"text": texts, "gold": gold})
    return dp.Session(rows, ["ham", "spam"], gold="gold").suggest_lfs(**options)


def test_gold_alone_gives_suggestions_marked_as_chosen_on_it():
    texts = ["Prize!"] * 12 + ["lunch?"] * 20 + [None] * 8
    found = suggested(texts, ["spam"] * 10 + [None] * 2 + ["ham"] * 10 + [None] * 18)
    assert sorted(found.drop(columns="estimated_accuracy").to_numpy().tolist()) == [
        ["lunch", "ham", 0.5, 20, 10, 1.0, True],
        ["prize", "spam", 0.3, 12, 10, 1.0, True],
    ]
    assert (found["estimated_accuracy"] > 0.8).all()


@pytest.mark.parametrize("content", [False, "words"])
def test_one_keyword_a_class_and_no_gold_give_ten_that_are_right(content):
    rows = topics.texts()
    session = topics.session_on(rows).fit(content=content)
    uncovered = session.labels()["n_votes"] == 0
    found = session.suggest_lfs(limit=10)
    assert len(found) == 10
    assert set(found["label"]) == set(topics.CLASSES)
    assert not found["chosen_on_gold"].any()
    for each in found.itertuples():
        holds = rows.text.str.contains(rf"\b{each.phrase}\b")
        assert (rows.truth[holds] == each.label).all()
        assert (each.coverage, each.newly_covered) == (holds.mean(), (holds & uncovered).sum())


def test_a_phrase_that_adds_no_rows_to_an_earlier_one_is_left_out():
    found = suggested(["win cash now"] * 20 + ["hello"] * 20, ["spam"] * 20 + ["ham"] * 20)
    assert sorted(found["phrase"]) == ["cash", "hello"]


def test_counts_are_exact_for_a_table_that_is_larger_than_the_sample():
    gold = ["spam", "ham", "ham", "ham"] * 25 + [None] * 39_900
    found = suggested(["prize", "lunch", "lunch", "lunch"] * 10_000, gold).set_index("phrase")
    assert found["newly_covered"].to_dict() == {"lunch": 30_000, "prize": 10_000}


def test_nothing_is_suggested_without_evidence_or_uncovered_rows():
    session = dp.Session(dp.datasets.synthetic_messages(200)[["text"]], ["ham", "spam"])
    assert session.suggest_lfs().empty
    session.add(dp.regex("everything", ".", "ham"))
    assert session.suggest_lfs().empty


def test_a_function_word_is_suggested_only_if_it_is_nearly_exact():
    """Every row with "who" is about a person. "the" is mostly in rows about places."""
    rng = np.random.default_rng(0)
    is_person = rng.random(600) < 0.25
    the = np.where(rng.random(600) < np.where(is_person, 0.3, 0.6), "the", "")
    texts = [
        f"{'who' * int(p)} {t} x{n}" for n, (p, t) in enumerate(zip(is_person, the, strict=True))
    ]
    gold = pd.Series(np.where(is_person, "person", "place")).where(np.arange(600) < 100)
    session = dp.Session(
        pd.DataFrame({"text": texts, "gold": gold}), ["person", "place"], gold="gold"
    )
    assert session.suggest_lfs()[["phrase", "label"]].to_numpy().tolist() == [["who", "person"]]


def test_addresses_markup_and_numbers_give_no_phrases():
    text = 'Visit <a href="x">shop.example.com</a> &amp; https://a.example/b?c=1 2024'
    assert common_phrases([text] * 3, True, unreported).texts == ["https", "visit"]


def test_function_words_of_another_language_are_told_by_their_length_and_frequency():
    found = common_phrases(["el gatito", "el perrito"] * 3, False, unreported)
    assert np.array(found.texts)[found.is_function].tolist() == ["el"]
