import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dp_notebook.errors import InputError, StoppedError
from dp_notebook.lf.matching import (
    TextColumn,
    blocks,
    check_pattern,
    column,
    pattern_spans,
    re2,
    translation,
)

# Where engines part ways: odd case pairs, marks, digits and spaces of other scripts, surrogates.
AWKWARD = (
    "aAbkKsSiI_1 .\n\r\x0b\x1c\x00éÉßẞſ\u212aİıσςΣι\u0345\u0301жЖ中٣²\xa0\x85\u2028😀𐐀𐐨\ud800\udc00"
)
RUNAWAY = r"(a+)+\1$"

characters = st.sampled_from(AWKWARD)
texts = st.lists(st.text("abAk_1 .\n", max_size=6) | st.lists(characters, max_size=6).map("".join))
single = characters.map(re.escape) | st.sampled_from([r"\w", r"\W", r"\d", r"\D", r"\s", r"\S"])
sets = st.builds(
    "[{}{}]".format,
    st.sampled_from(["", "^"]),
    st.lists(single | st.sampled_from(["a-z", "À-ÿ", "А-я"]), min_size=1, max_size=3).map("".join),
)
anchors = st.sampled_from([r"\b", r"\b", r"\B", "^", "$", r"\A", r"\Z", r"(?<!\w)", "(?<=a)"])
WRAPPERS = (
    "(?:{})* (?:{})+? (?:{})? (?:{}){{2}} (?:{}){{1,3}} (?:{})*+ (?>{}) (?={}) (?!{}) "
    "(?i:{}) (?-i:{}) (?s:{}) (?m:{}) (?a:{}) ({})"
)
bodies = st.recursive(
    single | sets | anchors | st.sampled_from([".", "a", "b", ""]),
    lambda inner: (
        st.lists(inner, min_size=2, max_size=4).map("".join)
        | st.builds("(?:{}|{})".format, inner, inner)
        | st.builds(str.format, st.sampled_from(WRAPPERS.split()), inner)
    ),
    max_leaves=8,
)
patterns = st.builds("{}{}".format, st.sampled_from(["", "", "(?a)", "(?m)", "(?s)"]), bodies)


def by_re(cells, pattern, ignore_case=True):
    search = re.compile(pattern, re.IGNORECASE if ignore_case else 0).search
    return [row for row, cell in enumerate(cells) if isinstance(cell, str) and search(cell)]


def found(cells, pattern, ignore_case=True):
    return TextColumn(pd.Series(cells, dtype=object)).rows_matching(pattern, ignore_case).tolist()


@settings(max_examples=600)
@given(texts, patterns, st.booleans())
def test_any_pattern_finds_the_rows_that_re_finds(cells, pattern, ignore_case):
    cells = [*cells, "", *AWKWARD]
    assert found(cells, pattern, ignore_case) == by_re(cells, pattern, ignore_case)


@pytest.mark.parametrize("pattern", [r"\w", r"\d", r"\s", r"a\b", r"[a-zà-ÿ]$", "^a.$"])
def test_classes_and_boundaries_agree_with_re_on_the_first_two_planes(pattern):
    cells = [pattern.count("a") * "a" + chr(code) for code in range(0x20000)]
    assert found(cells, pattern) == by_re(cells, pattern)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (r"\bcaf\b", [1]),
        (r"\bCAFÉ\b", [0]),
        (r"\bмир\b", [2]),
        (r"\d{3}", [4]),
        (r"end$", [5]),
        (r"end$\n", [5]),
        (r"end\Z", []),
        (r"(?<!not )good", [7]),
        (r"\b(\w+) \1\b", [7]),
        (r"(v)?(?(1)ery|ot) g", [6, 7]),
        (r"x{1500}", [8]),
        (r"\{0\}|{}", [9]),
    ],
)
def test_patterns_worked_by_hand(pattern, expected):
    cells = ["un café", "caf!", "МИР вам", "мирный", "٣٤٥", "the end\n", "not good"]
    assert found([*cells, "very very good", "x" * 1500, "{0}"], pattern) == expected


def test_this_python_s_parser_is_understood():
    assert re2.translated(re.compile(r"\bwin\d+")).is_exact


def _parser_with(**changes):
    return SimpleNamespace(**{**vars(re._parser), **changes})


@pytest.mark.parametrize(
    "parser",
    [
        None,
        _parser_with(parse=lambda pattern: None),
        _parser_with(parse=lambda pattern, flags: re._parser.parse(pattern.replace("b", "x"))),
    ],
    ids=["gone", "other arguments", "other meaning"],
)
def test_re_takes_over_if_its_private_parser_changes(monkeypatch, parser):
    monkeypatch.setattr(translation, "_parser", parser)
    monkeypatch.setattr(re2, "_translator_works", re2._translator_works.__wrapped__)
    assert found(["a bb", "abb", "é B", None], r"\bb+$") == [0, 2]


