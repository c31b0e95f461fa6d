"""The current State of a Session: changing it, saving it, undoing, and notifying views."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from dp_notebook.errors import SavedWorkError
from dp_notebook.lf.apply.vote_cache import VoteCache
from dp_notebook.session.content.content_store import ContentStore
from dp_notebook.session.guidance.offers import Offers
from dp_notebook.session.guidance.row_content import RowContent
from dp_notebook.session.guidance.selector import Selector
from dp_notebook.session.lf_runs import run_or_break
from dp_notebook.session.persistence.disk_votes import DiskVotes
from dp_notebook.session.persistence.manual_gold import matched_to_rows
from dp_notebook.session.persistence.session_folder import SessionFolder
from dp_notebook.session.state import SavedModel, State
from dp_notebook.session.task import Task
from dp_notebook.session.work import Origin, Work

if TYPE_CHECKING:
    from dp_notebook.endmodel import EndModel

_UNDO_STEPS = 100


class SessionStore:
    """LFs run and models fit outside its lock, which is held only to save and swap a State."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.vote_cache = VoteCache(task.table, task.classes)
        self.contents = ContentStore(task)
        self.offers = Offers(task)
        self.selector = Selector()
        self.row_content = RowContent(self.offers)
        self.folder: SessionFolder | None = None
        self.saved_model: SavedModel | None = None
        self.end_models: dict[str, EndModel] = {}
        self.panel_edited = False
        self.added_at: dict[str, object] = {}
        """By LF name, the `notebook.call_site` that added it since the last result was read."""
        self.listeners: list[Callable[[], None]] = []
        self.past: deque[Work] = deque(maxlen=_UNDO_STEPS)
        self.future: list[Work] = []
        self._lock = threading.RLock()
        self.state = State(task, Work(), self.contents)
        self.before_edit: State | None = None
        """The State that the last edit, undo or redo replaced."""
        self.last_fitted: State | None = None

    def state_for(self, work: Work, before: State | None = None) -> State:
        return State(
            self.task, work, self.contents, before or self.state, self.saved_model, self._fitted
        )

    def restore(self, work: Work) -> None:
        """Apply the LFs of earlier work to this data, and match its gold to the rows."""
        records = {}
        for name, record in work.records.items():
            record = replace(
                record, run=None, broken=None, refused=None, restored=record.origin == "cell"
            )
            records[name] = run_or_break(record, self.vote_cache) if record.on else record
        gold, unmatched = matched_to_rows(
            [*work.gold.values(), *work.unmatched_gold], self.task.table
        )
        self.state = self.state_for(
            replace(work, records=records, gold=gold, unmatched_gold=unmatched)
        )

    def save_to(self, folder: SessionFolder) -> None:
        """From now on, keep `folder` up to date."""
        self.folder = folder
        self.vote_cache.disk = DiskVotes(folder.path / "cache", self.task.table, self.task.classes)
        self.contents.keep_in(folder.path / "cache")
        self.task.table.answers.keep_in(folder.path)
        self.offers.keep_in(folder.path / "cache")

    def move_to(self, folder: SessionFolder) -> None:
        """Write the present work to a new folder, and go on saving there."""
        with self._lock:
            folder.write(self.task, self.state.work)
            self.save_to(folder)
            self.save_model()
        self.notify()

    def commit(
        self,
        change: Callable[[Work], Work],
        origin: Origin = "cell",
        *,
        undoable: bool = True,
        prepared: State | None = None,
    ) -> None:
        """Apply `change` to the newest work. If it or the saving raises, nothing changes.

        `prepared` is a State whose fit may serve the new one.
        """
        with self._lock:
            old = self.state.work
            work = change(old)
            if work == old and prepared in (None, self.state):
                return
            self._swap(work, prepared)
            self.panel_edited |= origin == "panel"
            if undoable and work.visible() != old.visible():
                self.past.append(old)
                self.future.clear()
        self.notify()

    def step(self, back: bool) -> bool:
        """Undo or redo. Returns whether there was a step to take."""
        source, target = (self.past, self.future) if back else (self.future, self.past)
        with self._lock:
            if not source:
                return False
            old = self.state.work
            self._swap(source[-1])
            source.pop()
            target.append(old)
        self.notify()
        return True

    def _swap(self, work: Work, prepared: State | None = None) -> None:
        state = self.state_for(work, prepared)
        if self.folder is not None:
            self.folder.write(self.task, work)
        if work.visible() != self.state.work.visible():
            self.before_edit = self.state
        self.state = state
        self._fitted(state)  # A fit that outlives the edit must be saved under the new names.

    def save_model(self) -> None:
        with self._lock:
            if self.folder is not None:
                self.folder.write_model(self.state)

    def _fitted(self, state: State) -> None:
        if state.fitted is not None:
            self.last_fitted = state
        # The user did not ask for this write, and the model can be fitted again if it fails.
        with suppress(SavedWorkError):
            self.save_model()

    def notify(self) -> None:
        for listener in list(self.listeners):
            listener()
