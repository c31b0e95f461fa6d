from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.sparse import csr_array

from dp_notebook.errors import InputError
from dp_notebook.model import Patterns, vote_matrix

matrices = arrays(
    np.int8,
    array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=24),
    elements=st.integers(-1, 2),
)


def counted(patterns):
    assert len(np.unique(patterns.dense(), axis=0)) == len(patterns) or not patterns.n_lfs
    return dict(zip(map(tuple, patterns.dense().tolist()), patterns.counts.tolist(), strict=True))


def from_columns(L):
    columns = [
        (np.flatnonzero(lf >= 0).astype(np.int32), lf[lf >= 0].astype(np.int16)) for lf in L.T
    ]
    return Patterns.from_columns(len(L), columns)


@settings(max_examples=60)
@given(matrices)
def test_patterns_are_the_distinct_rows_however_they_are_gathered(L):
    expected = Counter(map(tuple, L.tolist()))
    for patterns in (Patterns.from_matrix(L, 3), from_columns(L)):
        assert counted(patterns) == expected
        assert (patterns.dense()[patterns.of_row] == L).all()
    assert counted(Patterns.merge([Patterns.from_matrix(L[i::2], 3) for i in (0, 1)])) == expected


def test_patterns_that_come_only_in_later_blocks_are_kept():
    L = np.random.default_rng(0).integers(-1, 2, (300_000, 14), np.int8)
    L[:140_000] = -1
    n_distinct = len(np.unique((L + 1) @ 3 ** np.arange(14)))
    for patterns in (Patterns.from_matrix(L, 2), from_columns(L)):
        assert len(patterns) == n_distinct
        assert (patterns.dense()[patterns.of_row] == L).all()
        assert (np.bincount(patterns.of_row) == patterns.counts).all()


@pytest.mark.parametrize(
    "recast",
    [np.asfortranarray, pd.DataFrame, np.ndarray.tolist, lambda L: L.astype(float), np.int16],
)
def test_layout_and_number_type_change_nothing(recast):
    L = np.random.default_rng(0).integers(-1, 300, (50, 7))
    patterns = Patterns.from_matrix(recast(L), 300)
    assert (patterns.dense()[patterns.of_row] == L).all()


def test_reading_leaves_the_matrix_writable():
    L = np.zeros((3, 2), np.int8)
    Patterns.from_matrix(L, 2)
    assert L.flags.writeable


@pytest.mark.parametrize(
    ("L", "message"),
    [
        ([0, 1], r"shape \(2,\)"),
        ([[0, 1], [0]], "different lengths"),
        ([[0, 1], [1, 2]], "got 2 in row 1, column 1"),
        (np.array([[0, -2]], np.int8), "got -2 in row 0, column 1"),
        ([[0, 256]], "got 256"),
        ([[0.9, 1]], "got 0.9"),
        ([[np.nan, 1]], "got nan"),
        ([["spam"]], "integers"),
        ([[True, False]], "bool"),
        (csr_array([[0, 1]]), "zeros could mean class 0 or no vote"),
    ],
)
def test_a_bad_matrix_says_what_came(L, message):
    with pytest.raises(InputError, match=message):
        Patterns.from_matrix(L, 2)


def test_parts_with_different_lfs_do_not_merge():
    with pytest.raises(InputError, match=r"\[1, 2\]"):
        Patterns.merge([Patterns.from_matrix([[0]], 2), Patterns.from_matrix([[0, 1]], 2)])


@pytest.mark.parametrize("recast", [list, np.array, csr_array, pd.DataFrame])
def test_the_papers_coding_converts_when_told_what_zero_means(recast):
    converted = vote_matrix(recast([[1, 0, -1], [0, 0, 1]]), classes=[-1, 1], abstain=0)
    assert converted.tolist() == [[1, -1, 0], [-1, -1, 1]]


def test_names_convert_and_missing_values_abstain():
    frame = pd.DataFrame({"a": ["spam", None, ""], "b": pd.array(["ham", "ham", pd.NA], "string")})
    converted = vote_matrix(frame, classes=["ham", "spam"], abstain="")
    assert converted.tolist() == [[1, 0], [-1, 0], [-1, -1]]


def test_the_converter_guesses_nothing():
    with pytest.raises(TypeError, match="abstain"):
        vote_matrix([[0, 1]], classes=[-1, 1])
    with pytest.raises(InputError, match="got 2 in row 0, column 1"):
        vote_matrix([[0, 2]], classes=[-1, 1], abstain=0)
    with pytest.raises(InputError, match="a value of its own"):
        vote_matrix([[0, 1]], classes=[0, 1], abstain=0)
