"""An LF's saved script, run with no notebook, votes as the LF did."""

import ast

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dp_notebook as dp
from dp_notebook.errors import LFWarning
from dp_notebook.lf.source.from_source import from_script
from dp_notebook.lf.source.literals import literal
from dp_notebook.lf.source.to_source import Script

DATA = pd.DataFrame({"text": ["a", "b", "http://c.org/x"]})
CELLS = {
    "helpers and constants": """
        import re as regular
        import numpy as np
        from collections import Counter
        from string import ascii_lowercase
        SIZES = {"a": np.float64(1), "b": float("inf")}
        COUNTS, PATTERN, LIMITS = Counter("aab"), regular.compile("A", regular.I), np.array([1, 2])
        def small(text):
            return SIZES.get(text, 9) < LIMITS[1] and text in ascii_lowercase and even(COUNTS[text])
        def even(n):
            return n == 0 or not even(n - 1)
        @session.lf
        def lf(row: pd.Series) -> "str | None":
            return "yes" if PATTERN.search(row.text) and small(row.text) else None
    """,
    "a submodule": """
        import urllib.parse
        lf = lambda row: "yes" if urllib.parse.urlparse(row.text).path == "a" else None
        session.lf(lf, name="lf")
    """,
    "a factory": '''
        def make(word):
            def has(row):
                lines = """x
                y"""
                return "yes" if row.text == word and len(lines) == 11 else None
            return has
        word = "b"
        session.lf(make("a"), name="has a!")
    ''',
    "defaults in a loop": """
        for word in "a":
            @session.lf
            def lf(row, w=word, *, up=word.upper()):
                return "yes" if row.text == w != up else None
        word = "b"
    """,
    "two lambdas on a line": """
        no, yes = (lambda r: "no"), (lambda r: "yes" if (lambda t: t == "a")(r.text) else None)
        session.lf(yes, name="lf")
    """,
    "a decorator, a memo and a partial": """
        import functools
        def lowered(function):
            @functools.wraps(function)
            def wrapper(row):
                return function(row.text.lower())
            return wrapper
        @functools.cache
        def equal(one, other):
            return one == other
        is_a = functools.partial(equal, "a")
        @session.lf
        @lowered
        def lf(text):
            return "yes" if is_a(text) else None
    """,
    "a preprocessor": """
        @dp.preprocessor
        def size(row):
            return ord(row.text[0])
        session.lf(lambda row: "yes" if size(row) == 97 else None, name="lf")
    """,
    "a whole column": """
        @session.lf
        @dp.vectorized
        def lf(frame):
            return frame["text"].map({"a": "yes"})
    """,
    "a name that its own code uses": """
        words = {"a"}
        session.lf(lambda row: "yes" if row.text in words and len(row.text) else None, name="words")
    """,
    "a knowledge base": """
        session.add(dp.lookup("lf", {"A"}, "yes", columns="text", ignore_case=True))
    """,
    "a column": """
        session.add(dp.column_votes("lf", "text", mapping=dict.fromkeys(data.text) | {"a": "yes"}))
    """,
}


@pytest.fixture
def book(notebook, tmp_path):
    notebook.variables.update(data=DATA, folder=tmp_path / "work", pd=pd)
    notebook.run("session = dp.Session(data, ['no', 'yes'], path=folder)")
    return notebook


@pytest.mark.filterwarnings("error::dp_notebook.errors.LFWarning")
@pytest.mark.parametrize("cell", CELLS.values(), ids=CELLS)
def test_a_cell_lf_is_saved_with_all_that_it_uses(book, cell):
    book.run(cell)
    folder, (name,) = book["folder"], book["session"].lfs
    assert book["session"].matrix.tolist() == [[1], [-1], [-1]]
    book.restart()
    loaded = dp.Session.load(folder, DATA)
    assert loaded.matrix.tolist() == [[1], [-1], [-1]]
    book.variables["session"] = dp.Session(DATA, ["no", "yes"])
    book.run(loaded.to_code(name))
    assert book["session"].matrix.tolist() == [[1], [-1], [-1]]
    assert list(book["session"].lfs) == [name]


def test_a_value_that_is_not_code_is_named_at_save_time(book):
    book.run("class Model:\n    label = 'yes'\nmodel = Model()")
    with pytest.warns(LFWarning, match="lf is saved without model"):
        book.run("session.lf(lambda row: model.label, name='lf')")
    assert "It needs model" in dp.Session.load(book["folder"], DATA).lfs["lf"].broken


def test_a_file_edited_since_its_import_is_not_taken_for_the_source(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    module = tmp_path / "edited_rules.py"
    module.write_text("def lf(row):\n    return 'yes'\n")
    function = __import__("edited_rules").lf
    module.write_text("def lf(row):\n    return 'no'\n")
    session = dp.Session(DATA, ["no", "yes"])
    session.add(function)
    assert "'no'" not in session.lfs["lf"].source
    assert session.lfs["lf"].script.unsaved == ("lf",)


ANY_TEXT = st.text(st.characters() | st.sampled_from("\"'\\\n\r\u2028#\ud800"))


@given(st.recursive(ANY_TEXT | st.integers() | st.none(), lambda s: st.lists(s) | st.tuples(s)))
def test_a_literal_reads_back_as_the_value(value):
    assert ast.literal_eval(literal(value)) == value


@given(*[ANY_TEXT.filter(str.strip)] * 3)
def test_a_name_keyword_or_label_stays_text_in_generated_code(name, word, label):
    lf = dp.keywords(name, [word], label)
    assert from_script(name, Script.from_text(lf.script().text), None).form() == lf.form()


def test_a_huge_array_is_named_rather_than_written_out(book):
    book.run("import numpy as np\nvectors = np.zeros((500_000, 300), np.float32)")
    with pytest.warns(LFWarning, match="saved without vectors"):
        book.run("session.lf(lambda row: 'yes' if vectors[0, 0] == 0 else None, name='lf')")
    assert book["session"].matrix.tolist() == [[1]] * 3
