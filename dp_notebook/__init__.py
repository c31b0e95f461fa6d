"""Data programming in JupyterLab: write labeling functions, get a training set.

Names load on first use, so that fitting a vote matrix pays for neither pandas nor the widgets.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_MODULES = ("datasets", "errors", "plots", "simulate", "text")
_HOMES = {
    "Session": "session",
    "keywords": "labeling",
    "regex": "labeling",
    "lookup": "labeling",
    "column_votes": "labeling",
    "vectorized": "labeling",
    "preprocessor": "labeling",
    "LabelModel": "model",
    "MajorityVote": "model",
    "IfThenReturn": "model",
    "Similar": "model",
    "Excludes": "model",
    "Fixes": "model",
    "Reinforces": "model",
    "suggest_dependencies": "model",
    "vote_matrix": "model",
    "lf_summary": "analysis.statistics",
    "NoiseAwareLogisticRegression": "endmodel",
    "NoiseAwareLSTM": "endmodel",
    "EndModel": "endmodel",
    "read_table": "storage.tables",
}
__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
