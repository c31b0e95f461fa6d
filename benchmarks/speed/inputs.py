"""The benchmarks' synthetic data, made once and kept in a folder for the trials to load."""

from pathlib import Path

import numpy as np
import pandas as pd

import dp_notebook as dp

_ENDINGS = (
    "À bientôt, chérie!",
    "Grüße aus Köln.",
    "Позвони мне вечером.",
    "Καλημέρα σε όλους.",
    "明天见。",
    "😀🎉",
    "Gewinnübersicht für £٥٠٠٠٠",
    "freeé winñ prizeß",
)


def messages(n_rows: int) -> pd.DataFrame:
    """Short texts with their true class, 0 or 1. Every tenth text is not ASCII."""
    drawn = dp.datasets.synthetic_messages(n_rows)
    texts = [text.encode("ascii", "ignore").decode() for text in drawn["text"]]
    for row in range(0, n_rows, 10):
        texts[row] += " " + _ENDINGS[row // 10 % len(_ENDINGS)]
    return pd.DataFrame({"text": texts, "gold": (drawn["gold"] == "spam").astype(int)})


def texts_file(folder: Path, n_rows: int) -> Path:
    path = folder / f"texts-{n_rows}.parquet"
    if not path.exists():
        messages(n_rows).to_parquet(path)
    return path


def matrix_file(folder: Path, n_rows: int, n_lfs: int, coverage: float, n_classes: int = 2) -> Path:
    """Int8 votes for even classes, from LFs with accuracies uniform in 0.6 to 0.9."""
    path = folder / f"votes-{n_rows}-{n_lfs}-{coverage}-{n_classes}.npz"
    if not path.exists():
        accuracies = np.random.default_rng(0).uniform(0.6, 0.9, n_lfs)
        votes = dp.simulate.independent_votes(
            n_rows, accuracies, coverage, n_classes=n_classes, random_state=1
        )
        np.savez(path, L=votes.L, gold=votes.gold.astype(np.int8))
    return path
