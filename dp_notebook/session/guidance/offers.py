"""The rows offered for checking, and why, so that their gold can say how it was chosen."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from dp_notebook._runtime.atomic import replacing
from dp_notebook._runtime.lazy import lazy
from dp_notebook.session.persistence.manual_gold import (
    Chosen,
    GoldEntry,
    entry_at,
    matched_to_rows,
)
from dp_notebook.session.persistence.saved_format import gold_entries, gold_line
from dp_notebook.session.task import Task

_FILE = "offered.jsonl"
# Keeps this order apart from every other that is drawn from the Session's seed, the user's too.
_STREAM = 1


class Offers:
    """Random rows are offered in one fixed order, so those checked are a simple random sample."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self._offered: dict[int, GoldEntry] = {}
        self._file: Path | None = None

    @lazy
    def order(self) -> np.ndarray:
        """Every row's position, in random order."""
        return np.random.default_rng([self.task.random_state, _STREAM]).permutation(
            len(self.task.table)
        )

    @lazy
    def _ranks(self) -> np.ndarray:
        return np.argsort(self.order)

    def keep_in(self, folder: Path) -> None:
        """Rows may be answered after a restart, and must not then pass for random ones."""
        self._file = folder / _FILE
        with suppress(OSError, ValueError):  # A cache may be missing or damaged.
            entries = gold_entries(self._file.read_text(encoding="utf-8"), self.task.classes)
            self._offered = matched_to_rows(entries, self.task.table)[0] | self._offered
        self._write()

    def offer(self, reasons: Mapping[int, Chosen]) -> None:
        table = self.task.table
        self._offered = self._offered | {
            position: entry_at(table, position, None, reason)
            for position, reason in reasons.items()
        }
        self._write()

    def recorded(self, gold: Mapping[int, GoldEntry], entry: GoldEntry) -> dict[int, GoldEntry]:
        """`gold` with one more entry, which says how it was chosen if that is known."""
        position = entry.position
        if entry.chosen is not None:
            return {**gold, position: entry}
        earlier = gold.get(position) or self._offered.get(position)
        chosen = earlier.chosen if earlier else None
        reached = {}
        if chosen == "random" and position not in gold:
            # The random order passed over rows that had gold already. Without them the sample
            # would have too few hard rows.
            reached = {
                other: each._replace(chosen="random")
                for other, each in gold.items()
                if each.chosen is not None and self._ranks[other] < self._ranks[position]
            }
        return {**gold, **reached, position: entry._replace(chosen=chosen)}

    def _write(self) -> None:
        entries = [entry for entry in self._offered.values() if entry.chosen != "random"]
        if self._file is None or not (entries or self._file.exists()):
            return
        with suppress(OSError):
            self._file.parent.mkdir(exist_ok=True)
            with replacing(self._file) as scratch:
                scratch.write_text("".join(map(gold_line, entries)), encoding="utf-8")
