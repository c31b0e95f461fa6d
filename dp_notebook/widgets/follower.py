"""Keeps the panels' two synced fields up to date with a session, in the background."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from dp_notebook.errors import StoppedError
from dp_notebook.widgets import header
from dp_notebook.widgets.requests import Json, failure_of, jsonable

if TYPE_CHECKING:
    from dp_notebook.session import Session


class _Chore:
    """Runs `work` on a thread after each call. Calls made meanwhile cause just one more run."""

    def __init__(self, work: Callable[[], None], on_error: Callable[[Exception], None]) -> None:
        self._work = work
        self._on_error = on_error
        self._lock = threading.Lock()
        self._wanted = self._running = False

    def __call__(self) -> None:
        with self._lock:
            self._wanted = True
            if not self._running:
                threading.Thread(target=self._run, daemon=True).start()
                self._running = True

    def _run(self) -> None:
        while self._take():
            try:
                self._work()
            except Exception as error:  # Raised from a thread, it would show nowhere.
                self._on_error(error)

    def _take(self) -> bool:
        with self._lock:
            self._running, self._wanted = self._wanted, False
            return self._running


class Follower:
    """Counting and fitting have a thread each, so that the tables never wait for a fit."""

    def __init__(self, session: Session, publish: Callable[[str, Json], None]) -> None:
        self._session = session
        self._publish = publish
        self._counted = (session.state, 0)
        """The newest State that the panels know of, and its version."""
        self._totals_before: Json | None = None
        self._totals_fitted: Json | None = None
        """Scores can only move from one fit to the next, so totals are compared alike."""
        self._fit = header.NO_FIT
        self._refit = _Chore(self._publish_fit, self._publish_failure)
        publish("fit", self._fit)
        session.subscribe(_Chore(self._publish_overview, self._publish_failure))
        self._publish_overview()

    def _publish_overview(self) -> None:
        state, (known, version) = self._session.state, self._counted
        if state is not known:
            self._totals_before = self._totals_fitted or header.totals(known)
            version += 1
        overview = header.overview(self._session, state)
        self._publish(
            "overview", jsonable(overview | {"version": version, "before": self._totals_before})
        )
        self._counted = (state, version)
        self._refit()

    def _publish_fit(self) -> None:
        state, version = self._counted
        if version == self._fit["version"] and self._fit["failure"] is None:
            return

        def stop_if_outdated(done: int, total: int) -> None:
            newest = self._session.state
            if newest.tally is not state.tally or newest.edges != state.edges:
                raise StoppedError

        try:
            fit = header.learned(state, state.fit(stop_if_outdated))
        except StoppedError:
            return  # The edit that outdated it has asked for the next.
        self._totals_fitted = header.totals(state)
        self._fit = jsonable(fit | {"version": version, "before": self._fit["scores"]})
        self._publish("fit", self._fit)

    def _publish_failure(self, error: Exception) -> None:
        failure = {"version": self._counted[1], "failure": failure_of(error)["message"]}
        self._fit = jsonable(header.NO_FIT | failure)
        self._publish("fit", self._fit)
