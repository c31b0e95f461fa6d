"""Accuracy with no gold, from real votes for sets of classes and from simulated scores."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import dp_notebook as dp

_ROWS = 4000
_CUTS = np.linspace(0.05, 0.95, 19)
# What a scorer reports, from the true log-odds of what it sees.
_SCORERS = {
    "calibrated": lambda odds: odds,
    "overconfident": lambda odds: 4 * odds,
    "underconfident": lambda odds: odds / 4,
    "biased": lambda odds: odds + 2,
}


def on_sets(folder: Path) -> pd.DataFrame:
    """In percent, on the rows with a vote. Classes that tie share a row."""
    lines = {}
    for name in ("trec", "scicite"):
        data = pd.read_parquet(folder / f"{name}.parquet")
        about = json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))
        classes, gold = about["class_names"], data.pop("gold").to_numpy()
        session = dp.Session(data, classes)
        for column, sets in zip(data.filter(regex="^lf_"), about["lf_sets"], strict=True):
            mapping = {at: {classes[each] for each in members} for at, members in enumerate(sets)}
            session.add(dp.column_votes(column, column, mapping={-1: None, **mapping}))
        tally = session.state.tally
        probabilities = {
            "majority vote": dp.MajorityVote(len(classes)).predict_proba(tally.patterns),
            "label model": session.labels().filter(regex="^p_").to_numpy(),
        }
        lines[name] = {
            method: _accuracy(each[tally.covered], gold[tally.covered])
            for method, each in probabilities.items()
        }
    return pd.DataFrame(lines).T


def _accuracy(probabilities: np.ndarray, gold: np.ndarray) -> float:
    top = probabilities >= probabilities.max(axis=1, keepdims=True) - 1e-9
    return 100 * float((top[np.arange(len(gold)), gold] / top.sum(axis=1)).mean())


def on_scores() -> pd.DataFrame:
    """One scorer beside plain LFs, against that scorer cut where the gold says is best."""
    lines = {}
    for share in (0.5, 0.2):
        rng = np.random.default_rng(0)
        gold = (rng.random(_ROWS) < share).astype(int)
        odds = 1.5 * (rng.normal(size=_ROWS) + 1.5 * (gold - 0.5)) + logit(share)
        for others, L in _plain_lfs(gold, rng).items():
            for scorer, reported in _SCORERS.items():
                scores = expit(reported(odds))
                data = pd.DataFrame({"score": [{"b": score} for score in scores]})
                session = dp.Session.from_matrix(L, ["a", "b"], data=data)
                session.add(dp.column_votes("score", "score"))
                whole = _accuracy(session.labels()[["p_a", "p_b"]].to_numpy(), gold)
                if scorer == "calibrated":  # The others put the rows in the same order.
                    cuts = (np.column_stack([L, odds > at]) for at in np.quantile(odds, _CUTS))
                    cut = max(
                        _accuracy(dp.LabelModel().fit(M).predict_proba(M), gold) for M in cuts
                    )
                lines[f"{share:.0%}", others, scorer] = {"best cut": cut, "probabilities": whole}
    return pd.DataFrame(lines).T.rename_axis(["class b", "other LFs", "scorer"])


def _plain_lfs(gold: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    def chance(p: float | np.ndarray) -> np.ndarray:
        return rng.random(len(gold)) < p

    voters = [np.where(chance(0.6), gold ^ ~chance(right), -1) for right in (0.8, 0.7, 0.7)]
    keywords = [np.where(chance(np.where(gold == y, 0.3, 0.05)), y, -1) for y in (0, 1, 0, 1)]
    return {"3 voters": np.column_stack(voters), "4 keywords": np.column_stack(keywords)}
