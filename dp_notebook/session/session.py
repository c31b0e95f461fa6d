"""`Session`: the object that a person holds, and that every panel is a view of."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NoReturn, Self

import pandas as pd

from dp_notebook._runtime.console import say
from dp_notebook._runtime.lazy import lazy
from dp_notebook.errors import SavedWorkError
from dp_notebook.lf.classes import Classes, Label
from dp_notebook.lf.matrix import MatrixLF
from dp_notebook.model import Dependency
from dp_notebook.session import edits, notebook, opening
from dp_notebook.session.methods.editing import Editing
from dp_notebook.session.methods.end_models import EndModels
from dp_notebook.session.methods.guidance import Guidance
from dp_notebook.session.methods.inspection import Inspection
from dp_notebook.session.methods.labeling import Labeling
from dp_notebook.session.persistence.session_folder import SessionFolder
from dp_notebook.session.reports import notebook_code as code
from dp_notebook.session.reports.notices import work_notices
from dp_notebook.session.state import State
from dp_notebook.session.store import SessionStore
from dp_notebook.session.task import read_task
from dp_notebook.session.work import Record


class Session(Editing, Labeling, Inspection, Guidance, EndModels):
    """Data, labeling functions and a label model, kept in step. Display it for the workbench.

    Parameters
    ----------
    data : DataFrame, path, list or Hugging Face Dataset
        The rows to label. A path is read by `read_table`. The data is never changed.
    classes : list of str or numbers
        Two or more classes, in a fixed order.
    text : column name, optional
        The column that keyword LFs search. By default, one called "text" in any letter case.
    gold : column name, optional
        A column of true classes, which may be mostly empty. LFs cannot see it.
    id : column name, optional
        A column that identifies rows. By default their content does.
    path : str or Path, optional
        A folder that each edit is saved to. Work that is there already is opened, which runs its
        LFs, so open only folders that you trust.
    random_state : int, default 0
        The seed of every fit, and of the samples that models are asked about.
    allow_servers : bool or list of str, default False
        The servers that saved `prompt` LFs may send rows to, or True for any. Otherwise one that
        lacks answers has no votes until you add it again, or call `allow_servers`.

    Examples
    --------
    >>> session = dp.Session(messages, ["ham", "spam"], gold="gold")
    >>> session.add(dp.keywords("prize", ["prize"], "spam"), dp.regex("question", "[?]", "ham"))
    >>> session.labels()["label"].tolist()
    ['spam', 'ham', 'spam', 'ham', nan]
    """

    def __init__(
        self,
        data: Any,
        classes: Iterable[Label],
        *,
        text: Hashable | None = None,
        gold: Hashable | None = None,
        id: Hashable | None = None,
        path: str | Path | None = None,
        random_state: int = 0,
        allow_servers: bool | Iterable[str] = False,
    ) -> None:
        self._store = SessionStore(read_task(data, classes, text, gold, id, random_state))
        work = opening.open_work(self._store, path)
        self._store.task.table.answers.servers.allow(allow_servers)
        self._store.restore(work)  # This applies the LFs. The model is fitted on first use.
        for notice in work_notices(self.state):
            if notice.kind in ("broken", "unmatched_gold"):
                say(notice.text)
        if notebook.in_kernel():
            _ = self._views  # The sidebar lists a Session before it is ever displayed.

    @classmethod
    def from_matrix(
        cls,
        L: Any,
        classes: Iterable[Label],
        *,
        names: Sequence[str] | None = None,
        data: Any = None,
        text: Hashable | None = None,
        gold: Any = None,
        id: Hashable | None = None,
        path: str | Path | None = None,
        random_state: int = 0,
    ) -> Self:
        """Open a Session on votes that are already cast.

        Parameters
        ----------
        L : array-like or DataFrame of shape (n_rows, n_lfs)
            The votes: a class's position, or -1 to abstain. A DataFrame is matched to `data` by
            its index.
        classes : list of str or numbers
            Two or more classes, in a fixed order.
        names : list of str, optional
            The LFs' names. By default, a DataFrame's columns, or "lf_0", "lf_1" and so on.
        data : DataFrame or path, optional
            The same rows, for their content and gold.
        text, id : column names, optional
            Columns of `data`, as for `Session`.
        gold : column name or array-like, optional
            A column of `data`, or each row's true class as a position, with -1 where unknown.
        path : str or Path, optional
            A folder to save the work in. The votes themselves are not saved.
        random_state : int, default 0
            The seed of every fit.

        Returns
        -------
        Session

        Examples
        --------
        >>> dp.Session.from_matrix([[1, 1], [0, -1]], ["ham", "spam"]).labels()["label"].tolist()
        ['spam', 'ham']
        """
        known = Classes(classes)
        frame, columns, gold = opening.matrix_parts(L, known, names, data, gold)
        session = cls(
            frame, known.names, text=text, gold=gold, id=id, path=path, random_state=random_state
        )
        session.add(MatrixLF(name, votes, session.state.table) for name, votes in columns)
        return session

    @classmethod
    def load(
        cls,
        path: str | Path,
        data: Any,
        *,
        text: Hashable | None = None,
        allow_servers: bool | Iterable[str] = False,
    ) -> Self:
        """Put saved work on other rows. This runs the folder's LFs, and does not change the work.

        Labels come from the saved model, if that was fitted after the last edit, until `fit` is
        called. An `LFWarning` names each LF that cannot run on these rows.

        Parameters
        ----------
        path : str or Path
            The folder of a saved Session.
        data : DataFrame, path, list or Hugging Face Dataset
            The rows to label.
        text : column name, optional
            Their text column, if it is not called what it was.
        allow_servers : bool or list of str, default False
            The servers that saved `prompt` LFs may send rows to, or True for any. Their answers
            are added to the folder's.

        Returns
        -------
        Session
        """
        session = cls.__new__(cls)
        session._store = opening.open_on_other_rows(path, data, text, allow_servers)
        for record in session.lfs.values():
            session._warn_of(record)
        return session

    @property
    def state(self) -> State:
        """The Session at this moment, for views. What it holds is not part of the public API."""
        return self._store.state

    @property
    def classes(self) -> list[Label]:
        """The classes, in the order that positions in `matrix` refer to."""
        return list(self.state.classes.names)

    @property
    def lfs(self) -> Mapping[str, Record]:
        """Every LF by name, with its `source`, `draft`, `origin`, `on`, `broken` and `history`."""
        return MappingProxyType(self.state.work.records)

    @property
    def dependencies(self) -> list[Dependency]:
        """The edges between LFs, with LFs by name."""
        return list(self.state.work.edges)

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that earlier calls of `fit` left in force."""
        return dict(self.state.work.settings)

    @property
    def path(self) -> Path | None:
        """The folder that work is saved to, if any."""
        return self._store.folder.path if self._store.folder else None

    @property
    def gold(self) -> pd.Series:
        """Each row's gold: what was set by hand, or else the gold column's."""
        state = self.state
        return pd.Series(state.classes.labels(state.gold), state.table.frame.index, name="gold")

    def save(self, path: str | Path) -> None:
        """Save the work to a folder, now and after each later edit.

        Parameters
        ----------
        path : str or Path
            A new or empty folder.
        """
        folder = SessionFolder(path)
        if folder.path == self.path:
            return
        if folder.read() is not None:
            raise SavedWorkError(
                f"{folder.path} holds other work already. Choose a new folder, or take that work "
                "up by giving the folder as the Session's path=."
            )
        self._store.move_to(folder)
        for record in self.state.work.records.values():
            if record.script.unsaved and record.run is not None:
                self._warn_of(record)

    def to_code(self, lf: Any = None, *, variable: str = "session") -> str:
        """Write code for a notebook cell that repeats what was done in the panels.

        Parameters
        ----------
        lf : str, int or LF, optional
            Write only the code that adds this LF.
        variable : str, default "session"
            What the code calls the Session.

        Returns
        -------
        str
        """
        if lf is None:
            return code.panel_code(self.state, variable, notebook.variables())
        return code.lf_code(edits.record_of(self.state.work, lf), variable, notebook.variables())

    def panel(self, name: str = "workbench") -> Any:
        """Get a panel to display in a notebook.

        Parameters
        ----------
        name : str, default "workbench"
            Or "editor", "tables", "rows", "review", "map", "graph", "plots", "suggestions" or
            "train".

        Returns
        -------
        Panel
            Live in a kernel, and a static summary elsewhere.
        """
        self._fresh()
        return self._views.panel(name)

    def subscribe(self, listener: Callable[[], None]) -> Callable[[], None]:
        """Have a function called after each change.

        Parameters
        ----------
        listener : callable
            Called with no argument, on the thread that made the change.

        Returns
        -------
        callable
            Call it to unsubscribe.
        """
        self._store.listeners.append(listener)
        return lambda: self._store.listeners.remove(listener)

    @property
    def unsaved(self) -> bool:
        """Whether edits made in the panels would be lost with the kernel."""
        return self._store.panel_edited and self.path is None

    @lazy
    def _views(self) -> Any:
        from dp_notebook.widgets import attach

        return attach(self)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        return self.panel()._repr_mimebundle_(**options)

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "A Session cannot be pickled or copied. Keep its work with session.save(folder), and "
            "open that with dp.Session.load(folder, data). session.model can be pickled."
        )

    def __repr__(self) -> str:
        state = self.state
        sizes = f"{len(state.table):,} rows, {len(state.active)} LFs"
        return f"<Session of {sizes}, classes {state.classes}>"
