"""The methods of a Session that change its work."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

from dp_notebook._runtime.caller import warn
from dp_notebook._runtime.console import say
from dp_notebook._runtime.progress import OnProgress
from dp_notebook.errors import InputError, LFWarning
from dp_notebook.lf.asking.consent import PREVIEW_ROWS, Allowance, allowing
from dp_notebook.lf.base import LF
from dp_notebook.lf.classes import ABSTAIN, Label, brief
from dp_notebook.lf.source.from_source import as_lf, from_script
from dp_notebook.model import Dependency
from dp_notebook.session import edits, lf_runs, notebook
from dp_notebook.session.drafts import Draft, Preview, drafted, preview_of
from dp_notebook.session.methods.base import SessionBase
from dp_notebook.session.persistence.manual_gold import WAYS_CHOSEN, Chosen, entry_at
from dp_notebook.session.work import Origin, Record, Work


class Editing(SessionBase):
    """Each edit happens whole or, if it raises, not at all, and is one step for `undo`."""

    def lf(self, function: Any = None, *, name: str | None = None) -> Any:
        """Add a function of a row as an LF, or replace the LF of its name. Use it as a decorator.

        Parameters
        ----------
        function : callable, optional
            Takes a row, whose cells are attributes and items, and returns a vote: a class, a set
            of classes, `Not`, a dict of probabilities by class, or None to abstain. Left out,
            a decorator is returned, as in `@session.lf(name="short")`.
        name : str, optional
            The LF's name. By default, the function's.

        Returns
        -------
        callable
            The function, or with `name` an LF that calls it.

        Examples
        --------
        >>> session = dp.Session(messages, ["ham", "spam"])
        >>> @session.lf
        ... def question(row):
        ...     return "ham" if row.text.endswith("?") else None
        >>> session.matrix.ravel().tolist()
        [-1, 0, -1, 0, -1]
        """
        if function is None:
            return lambda function: self.lf(function, name=name)
        lf = as_lf(function, name)
        self.add(lf)
        return function if name is None else lf

    def add(self, *lfs_or_dependencies: Any, origin: Origin = "cell") -> None:
        """Add LFs and dependencies. An LF replaces the one of its name, if there is one.

        Parameters
        ----------
        *lfs_or_dependencies : LF, callable, Dependency, or lists of them
            LFs from a builder such as `keywords`, Snorkel's LFs, functions of a row, and edges such
            as `Similar`.
        origin : {"cell", "panel"}, default "cell"
            Panels pass "panel", which marks an edit that Run All must not undo.

        Examples
        --------
        >>> session = dp.Session(messages, ["ham", "spam"])
        >>> session.add(dp.keywords(word, [word], "spam") for word in ["prize", "win"])
        >>> session.add(dp.Similar("prize", "win"))
        >>> list(session.lfs), session.dependencies
        (['prize', 'win'], [Similar('prize', 'win')])
        """
        items = list(_flat(lfs_or_dependencies))
        lfs = [as_lf(item) for item in items if not isinstance(item, Dependency)]
        names = [lf.name for lf in lfs]
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise InputError(f"Expected each LF to have a name of its own; {twice!r} comes twice")
        cell, messages, records = notebook.running_cell(), [], []
        for lf in lfs:
            work, script = self._store.state.work, lf.script()
            if origin == "cell" and (why := edits.overridden_by_panel(work, lf.name, script, cell)):
                messages.append(why)
                continue
            with allowing(Allowance(agrees=True)):
                records.append(self._run(Record(lf, script, origin), work.records.get(lf.name)))

        def change(work: Work) -> Work:
            for record in records:
                if origin == "cell":
                    work = edits.defined_in_cell(work, record, cell)
                else:
                    work = edits.defined(work, record)
                if not work.records[record.name].on:
                    messages.append(f"{record.name!r} is switched off, and stays so.")
            for edge in items:
                if isinstance(edge, Dependency):
                    work, why = edits.with_edge(work, edge, origin)
                    messages.extend([why] if why else [])
            return work

        before = self._store.state.work.records
        self._store.commit(change, _checked(origin))
        if origin == "cell":
            for message in messages:
                say(message)
            for record in records:
                self._warn_of(record)
                self._warn_of_mistakes(record, before.get(record.name))

    def remove(
        self, lf_or_dependency: Any, *, missing_ok: bool = False, origin: Origin = "cell"
    ) -> None:
        """Remove a dependency, or an LF with its dependencies.

        Parameters
        ----------
        lf_or_dependency : str, int, LF or Dependency
            An LF by its name, its column or itself, or an edge.
        missing_ok : bool, default False
            Do nothing if the Session has no such LF or edge, in place of raising.
        origin : {"cell", "panel"}, default "cell"
            Panels pass "panel", which marks an edit that Run All must not undo.
        """
        without = (
            edits.without_edge if isinstance(lf_or_dependency, Dependency) else edits.without_lf
        )

        def change(work: Work) -> Work:
            try:
                return without(work, lf_or_dependency, origin)
            except InputError:
                if missing_ok:
                    return work
                raise

        self._store.commit(change, _checked(origin))

    def preview(
        self, draft: Draft, *, replaces: str | None = None, on_progress: OnProgress | None = None
    ) -> Preview:
        """Run a draft of an LF beside the others, and change nothing.

        A draft from `prompt` or `batched` is asked about five rows, whose answers are kept.

        Parameters
        ----------
        draft : str, dict or LF
            Python source that ends in a function, a form's fields as in `session.lfs[name].draft`,
            or an LF from a builder such as `keywords`.
        replaces : str, optional
            The name of the LF that the draft edits. By default the draft is a new LF.
        on_progress : callable, optional
            Called with `(done, total)` many times a second. Raising stops even an endless loop.

        Returns
        -------
        Preview
            With `coverage`, `newly_covered`, `conflicts`, `errors`, `gold_votes` and
            `gold_accuracy`, and the `calls` that saving it would still make.
        """
        with allowing(Allowance(PREVIEW_ROWS, is_preview=True, agrees=True)):
            old, record = self._drafted(draft, replaces, on_progress)
        return preview_of(self._store.state, record.lf, record.votes, old.name if old else None)

    def write(
        self, draft: Draft, *, replaces: str | None = None, on_progress: OnProgress | None = None
    ) -> str:
        """Save a draft as an LF, as the editor does.

        Parameters
        ----------
        draft : str, dict or LF
            Python source that ends in a function, a form's fields as in `session.lfs[name].draft`,
            or an LF from a builder such as `keywords`.
        replaces : str, optional
            The name of the LF that the draft edits. By default the draft is a new LF.
        on_progress : callable, optional
            Called with `(done, total)` many times a second. Raising stops even an endless loop.

        Returns
        -------
        str
            The LF's name.
        """
        with allowing(Allowance(agrees=True)):
            old, record = self._drafted(draft, replaces, on_progress)
        self._put(record, old)
        return record.name

    def rename(self, lf: Any, name: str) -> None:
        """Give an LF a new name. It keeps its dependencies and its history.

        Parameters
        ----------
        lf : str, int or LF
            The LF's name, its column in `matrix`, or the LF itself.
        name : str
            A name that no other LF has.
        """
        old = edits.record_of(self._store.state.work, lf)
        if name == old.name:
            return
        record = lf_runs.renamed(old, name, self._store.vote_cache)

        def change(work: Work) -> Work:
            moved = edits.renamed(work, edits.record_of(work, old.name).name, name)
            return edits.with_record(moved, record)

        self._store.commit(change, "panel")

    def revert(self, lf: Any, version: int = -1, *, on_progress: OnProgress | None = None) -> None:
        """Go back to an earlier version of an LF.

        Parameters
        ----------
        lf : str, int or LF
            The LF's name, its column in `matrix`, or the LF itself.
        version : int, default -1
            A position in `session.lfs[name].history`, which has the oldest first.
        on_progress : callable, optional
            Called with `(done, total)` in place of the progress bar. It may raise to stop the work.
        """
        old = edits.record_of(self._store.state.work, lf)
        if not isinstance(version, Integral) or not -len(old.history) <= version < len(old.history):
            raise InputError(
                f"{old.name!r} has {len(old.history)} earlier version(s); got {brief(version)}"
            )
        earlier = from_script(old.name, old.history[version].script, notebook.variables())
        with allowing(Allowance()):  # The user has not seen which server that version names.
            self.write(earlier, replaces=old.name, on_progress=on_progress)

    def switch(
        self,
        lf: Any,
        on: bool,
        *,
        origin: Origin = "cell",
        on_progress: OnProgress | None = None,
    ) -> None:
        """Switch an LF off or on. One that is off keeps its edges, and has no column of votes.

        Parameters
        ----------
        lf : str, int or LF
            The LF's name, its column in `matrix`, or the LF itself.
        on : bool
            Whether its votes count.
        origin : {"cell", "panel"}, default "cell"
            Panels pass "panel", which marks an edit that Run All must not undo.
        on_progress : callable, optional
            Called with `(done, total)` in place of the progress bar. It may raise to stop the work.
        """
        record = edits.record_of(self._store.state.work, lf)
        if on and record.run is None:
            record = lf_runs.run(
                record, self._store.vote_cache, on_progress, isolated=origin == "panel"
            )

        def change(work: Work) -> Work:
            newest = edits.record_of(work, record.name)
            return edits.with_record(work, replace(newest if newest.run else record, on=bool(on)))

        self._store.commit(change, _checked(origin))

    def drop_restored(self) -> list[str]:
        """Remove the saved LFs whose cells have not run since the Session was opened.

        Returns
        -------
        list of str
            Their names.
        """
        dropped: list[str] = []

        def change(work: Work) -> Work:
            dropped.extend(name for name, record in work.records.items() if record.restored)
            for name in dropped:
                work = edits.without_lf(work, name, "cell")
            return work

        self._store.commit(change)
        return dropped

    def set_gold(
        self,
        row: Hashable,
        label: Label | None,
        *,
        by_position: bool = False,
        chosen: Chosen | None = None,
        origin: Origin = "cell",
    ) -> None:
        """Set one row's true class. It takes the place of what the gold column says.

        Parameters
        ----------
        row : hashable
            A label from the data's index.
        label : class or None
            None makes the row's class unknown.
        by_position : bool, default False
            Take `row` as a position, counted from 0.
        chosen : {"random", "picked", "uncertain"}, optional
            How the row came to be checked. Random rows score the labels and the LFs. Those picked
            by a search or an LF score only the LFs, and those chosen for being uncertain score
            nothing. The model learns from all. By default, as when the row last had gold, or the
            `reason` that `suggest_rows` gave; any other row counts as random.
        origin : {"cell", "panel"}, default "cell"
            Panels pass "panel", which marks an edit that Run All must not undo.
        """
        task, position = self._store.task, self._position(row, by_position)
        wanted = ABSTAIN if label is None else task.classes.position(label)
        if chosen is not None and chosen not in WAYS_CHOSEN:
            raise InputError(f"Expected chosen to be one of {WAYS_CHOSEN}; got {brief(chosen)}")
        entry = entry_at(
            task.table, position, None if label is None else task.classes.names[wanted], chosen
        )

        def change(work: Work) -> Work:
            gold = self._store.offers.recorded(work.gold, entry)
            if wanted == task.given_gold[position]:
                del gold[position]
            return replace(work, gold=gold)

        self._store.commit(change, _checked(origin))

    def undo(self) -> bool:
        """Take back the last edit, whether it came from a cell or a panel.

        Returns
        -------
        bool
            Whether there was an edit to take back.
        """
        return self._store.step(back=True)

    def redo(self) -> bool:
        """Make again the edit that `undo` took back.

        Returns
        -------
        bool
            Whether there was such an edit.
        """
        return self._store.step(back=False)

    @property
    def can_undo(self) -> bool:
        """Whether `undo` has an edit to take back."""
        return bool(self._store.past)

    @property
    def can_redo(self) -> bool:
        """Whether `redo` has an edit to make again."""
        return bool(self._store.future)

    def refresh(self, *, on_progress: OnProgress | None = None) -> None:
        """Run again each LF that uses a value which has changed. Asking for a result does too.

        Parameters
        ----------
        on_progress : callable, optional
            Called with `(done, total)`. With it, LFs run where raising stops them, as in `write`.
        """
        self._fresh(on_progress)

    def allow_servers(self, *urls: str, on_progress: OnProgress | None = None) -> None:
        """Agree to send rows to servers that saved LFs name, and run the LFs that waited for it.

        Adding a `prompt` yourself agrees to its server. Agreement is never saved.

        Parameters
        ----------
        *urls : str
            The servers. By default, all that the Session's LFs name now.
        on_progress : callable, optional
            Called with `(done, total)` in place of the progress bar. It may raise to stop the work.
        """
        servers = self._store.task.table.answers.servers
        servers.allow(urls or servers.named)
        for old in self._store.state.work.records.values():
            if old.refused is not None and old.on:
                self._run_again(old, on_progress)

    def _warn_of_mistakes(self, record: Record, replaced: Record | None) -> None:
        """Warn where an LF that a cell has just added probably does not do what was meant."""
        name, site, added_at = record.name, notebook.call_site(), self._store.added_at
        if (
            replaced is not None
            and replaced.run is not None
            and added_at.get(name) == site
            and (replaced.script != record.script or not replaced.votes.same_as(record.votes))
        ):
            warn(
                f"{name!r} has replaced another LF of that name, which was added just before and "
                "never used. To keep both, give each its own name: @session.lf(name=...).",
                LFWarning,
            )
        added_at[name] = site
        if ambiguity := record.lf.ambiguity(record.votes, self._store.task.classes):
            warn(ambiguity, LFWarning)

    def _run(self, record: Record, old: Record | None, **how: Any) -> Record:
        if old is not None and old.broken is None:
            record = replace(record, run=old.run)
        return lf_runs.run(record, self._store.vote_cache, **how)

    def _drafted(
        self, draft: Draft, replaces: str | None, on_progress: OnProgress | None
    ) -> tuple[Record | None, Record]:
        work = self._store.state.work
        old = None if replaces is None else edits.record_of(work, replaces)
        lf: LF = drafted(draft, old, notebook.variables())
        record = Record(lf, lf.script(), "panel")
        return old, self._run(record, old, on_progress=on_progress, isolated=True)

    def _put(self, record: Record, old: Record | None) -> None:
        def change(work: Work) -> Work:
            if old is None:
                edits.require_free(work, record.name)
            elif old.name in work.records:
                work = edits.renamed(work, old.name, record.name)
            return edits.defined(work, record)

        self._store.commit(change, "panel")


def _flat(items: Any) -> Iterator[Any]:
    for item in items:
        if isinstance(item, list | tuple | Iterator):
            yield from _flat(item)
        else:
            yield item


def _checked(origin: Origin) -> Origin:
    if origin not in ("cell", "panel"):
        raise InputError(f"Expected origin to be 'cell' or 'panel'; got {brief(origin)}")
    return origin
