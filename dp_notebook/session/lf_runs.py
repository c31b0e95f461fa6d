"""Bringing a record's votes up to date with its LF."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dp_notebook._runtime.progress import OnProgress, progress_bar
from dp_notebook.errors import ConsentError, InputError, StoppedError
from dp_notebook.lf.apply.vote_cache import Run, VoteCache
from dp_notebook.lf.apply.votes import Votes
from dp_notebook.lf.source.from_source import SourceLF, UnloadableLF, from_script
from dp_notebook.session.work import Record, Refusal


def run(
    record: Record,
    cache: VoteCache,
    on_progress: OnProgress | None = None,
    isolated: bool = False,
) -> Record:
    """The record with its votes. The LF runs only if it may have changed, and may raise."""
    last = record.run if record.broken is None else None
    with progress_bar(record.name, on_progress) as report:
        done = cache.run(record.lf, report, last=last, isolated=isolated)
    return replace(record, run=done, broken=None, refused=None)


def run_or_break(record: Record, cache: VoteCache, **how: Any) -> Record:
    """`run` for an LF that is in the Session already: if it fails it is kept, as broken."""
    try:
        return run(record, cache, **how)
    except (InputError, StoppedError) as error:
        nothing = Votes.from_dense(np.empty(0, np.int16))
        refused = Refusal(error.cost, error.calls) if isinstance(error, ConsentError) else None
        no_run = Run(nothing, record.lf.fingerprint())
        return replace(record, run=no_run, broken=str(error), refused=refused)


def changed_values(record: Record) -> list[str]:
    """The names of what the LF uses that have changed since it ran."""
    if not record.on or record.run is None or not record.lf.runs_users_code:
        return []
    return record.run.fingerprint.changes(record.lf.fingerprint())


def rerun(record: Record, cache: VoteCache, on_progress: OnProgress | None) -> Record:
    record = replace(record, script=record.lf.script())
    if on_progress is None:
        return run_or_break(record, cache)

    def report(done: int, total: int) -> None:
        try:
            on_progress(done, total)
        except Exception as error:
            stops.append(error)
            raise

    stops: list[Exception] = []
    record = run_or_break(record, cache, on_progress=report, isolated=True)
    if stops:  # Unlike a time limit, the caller's stop does not show that the LF is broken.
        raise stops[0]
    return record


def renamed(old: Record, name: str, cache: VoteCache) -> Record:
    """The record under a new name, which its source shows too if Python allows."""
    lf = old.lf.renamed(name)
    record = replace(old, lf=lf, script=lf.script(), origin="panel", restored=False)
    if old.run is None:
        return record
    if changed_values(old):
        return run_or_break(record, cache)
    if record.source == old.source or not isinstance(lf, SourceLF):
        return record
    return replace(record, run=Run(old.votes, lf.fingerprint()))  # Other source, the same votes.


def loaded(record: Record, notebook: Mapping[str, Any] | None) -> Record:
    """A saved record with a real LF. Only those written in the panel see the notebook."""
    try:
        lf = from_script(record.name, record.script, notebook if record.origin == "panel" else None)
    except InputError as error:
        return replace(record, lf=UnloadableLF(record.name, record.script, str(error)))
    return replace(record, lf=lf, script=lf.script() if isinstance(lf, SourceLF) else record.script)
