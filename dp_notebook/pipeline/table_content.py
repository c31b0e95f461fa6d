"""What the content model learns from a table before it sees a vote, and fits on top of that."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dp_notebook._runtime.lazy import lazy
from dp_notebook._runtime.progress import OnProgress, step_of, unreported
from dp_notebook.errors import DownloadError
from dp_notebook.features.blocks import Encodings
from dp_notebook.features.content import ContentColumns, ContentFeaturizer, encoded
from dp_notebook.features.encoder import Encoder
from dp_notebook.features.language import may_be_english
from dp_notebook.features.pretrained import MULTILINGUAL_ENCODER
from dp_notebook.features.row_keys import row_keys
from dp_notebook.model import LabelModel, Patterns
from dp_notebook.model.content.content_fit import AskedRows, GoldRows, fit_content
from dp_notebook.model.content.from_answers import judged_lfs
from dp_notebook.model.content.sampling import Sample, positions_in, sample_by_key
from dp_notebook.model.content.scorer import ContentScorer, ViewWeights
from dp_notebook.model.content.views import Views
from dp_notebook.pipeline.distillation import distilled
from dp_notebook.pipeline.labeler import Labeler, without_encoder
from dp_notebook.pipeline.row_features import NO_VECTORS, RowFeatures, view_matrices

_LANGUAGE_ROWS = 500
# Each costs six logistic fits at every edit, and more would add little.
_MOST_ASKED_ROWS = 5000


class ContentSettings(NamedTuple):
    columns: tuple[Any, ...]
    text: Any
    encoder: Encoder | None
    n_rows: int
    """The most rows to fit on, and the most distinct texts to encode."""
    seed: int


class Problem(NamedTuple):
    """What the user must be told about how the rows were read."""

    kind: str
    text: str


class SampledTable:
    """A table's sample, and what is to be encoded of it. Nothing is encoded or learned yet."""

    def __init__(
        self, frame: pd.DataFrame, settings: ContentSettings, threshold: int | None = None
    ) -> None:
        """Give `threshold` if `frame` is itself the sample of a larger table."""
        self.frame = frame
        self.settings = settings
        self.keys = row_keys(frame, settings.columns, settings.text, settings.seed)
        sample = sample_by_key(self.keys, settings.n_rows)
        self.sample = sample if threshold is None else Sample(sample.rows, threshold)
        self.rows = frame.iloc[self.sample.rows]
        self.columns = ContentColumns.of(self.rows, settings.columns, settings.text)
        self.encodings = self.columns.encodings(self.rows, settings.encoder)

    def n_encoded(self) -> int:
        """How many of the sample's first rows have their vectors in the cache."""
        rows = self.columns.read(self.rows)
        ready = (block.encoder.n_ready(block.texts(rows)) for block in self.encodings)
        return min(ready, default=len(rows))

    def encode(self, n_rows: int, report: OnProgress) -> None:
        """Put the vectors of the sample's first rows in the cache."""
        encoded(self.columns.read(self.rows.iloc[:n_rows]), self.encodings, report)


