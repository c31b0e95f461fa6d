"""A simulated user who answers from gold: the score, and the headline's error, by rows checked."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

import dp_notebook as dp
from benchmarks.content.peers import vectors_of
from benchmarks.content.tables import Table
from dp_notebook._runtime.threads import one_blas_thread

CHECKED = (0, 30, 50, 75, 100)
"""The model is fitted again at each. The panel fits more often."""
METHODS = ("suggested rows", "random rows", "gold alone, uncertainty sampling")
# Uncertainty sampling starts from this many random rows, and fits again after as many.
_ROUND = 10


class Step(NamedTuple):
    checked: np.ndarray
    labels: np.ndarray
    overview: pd.Series | None = None


def with_session(session: dp.Session, table: Table, random: np.ndarray | None) -> Iterator[Step]:
    """Checks the rows that the Session suggests, or those given, and then takes the gold back."""
    checked: list[int] = []
    for total in CHECKED:
        if random is None:
            rows = session.suggest_rows(total - len(checked)).index.tolist()
        else:
            rows = random[len(checked) : total].tolist()
        for row in rows:
            session.set_gold(row, table.classes[table.y[row]])
        checked += rows
        labels = session.labels()["label"].cat.codes.to_numpy()
        yield Step(np.array(checked, int), labels, session.overview())
    for row in checked:
        session.set_gold(row, None)


def gold_alone(vectors: np.ndarray, y: np.ndarray, random: np.ndarray) -> Iterator[Step]:
    """A logistic model of the checked rows, which next asks about its smallest margins."""
    checked, wanted = random[:0], random
    yield Step(checked, np.full(len(y), -1))
    for total in sorted({*CHECKED[1:], *range(_ROUND, CHECKED[-1], _ROUND)}):
        checked = np.concatenate(
            [checked, wanted[~np.isin(wanted, checked)][: total - len(checked)]]
        )
        labels = np.full(len(y), y[checked[0]])
        if len(set(y[checked])) > 1:
            with warnings.catch_warnings(action="ignore"), one_blas_thread():
                model = LogisticRegression(C=100, max_iter=1000).fit(vectors[checked], y[checked])
                ranked, labels = np.sort(model.predict_proba(vectors)), model.predict(vectors)
            wanted = np.argsort(ranked[:, -1] - ranked[:, -2], kind="stable")
        if total in CHECKED:
            yield Step(checked, labels)


def one_run(table: Table, seed: int, content: bool) -> Iterator[dict[str, object]]:
    """All methods start from the same random rows, and are scored on those that none checked."""
    session = dp.Session.from_matrix(table.L, table.classes, data=table.data, random_state=seed)
    # With no LF, every suggestion is random.
    without_lfs = dp.Session(table.data, table.classes, random_state=seed)
    random = without_lfs.suggest_rows(CHECKED[-1]).index.to_numpy()
    session.fit(content=content, use_gold=True)
    runs = [list(with_session(session, table, rows)) for rows in (None, random)]
    runs.append(list(gold_alone(vectors_of(table), table.y, random)))
    unseen = np.ones(len(table.y), bool)
    unseen[np.concatenate([steps[-1].checked for steps in runs])] = False
    for method, steps in zip(METHODS, runs, strict=True):
        for checked, labels, overview in steps:
            line = {"table": table.name, "seed": seed, "method": method, "checked": len(checked)}
            if content:
                line["score"] = table.score(labels, unseen) if (labels >= 0).all() else np.nan
            else:  # A row with no label is not right.
                line["score"] = 100 * np.mean(labels[unseen] == table.y[unseen])
            if overview is not None and len(checked):
                truth = np.mean(labels == table.y)
                line["error"] = 100 * (overview["accuracy"] - truth)
                line["held"] = 100 * (
                    overview["accuracy_low"] <= truth <= overview["accuracy_high"]
                )
            yield line


def report(tables: list[Table], runs: int, content: bool, figure: Path | None) -> None:
    lines = pd.DataFrame(
        line for table in tables for seed in range(runs) for line in one_run(table, seed, content)
    )
    summarize(lines, figure)


def summarize(lines: pd.DataFrame, figure: Path | None) -> None:
    last = lines[lines["checked"] == CHECKED[-1]]
    curve = lines.pivot_table("score", "checked", "method")[list(METHODS)]
    print(last.pivot_table("score", "table", "method")[list(METHODS)].round(1).to_string())
    print(curve.round(2).to_string())
    paired = last.pivot_table("score", ["table", "seed"], "method")
    gain = paired[METHODS[0]] - paired[METHODS[1]]
    print(f"Suggested over random: {gain.mean():+.2f} ± {gain.sem():.2f}, in {len(gain)} runs")
    ours = lines[(lines["method"] == METHODS[0]) & (lines["checked"] > 0)].groupby("checked")
    honesty = ours.agg(
        error=("error", "mean"),
        standard_error=("error", "sem"),
        interval_held=("held", "mean"),
    )
    print(f"The headline minus the accuracy on all rows, in points\n{honesty.round(2).to_string()}")
    if figure is not None:
        draw(curve, figure)


def draw(curve: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.6), layout="constrained")
    ax = figure.subplots()
    for method, color in zip(METHODS, dp.plots.CLASS_COLORS, strict=False):
        ax.plot(curve[method].dropna(), "o-", color=color, label=method)
    ax.set(xlabel="rows checked", ylabel="mean score on the other rows")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=130)
