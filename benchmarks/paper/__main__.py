"""Run the paper's experiments, and print their tables in Markdown."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from benchmarks.paper import corpora, synthetic, tasks

PARTS = ("synthetic", *corpora.MODELS)
ROOT = Path(__file__).parents[2]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--tasks", nargs="+", choices=tasks.SOURCES, default=list(tasks.SOURCES))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--figure", type=Path, default=ROOT / "docs/images/paper-synthetic.png")
    parser.add_argument(
        "--cache",
        type=Path,
        default=ROOT / ".paper_cache",
        help="keeps each end model's answers, so a run resumes; empty it if their code changes",
    )
    options = parser.parse_args(arguments)

    if "synthetic" in options.parts:
        results = synthetic.run(options.seeds)
        options.figure.parent.mkdir(parents=True, exist_ok=True)
        synthetic.draw(results, options.figure)
        _show("Synthetic data: accuracy", synthetic.summary(results))
    models = [model for model in corpora.MODELS if model in options.parts]
    if models:
        loaded = [tasks.load(name) for name in options.tasks]
        _show("Tasks", pd.DataFrame(map(tasks.describe, loaded)))
        runs = [
            run
            for task in loaded
            for run in corpora.run(task, models, options.seeds, options.cache)
        ]
        _show("Scores on the test abstracts", corpora.scores(runs))
        gains = corpora.gains(runs)
        _show("Gains in F1", gains)
        means = gains[gains["model"] != "labels"].groupby(["method", "over"], sort=False)["gain"]
        _show("Mean gains of the end models", means.mean().round(1).reset_index())
        if any("ctd_pairs" in name for name in options.tasks):
            print(
                "ctd_pairs does not tell 'causes' from 'treats'. It holds over 90% of the gold "
                "pairs of bc5cdr, whose gold came from the same curators."
            )


def _show(title: str, table: pd.DataFrame) -> None:
    lines = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    rows = ("| " + " | ".join(map(str, line)) + " |" for line in lines)
    print(f"## {title}\n", *rows, "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
