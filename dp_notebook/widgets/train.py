"""Training an end model, scoring it, and exporting labels."""

from pathlib import Path

import numpy as np

from dp_notebook.errors import InputError
from dp_notebook.widgets.directory import variable_of
from dp_notebook.widgets.requests import Json, Request
from dp_notebook.widgets.row_sets import row_set

_MEASURES = ("coverage", "accuracy", "precision", "recall", "f1")

# Exporting again to the same file is routine. Any other file that exists may be someone's data.
_exported: set[Path] = set()


def train(request: Request, model: str) -> str:
    trained = request.session.train(model, on_progress=request.on_progress)
    return f"Trained. In a cell, it is {variable_of(request.session)}.end_models[{trained.name!r}]."


def evaluate(request: Request) -> Json:
    from dp_notebook.session import training

    state, end_models = request.session._fresh(), dict(request.session.end_models)
    found = training.evaluate(state, end_models, None, None, None, request.on_progress)
    positions = np.flatnonzero(state.scored_gold >= 0)
    methods = []
    for name, line in found.scores.to_dict("index").items():
        links = {}
        if (labels := found.labels.get(name)) is not None:
            mistakes = _mistakes(labels, found.truth, found.positive)
            links = {m: row_set(positions[rows], labels[rows]) for m, rows in mistakes.items()}
        scores = [
            {
                "value": line[m],
                "low": line.get(f"{m}_low"),
                "high": line.get(f"{m}_high"),
                "mistakes": links.get(m),
            }
            for m in _MEASURES
        ]
        methods.append({"name": name, "note": line["note"], "scores": scores})
    measures = [measure.capitalize() for measure in _MEASURES]
    return {"measures": measures, "gold_rows": len(positions), "methods": methods}


def _mistakes(labels: np.ndarray, truth: np.ndarray, positive: int | None) -> dict[str, np.ndarray]:
    """By measure, a mask of the rows that lower it."""
    missed = labels != truth
    wrong = missed & (labels >= 0)
    claimed = wrong if positive is None else wrong & (labels == positive)
    overlooked = missed if positive is None else missed & (truth == positive)
    masks = (labels < 0, wrong, claimed, overlooked, claimed | overlooked)
    return dict(zip(_MEASURES, masks, strict=True))


def export(request: Request, path: str) -> str:
    target = Path(path).expanduser().resolve()
    if target.exists() and target not in _exported:
        raise InputError(f"{target} exists already. Choose another name, or delete that file.")
    request.session.export(target, keep_gold=True, on_progress=request.on_progress)
    _exported.add(target)
    if (request.state.gold >= 0).any():
        return f"Wrote {target}. Rows with gold have it as their label."
    return f"Wrote {target}"
