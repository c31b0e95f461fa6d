"""A person's work as an immutable value: LFs, edges, gold and settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from dp_notebook.lf.apply.vote_cache import Run
from dp_notebook.lf.apply.votes import Votes
from dp_notebook.lf.base import LF
from dp_notebook.lf.source.to_source import Script
from dp_notebook.model import Dependency
from dp_notebook.session.persistence.manual_gold import GoldEntry

Origin = Literal["cell", "panel"]


class Version(NamedTuple):
    """An earlier form of an LF, and where it was written."""

    script: Script
    origin: Origin


class Refusal(NamedTuple):
    """Calls that an LF needs, as in `ConsentError`."""

    cost: str
    calls: int


@dataclass(frozen=True, repr=False)
class Record:
    """One LF in a Session."""

    lf: LF
    script: Script
    origin: Origin
    run: Run | None = None
    """None until it has run, which an LF that is off need not have."""
    broken: str | None = None
    """Why it has no votes, if it no longer loads or runs."""
    refused: Refusal | None = None
    """If it is broken only because the user has not agreed to its calls."""
    on: bool = True
    restored: bool = False
    """It came from a cell, and no cell has defined it since the work was taken up again."""
    history: tuple[Version, ...] = ()
    """Oldest first."""

    @property
    def name(self) -> str:
        return self.lf.name

    @property
    def source(self) -> str:
        return self.script.source

    @property
    def active(self) -> bool:
        """Whether its votes count."""
        return self.on and self.broken is None

    @property
    def votes(self) -> Votes:
        assert self.run is not None
        return self.run.votes

    @property
    def draft(self) -> dict[str, Any]:
        """What the editor shows, and what `Session.write` takes."""
        return self.lf.form() or {"kind": "python", "source": self.source}

    def __repr__(self) -> str:
        flags = {"off": not self.on, "broken": self.broken, "restored": self.restored}
        shown = "".join(f", {flag}" for flag, holds in flags.items() if holds)
        return f"<{self.lf.kind} LF {self.name!r} from the {self.origin}{shown}>"


class CellTrace(NamedTuple):
    """How cells last defined one LF name, to recognise a cell that runs again unchanged."""

    signatures: Mapping[str, str]
    """A digest of the LF's source, by the id of the cell that ran it."""
    now: str | None
    """The LF's name today, or None if it was deleted in the panel."""


@dataclass(frozen=True)
class Work:
    records: Mapping[str, Record] = field(default_factory=dict)
    edges: Mapping[Dependency, Origin] = field(default_factory=dict)
    gold: Mapping[int, GoldEntry] = field(default_factory=dict)
    """Gold set by hand, by the row's position."""
    unmatched_gold: tuple[GoldEntry, ...] = ()
    """Gold set by hand on rows that this data lacks. It is kept for when they are back."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    cells: Mapping[str, CellTrace] = field(default_factory=dict)
    dismissed: frozenset[Dependency] = frozenset()
    """Edges from cells that were deleted in the panel."""

    def visible(self) -> object:
        """The parts that a user sees. An edit that leaves them equal is no step for undo."""
        lfs = [
            (name, each.script, each.on, each.run and each.votes)
            for name, each in self.records.items()
        ]
        return lfs, list(self.edges), self.gold, self.settings
