"""How the labels differ between two States, and what each LF does for them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dp_notebook._runtime.progress import OnProgress, step_of
from dp_notebook.analysis.statistics import wilson_interval
from dp_notebook.session.fit import Fit
from dp_notebook.session.state import State


class Changes(NamedTuple):
    """The rows whose label differs, with -1 for no label or no gold."""

    positions: np.ndarray
    before: np.ndarray
    after: np.ndarray
    gold: np.ndarray

    @property
    def mended(self) -> np.ndarray:
        """A mask of the gold rows that became right."""
        return (self.gold >= 0) & (self.after == self.gold)

    @property
    def broken(self) -> np.ndarray:
        """A mask of the gold rows that were right."""
        return (self.gold >= 0) & (self.before == self.gold)

    @property
    def mislabelled(self) -> np.ndarray:
        """A mask of the gold rows that had the right label or none, and now have a wrong one."""
        is_wrong = (self.gold >= 0) & (self.after >= 0) & ~self.mended
        return is_wrong & (self.broken | (self.before < 0))

    @property
    def does_harm(self) -> bool:
        """Whether more gold rows are mislabelled than mended, by a one-sided sign test at 5%."""
        wrong, right = int(self.mislabelled.sum()), int(self.mended.sum())
        return wilson_interval(wrong, wrong + right)[0] > 0.5


def changes_between(before: State, after: State, report: OnProgress) -> Changes:
    """A gold row's label is the one that scores count, from a fit that did not see its gold."""
    fits = [state.fit(step_of(report, step, 2)) for step, state in enumerate((before, after))]
    old, new = (fit.scored_labels(after.gold) for fit in fits)
    differs = old != new
    if any(fit.folds for fit in fits) and not np.array_equal(before.gold, after.gold):
        # New gold deals the folds again, so these rows would change by chance.
        differs &= (before.gold < 0) & (after.gold < 0)
    positions = np.flatnonzero(differs)
    return Changes(positions, old[positions], new[positions], after.gold[positions])


# An LF's effect costs a fit, so it is kept for as long as the fit that it is compared with.
_effects: WeakKeyDictionary[Fit, dict[int, Changes]] = WeakKeyDictionary()


def lf_effects(state: State, names: Sequence[str], report: OnProgress) -> Iterator[Changes]:
    """For each of some active LFs, the changes from a fit without it to one with it."""
    if state.uses_saved_model:  # The fit without the LF is made on these rows, so this must be.
        state = state.variant(state.work)
    known = _effects.setdefault(state.fit(report), {})
    for step, name in enumerate(names):
        column = state.columns[name]
        if column not in known:
            report(step, len(names))
            records = {**state.work.records, name: replace(state.work.records[name], on=False)}
            without = state.variant(replace(state.work, records=records))
            known[column] = changes_between(without, state, step_of(report, step, len(names)))
        yield known[column]._replace(gold=state.lf_gold[known[column].positions])
