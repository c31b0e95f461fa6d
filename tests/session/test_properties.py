"""Seeded property-based tests of editing and of the saved folder's parser."""

import json
import shutil
import tempfile
from pathlib import Path

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

import dp_notebook as dp
from dp_notebook.errors import Error

DATA = pd.DataFrame({"text": ["a b", "b c", "c d", "d", ""]})
CLASSES = ["x", "y", "z"]
NAMES = st.sampled_from(["one", "two", "three"])
RULES = st.tuples(
    st.sampled_from(["form", "function"]), st.sampled_from("abcd"), st.sampled_from(CLASSES)
)


def built(name, kind, word, label):
    if kind == "form":
        return dp.keywords(name, [word], label)

    def function(row):
        return label if word in row.text else None

    function.__name__ = name
    return function


class Edits(RuleBasedStateMachine):
    """Beside the Session, a plain dict says what its LFs should be."""

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.session = dp.Session(DATA, CLASSES)
        self.rules, self.past, self.folders = {}, [], 0

    def teardown(self):
        shutil.rmtree(self.root)

    def changed(self, rules):
        self.past.append(self.rules)
        self.rules = rules

    @rule(name=NAMES, spec=RULES, in_panel=st.booleans())
    def add_or_edit(self, name, spec, in_panel):
        if self.rules.get(name, spec)[1:] == spec[1:] and name in self.rules:
            return
        if in_panel and spec[0] == "form":
            self.session.write(built(name, *spec), replaces=name if name in self.rules else None)
        else:
            self.session.add(built(name, *spec), origin="panel" if in_panel else "cell")
        if self.session.lfs[name].origin == ("panel" if in_panel else "cell"):
            self.changed({**self.rules, name: spec})

    @precondition(lambda self: self.rules)
    @rule(data=st.data())
    def remove(self, data):
        name = data.draw(st.sampled_from(list(self.rules)))
        self.session.remove(name)
        self.changed({other: spec for other, spec in self.rules.items() if other != name})

    @rule()
    def undo(self):
        assert self.session.undo() == bool(self.past)
        self.rules = self.past.pop() if self.past else self.rules

    @rule()
    def save(self):
        self.folders += 1
        self.session.save(self.root / str(self.folders))

    @precondition(lambda self: self.session.path)
    @rule()
    def open(self):
        self.session = dp.Session(DATA, CLASSES, path=self.session.path)
        self.past = []

    @invariant()
    def votes_are_those_of_a_fresh_session(self):
        fresh = dp.Session(DATA, CLASSES)
        fresh.add(built(name, *spec) for name, spec in self.rules.items())
        assert list(self.session.lfs) == list(self.rules)
        assert self.session.matrix.tolist() == fresh.matrix.tolist()


TestAnySequenceOfEdits = Edits.TestCase
TestAnySequenceOfEdits.settings = settings(max_examples=40, stateful_step_count=25)

FIXTURE = Path(__file__).parent / "saved"
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3)
    ),
    max_leaves=4,
)


def with_one_value_changed(value, draw):
    if not isinstance(value, dict | list) or not value or draw(st.integers(0, 5)) == 0:
        return draw(JSON)
    key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    value[key] = with_one_value_changed(value[key], draw)
    return value


@settings(max_examples=300)
@given(st.data())
def test_a_folder_opens_or_raises_our_own_error_whatever_its_bytes(data):
    with tempfile.TemporaryDirectory() as root:
        folder = shutil.copytree(FIXTURE / "format-1", Path(root) / "work")
        names = ["session.json", "model.json", "gold.jsonl", "lfs/prize.py", "lfs/short.py"]
        file = folder / data.draw(st.sampled_from([*names, "session.json", ".journal.json"]))
        content = file.read_bytes() if file.exists() else b"{}"
        if file.suffix == ".json" and data.draw(st.booleans()):
            content = json.dumps(with_one_value_changed(json.loads(content), data.draw)).encode()
        else:
            at, cut = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 20))
            content = content[:at] + data.draw(st.binary(max_size=8)) + content[at + cut :]
        file.write_bytes(content)
        try:
            session = dp.Session(
                pd.read_csv(FIXTURE / "messages.csv"), ["ham", "spam"], path=folder
            )
            assert len(session.labels()) == 6
        except Error as error:
            assert str(error)
        assert file.read_bytes() == content or file.name == "model.json"
