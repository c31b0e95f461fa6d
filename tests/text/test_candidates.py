import re
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dp_notebook.errors import InputError
from dp_notebook.text import mention_spans, mentions, pairs, sentences

NOTES = pd.DataFrame(
    {"note": ["n1", "n2"], "body": ["No pain. A skin rash came after Aspirin today.", None]}
).assign(ward=["A", "B"])


@pytest.mark.parametrize(
    "expected",
    [
        ["It hurt.", "Why?", '"No idea."', "(See below.)"],
        ["Dr. Lee gave 2.5 mg i.v. daily, e.g. Aspirin (Fig. 2).", "12 got well."],
        [
            "John F. Kennedy met J. R. Smith.",
            "They took vitamin D.",
            "Both lacked Protein C.",
            "It",
        ],
        ["It was 0. 5 in E. coli."],
        ["痛い。", "なぜ？"],
    ],
)
def test_sentences_end_where_a_reader_would_end_them(expected):
    assert sentences([" ".join(expected)]).text.tolist() == expected


@given(st.lists(st.text('aB1 .?\n"é😀'), max_size=3))
@settings(max_examples=50)
def test_sentences_point_into_their_documents_and_lose_only_spaces(texts):
    rows = sentences(texts)
    for row in rows.itertuples():
        assert texts[row.document][row.offset :].startswith(row.text)
    assert "".join("".join(rows.text).split()) == "".join("".join(texts).split())


def test_sentences_keep_the_other_columns_and_skip_missing_texts():
    assert sentences(NOTES, text="body", id="note").to_dict("list") == {
        "document": ["n1", "n1"],
        "offset": [0, 9],
        "text": ["No pain.", "A skin rash came after Aspirin today."],
        "ward": ["A", "A"],
    }


def test_a_dictionary_finds_the_longest_whole_words():
    phrases = ["skin", "skin rash", "rash", "skin rash type 2", "c++"]
    rows = mentions(["SKIN  rash type 3, rashes, rash in C++"], dictionary=phrases)
    assert rows.mention.tolist() == ["SKIN  rash", "rash", "C++"]
    assert mentions(["Rash, rash"], dictionary=phrases, ignore_case=False).mention_start.item() == 6


def test_a_dict_names_the_concept():
    assert mentions(["a rash"], dictionary={"Rash": "D1"}).mention_concept.tolist() == ["D1"]


def test_a_pattern_gives_no_empty_mentions_and_a_compiled_one_keeps_its_flags():
    assert mentions(["a B"], pattern="[A-Z]*").mention.tolist() == ["a", "B"]
    assert mentions(["a B"], pattern=re.compile("[A-Z]*")).mention.tolist() == ["B"]


def test_a_tagger_may_return_tuples_or_entities_like_those_of_spacy():
    entity = SimpleNamespace(start_char=0, end_char=3, label_="PERSON")
    rows = mentions(["Ann met Bo"], spans=lambda text: [(8, 10, "DOG"), entity])
    assert rows[["mention", "mention_type"]].to_numpy().tolist() == [
        ["Ann", "PERSON"],
        ["Bo", "DOG"],
    ]


def test_given_spans_move_into_their_sentence_and_a_cut_one_is_reported():
    spans = pd.DataFrame({"document": "n1", "start": [16, 3], "end": [20, 10], "code": ["R", "X"]})
    with pytest.warns(UserWarning, match="1 of 2 spans"):
        rows = mentions(sentences(NOTES, text="body", id="note"), spans=spans, window=2)
    assert rows.drop(columns=["text", "ward"]).to_dict("records") == [
        {
            "document": "n1",
            "offset": 9,
            "mention": "rash",
            "mention_start": 7,
            "mention_end": 11,
            "mention_code": "R",
            "words_before": "A skin",
            "words_after": "came after",
        }
    ]


def test_a_pair_shares_a_sentence_in_either_order():
    passages = sentences(NOTES, text="body", id="note")
    drugs = mentions(passages, dictionary={"aspirin": "D1"})
    effects = mentions(passages, dictionary=["pain", "rash", "after aspirin"])
    (row,) = pairs(drugs, effects, names=("drug", "effect")).to_dict("records")
    assert (row["drug"], row["drug_concept"], row["effect"]) == ("Aspirin", "D1", "rash")
    assert (row["words_before"], row["text_between"]) == ("A skin", " came after ")
    assert (row["words_after"], row["ward"]) == ("today.", "A")
    assert mention_spans(row) == [(23, 30), (7, 11)]


def test_mentions_of_one_kind_are_paired_once():
    rows = pairs(mentions(["a b c"], pattern=r"\w"))
    assert (rows["first"] + rows["second"]).tolist() == ["ab", "ac", "bc"]


def test_finding_nothing_gives_the_same_columns():
    some, none = (mentions(["a b"], pattern=pattern) for pattern in (r"\w", "z"))
    assert list(none) == list(some)
    assert list(pairs(none, some)) == list(pairs(some))
    assert pairs(none, some).empty


def test_columns_that_only_look_like_a_mention_are_not_marked():
    assert mention_spans({"shift": "night", "shift_start": 22, "shift_end": 6, 3: 1}) == []
    assert mention_spans({"m": "a", "m_start": float("nan"), "m_end": None}) == []
    assert mention_spans(pd.Series({"m": "ab", "m_start": 1.0, "m_end": 3.0})) == [(1, 3)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sentences(NOTES), "no column 'text'"),
        (lambda: sentences([3]), "Expected text in column 'text', got 3"),
        (lambda: sentences(pd.Series(["a", "b"], index=[0, 0])), "0 comes twice"),
        (lambda: sentences(NOTES.assign(text=""), text="body"), "would become 'text'"),
        (lambda: mentions(["a"]), "Expected one of dictionary="),
        (lambda: mentions(["a"], pattern="("), "not a regular expression"),
        (lambda: mentions(["a"], dictionary=[None]), "got None"),
        (lambda: mentions(["a"], spans=lambda text: [(0, 5)]), r"got \(0, 5\)"),
        (lambda: mentions(["a"], spans=NOTES), "columns document, start and end"),
        (
            lambda: mentions(["a"], spans=pd.DataFrame({"document": ["0"], "start": 0, "end": 1})),
            "such as '0', the passages such as 0",
        ),
        (lambda: mentions(mentions(["a"], pattern="a"), pattern="a"), "two columns called"),
        (lambda: pairs(NOTES), "a table from dp.text.mentions"),
        (lambda: pairs(mentions(["a"], pattern="a"), names=("x", "x")), "two different names"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
