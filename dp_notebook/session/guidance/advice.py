"""The steps that would help most, in order."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dp_notebook._runtime.progress import OnProgress
from dp_notebook.session.fit import Fit
from dp_notebook.session.guidance.changes import lf_effects
from dp_notebook.session.guidance.disputes import disputed_by
from dp_notebook.session.guidance.row_content import SAMPLE_ROWS, RowContent
from dp_notebook.session.guidance.rows_to_check import FIRST_RANDOM
from dp_notebook.session.state import State

# The width of the 90% interval at which the score is known well enough to stop asking.
_NARROW = 0.1
_CLASSES_NAMED = 3


class Advice(NamedTuple):
    step: str
    reason: str
    code: str
    """The call that takes the step, or starts on it."""
    label: int | None = None
    """The class that it is about, as a position."""
    lf: str | None = None


def advice_for(state: State, report: OnProgress) -> list[Advice]:
    """Never empty. It costs the State's fit, and one more if gold casts doubt on an LF."""
    fit = state.fit(report)
    found = [*_on_lfs(state, fit), *_on_settings(state), *_on_harm(state, fit, report)]
    if (
        state.active
        and state.table.text is not None
        and 2 * state.tally.totals.covered < len(state.table)
    ):
        reason = f"Only {state.tally.totals.covered / len(state.table):.0%} of rows have a vote."
        found.append(Advice("suggested_lfs", reason, "session.suggest_lfs()"))
    scores = state.scores(fit)
    low, high = scores.interval
    if scores.gold_rows >= FIRST_RANDOM and high - low > _NARROW and (state.gold < 0).any():
        reason = f"The share of right labels could be anywhere from {low:.0%} to {high:.0%}."
        found.append(Advice("more_rows", reason, "session.suggest_rows(20)"))
    found += _on_disputes(state, fit)
    reason = f"Probably {low:.0%} to {high:.0%} of the labels are right."
    return [
        *found,
        Advice(
            "export",
            reason if scores.gold_rows else "The labels are not scored.",
            'session.export("labels.csv", keep_gold=True)',
        ),
    ]


def _on_lfs(state: State, fit: Fit) -> Iterator[Advice]:
    if not state.active:
        if fit.labeler is None:
            yield Advice("first_lf", "No LF votes yet.", "session.add(dp.keywords(...))")
        return
    voted = np.zeros(len(state.classes) + 1, bool)  # An abstention, -1, marks the last.
    voted[state.tally.majority] = True
    for votes in state.tally.columns:
        if not voted[:-1].all():
            voted[votes.labels] = True
    if len(lacking := np.flatnonzero(~voted[:-1])):
        names = [repr(state.classes.names[at]) for at in lacking]
        more = f" or {len(names) - _CLASSES_NAMED} more" if len(names) > _CLASSES_NAMED else ""
        reason = f"No LF votes for {', '.join(names[:_CLASSES_NAMED])}{more}."
        code = f"session.add(dp.keywords(..., label={names[0]}))"
        yield Advice("class_without_lf", reason, code, label=int(lacking[0]))


def _on_settings(state: State) -> Iterator[Advice]:
    n_gold, n_rows = int(np.count_nonzero(state.gold >= 0)), len(state.table)
    silent = n_rows - state.tally.totals.covered
    if (
        silent
        and (silent < n_rows or n_gold)
        and not state.reads_content
        and RowContent.exists(state)
    ):
        reason = f"{silent:,} of {n_rows:,} rows {'have' if silent > 1 else 'has'} no label."
        yield Advice("content", reason, "session.fit(content=True)")
    wanted = min(FIRST_RANDOM - int(np.count_nonzero(state.scored_gold >= 0)), n_rows - n_gold)
    if wanted > 0:
        rows = f"{wanted} {'more ' * (n_gold > 0)}random row{'s' * (wanted > 1)}"
        reason = f"Gold on {rows} will score the labels and settle the class balance."
        yield Advice("check_rows", reason, f"session.suggest_rows({wanted})")
    if not state.uses_gold and n_gold >= (1 if state.reads_content else FIRST_RANDOM):
        reason = f"The model ignores your {n_gold:,} gold row{'s' * (n_gold > 1)}."
        yield Advice("use_gold", reason, "session.fit(use_gold=True)")


def _on_harm(state: State, fit: Fit, report: OnProgress) -> Iterator[Advice]:
    if name := _most_doubtful_lf(state, fit):
        (effect,) = lf_effects(state, [name], report)
        if effect.does_harm:
            reason = (
                f"{name} gives {effect.mislabelled.sum():,} gold rows a wrong label, "
                f"and {effect.mended.sum():,} a right one."
            )
            yield Advice("lf_hurts", reason, f"session.rows('wrong', lf={name!r})", lf=name)


def _on_disputes(state: State, fit: Fit) -> Iterator[Advice]:
    if fit.folds and fit.labeler is not None:  # Then `disputed_gold` uses this very fit.
        disputes = disputed_by(fit, state.gold)
        if count := len(disputes.positions):
            reason = f"The model firmly disputes the gold of {count:,} row{'s' * (count > 1)}."
            yield Advice("disputed_gold", reason, "session.disputed_gold()")


def _most_doubtful_lf(state: State, fit: Fit) -> str | None:
    """The LF whose wrong votes the model follows most, beyond its right ones, if any does."""
    answers = fit.on_gold(state.lf_gold)
    some = slice(None, None, len(answers.gold) // SAMPLE_ROWS + 1)
    positions, labels, gold = answers.positions[some], answers.labels[some], answers.gold[some]
    followed = (labels == state.tally.votes_on(positions).T) & (labels >= 0)
    excess = followed @ np.where(labels == gold, -1, 1)
    return state.names[excess.argmax()] if excess.max(initial=0) > 1 else None