def test_alternatives_that_overlap_lose_nothing():
    assert found(["é", "è"], "é|(?s:é)", ignore_case=False) == [0]
    assert found(["A", "a", "b"], "a|(?s:[aA])", ignore_case=False) == [0, 1]


@pytest.mark.parametrize("boundary", ["", r"\b"])
def test_a_pattern_may_tell_more_characters_apart_than_a_byte_can(boundary):
    words = [chr(0x4E00 + 2 * n) + chr(0x4E01 + 2 * n) for n in range(300)]
    pattern = f"{boundary}(?:{'|'.join(words[::2])})"
    assert found(words, pattern) == list(range(0, 300, 2))


@pytest.mark.parametrize(
    "dtype",
    [object, "string[python]", "string[pyarrow]", "category", pd.ArrowDtype(pa.string())],
    ids=str,
)
def test_every_kind_of_text_column_gives_positions_and_skips_missing_cells(dtype):
    values = pd.Series(["cut", "nan", None, "", "né", "n"], index=[9, 5, 5, 3, 1, 0], dtype=dtype)
    texts = TextColumn(pd.concat([values[1:3], values[3:]]))
    assert texts.rows_matching("^n").tolist() == [0, 3, 4]
    assert texts.rows_matching("").tolist() == [0, 2, 3, 4]
    assert texts.rows_with_words(["nan", "none", "né"]).tolist() == [0, 3]
    assert TextColumn(values[4:]).rows_matching("é").tolist() == [0]


@pytest.mark.parametrize(
    "values",
    [[], [None], [np.nan], [True], [{"1": "1"}, pd.NaT], pd.to_datetime(["2001-01-01"])],
    ids=str,
)
def test_cells_that_are_not_text_never_match(values):
    texts = TextColumn(pd.Series(values))
    assert texts.rows_matching("").tolist() == texts.rows_with_words(["1"]).tolist() == []


def test_threads_share_a_column_of_many_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 500)
    monkeypatch.setattr(column, "_BATCH_CHARACTERS", 100)
    cells = [None if n % 11 == 0 else f"{'é' * (n % 3 == 0)}row {n}" for n in range(1000)]
    texts = TextColumn(pd.Series(cells))
    searches = [r"\brow \d*7$", r"(\d)\1", "é", r"(?<=1)0"] * 2
    with ThreadPoolExecutor(4) as pool:
        by_words = pool.submit(texts.rows_with_words, ["row"])
        results = list(pool.map(texts.rows_matching, searches))
    assert [rows.tolist() for rows in results] == [by_re(cells, one) for one in searches]
    assert by_words.result().tolist() == by_re(cells, r"\brow\b")
    assert {rows.dtype for rows in [*results, by_words.result()]} == {np.dtype(np.int32)}


def test_nested_repeats_that_stall_re_are_simply_answered():
    assert found(["a" * 80 + "!", "é" + "a" * 80 + "!", "aaa"], r"(a+)+$") == [2]


def test_a_runaway_on_another_thread_ends_by_itself_while_python_goes_on(monkeypatch):
    monkeypatch.setattr(column, "_BATCH_SECONDS", 0.5)
    turns = 0
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(found, ["a" * 80 + "!"], RUNAWAY)
        while not search.done():
            turns += 1
            time.sleep(0.001)
    with pytest.raises(StoppedError, match="backtracks"):
        search.result()
    assert turns > 10
    assert found(["aa", "ab"], RUNAWAY) == [0]


def test_a_runaway_is_stopped_by_its_progress_callback(monkeypatch):
    monkeypatch.setattr(column, "_BATCH_SECONDS", threading.TIMEOUT_MAX / 1e6)

    def stop(done, total):
        raise StoppedError("on request")

    with pytest.raises(StoppedError, match="on request"):
        TextColumn(pd.Series(["a" * 80 + "!"])).rows_matching(RUNAWAY, on_progress=stop)


@pytest.mark.parametrize("pattern", ["(", "a{2,1}", "(?<=a+)b", "a{99999999999}", "(?L)a", None])
def test_an_invalid_pattern_is_refused(pattern):
    with pytest.raises(InputError, match="pattern"):
        check_pattern(pattern)


def test_spans_count_code_points_and_leave_out_empty_matches():
    assert pattern_spans("😀 Éé \ud800é", "é*") == [(2, 4), (6, 7)]
    assert pattern_spans("Éé", "é", ignore_case=False) == [(1, 2)]


def test_a_runaway_highlights_nothing():
    assert pattern_spans("a" * 80 + "!", r"(a+)+\1b") == []
