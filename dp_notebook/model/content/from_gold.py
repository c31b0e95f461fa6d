"""Four fits that use gold: two correct the fit from votes, and two start from the gold alone."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from dp_notebook.model.content.from_votes import VOTE_WEIGHT, VotesFit
from dp_notebook.model.content.gaussians import run_em, shift_to_balance
from dp_notebook.model.content.linear import Inputs, Linear, content_scores
from dp_notebook.model.content.logistic import ScaledScores, fit_logistic
from dp_notebook.model.content.views import Views


class _Deviations(NamedTuple):
    """The standard deviations of the priors on a logistic model's weights."""

    content: float
    slots: float
    intercept: float


# The mean and deviation of the multiplier that gold finds for each part of the gold-free scores.
_CONTENT_SCALE, _VOTE_SCALE, _BALANCE_SCALE = (0.35, 0.15), (0.7, 0.3), (0.5, 0.3)
_AS_CORRECTION = _Deviations(1.0, 0.5, 1.0)
# For content, this is scikit-learn's C = 100 on vectors of length 1.
_ALONE = _Deviations(10.0, 2.0, 2.0)
# Calibrated scores times this are about as sharp as EM's, whose labels and means have one balance.
_SHARPNESS = 2.0
# A balance from a little gold is rough. It may tip close calls, but not overrule clear ones.
_MAX_SHIFT = 1.5


class Gold(NamedTuple):
    """The rows whose class is known."""

    inputs: Inputs
    classes: np.ndarray
    sampled_as: np.ndarray
    """Each one's position among the rows of the fit, or -1 if it is not among them."""

    def take(self, rows: np.ndarray) -> "Gold":
        return Gold(self.inputs.take(rows), self.classes[rows], self.sampled_as[rows])


class Candidates(NamedTuple):
    corrected: Linear
    """The gold-free fit, corrected by a logistic model of the gold.

    Where EM fits the rows badly, only this candidate predicts classes that have no gold row.
    """
    semi_supervised_correction: Linear
    """That model, followed by EM on all rows."""
    supervised: Linear
    """A logistic model of the gold alone, in which a vote is a feature with no set meaning."""
    semi_supervised: Linear
    """That model, followed by EM on all rows."""


def fit_candidates(
    gold_free: VotesFit, inputs: Inputs, views: Views, gold: Gold, balance: np.ndarray | None
) -> Candidates:
    """Each keeps to `balance` or, without one, to the balance that its logistic model implies."""
    known = np.full(len(inputs.content), -1)
    known[gold.sampled_as[gold.sampled_as >= 0]] = gold.classes[gold.sampled_as >= 0]

    max_shift = _MAX_SHIFT if balance is None else np.inf

    def balanced_and_refined(logistic: Linear, evidence: Linear) -> tuple[Linear, Linear]:
        scores = logistic.scores(inputs)
        shares = softmax(scores, axis=1).mean(axis=0) + 1e-9 if balance is None else balance
        shift = shift_to_balance(_SHARPNESS * scores, shares)
        start = softmax(_SHARPNESS * scores + shift, axis=1)
        weights, intercept, _ = run_em(
            inputs.content, views.columns, evidence.scores(inputs), start, shares, known, max_shift
        )
        refined = replace(evidence, content=evidence.content + weights, intercept=intercept)
        return logistic.shifted(shift / _SHARPNESS), refined

    targets = np.eye(inputs.evidence.shape[1])[gold.classes]
    alone, _ = _logistic(gold.inputs, targets, views, _ALONE, [])
    correction = corrected_fit(gold_free, views, gold.inputs, targets, len(known))
    return Candidates(
        *balanced_and_refined(*correction),
        *balanced_and_refined(alone, alone.votes_only() * VOTE_WEIGHT),
    )


def parts_of(gold_free: VotesFit, inputs: Inputs, n_rows: int) -> list[ScaledScores]:
    """The gold-free scores in three parts: of content, votes and balance. It saw `n_rows` rows."""
    log_balance = np.log(gold_free.balance + 1 / n_rows)
    weights, offsets = gold_free.linear.content, gold_free.linear.intercept - log_balance
    return [
        ScaledScores(content_scores(inputs.content, weights) + offsets, *_CONTENT_SCALE),
        ScaledScores(inputs.evidence, *_VOTE_SCALE),
        ScaledScores(np.tile(log_balance, (len(inputs.content), 1)), *_BALANCE_SCALE),
    ]


def corrected_fit(
    gold_free: VotesFit,
    views: Views,
    inputs: Inputs,
    targets: np.ndarray,
    n_rows: int,
    noisy: bool = False,
) -> tuple[Linear, Linear]:
    """The corrected scores, and the part of them that EM does not estimate again."""
    log_balance = np.log(gold_free.balance + 1 / n_rows)
    weights, offsets = gold_free.linear.content, gold_free.linear.intercept - log_balance
    given = parts_of(gold_free, inputs, n_rows)
    residual, (by_content, by_votes, by_balance) = _logistic(
        inputs, targets, views, _AS_CORRECTION, given, noisy
    )
    evidence = Linear(residual.content, by_votes, residual.slots, 0 * offsets)
    intercept = residual.intercept + by_content * offsets + by_balance * log_balance
    whole = replace(evidence, content=residual.content + by_content * weights, intercept=intercept)
    return whole, evidence * (VOTE_WEIGHT / _VOTE_SCALE[0])


def _logistic(
    inputs: Inputs,
    targets: np.ndarray,
    views: Views,
    deviations: _Deviations,
    given: list[ScaledScores],
    noisy: bool = False,
) -> tuple[Linear, np.ndarray]:
    content, evidence, slots = inputs
    (n_rows, n_classes), used = evidence.shape, np.unique(slots.indices)
    widths = np.concatenate(
        [
            deviations.content * views.unwhitened,
            [deviations.slots] * len(used),
            [deviations.intercept],
        ]
    )
    X = np.hstack([content, slots[:, used].toarray(), np.ones((n_rows, 1))]) * widths
    if n_rows < X.shape[1]:  # The weights lie in the span of the rows, which is then the smaller.
        span, coordinates = np.linalg.qr(X.T)
        weights, scales = fit_logistic(targets, coordinates.T, given, noisy=noisy)
        weights = span @ weights
    else:
        weights, scales = fit_logistic(targets, X.astype(np.float32), given, noisy=noisy)
    weights = weights * widths[:, None]
    by_slot = np.zeros((slots.shape[1], n_classes))
    by_slot[used] = weights[content.shape[1] : -1]
    return Linear(weights[: content.shape[1]], 0, by_slot, weights[-1]), scales
