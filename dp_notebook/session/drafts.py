"""Drafts from the editor: turning one into an LF, and what it would do if it were saved."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dp_notebook.analysis.statistics import share
from dp_notebook.errors import InputError, LFError
from dp_notebook.lf.apply.votes import Votes
from dp_notebook.lf.base import LF
from dp_notebook.lf.classes import ABSTAIN, brief
from dp_notebook.lf.source.from_source import defined_name, from_form, from_script
from dp_notebook.lf.source.to_source import Script
from dp_notebook.session.state import State
from dp_notebook.session.work import Record

Draft = str | Mapping[str, Any] | LF
"""Python source, the fields of a form as in `Record.draft`, or an LF from a builder."""


def drafted(draft: Draft, old: Record | None, notebook: Mapping[str, Any]) -> LF:
    """The LF for a draft that is new, or that edits `old`. None of the draft's code runs here."""
    if isinstance(draft, LF):
        return draft
    fields = {"kind": "python", "source": draft} if isinstance(draft, str) else draft
    if not isinstance(fields, Mapping):
        raise InputError(f"Expected Python source, a form's fields or an LF; got {brief(draft)}")
    if fields.get("kind") != "python":
        return from_form(fields)
    if not isinstance(fields.get("source"), str):
        raise InputError(f"Expected a Python draft to have a source; got {brief(fields)}")
    source = re.sub("\r\n?", "\n", fields["source"]).strip("\n")
    name = fields.get("name") or _name_for(source, old)
    if old is None:
        return from_script(name, Script(source), notebook)
    try:  # The new version may use the helpers that were saved with the old one.
        return from_script(name, replace(old.script, source=source), notebook)
    except LFError:
        return from_script(name, Script(source), notebook)


def _name_for(source: str, old: Record | None) -> str:
    name = defined_name(source)
    try:
        if old is not None and name in (None, defined_name(old.source)):
            return old.name
    except LFError:
        pass  # The old source is not Python, and so names nothing.
    if name is None:
        raise LFError("Expected the code to end with a function, like `def name(row):`")
    return name


@dataclass(frozen=True)
class Preview:
    """What a draft would do beside the other LFs."""

    name: str
    coverage: float
    gold_votes: int
    gold_accuracy: float
    newly_covered: int
    """Rows on which it would be the only vote."""
    conflicts: int
    """Rows on which another LF votes differently."""
    errors: int
    calls: int
    """The rows that saving it would still ask a model about. The other figures leave them out."""
    lf: LF = field(repr=False)
    votes: Votes = field(repr=False)
    new_rows: np.ndarray = field(repr=False)
    """The positions of the newly covered rows."""


def preview_of(state: State, lf: LF, votes: Votes, replaces: str | None) -> Preview:
    shared, contested = np.zeros((2, len(state.table)), bool)
    own = votes.dense(len(state.table))
    for record in state.active:
        if record.name != replaces:
            other = record.votes
            shared[other.voted_rows] = True
            if votes.rich is None and other.rich is None:
                contested[other.rows[own[other.rows] != other.labels]] = True
            else:
                contested[votes.conflicts_with(other)] = True
    rows = votes.voted_rows
    gold_votes = int(np.count_nonzero(state.lf_gold[rows] != ABSTAIN))
    new_rows = rows[~shared[rows]]
    return Preview(
        name=lf.name,
        coverage=float(share(len(rows), len(own))),
        gold_votes=gold_votes,
        gold_accuracy=float(share(np.count_nonzero(votes.allows(state.lf_gold)), gold_votes)),
        newly_covered=len(new_rows),
        conflicts=int(np.count_nonzero(contested[rows])),
        errors=len(votes.failed_rows),
        calls=0 if votes.asked is None else votes.asked.n_waiting,
        lf=lf,
        votes=votes,
        new_rows=new_rows,
    )
