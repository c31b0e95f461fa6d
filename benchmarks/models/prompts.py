"""What a language model's answers on 300 rows add to other people's rules, with no gold."""

import warnings
from pathlib import Path

import pandas as pd

import dp_notebook as dp
from benchmarks.content.tables import Table, probabilities_of, read_tables
from benchmarks.models.questions import QUESTIONS

MODEL, ASKED_ROWS = "google/flan-t5-base", 300


def scores(folder: Path, only: list[str]) -> pd.DataFrame:
    """Accuracy in percent. All but the model's own are on every row."""
    tables = read_tables(folder, only or list(QUESTIONS))
    with warnings.catch_warnings(action="ignore", category=dp.errors.LFWarning):
        return pd.DataFrame({table.name: _line(table) for table in tables}).T


def _line(table: Table) -> dict[str, float]:
    def score() -> float:
        return table.score(probabilities_of(session).argmax(axis=1))

    session = table.session().fit(content=True)
    line, rules = {"rules with content": score()}, list(session.lfs)
    session.add(dp.prompt("model", *QUESTIONS[table.name], model=MODEL, rows=ASKED_ROWS))
    said, asked = session.matrix[:, -1], session.lfs["model"].votes.asked
    assert asked is not None
    line |= {"model, on its rows": table.score(said, asked.rows), "together": score()}
    for name in rules:
        session.remove(name)
    return line | {"gain": line["together"] - line["rules with content"], "no rules": score()}
