"""The steps of one fit of the content model, given a fitted label model and whitened views."""

from typing import NamedTuple

import numpy as np

from dp_notebook._runtime.memory import require_memory
from dp_notebook._runtime.progress import OnProgress
from dp_notebook._runtime.threads import one_blas_thread
from dp_notebook.model.content.from_answers import AnswersFit, fit_from_answers
from dp_notebook.model.content.from_gold import Gold, fit_candidates
from dp_notebook.model.content.from_votes import fit_from_votes
from dp_notebook.model.content.gaussians import shift_labels_to_balance
from dp_notebook.model.content.linear import Inputs, Linear
from dp_notebook.model.content.scorer import ContentScorer, ViewWeights, slot_matrix, vote_evidence
from dp_notebook.model.content.stacking import stack
from dp_notebook.model.content.views import Views
from dp_notebook.model.folds import deal_folds
from dp_notebook.model.label_model import LabelModel
from dp_notebook.model.settings import check_balance
from dp_notebook.model.votes.patterns import Patterns

DEFAULT_SAMPLE_ROWS = 50_000
"""More rows than this hardly move a class's mean, and would cost minutes to encode."""

# Arrays of rows by classes that one round of EM holds at once.
_WORKING_ARRAYS = 10


class GoldRows(NamedTuple):
    """Rows with gold, which need not be in the sample. See `Gold`."""

    patterns: Patterns
    coordinates: np.ndarray
    classes: np.ndarray
    sampled_as: np.ndarray


class AskedRows(NamedTuple):
    """Rows on which an LF answered as part of its sample. They need not be in the fit's."""

    lfs: list[int]
    patterns: Patterns
    coordinates: np.ndarray


class ContentFit(NamedTuple):
    scorer: ContentScorer
    held_out: list[tuple[np.ndarray, ContentScorer]]
    """For each fold, a mask of the gold rows and a model that was fitted without their gold."""


@one_blas_thread()
def fit_content(
    label_model: LabelModel,
    patterns: Patterns,
    views: Views,
    name_similarity: np.ndarray | None,
    gold: GoldRows | None,
    report: OnProgress,
    asked: AskedRows | None = None,
) -> ContentFit:
    """`patterns`, `views` and `name_similarity` are of one sample of the rows.

    `label_model` has seen no gold. Its class balance, if one was stated, and its seed apply here.
    """
    n_classes = len(label_model.class_balance_)
    what = f"Fitting {patterns.n_rows:,} rows to {n_classes:,} classes"
    require_memory(8 * _WORKING_ARRAYS * patterns.n_rows * n_classes, what)
    balance = check_balance(label_model.class_balance, n_classes)
    judged = asked.lfs if asked else []
    by_votes = label_model.predict_proba(patterns.without(judged))
    baseline = np.log(by_votes.mean(axis=0) + 1e-12)

    def inputs_of(votes: Patterns, coordinates: np.ndarray) -> Inputs:
        others = votes.without(judged)
        evidence = np.asfortranarray(vote_evidence(label_model, baseline, others))
        inputs = Inputs(coordinates, evidence, slot_matrix(label_model, others)[others.of_row])
        return inputs if answers is None else answers.folded_into(inputs, votes)

    def scorer_of(linear: Linear) -> ContentScorer:
        if balance is not None:
            linear = linear.shifted(shift_labels_to_balance(linear.scores(inputs), balance))
        by_view = tuple(
            ViewWeights(basis.centre, (basis.axes @ linear.content[at].astype("f4")).astype(float))
            for basis, at in zip(views.bases, views.columns, strict=True)
        )
        linear, confusions = (linear, {}) if answers is None else answers.unfolded(linear)
        weights = float(linear.evidence), linear.slots, linear.intercept
        return ContentScorer(label_model, baseline, *weights, by_view, confusions)

    answers: AnswersFit | None = None
    inputs = inputs_of(patterns, views.coordinates)
    report(0, 1)
    gold_free = fit_from_votes(inputs, views, by_votes, name_similarity, balance)
    if asked is not None:
        answered, seed = inputs_of(asked.patterns, asked.coordinates), label_model.random_state
        answers = fit_from_answers(gold_free, views, answered, asked.patterns, judged, seed, report)
        inputs = answers.folded_into(inputs, patterns)
        gold_free = answers.as_votes_fit(inputs)
    if gold is None or not len(gold.classes):
        return ContentFit(scorer_of(gold_free.linear * gold_free.scale), [])
    known = Gold(inputs_of(gold.patterns, gold.coordinates), gold.classes, gold.sampled_as)
    folds = deal_folds(len(gold.classes), label_model.random_state)
    final, blind = stack(
        lambda seen: fit_candidates(gold_free, inputs, views, seen, balance), known, folds, report
    )
    return ContentFit(scorer_of(final), list(zip(folds, map(scorer_of, blind), strict=True)))
