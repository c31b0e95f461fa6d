"""A fitted label model, with what it says of a Session's rows and how it scores on gold."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dp_notebook._runtime.lazy import lazy
from dp_notebook._runtime.progress import OnProgress, step_of
from dp_notebook.analysis.statistics import share, wilson_interval
from dp_notebook.analysis.tally import Tally
from dp_notebook.lf.apply.table import Table
from dp_notebook.model import LabelModel
from dp_notebook.model.estimator import predictions_of
from dp_notebook.model.folds import FOLDS, deal_folds
from dp_notebook.model.predictions import Predictions

if TYPE_CHECKING:
    from dp_notebook.pipeline.labeler import Labeler


class OnGold(NamedTuple):
    """The model's answers for the rows that have gold, none from a fit that saw the row's gold."""

    positions: np.ndarray
    gold: np.ndarray
    probabilities: np.ndarray
    labels: np.ndarray
    """-1 where the model gives none."""

    def confusion(self) -> np.ndarray:
        """Counts by gold class and label. The last column is for rows with no label."""
        n_classes = self.probabilities.shape[1]
        cells = self.gold.astype(np.int64) * (n_classes + 1) + self.labels % (n_classes + 1)
        return np.bincount(cells, minlength=n_classes * (n_classes + 1)).reshape(n_classes, -1)


class Scores(NamedTuple):
    """Counts of gold rows. `model_right` and `majority_right` are among those that have a vote."""

    gold_rows: int
    right: int
    voted: int
    model_right: int
    majority_right: int
    in_sample_gain: float = 0
    """See `Fit.in_sample_gain`."""

    @property
    def accuracy(self) -> float:
        """On all rows. A row with no label is not right."""
        return self._corrected(share(self.right, self.gold_rows))

    @property
    def interval(self) -> tuple[float, float]:
        low, high = wilson_interval(self.right, self.gold_rows)
        return self._corrected(low), self._corrected(high)

    def _corrected(self, held_out: float | np.ndarray) -> float:
        return float(np.clip(held_out + self.in_sample_gain, 0, 1))

    @property
    def coverage(self) -> float:
        return float(share(self.voted, self.gold_rows))

    @property
    def model_accuracy(self) -> float:
        return float(share(self.model_right, self.voted))

    @property
    def majority_accuracy(self) -> float:
        return float(share(self.majority_right, self.voted))


class Shares(NamedTuple):
    """The parts of one row's log-scores, with classes on the last axis."""

    balance: np.ndarray
    by_lf: np.ndarray
    by_edge: np.ndarray
    content: np.ndarray | None = None


class Fit:
    """A model of the votes alone.

    If gold joined the fit, `folds` has some gold rows each and a fit that did not see their gold.
    Those fits stand in for this one in every score.
    """

    labeler: "Labeler | None" = None
    """What reads the rows' content, if anything does. Every row then has a label."""
    problems: Sequence[tuple[str, str]] = ()
    """The kind and the text of each thing to be said about how the rows were read."""

    def __init__(
        self, model: LabelModel, tally: Tally, folds: Sequence[tuple[np.ndarray, "Fit"]] = ()
    ) -> None:
        self.model = model
        self.folds = folds
        self._tally = tally

    @property
    def lacks_encoder(self) -> bool:
        """Whether it had to do without the encoder that was asked for."""
        return any(kind == "no_encoder" for kind, _ in self.problems)

    @lazy
    def predictions(self) -> Predictions:
        """For the Session's rows."""
        return self.predict_rows(None)

    def predict_rows(self, positions: np.ndarray | None) -> Predictions:
        """For some of the Session's rows, or with None for all. Nothing is kept."""
        patterns = self._tally.patterns
        return predictions_of(
            self.model, patterns if positions is None else patterns.of_rows(positions)
        )

    def predict(self, table: Table, tally: Tally, on_progress: OnProgress | None) -> Predictions:
        """For new rows, on which the LFs have voted."""
        return predictions_of(self.model, tally.patterns)

    def explain(self, position: int) -> Shares:
        return Shares(*self.model._explain_row(self._tally.patterns.of_rows(np.array([position]))))

    def nearest(self, position: int, count: int) -> np.ndarray:
        """The rows whose content is most like this one's, if the model reads content."""
        return np.empty(0, np.intp)

    @lazy
    def _held_out(self) -> list[tuple[np.ndarray, Predictions]]:
        return [
            (positions, held_out_fit.predict_rows(positions))
            for positions, held_out_fit in self.folds
        ]

    def on_gold(self, gold: np.ndarray) -> OnGold:
        """`gold` may be more or less than what joined the fit."""
        positions = np.flatnonzero(gold >= 0)
        probabilities = self.predictions.probabilities(positions)
        labels = self.predictions.labels(positions)
        for hidden, answers in self._held_out:
            wanted = gold[hidden] >= 0
            at = np.searchsorted(positions, hidden[wanted])
            probabilities[at], labels[at] = answers.probabilities(wanted), answers.labels(wanted)
        return OnGold(positions, gold[positions], probabilities, labels)

    def scored_labels(self, gold: np.ndarray) -> np.ndarray:
        """Every row's label, with the answers of `on_gold` for the rows that have gold."""
        labels, answers = self.predictions.labels(), self.on_gold(gold)
        labels[answers.positions] = answers.labels
        return labels

    def in_sample_gain(self, gold: np.ndarray) -> float:
        """Gold rows right in sample, minus those right when held out, as a share of all rows.

        Cross-validation treats every row as unseen, so it is too low by this much.
        """
        answers = self.on_gold(gold)
        seen = np.count_nonzero(self.predictions.labels(answers.positions) == answers.gold)
        return float(seen - np.count_nonzero(answers.labels == answers.gold)) / max(len(gold), 1)

    def scores(self, gold: np.ndarray) -> Scores:
        answers = self.on_gold(gold)
        majority, right = self._tally.majority[answers.positions], answers.labels == answers.gold
        masks = (right, majority >= 0, right & (majority >= 0), majority == answers.gold)
        return Scores(len(answers.gold), *(int(np.count_nonzero(mask)) for mask in masks))


def fit_with_gold(
    unfitted: LabelModel,
    tally: Tally,
    gold: np.ndarray,
    on_progress: OnProgress,
    fitted: LabelModel | None = None,
) -> Fit:
    """Fit with all the gold, unless `fitted` has been, and again without each fold to score it."""

    def fit_on(seen: np.ndarray, step: int) -> LabelModel:
        report = step_of(on_progress, step, FOLDS + 1)
        return LabelModel(**unfitted.get_params()).fit(tally.patterns, seen, on_progress=report)

    model, positions, folds = fitted or fit_on(gold, 0), np.flatnonzero(gold >= 0), []
    for step, fold in enumerate(deal_folds(len(positions), unfitted.random_state), 1):
        seen = gold.copy()
        seen[positions[fold]] = -1
        folds.append((positions[fold], Fit(fit_on(seen, step), tally)))
    return Fit(model, tally, folds)
