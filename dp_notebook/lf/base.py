"""What every kind of labeling function offers."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from dp_notebook._runtime.progress import OnProgress
from dp_notebook.errors import InputError, LFError
from dp_notebook.lf.apply.fingerprint import Fingerprint
from dp_notebook.lf.apply.table import Table
from dp_notebook.lf.apply.votes import Votes
from dp_notebook.lf.classes import ABSTAIN, NOT_A_VOTE, Classes, brief
from dp_notebook.lf.source.to_source import Script
from dp_notebook.lf.vote_kinds import is_rich, values_of_vote
from dp_notebook.model.votes.rich import RichVotes


def checked_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"Expected an LF's name to be some text; got {brief(name)}")
    return str(name)


class LF(ABC):
    """A named rule that votes for a class on some rows and abstains on the rest."""

    kind: ClassVar[str] = "python"
    runs_users_code: ClassVar[bool] = True
    """If so, the editor runs it where an endless loop can be stopped."""

    def __init__(self, name: str) -> None:
        self.name = checked_name(name)

    def __repr__(self) -> str:
        return f"<{self.kind} LF {self.name!r}>"

    @abstractmethod
    def run(self, table: Table, classes: Classes, on_progress: OnProgress) -> Votes:
        """Vote on every row."""

    @abstractmethod
    def fingerprint(self) -> Fingerprint:
        """All that the votes depend on, the data aside."""

    @abstractmethod
    def script(self) -> Script:
        """Python that makes this LF again."""

    def renamed(self, name: str) -> Self:
        twin = copy.copy(self)
        twin.name = checked_name(name)
        return twin

    def form(self) -> dict[str, Any] | None:
        """The fields of the editor's form, for the kinds that have one."""
        return None

    def ambiguity(self, votes: Votes, classes: Classes) -> str | None:
        """A warning, if the author may well have meant other votes than these."""
        return None

    def spans(self, table: Table, position: int) -> dict[Hashable, list[tuple[int, int]]]:
        """What made the LF vote on a row, where that is known: offsets, by column."""
        return {}

    def for_other_rows(self, votes: Votes) -> "LF":
        """The LF as it labels rows beyond those on which it cast these votes."""
        return self

    def _constant(self, vote: object, rows: NDArray[np.int32], classes: Classes) -> Votes:
        """One vote on all these rows."""
        try:
            if not is_rich(vote):
                return Votes.for_class(rows, classes.position(vote))
            values = values_of_vote(vote, classes)
        except InputError as error:
            why = f". {error}" if is_rich(vote) else f"; expected one of {classes}"
            raise LFError(f"LF {self.name!r} votes for {brief(vote)}{why}") from None
        if values is None:
            raise LFError(
                f"LF {self.name!r} votes for {brief(vote)}, which favours no class over another"
            )
        return Votes.from_rich(RichVotes(rows, np.tile(values, (len(rows), 1))))

    def _checked(
        self, answers: Sequence[object], positions: Any, table: Table, classes: Classes
    ) -> Votes:
        """The votes for the answers given on the rows at the ascending `positions`."""
        votes, refused = read_answers(answers, positions, classes)
        for at, why in refused.items():
            raise LFError(
                f"LF {self.name!r} returned {brief(answers[at])} on "
                f"{table.row_name(positions[at])}; {why}",
                row=int(positions[at]),
            )
        return votes


def read_answers(
    answers: Sequence[object], positions: Any, classes: Classes
) -> tuple[Votes, dict[int, str]]:
    """The votes, and for each answer that is no vote, its place and what was expected of it."""
    labels, rows = classes.votes(answers), np.asarray(positions, np.int32)
    named = labels > ABSTAIN
    votes = Votes(rows[named], labels[named], np.empty(0, np.int32))
    refused: dict[int, str] = {}
    by_kind: dict[object, dict[int, np.ndarray]] = {}
    known: dict[int, np.ndarray | None] = {}  # By identity, since a mapping repeats its objects.
    for at in np.flatnonzero(labels == NOT_A_VOTE).tolist():
        answer = answers[at]
        if not is_rich(answer):
            refused[at] = f"expected one of the classes {classes}, or None to abstain"
            continue
        try:
            if id(answer) not in known:
                known[id(answer)] = values_of_vote(answer, classes)
        except InputError as error:
            refused[at] = str(error)[0].lower() + str(error)[1:]
            continue
        if (values := known[id(answer)]) is not None:
            by_kind.setdefault(values.dtype, {})[at] = values
    parts = [RichVotes(rows[list(each)], np.array([*each.values()])) for each in by_kind.values()]
    return Votes.merged([votes, *map(Votes.from_rich, parts)]) if parts else votes, refused
