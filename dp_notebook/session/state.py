"""A Session at one moment: its data, its work, and all that follows from them."""

import hashlib
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from dp_notebook._runtime.lazy import lazy
from dp_notebook._runtime.progress import OnProgress, progress_bar, step_of
from dp_notebook.analysis.labels import label_table
from dp_notebook.analysis.statistics import GoldCounts, summary_table
from dp_notebook.analysis.tally import Tally
from dp_notebook.errors import InputError
from dp_notebook.lf.apply.applier import apply_lf
from dp_notebook.lf.apply.table import Table
from dp_notebook.lf.apply.votes import Votes
from dp_notebook.lf.base import LF
from dp_notebook.lf.classes import ABSTAIN
from dp_notebook.model import LabelModel
from dp_notebook.session.content.content_store import ContentStore
from dp_notebook.session.fit import Fit, Scores, fit_with_gold
from dp_notebook.session.settings import CONTENT_SETTINGS, SESSION_SETTINGS
from dp_notebook.session.task import Task
from dp_notebook.session.work import Work

if TYPE_CHECKING:  # These import scikit-learn, which a Session without content need not wait for.
    from dp_notebook.pipeline.labeler import Labeler
    from dp_notebook.pipeline.table_content import ContentSettings


class SavedModel(NamedTuple):
    """A model with digests of the work and of the votes that it was fitted to."""

    model: LabelModel
    work_digest: str
    votes_digest: str | None
    """None to use it on any rows."""
    labeler: "Labeler | None" = None
    """The rest of the model, if it reads content."""


