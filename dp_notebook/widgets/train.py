"""Training an end model, scoring it, and exporting labels."""

from pathlib import Path

from dp_notebook.errors import InputError
from dp_notebook.widgets.directory import variable_of
from dp_notebook.widgets.requests import Json, Request

_MEASURES = ("coverage", "accuracy", "precision", "recall", "f1")

# Exporting again to the same file is routine. Any other file that exists may be someone's data.
_exported: set[Path] = set()


def train(request: Request, model: str) -> str:
    trained = request.session.train(model, on_progress=request.on_progress)
    return f"Trained. In a cell, it is {variable_of(request.session)}.end_models[{trained.name!r}]."


def evaluate(request: Request) -> Json:
    table = request.session.evaluate(on_progress=request.on_progress)
    methods = [
        {
            "name": name,
            "note": line["note"],
            "gold_rows": line["gold_rows"],
            "scores": [
                {"value": line[m], "low": line.get(f"{m}_low"), "high": line.get(f"{m}_high")}
                for m in _MEASURES
            ],
        }
        for name, line in table.to_dict("index").items()
    ]
    return {"measures": [measure.capitalize() for measure in _MEASURES], "methods": methods}


def export(request: Request, path: str) -> str:
    target = Path(path).expanduser().resolve()
    if target.exists() and target not in _exported:
        raise InputError(f"{target} exists already. Choose another name, or delete that file.")
    request.session.export(target, on_progress=request.on_progress)
    _exported.add(target)
    return f"Wrote {target}"
