"""The data and the classes of a Session."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dp_notebook.io.annotations import read_gold
from dp_notebook.io.tables import as_frame
from dp_notebook.lf.apply.table import Table, require_column
from dp_notebook.lf.asking.answer_store import AnswerStore
from dp_notebook.lf.classes import ABSTAIN, Classes, Label
from dp_notebook.model.estimator import check_seed
from dp_notebook.session.persistence.manual_gold import check_ids


@dataclass(frozen=True, eq=False)
class Task:
    """What a Session is made with, and never changes."""

    table: Table
    classes: Classes
    gold_column: Hashable | None
    given_gold: np.ndarray
    """The gold column as positions, -1 where unknown."""
    random_state: int
    source: Path | None
    """The file that the data came from, if any."""


def read_task(
    data: Any,
    classes: Iterable[Label],
    text: Hashable | None,
    gold: Hashable | None,
    id: Hashable | None,
    random_state: int,
) -> Task:
    """Read and check the arguments of `Session`."""
    known, frame = Classes(classes), as_frame(data, text)
    if gold is not None:
        require_column(frame, gold, "gold")
    if text is None:
        text = _text_column([name for name in frame.columns if name != gold])
    seed = check_seed(random_state)
    table = Table(frame, text=text, gold=gold, id=id, answers=AnswerStore(seed))
    check_ids(table)
    given = np.full(len(table), ABSTAIN, np.int16)
    if gold is not None:
        given = read_gold(frame, gold, known)
    source = Path(data).expanduser().resolve() if isinstance(data, str | Path) else None
    return Task(table, known, gold, given, seed, source)


def _text_column(names: list[Hashable]) -> Hashable | None:
    """The column called "text", or else the only one that is like "TEXT" or "data.text"."""
    alike = [name for name in names if str(name).strip().lower().rpartition(".")[2] == "text"]
    return "text" if "text" in alike else alike[0] if len(alike) == 1 else None
