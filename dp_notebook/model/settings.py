"""Checking the label model's settings, once, at the start of a fit."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dp_notebook.errors import InputError
from dp_notebook.model.dependencies import Dependency


def check_dependencies(dependencies: Any, n_lfs: int) -> list[Dependency]:
    if not isinstance(dependencies, Iterable):
        raise InputError(f"Expected a list of dependencies, got {dependencies!r}.")
    edges = list(dependencies)
    for edge in edges:
        if not isinstance(edge, Dependency):
            raise InputError(f"Expected Similar, Fixes, Reinforces or Excludes, got {edge!r}.")
        for end in (edge.first, edge.second):
            _check_column(end, n_lfs, repr(edge))
    return edges


def check_balance(class_balance: Any, n_classes: int) -> np.ndarray | None:
    if class_balance is None:
        return None
    shares = _numbers(class_balance, n_classes)
    if shares is None or not (shares > 0).all() or abs(shares.sum() - 1) > 0.011:
        raise InputError(
            f"Expected class_balance to be {n_classes} positive shares that add up to 1, "
            f"got {class_balance!r}."
        )
    return shares / shares.sum()


def _check_column(lf: Any, n_lfs: int, where: str) -> None:
    if not isinstance(lf, int | np.integer) or not 0 <= lf < n_lfs:
        raise InputError(
            f"{where} refers to the unknown LF {lf!r}. Expected one of the matrix's {n_lfs} "
            "columns, counted from 0; only a Session knows LFs by name."
        )


def _numbers(values: Any, length: int) -> np.ndarray | None:
    """`values` as an array, or None unless they are `length` finite numbers."""
    try:
        numbers = np.asarray(values, float)
    except (TypeError, ValueError):
        return None
    return numbers if numbers.shape == (length,) and np.isfinite(numbers).all() else None