class State:
    """Immutable, so any thread may read or fit one with no lock, and none sees half an edit.

    Results are computed on first use. Those that an edit leaves true pass to the next State.
    """

    def __init__(
        self,
        task: Task,
        work: Work,
        contents: ContentStore,
        before: "State | None" = None,
        saved_model: SavedModel | None = None,
        on_fitted: Callable[["State"], None] | None = None,
    ) -> None:
        self.task = task
        self.table = task.table
        self.classes = task.classes
        self.work = work
        self.contents = contents
        self.active = tuple(record for record in work.records.values() if record.active)
        """The LFs whose votes count, in the order of the matrix's columns."""
        self.names = [record.name for record in self.active]
        self.columns = {name: column for column, name in enumerate(self.names)}
        self.edges = tuple(
            edge
            for edge in work.edges
            if edge.first in self.columns and edge.second in self.columns
        )
        """The dependencies between active LFs, in the order of the model's `edge_strengths_`."""
        self.uses_gold = bool(work.settings.get("use_gold"))
        self._saved_model = saved_model
        self._on_fitted = on_fitted
        votes = tuple(record.votes for record in self.active)
        self.tally: Tally = Tally(votes, len(self.table), len(self.classes), task.random_state)
        # States with the same model inputs share these lists, so any of them may add the fit.
        self._fits: list[Fit] = []
        self._gold_free: list[LabelModel] = []
        self._previews: dict[ContentSettings, State] = {}
        if before is not None and before.tally.columns == votes:
            self.tally = before.tally
            if before.unfitted().get_params() == self.unfitted().get_params():
                self._gold_free = before._gold_free
            if self.fits_like(before):
                self._fits = before._fits

    def fits_like(self, other: "State") -> bool:
        """Whether one fit serves both States."""
        return self.tally is other.tally and self._model_inputs == other._model_inputs

    @lazy
    def _model_inputs(self) -> object:
        gold = self.work.gold if self.uses_gold else None
        content = [self.work.settings.get(name) for name in CONTENT_SETTINGS]
        return self.unfitted().get_params(), gold, self._saved_model, content

    @lazy
    def content_settings(self) -> "ContentSettings | None":
        """None unless the model reads content."""
        return self.contents.settings(self.work.settings) if self.reads_content else None

    @property
    def reads_content(self) -> bool:
        return "content" in self.work.settings

    def preview(self) -> "State":
        """This State or, while rows wait for the encoder, one that fits what there is so far."""
        if self.fitted or not self.reads_content or self.uses_saved_model:
            return self
        try:
            wanted = self.content_settings
        except InputError:  # The fit will say why.
            return self
        assert wanted is not None
        available = self.contents.preview(wanted)
        if available == wanted:
            return self
        if available not in self._previews:
            state = State(self.task, self.work, self.contents)
            state.tally, state._gold_free = self.tally, self._gold_free
            state.content_settings = available
            self._previews = {available: state}
            return state
        return self._previews[available]

    def forget_failed_fit(self) -> None:
        """If the encoder was unavailable, have the next fit try it again."""
        self.contents.forget_failures()
        if self.fitted and self.fitted.lacks_encoder:
            self._fits = []

    @lazy
    def gold(self) -> np.ndarray:
        """Each row's gold as a position, or -1: the column's, under what was set by hand."""
        gold = self.task.given_gold.copy()
        for position, entry in self.work.gold.items():
            gold[position] = ABSTAIN if entry.label is None else self.classes.position(entry.label)
        return gold

    @lazy
    def scored_gold(self) -> np.ndarray:
        """The gold that stands for all rows, and so may score the labels."""
        return self._gold_without(("picked", "uncertain"))

    @lazy
    def lf_gold(self) -> np.ndarray:
        """The gold that scores LFs. Picking rows from an LF's own is the quick way to score it."""
        return self._gold_without(("uncertain",))

    def scores(self, fit: Fit) -> Scores:
        """The headline scores. Only gold whose `chosen` is known adds its in-sample gain."""
        known = [at for at, entry in self.work.gold.items() if entry.chosen is not None]
        checked = np.full_like(self.gold, ABSTAIN)
        checked[known] = self.gold[known]
        return fit.scores(self.scored_gold)._replace(in_sample_gain=fit.in_sample_gain(checked))

    def _gold_without(self, ways_chosen: tuple[str, ...]) -> np.ndarray:
        left_out = [at for at, entry in self.work.gold.items() if entry.chosen in ways_chosen]
        if not left_out or (self.gold != ABSTAIN).all():
            return self.gold
        gold = self.gold.copy()
        gold[left_out] = ABSTAIN
        return gold

    @lazy
    def on_gold(self) -> GoldCounts:
        return self.tally.on_gold(self.lf_gold)

    def variant(self, work: Work) -> "State":
        """What other LFs or gold would give on the same features. No fit is loaded or saved."""
        state = State(self.task, work, self.contents, self)
        state.content_settings = self.content_settings
        return state

    def unfitted(self) -> LabelModel:
        """A new model with this work's settings and edges."""
        settings: dict[str, Any] = {"random_state": self.task.random_state, **self.work.settings}
        for name in SESSION_SETTINGS:
            settings.pop(name, None)
        if priors := settings.get("accuracy_priors"):
            column_of = self.columns
            settings["accuracy_priors"] = {
                column_of[name]: prior for name, prior in priors.items() if name in column_of
            }
        edges = [
            edge.between(self.columns[edge.first], self.columns[edge.second]) for edge in self.edges
        ]
        return LabelModel(len(self.classes), dependencies=edges, **settings)

    @property
    def fitted(self) -> Fit | None:
        """The fit if it has been made. Never waits."""
        return self._fits[0] if self._fits else None

    def fit(self, on_progress: OnProgress | None = None) -> Fit:
        """The fit, made now if need be."""
        if not self._fits:
            with progress_bar("Fitting", on_progress) as report:
                self._fits.append(self._new_fit(report))
            if self._on_fitted is not None:
                self._on_fitted(self)
        self.contents.warn_once(self._fits[0].problems)
        return self._fits[0]

    def _new_fit(self, report: OnProgress) -> Fit:
        saved, model = self._saved_model, None
        if saved is not None and saved.work_digest == self.work_digest:
            if saved.votes_digest is None:
                return self._saved_fit(saved, report)
            model = saved.model if saved.votes_digest == self.votes_digest else None
        if self.content_settings is not None:
            from dp_notebook.session.content.content_fit import fit_with_content

            content = self.contents.content(self.content_settings, report)
            model = model or self.fit_without_gold(report)
            return fit_with_content(content, model, self.tally, self.gold, self.uses_gold, report)
        if self.uses_gold:
            return fit_with_gold(self.unfitted(), self.tally, self.gold, report, model)
        return Fit(model or self.fit_without_gold(report), self.tally)

    def _saved_fit(self, saved: SavedModel, report: OnProgress) -> Fit:
        if saved.labeler is None:
            return Fit(saved.model, self.tally)
        from dp_notebook.session.content.content_fit import ContentFit

        return ContentFit.of_saved(saved.labeler, self.table, self.tally, report)

    def fit_without_gold(self, report: OnProgress) -> LabelModel:
        if not self._gold_free:
            self._gold_free.append(self.unfitted().fit(self.tally.patterns, on_progress=report))
        return self._gold_free[0]

    @property
    def uses_saved_model(self) -> bool:
        """Whether its labels come from a model that was fitted on other rows."""
        saved = self._saved_model
        return saved is not None and saved[1:3] == (self.work_digest, None)

    @lazy
    def work_digest(self) -> str:
        """Of all that the model depends on, the rows aside. Part of the saved format."""
        inputs = [
            self.classes.names,
            [(record.name, record.script.text) for record in self.active],
            [(edge.kind, edge.first, edge.second) for edge in self.edges],
            dict(self.work.settings),
        ]
        return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()

    @lazy
    def votes_digest(self) -> str:
        gold = self.gold.tobytes() if self.uses_gold else b""
        return hashlib.sha256(
            f"{self.tally.digest} {self.task.random_state}".encode() + gold
        ).hexdigest()

    def statistics(self) -> pd.DataFrame:
        """The columns of `summary` that need no fit."""
        table = summary_table(self.names, len(self.table), self.tally.counts, self.on_gold)
        table.insert(4, "errors", np.array([len(r.votes.failed_rows) for r in self.active], int))
        return table

    def summary(self) -> pd.DataFrame:
        table, model = self.statistics(), self.fit().model
        low, high = np.reshape(model.accuracy_intervals_, (-1, 2)).T
        learned = {"learned_accuracy": model.accuracies_, "learned_low": low, "learned_high": high}
        return table.assign(
            **{k: np.where(table["votes"] > 0, v, np.nan) for k, v in learned.items()}
        )

    def labels(self, fill: int | bool = False, keep_gold: bool = False) -> pd.DataFrame:
        index, predictions = self.table.frame.index, self.fit().predictions
        if keep_gold:
            predictions = predictions.with_known(self.gold)
        return label_table(index, self.classes, predictions, self.tally.patterns, fill)

    def table_of(self, frame: pd.DataFrame) -> Table:
        """New rows, as this Session's LFs would see them."""
        return Table(
            frame, text=self.table.text, gold=self.task.gold_column, answers=self.table.answers
        )

    def lfs_for_other_rows(self) -> list[LF]:
        return [record.lf.for_other_rows(record.votes) for record in self.active]

    def tally_on(self, table: Table, on_progress: OnProgress | None = None) -> Tally:
        """Run the active LFs on new rows."""
        votes: list[Votes] = []
        n_rows = len(table)
        lfs = self.lfs_for_other_rows()
        with progress_bar("Running LFs", on_progress) as report:
            for step, lf in enumerate(lfs):
                advance = step_of(report, step, len(lfs))
                votes.append(apply_lf(lf, table, self.classes, advance))
                advance(n_rows, n_rows)
        return Tally(votes, n_rows, len(self.classes), self.task.random_state)