class TableContent:
    """The features of every row, and the whitened views of the sample. No edit changes them."""

    def __init__(self, table: SampledTable, classes: Sequence[Any], report: OnProgress) -> None:
        self._table = table
        self.problems: list[Problem] = []
        sample, seed = table.sample, table.settings.seed
        encodings, vectors, self._name_similarity = table.encodings, NO_VECTORS, None
        if encodings:
            positions = np.flatnonzero(table.keys <= np.uint64(sample.threshold))
            try:
                rows = table.columns.read(table.frame.iloc[positions])
                vectors = positions, encoded(rows, encodings, step_of(report, 0, 2))
                sampled = vectors[1][np.searchsorted(positions, sample.rows)]
                self._name_similarity = _name_similarity(sampled, encodings, classes)
                self._check_language(encodings[0])
                report = step_of(report, 1, 2)
            except DownloadError as error:
                encodings, vectors = [], NO_VECTORS
                self.problems.append(Problem("no_encoder", without_encoder(error)))
        self.featurizer, matrices = ContentFeaturizer.learn(
            table.rows, table.columns, encodings, step_of(report, 0, 3)
        )
        if len(sample.rows) == len(table.frame):
            matrices = [X[np.argsort(sample.rows)] for X in matrices]
        else:
            matrices = view_matrices(self.featurizer, table.frame, step_of(report, 1, 3))
        self.features = RowFeatures(matrices, *vectors)
        self._views = Views.learn(self._all_views(sample.rows), seed, step_of(report, 2, 3))

    @property
    def n_sampled(self) -> int:
        return len(self._table.sample.rows)

    def fit(
        self,
        label_model: LabelModel,
        patterns: Patterns,
        gold: np.ndarray | None,
        report: OnProgress,
    ) -> tuple[Labeler, list[tuple[np.ndarray, Labeler]]]:
        """The labeler, and for each fold its gold rows and a labeler blind to their gold."""
        table, known, gold_rows = self._table, np.empty(0, np.intp), None
        if gold is not None and (gold >= 0).any():
            known = np.flatnonzero(gold >= 0)
            known = known[np.argsort(table.keys[known], kind="stable")][: table.settings.n_rows]
            coordinates, sampled_as = self._whitened(known)
            gold_rows = GoldRows(patterns.of_rows(known), coordinates, gold[known], sampled_as)
        sampled = patterns.of_rows(table.sample.rows)
        asked = None
        if lfs := judged_lfs(patterns, len(label_model.class_balance_)):
            rows = np.unique(np.concatenate([patterns.asked[lf] for lf in lfs]))
            rows = rows[np.argsort(table.keys[rows], kind="stable")]
            rows = rows[:: -(-len(rows) // _MOST_ASKED_ROWS)]
            asked = AskedRows(lfs, patterns.of_rows(rows), self._whitened(rows)[0])
        fit = fit_content(
            label_model, sampled, self._views, self._name_similarity, gold_rows, report, asked
        )
        folds = [(known[fold], self._labeler(scorer)) for fold, scorer in fit.held_out]
        return self._labeler(fit.scorer), folds

    def _whitened(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows' coordinates in the views, and their places in the sample or -1."""
        sampled_as = positions_in(self._table.sample.rows, rows, len(self._table.frame))
        coordinates = self._views.coordinates[sampled_as]
        if len(others := rows[sampled_as < 0]):
            coordinates[sampled_as < 0] = self._views.project(self._all_views(others))
        return coordinates, sampled_as

    def coordinates(self, rows: np.ndarray) -> np.ndarray:
        """Dense vectors of length 1, in which like rows lie near each other. Nothing is encoded."""
        return self._coordinates(self.features.take(rows), len(rows))

    def coordinates_of_new(self, frame: pd.DataFrame) -> np.ndarray:
        """The same for rows that are not in the table."""
        matrices = view_matrices(self.featurizer, frame, unreported)
        return self._coordinates(RowFeatures(matrices, *NO_VECTORS), len(frame))

    def _coordinates(self, features: RowFeatures, n_rows: int) -> np.ndarray:
        views = list(features.matrices)
        if self.featurizer.encodings:
            views.append(np.full((n_rows, self.features.vectors.shape[1]), np.nan, np.float32))
            if len(features.encoded):
                views[-1][features.encoded] = features.vectors
        return _units(self._views.project(views) * self._views.unwhitened)

    def _all_views(self, rows: np.ndarray) -> list[Any]:
        features = self.features.take(rows)
        if not self.featurizer.encodings:
            return features.matrices
        if len(features.encoded) == len(rows):
            return [*features.matrices, features.vectors]
        try:
            vectors = self.featurizer.vectors(self._table.frame.iloc[rows], unreported)
        except DownloadError:  # The sample's vectors came from the cache. These count as missing.
            vectors = np.full((len(rows), features.vectors.shape[1]), np.nan)
        return [*features.matrices, vectors]

    def _labeler(self, scorer: ContentScorer) -> Labeler:
        threshold, seed = self._table.sample.threshold, self._table.settings.seed
        return Labeler(self.featurizer, scorer, threshold, seed, partial(self._distil, scorer))

    @lazy
    def _sampled(self) -> RowFeatures:
        return self.features.take(self._table.sample.rows)

    def _distil(self, scorer: ContentScorer) -> ViewWeights | None:
        if not (self.featurizer.encodings and self.featurizer.has_words):
            return None
        return distilled(self._sampled.matrices[0], scorer.views[-1].scores(self._sampled.vectors))

    def _check_language(self, block: Encodings) -> None:
        texts = block.texts(self._table.rows.iloc[:_LANGUAGE_ROWS])
        if block.encoder.is_default and not may_be_english(texts):
            text = (
                f"The column {block.column!r} does not look like English sentences, and the "
                "default encoder knows only English. For another language, fit with "
                f"encoder={MULTILINGUAL_ENCODER!r}."
            )
            self.problems.append(Problem("not_english", text))


def _name_similarity(
    vectors: np.ndarray, encodings: list[Encodings], classes: Sequence[Any]
) -> np.ndarray | None:
    """By row and class, the cosine between the centred vectors of the text and of the name."""
    if not all(isinstance(name, str) for name in classes):
        return None
    names = _centred_units(encodings[0].encoder.encode([n.replace("_", " ") for n in classes]))
    parts = np.hsplit(vectors, len(encodings))
    # In a relation, the name describes what joins the mentions and not the whole sentence.
    spans = [part for part, block in zip(parts, encodings, strict=True) if block.span]
    return np.mean([_centred_units(part) @ names.T for part in spans or parts], axis=0)


def _centred_units(vectors: np.ndarray) -> np.ndarray:
    return _units(vectors - vectors.mean(axis=0))


def _units(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)
