"""Weighing the candidate fits by how well each predicts gold that it did not see."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import log_softmax, softmax

from dp_notebook._runtime.progress import OnProgress
from dp_notebook.model.content.from_gold import Candidates, Gold
from dp_notebook.model.content.linear import Linear
from dp_notebook.model.content.logistic import ScaledScores, fit_logistic

# For each of `Candidates`: its log prior, and the mean and deviation of its calibrating scale.
# The prior odds of `semi_supervised_correction` against each other candidate are 20 to 1.
_PRIORS = ((-3.0, 1.0, 0.3), (0.0, 0.3, 0.15), (-3.0, 1.0, 0.3), (-3.0, 0.3, 0.15))
# Multiplies the held-out log-likelihood. Every candidate is misspecified, so an untempered
# posterior would put nearly all its weight on one of them after a few gold rows.
_TEMPERING = 0.5
# A scale of 0 would erase the labels, and one below it would invert them.
_LEAST_SCALE = 0.01


def stack(
    fit: Callable[[Gold], Candidates], gold: Gold, folds: Sequence[np.ndarray], report: OnProgress
) -> tuple[Linear, list[Linear]]:
    """The calibrated model from all the gold, and one for each fold that is fitted without it.

    `folds` are masks of the gold rows. A fold's candidates are weighed by the other folds'
    held-out scores, so one round of fits both weighs the candidates and scores the result.
    """
    held_out = np.empty((len(_PRIORS), *gold.inputs.evidence.shape))
    by_fold = []
    for done, fold in enumerate(folds):
        report(done, len(folds) + 1)
        by_fold.append(fit(gold.take(~fold)))
        held_out[:, fold] = [each.scores(gold.inputs.take(fold)) for each in by_fold[-1]]
    report(len(folds), len(folds) + 1)
    blind = [
        _averaged(candidates, held_out[:, ~fold], gold.classes[~fold])
        for candidates, fold in zip(by_fold, folds, strict=True)
    ]
    return _averaged(fit(gold), held_out, gold.classes), blind


def _averaged(candidates: Candidates, held_out: np.ndarray, classes: np.ndarray) -> Linear:
    """The mean of the candidates' calibrated scores, weighted by their posterior probabilities."""
    targets = np.eye(held_out.shape[2])[classes]
    scales, log_posteriors = [], []
    for scores, (log_prior, mean, deviation) in zip(held_out, _PRIORS, strict=True):
        found = fit_logistic(targets, given=[ScaledScores(scores, mean, deviation)])[1][0]
        scales.append(scale := max(found, _LEAST_SCALE))
        likelihood = (targets * log_softmax(scale * scores, axis=1)).sum()
        scale_penalty = ((scale - mean) / deviation) ** 2 / 2
        log_posteriors.append(log_prior + _TEMPERING * (likelihood - scale_penalty))
    weights = softmax(log_posteriors) * scales
    first, *others = (each * weight for each, weight in zip(candidates, weights, strict=True))
    return sum(others, first)
