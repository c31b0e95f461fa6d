"""What `prompt` and `batched` share: each distinct row is asked about once, and then looked up."""

import copy
import json
import weakref
from abc import abstractmethod
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from dp_notebook._runtime.caller import warn
from dp_notebook._runtime.progress import OnProgress
from dp_notebook.errors import ConsentError, LFError, LFWarning
from dp_notebook.lf.apply.table import Table
from dp_notebook.lf.apply.votes import Asked, Failure, Votes
from dp_notebook.lf.asking.calls import Calls
from dp_notebook.lf.asking.consent import allowance
from dp_notebook.lf.asking.row_digests import DistinctRows, digest_of, row_digests
from dp_notebook.lf.base import LF, read_answers
from dp_notebook.lf.classes import Classes, brief, checked_count

UNMATCHED = object()
"""What `AskingLF._vote` gives for an answer that maps to no vote."""
_UNMATCHED_SHOWN = 5
# The editor previews a prompt at each keystroke, which must not read every row again.
_last_distinct: weakref.WeakKeyDictionary[Table, tuple[object, DistinctRows]] = (
    weakref.WeakKeyDictionary()
)


class AskingLF(LF):
    """Stores what was said of each row, so that turning it into a vote can change for free."""

    shares_answers: ClassVar[bool]
    """Whether its identity is enough to know its answers in any of the user's Sessions."""
    url: str | None = None
    """The server that it sends rows to, if it names one."""
    batch_size: int

    def __init__(self, name: str, rows: int | None) -> None:
        super().__init__(name)
        self.rows = None if rows is None else checked_count(rows, "rows")
        self._only: frozenset[bytes] | None = None

    @abstractmethod
    def _identity(self) -> object:
        """All that an answer depends on, the row aside, as values that JSON can hold."""

    @abstractmethod
    def _columns(self, table: Table) -> Sequence[Hashable]:
        """Those that an answer depends on."""

    @abstractmethod
    def _make(self, calls: Calls, table: Table, on_progress: OnProgress) -> None: ...

    @abstractmethod
    def _vote(self, answer: Any) -> object: ...

    @abstractmethod
    def _cost(self, rows: str) -> str:
        """The end of a sentence that says what asking about so many `rows` involves."""

    def _check(self, classes: Classes) -> None:
        """Raise, before anything is paid for, if the LF could not use its answers."""

    def _blank_rows(self, table: Table) -> np.ndarray:
        """A mask of the rows that there is nothing to ask about."""
        return np.zeros(len(table), bool)

    def for_other_rows(self, votes: Votes) -> Self:
        """A sample is drawn once. Other rows get an answer only if they equal one of its rows."""
        twin = copy.copy(self)
        twin._only = votes.asked and votes.asked.digests
        return twin

    def run(self, table: Table, classes: Classes, on_progress: OnProgress) -> Votes:
        self._check(classes)
        store, distinct = table.answers, self._distinct_rows(table)
        if self._only is None:
            ranks: Sequence[int] = range(len(distinct.digests))[: self.rows]
        else:
            ranks = [rank for rank, each in enumerate(distinct.digests) if each in self._only]
        prefix = digest_of(json.dumps([self.kind, self._identity()], sort_keys=True))
        keys = {rank: prefix + distinct.digests[rank] for rank in ranks}
        known = store.get(list(keys.values()), shared=self.shares_answers)
        asking = ranks[: allowance().calls] if allowance().is_preview else ranks
        missing = {keys[r]: int(distinct.first_rows[r]) for r in asking if keys[r] not in known}
        self._require_consent(table, len(missing))
        calls = Calls(
            missing,
            store,
            shared=self.shares_answers,
            has_answered=bool(known),
            batch_size=self.batch_size,
        )
        if missing:
            try:
                self._make(calls, table, on_progress)
            except LFError as error:
                raise LFError(f"LF {self.name!r}: {error}", error.line) from None
            if store.problem:
                warn(f"{store.problem} They last only as long as this Session.", LFWarning)
        known |= calls.answers
        rows = np.flatnonzero(np.isin(distinct.ranks, ranks)).tolist()
        by_row = dict(zip(rows, map(keys.__getitem__, distinct.ranks[rows].tolist()), strict=True))
        answers = {at: known[key] for at, key in by_row.items() if key in known}
        failures = {at: calls.failures[key] for at, key in by_row.items() if key in calls.failures}
        asked = Asked(
            np.fromiter(answers, np.int32, len(answers)),
            list(answers.values()),
            None if self.rows is None else frozenset(distinct.digests[rank] for rank in ranks),
            is_judged=self.rows is not None or self.kind == "prompt",
            n_answered=len(known),
            n_waiting=len(ranks) - len(known) - len(calls.failures),
        )
        return self._votes(asked, failures, classes)

    def _distinct_rows(self, table: Table) -> DistinctRows:
        columns = self._columns(table)
        key, found = _last_distinct.get(table, (None, None))
        if found is None or key != (self.kind, columns):
            digests = row_digests(table.frame, columns)
            found = DistinctRows.of(digests, self._blank_rows(table), table.answers.seed)
            _last_distinct[table] = (self.kind, columns), found
        return found

    def _require_consent(self, table: Table, n_calls: int) -> None:
        allowed, servers = allowance(), table.answers.servers
        if self.url is not None:
            servers.named.add(self.url)
        cost = f"{self.name} would {self._cost(f'{n_calls:,} row' + 's' * (n_calls != 1))}."
        if allowed.calls is not None and n_calls > allowed.calls:
            raise ConsentError(cost, n_calls)
        if self.url is None or servers.allows(self.url):
            return
        if allowed.agrees:
            servers.allow(self.url)
        elif n_calls:
            raise ConsentError(cost, n_calls, self.url)

    def _votes(self, asked: Asked, failures: dict[int, Failure], classes: Classes) -> Votes:
        votes, refused = read_answers([*map(self._vote, asked.answers)], asked.rows, classes)
        odd = Counter(_shortened(asked.answers[at]) for at in refused)
        asked = asked._replace(unmatched=tuple(odd.most_common(_UNMATCHED_SHOWN)))
        if refused:
            listed = ", ".join(f"{text!r} ({count:,})" for text, count in asked.unmatched)
            first = min(refused)
            message = (
                f"the answer {brief(asked.answers[first])} maps to no vote. "
                f"The commonest such answers: {listed}."
            )
            unmatched = Failure(message, "", ())
            failures = dict.fromkeys(asked.rows[list(refused)].tolist(), unmatched) | failures
        failed = sorted(failures)
        failure = replace(failures[failed[0]], verb="got no usable answer") if failed else None
        return replace(votes.with_failure(failed, failure), asked=asked)


def _shortened(answer: object) -> str:
    text = " ".join(str(answer).split())
    return text if len(text) <= 60 else text[:59] + "…"
