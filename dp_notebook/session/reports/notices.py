"""What a person should know about their LFs, their gold and the model, in plain words."""

from typing import NamedTuple

import numpy as np

from dp_notebook.analysis.tally import Tally
from dp_notebook.lf.apply.table import Table
from dp_notebook.lf.apply.votes import Votes
from dp_notebook.lf.classes import brief
from dp_notebook.model.notices import warn_if_balance_is_guessed
from dp_notebook.session.fit import Fit
from dp_notebook.session.state import State
from dp_notebook.session.work import Record

_ONLY_WITHOUT_CONTENT = ("too_few_lfs", "balance_unknown")


class Notice(NamedTuple):
    kind: str
    text: str
    lfs: tuple[str, ...] = ()


def failure_text(name: str, votes: Votes, table: Table) -> str:
    assert votes.failure is not None
    place = table.row_name(votes.failed_rows[0])
    return votes.failure.sentence(name, len(votes.failed_rows), place)


def broken_text(record: Record) -> str:
    if record.refused is not None:
        return f"{record.name} has no votes until you agree. {record.broken}"
    return f"{record.name} is broken. {record.broken}"


def unsaved_text(record: Record) -> str:
    return (
        f"{record.name} is saved without {', '.join(record.script.unsaved)}, which cannot be "
        "written as code. Away from this notebook the LF will be broken. Build such a value "
        "inside a function that the LF calls, or import it from a module."
    )


def work_notices(state: State) -> list[Notice]:
    """Those that need no fit."""
    notices = []
    for name, record in state.work.records.items():
        if record.broken is not None:
            notices.append(Notice("broken", broken_text(record), (name,)))
        elif record.on and record.votes.failure is not None:
            notices.append(Notice("errors", failure_text(name, record.votes, state.table), (name,)))
        elif record.on and not len(record.votes.voted_rows):
            notices.append(Notice("silent", f"{name} never votes.", (name,)))
        if record.active and (text := record.lf.ambiguity(record.votes, state.classes)):
            notices.append(Notice("ambiguous", text, (name,)))
    if unmatched := state.work.unmatched_gold:
        first = unmatched[0]
        text = (
            f"Gold set by hand on {len(unmatched):,} row(s) matches no row of this data, and is "
            f"kept aside. The first was at position {first.position:,}, with key "
            f"{brief(first.key)} from the columns {brief(list(first.by))}."
        )
        notices.append(Notice("unmatched_gold", text))
    return notices


def warn_of_unknown_balance(fit: Fit, tally: Tally) -> None:
    """For a call that takes the likeliest class of the rows that have no vote."""
    if fit.labeler is None and tally.totals.covered < tally.n_rows:
        warn_if_balance_is_guessed(fit.model.notices_)


def model_notices(state: State, fit: Fit) -> list[Notice]:
    names = state.names
    notices = [
        Notice(
            found.kind,
            found.describe(names, state.classes.names),
            tuple(names[column] for column in found.lfs),
        )
        for found in fit.model.notices_
        if fit.labeler is None or found.kind not in _ONLY_WITHOUT_CONTENT
    ]
    notices += [Notice(*problem) for problem in fit.problems]
    if fit.labeler is not None and _balance_is_a_guess(state, fit):
        counts = np.bincount(fit.predictions.labels())
        text = (
            f"Most rows have no vote, so the class balance is a guess: "
            f"{counts.max() / counts.sum():.0%} of rows are labelled "
            f"{state.classes.names[counts.argmax()]!r}. Give 30 random rows gold "
            "and fit with use_gold=True, or state class_balance=."
        )
        notices.append(Notice("balance_guessed", text))
    scores = fit.scores(state.scored_gold)
    if scores.model_right + 1 < scores.majority_right:  # One row is no evidence.
        advice = "" if state.uses_gold else ", or let gold join the fit with use_gold=True"
        text = (
            f"The model scores below majority vote on gold: {scores.model_right:,} against "
            f"{scores.majority_right:,} right, of {scores.voted:,} rows. Look at the rows that it "
            f"gets wrong, draw dependencies between LFs that fire together{advice}."
        )
        notices.append(Notice("below_majority", text))
    return notices


def _balance_is_a_guess(state: State, fit: Fit) -> bool:
    informed = fit.folds or "class_balance" in state.work.settings or state.uses_saved_model
    return not informed and 2 * state.tally.totals.covered < len(state.table)
