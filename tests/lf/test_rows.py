"""A row is its cells, and what an LF does to them stays with that LF."""

import copy
import gc
import json
import pickle
import weakref
from collections import Counter, deque, namedtuple
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import dp_notebook as dp
from dp_notebook.lf.row import rows_of

FRAME = pd.DataFrame({"text": ["a", "b"], "real": [5, 6]})


@pytest.mark.parametrize(
    "use",
    [
        json.dumps,
        int,
        float,
        range,
        lambda row: row > 2,
        lambda row: row + 1,
        lambda row: "ab"[row],
        lambda row: f"{row:d}",
    ],
)
def test_a_row_does_not_act_as_its_position(use):
    with pytest.raises(TypeError):
        use(rows_of(FRAME)[1])


def test_a_row_converts_to_its_cells():
    row = rows_of(FRAME)[1]
    assert dict(row) == dict(pickle.loads(pickle.dumps(row))) == {"text": "b", "real": 6}
    assert f"{row}" == "Row(text='b', real=6)"
    assert row != 1


def test_dropped_rows_free_their_data_without_the_garbage_collector():
    frame = FRAME.copy()
    rows, reference = rows_of(frame), weakref.ref(frame)
    assert rows[0].text == "a"
    gc.disable()
    try:
        del frame, rows
        assert reference() is None
    finally:
        gc.enable()


@dataclass
class Parse:
    words: list


Pair = namedtuple("Pair", "left right")
MUTATIONS = [
    (["a", "b"], list.pop),
    ([["a"]], lambda cell: cell[0].pop()),
    ({"k": ["a"]}, lambda cell: cell["k"].pop()),
    ({"a"}, set.pop),
    (Counter("a"), Counter.popitem),
    (deque([["a"]]), lambda cell: cell[0].pop()),
    (Pair(["a"], 1), lambda cell: cell.left.pop()),
    (Parse(["a"]), lambda cell: cell.words.pop()),
    (np.array([1.0]), lambda cell: cell.fill(0)),
]


@pytest.mark.parametrize(("cell", "alter"), MUTATIONS, ids=lambda each: type(each).__name__)
@pytest.mark.parametrize("kind", ["row", "item", "vectorized", "snorkel", "preprocessor"])
def test_altering_a_cell_changes_neither_the_data_nor_what_other_lfs_see(cell, alter, kind):
    data = pd.DataFrame({"cell": pd.Series([copy.deepcopy(cell)], dtype=object)})
    step = dp.preprocessor(lambda row: row.cell)
    lf = {
        "row": lambda row: alter(row.cell) and None,
        "item": lambda row: alter(row["cell"]) and None,
        "vectorized": dp.vectorized(lambda f: [alter(f.cell[0]) and None], name="v"),
        "snorkel": lambda x: (alter(x.cell), -1)[1],
        "preprocessor": lambda row: alter(step(row)) and None,
    }[kind]
    if kind == "snorkel":
        labeling = pytest.importorskip("snorkel.labeling", reason="needs the benchmarks extra")
        lf = labeling.LabelingFunction("s", lf)
    session = dp.Session(data, ["no", "yes"])
    session.lf(lf, name="alters")
    session.lf(lambda row: "yes" if row.cell == step(row) == cell else "no", name="reads")
    assert session.summary()["errors"].tolist() == [0, 0]
    assert session.matrix.tolist() == [[-1, 1]]
    assert data.cell[0] == cell


def test_an_lf_sees_its_own_change_to_a_cell():
    session = dp.Session(pd.DataFrame({"tokens": [["a", "b"]]}), ["no", "yes"])
    session.lf(lambda row: "yes" if row.tokens.pop() and row.tokens == ["a"] else "no", name="pop")
    assert session.matrix.tolist() == [[1]]
