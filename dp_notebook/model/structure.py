"""Finding dependencies from the votes alone."""

from collections.abc import Sequence
from typing import Any

from dp_notebook.model.dependencies import Dependency, Similar
from dp_notebook.model.patterns import as_patterns
from dp_notebook.progress import OnProgress


def suggest_dependencies(
    L: Any,
    n_classes: int = 2,
    *,
    lf_names: Sequence[str] | None = None,
    on_progress: OnProgress | None = None,
) -> list[Dependency]:
    """Pairs of LFs that agree on most rows where either votes."""
    patterns = as_patterns(L, n_classes)
    dense, names = patterns.dense().T, lf_names or range(patterns.n_lfs)
    found: list[Dependency] = []
    for i, first in enumerate(dense):
        for j, second in enumerate(dense[:i]):
            either = patterns.counts * ((first >= 0) | (second >= 0))
            if (same := either @ (first == second)) > 0.7 * either.sum():
                found.append(Similar(names[j], names[i], evidence=f"They agree on {same} rows."))
    return found
