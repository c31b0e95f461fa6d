"""Opening a Session: finding its earlier work, and applying that work's LFs to the table."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dp_notebook._runtime.alignment import aligned, index_of, values_of
from dp_notebook._runtime.caller import warn
from dp_notebook._runtime.console import say
from dp_notebook.errors import InputError, SavedWorkError
from dp_notebook.io.annotations import read_gold
from dp_notebook.io.tables import as_frame
from dp_notebook.lf.apply.table import require_column
from dp_notebook.lf.classes import ABSTAIN, Classes
from dp_notebook.model import Patterns
from dp_notebook.model.votes.matrix import as_gold, as_matrix
from dp_notebook.session import notebook
from dp_notebook.session.lf_runs import loaded
from dp_notebook.session.persistence.cell_answers import inherit_answers
from dp_notebook.session.persistence.predecessor import predecessor_of
from dp_notebook.session.persistence.saved_format import Saved
from dp_notebook.session.persistence.session_folder import SessionFolder
from dp_notebook.session.store import SessionStore
from dp_notebook.session.task import Task, read_task
from dp_notebook.session.work import Work


def open_work(store: SessionStore, path: str | Path | None) -> Work:
    """The work in the folder, or else that of the Session which this one replaces, or else none.

    It connects `store` to the folder, and runs no LF.
    """
    work = _earlier_work(store, path)
    inherit_answers(store.task.table.answers)
    return work


def _earlier_work(store: SessionStore, path: str | Path | None) -> Work:
    old = predecessor_of(store, had_path=path is not None)
    if path is None and old is not None and old.folder is not None:
        path = old.folder.path
        say(f"Going on with the work saved in {path}. Give that as path= to outlast the kernel.")
    folder = None if path is None else SessionFolder(path)
    if folder is not None and (saved := folder.read()) is not None:
        _check_classes(saved, store.task, folder.path)
        store.saved_model = folder.read_model()
        folder.adopt(store.task, saved.work)
        store.save_to(folder)
        return _with_loaded_lfs(saved.work, notebook.variables())
    work = Work()
    if old is not None and old.folder is None:
        store.contents.take_encoders_of(old.contents)
        work, store.panel_edited = old.state.work, True
        say("This Session keeps the work of the one that it replaces, which had panel edits.")
    if folder is not None:
        folder.write(store.task, work)
        store.save_to(folder)
    return work


def open_on_other_rows(
    path: str | Path, data: Any, text: Hashable | None, allow_servers: bool | Iterable[str]
) -> SessionStore:
    """For `Session.load`: the saved work and model. Only new answers are written to the folder."""
    folder = SessionFolder(path)
    if (saved := folder.read()) is None:
        raise SavedWorkError(f"Expected saved work in {folder.path}; there is none")
    store = SessionStore(
        _task_like(saved, as_frame(data, saved.text if text is None else text), text)
    )
    if model := folder.read_model():
        store.saved_model = model._replace(votes_digest=None)
        for block in model.labeler.featurizer.encodings if model.labeler else ():
            block.encoder.keep_in(folder.path / "cache")
    store.task.table.answers.keep_in(folder.path)
    store.task.table.answers.servers.allow(allow_servers)
    store.restore(_with_loaded_lfs(saved.work, None))
    return store


def matrix_parts(
    L: Any, classes: Classes, names: Sequence[str] | None, data: Any, gold: Any
) -> tuple[pd.DataFrame, list[tuple[str, np.ndarray]], Hashable | None]:
    """For `Session.from_matrix`: the data, each LF's name and votes, and the gold column's name."""
    frame = None if data is None else as_frame(data)
    given, L = L, aligned(L, index_of(frame), "L", "data")
    if L is not given and np.ndim(gold) > 0 and index_of(gold) is None:
        raise InputError(
            "L and data have their rows in different orders, so it is not known which of them "
            "gold follows. Give gold as a Series with an index, or as a column of data."
        )
    matrix = as_matrix(L)
    patterns = Patterns.from_matrix(matrix, len(classes))  # Checks every vote.
    votes = L if isinstance(L, pd.DataFrame) else pd.DataFrame(matrix, copy=False).add_prefix("lf_")
    frame = votes[[]] if frame is None else frame
    names = [*map(str, votes.columns)] if names is None else list(values_of(names, "names"))
    if matrix.shape != (len(frame), len(names)):
        expected = f"{len(frame):,} rows and {len(names)} LFs"
        raise InputError(f"Expected a matrix of {expected}; got the shape {matrix.shape}")
    abstains = [ABSTAIN] if (patterns.n_votes < len(names)).any() else []
    _warn_if_ambiguous("L", [*np.unique(patterns.votes), *abstains], classes)
    if np.ndim(gold) > 0:
        gold = aligned(gold, frame.index, "gold", "the rows", missing=ABSTAIN)
        positions = as_gold(gold, len(frame), len(classes))
        _warn_if_ambiguous("gold", np.unique(positions).tolist(), classes)
        frame, gold = frame.assign(gold=classes.labels(positions)), "gold"
    return frame, list(zip(names, matrix.T, strict=True)), gold


def _warn_if_ambiguous(name: str, values: list[int], classes: Classes) -> None:
    if reading := classes.ambiguity(values):
        warn(
            f"{name} is ambiguous: it holds positions, so {reading}. If it holds classes, convert "
            "it with vote_matrix(L, classes=..., abstain=...). Or name the classes with strings."
        )


def _check_classes(saved: Saved, task: Task, path: Path) -> None:
    if saved.classes.names != task.classes.names[: len(saved.classes)]:
        raise InputError(
            f"The work in {path} is for the classes {saved.classes}; got {task.classes}. "
            "Give those first, in that order, or choose another folder."
        )


def _task_like(saved: Saved, frame: pd.DataFrame, text: Hashable | None) -> Task:
    """New rows under the saved classes and column names."""
    frame = frame.copy(deep=False)
    if saved.text is not None and text is not None:
        require_column(frame, text, "text")
        frame[saved.text] = frame[text]  # Python LFs know the column by its old name.
    text = text if saved.text is None else saved.text
    gold = saved.gold_column if saved.gold_column in frame.columns else None
    try:
        if gold is not None:
            read_gold(frame, gold, saved.classes)
    except InputError as error:  # The rows can be labelled without their gold.
        warn(f"{error}. That column is ignored.")
        frame[gold] = None
    return read_task(frame, saved.classes.names, text, gold, None, saved.random_state)


def _with_loaded_lfs(work: Work, variables: Mapping[str, Any] | None) -> Work:
    records = {name: loaded(record, variables) for name, record in work.records.items()}
    return replace(work, records=records)
