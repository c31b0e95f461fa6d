import re
import unicodedata
from itertools import product

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dp_notebook.lf.matching import TextColumn, warm_up, word_spans
from dp_notebook.words import located_tokens

PIECES = [*"aAb_1+$. \t\n\x1c\xa0\x00éÉßẞſsSİıiσςιΙ\u0345\u0301中²😀\ud800ⒶⓐΐΐA", "ab", "ss", " a "]
PIECES += [*"退款がｶﾞกิ้कीम़한\u1112\u1161ㅏ’'\u200b\u200d\ufe0f\u0307ﬁ™"]
strings = st.lists(st.sampled_from(PIECES), max_size=6).map("".join)


def holds(text, keyword, ignore_case):
    """For ASCII, the slow way: some occurrence neither starts nor ends inside a word."""
    parts = keyword.split()
    if not parts:
        return False
    phrase = re.compile(r"\s+".join(map(re.escape, parts)), re.IGNORECASE if ignore_case else 0)
    return any(
        not re.fullmatch(r"\w\w", text[:start][-1:] + parts[0][0])
        and not re.fullmatch(r"\w\w", parts[-1][-1] + text[match.end() :][:1])
        for start in range(len(text))
        if (match := phrase.match(text, start))
    )


def has_tokens(text, keyword, ignore_case):
    def spelt(tokens):
        return [(t.text, bool(at) and t.follows_space) for at, t in enumerate(tokens)]

    tokens, wanted = (located_tokens(each, ignore_case) for each in (text, keyword))
    starts = range(len(tokens)) if wanted else ()
    return any(spelt(tokens[at : at + len(wanted)]) == spelt(wanted) for at in starts)


def found(cells, words, ignore_case=True):
    return TextColumn(pd.Series(cells, dtype=object)).rows_with_words(words, ignore_case).tolist()


@settings(max_examples=400)
@given(st.lists(strings, max_size=5), st.lists(strings, max_size=4), st.booleans())
def test_any_keywords_find_and_highlight_the_rows_that_hold_their_tokens(
    others, words, ignore_case
):
    spellings = [form for w in words for form in (w, w.swapcase(), w.replace(" ", ""), w[:-1])]
    cells = others + spellings
    cells += [a + b for other in others for w in spellings for a, b in ((other, w), (w, other))]
    expected = [
        n for n, cell in enumerate(cells) if any(has_tokens(cell, w, ignore_case) for w in words)
    ]
    assert found(cells, words, ignore_case) == expected
    assert [n for n, cell in enumerate(cells) if word_spans(cell, words, ignore_case)] == expected


@given(strings, strings, st.sampled_from(["NFC", "NFD"]), st.sampled_from(["NFC", "NFD"]))
def test_a_keyword_between_spaces_is_found_in_any_normal_form(keyword, other, first, second):
    text = unicodedata.normalize(first, f"{other} {keyword} {other}")
    expected = [0] if located_tokens(keyword) else []
    assert found([text], [unicodedata.normalize(second, keyword)]) == expected


@pytest.mark.parametrize(
    ("keyword", "hits", "misses"),
    [
        ("win", ["Win!", "a win-win"], ["winter", "twin", "win_", "winé", "win2"]),
        ("c++", ["I like C++.", "c++11"], ["abc++", "c+ +", "c ++", "c+"]),
        ("$100", ["only $100!", "US$100"], ["$1000", "$ 100", "100"]),
        (".com", ["example.com"], ["example.community", "com"]),
        ("check  out", ["check out", "CHECK\n\t\xa0out"], ["checkout", "check, out", "check"]),
        ("ΟΔΟΣ", ["οδος", "οδοσ"], ["οδοστρωμα"]),
        ("straße", ["STRAẞE", "STRASSE"], ["straßen"]),
        ("退款", ["请尽快退款。"], ["退货款"]),
        ("iPhone", ["我的iPhone坏了", "ＩＰＨＯＮＥ"], ["我的iPhones"]),
        ("返金", ["返金してください"], ["返す金"]),
        ("ข้าว", ["กินข้าวแล้ว"], ["ขาว"]),
        ("कम", ["यह कम है"], ["यह कमीज़ है"]),
        ("re", ["re: hello"], ["re\u0301sume\u0301", "résumé"]),
        ("café", ["cafe\u0301!", "CAFÉ"], ["cafe"]),
        ("don't", ["I don’t", "don't"], ["don t"]),
        ("αι", ["α\u0345", "ΑΙ"], ["α"]),
        (" ", [], ["", " ", "a b"]),
    ],
)
def test_keywords_worked_by_hand(keyword, hits, misses):
    assert found(hits + misses, [keyword]) == list(range(len(hits)))


@pytest.mark.parametrize("ignore_case", [True, False])
def test_no_two_short_strings_are_taken_for_each_other(ignore_case):
    cells = ["".join(letters) for n in range(1, 5) for letters in product("abA+ ", repeat=n)]
    texts = TextColumn(pd.Series(cells))
    for keyword in cells[:155]:  # Those of up to three characters.
        expected = [n for n, cell in enumerate(cells) if holds(cell, keyword, ignore_case)]
        assert texts.rows_with_words([keyword], ignore_case).tolist() == expected


def test_a_phrase_does_not_run_on_into_the_next_row():
    assert found(["please check", "out now", "", "check out"], ["check out"]) == [3]


def test_a_keyword_may_be_the_start_of_another_in_either_order():
    for words in (["new", "new york city"], ["new york city", "new"]):
        assert found(["new york", "york city"], words) == [0]


def test_case_matters_when_asked():
    texts = TextColumn(pd.Series(["US", "us", "É", "é"]))
    assert texts.rows_with_words(["US", "é"], ignore_case=False).tolist() == [0, 3]
    assert texts.rows_with_words(["US", "é"]).tolist() == [0, 1, 2, 3]


def test_twelve_thousand_names_that_share_their_first_word():
    warm_up()
    names = [f"type {n} syndrome" for n in range(0, 24_000, 2)]
    cells = [f"A case of Type {n} Syndrome, mild" for n in range(24_000)]
    assert found(cells, names) == list(range(0, 24_000, 2))
    assert word_spans(cells[10], names) == [(10, 26)]


def test_the_longer_of_two_keywords_is_highlighted():
    assert word_spans("😀 New\nYork, new", ["new", "new york"]) == [(2, 10), (12, 15)]
