"""Fitting the content factor with no gold: a start from the rows with a vote, and then EM."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, softmax

from dp_notebook.model.content.gaussians import run_em
from dp_notebook.model.content.linear import Inputs, Linear, content_scores
from dp_notebook.model.content.logistic import ScaledScores, fit_logistic
from dp_notebook.model.content.views import Views

VOTE_WEIGHT = 1.5
"""Of the votes' log-odds in EM. The overconfident Gaussians must not overrule good votes."""

# A logistic model of noisy labels is underconfident. From so flat a start, the Gaussians would
# learn whether a row has a keyword, and not its class.
_START_SHARPNESS = 3.0
# The multiplier that calibrates EM's scores on a typical table.
_TYPICAL_SCALE = 0.2
_SCALE_BOUNDS = (0.02, 1.0)


class VotesFit(NamedTuple):
    """The log-scores as EM left them, the multiplier that calibrates them, and their balance."""

    linear: Linear
    scale: float
    balance: np.ndarray


def fit_from_votes(
    inputs: Inputs,
    views: Views,
    by_votes: np.ndarray,
    name_similarity: np.ndarray | None,
    balance: np.ndarray | None,
) -> VotesFit:
    """Two runs of EM: on dense views with the class names, and then on all views without them.

    Words come second because they repeat the LFs' keywords, and so confirm their mistakes.
    `by_votes` are the label model's probabilities. `name_similarity` says, by row and class, how
    near the row's text is to the class's name.
    """
    voted = inputs.voted
    dense = [
        at for at, basis in zip(views.columns, views.bases, strict=True) if not basis.is_sparse
    ]
    leading = dense or views.columns
    names = _name_evidence(name_similarity, by_votes, voted)
    start = np.array(by_votes, order="F")
    if not voted.all():
        features = np.hstack([inputs.content[:, at] * views.unwhitened[at] for at in leading])
        start[~voted] = _guess(features, inputs, by_votes, names)
        if inputs.evidence[~voted].any():  # Votes for sets narrow the guess down.
            odds = start[~voted] * softmax(VOTE_WEIGHT * inputs.evidence[~voted], axis=1)
            start[~voted] = odds / odds.sum(axis=1, keepdims=True)
    evidence = VOTE_WEIGHT * inputs.evidence
    *_, probabilities = run_em(inputs.content, leading, evidence + names, start, balance)
    weights, intercept, probabilities = run_em(
        inputs.content, views.columns, evidence, probabilities, balance
    )
    no_slots = np.zeros((inputs.slots.shape[1], len(intercept)))
    by_content = content_scores(inputs.content, weights) + intercept
    return VotesFit(
        Linear(weights, VOTE_WEIGHT, no_slots, intercept),
        _calibrating_scale(by_content[voted], by_votes[voted]),
        probabilities.mean(axis=0),
    )


def _name_evidence(
    similarity: np.ndarray | None, by_votes: np.ndarray, voted: np.ndarray
) -> np.ndarray:
    """Log-scores from the classes' names, which count as far as they agree with the votes."""
    if similarity is None or not similarity.std() > 0:
        return np.zeros_like(by_votes)
    similarity = (similarity - similarity.mean(axis=0)) / similarity.std()
    if not voted.any():
        return similarity
    shares = np.tile(np.log(by_votes[voted].mean(axis=0) + 1e-9), (voted.sum(), 1))
    given = [ScaledScores(similarity[voted], 0, 2), ScaledScores(shares, 1, 1e-3)]
    return similarity * max(fit_logistic(by_votes[voted], given=given)[1][0], 0)


def _guess(
    features: np.ndarray, inputs: Inputs, by_votes: np.ndarray, names: np.ndarray
) -> np.ndarray:
    """Probabilities for the rows with no vote, from a logistic model of those with one."""
    voted, n_classes = inputs.voted, by_votes.shape[1]
    if not voted.any():
        return softmax(_START_SHARPNESS * names, axis=1)
    length = np.sqrt(np.einsum("ij,ij", features, features) / len(features))
    X = np.column_stack([features / max(length, 1e-9), np.ones(len(features), features.dtype)])
    weights, _ = fit_logistic(by_votes[voted], X[voted])
    scores = log_softmax(content_scores(X[~voted], weights), axis=1) + names[~voted]
    # A class that no vote favours can only be among the silent rows, and needs some to start from.
    unvoted = np.bincount(inputs.evidence[voted].argmax(axis=1), minlength=n_classes) == 0
    guess = np.full(scores.shape, 1 / (n_classes - 1))
    left = 1 - unvoted.sum() / (n_classes - 1)
    guess[:, ~unvoted] = left * softmax(_START_SHARPNESS * scores[:, ~unvoted], axis=1)
    return guess


def _calibrating_scale(by_content: np.ndarray, by_votes: np.ndarray) -> float:
    """The geometric mean of the typical scale and the one under which content predicts the votes.

    The second alone is too low where the votes are much noisier than the content.
    """
    if not len(by_votes):
        return _TYPICAL_SCALE
    fitted = fit_logistic(by_votes, given=[ScaledScores(by_content, _TYPICAL_SCALE, 1)])[1][0]
    return float(np.sqrt(_TYPICAL_SCALE * np.clip(fitted, *_SCALE_BOUNDS)))
