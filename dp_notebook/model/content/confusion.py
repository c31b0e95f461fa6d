"""How an LF that answered on a sample errs, class by class: the chance of each kind of answer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, logsumexp, softmax

from dp_notebook.model.content.logistic import ScaledScores
from dp_notebook.model.votes.patterns import Patterns

# The prior on each class's answers is worth this many, and expects at most this skill.
_PRIOR_ANSWERS, _MOST_SKILL = 15.0, 0.8
# The other LFs err too, so a model's skill is about this much above its agreement with them.
_SKILL_OVER_AGREEMENT = 1.5


class Answers(NamedTuple):
    """One LF's answers. A kind of answer is a mask of the classes that it allows, or of none."""

    rows: np.ndarray
    kinds: np.ndarray
    kind_of_row: np.ndarray

    @classmethod
    def of(cls, patterns: Patterns, lf: int, n_classes: int) -> "Answers":
        votes = patterns.votes_of(lf, n_classes)
        rows = np.union1d(votes.rows, patterns.asked.get(lf, votes.rows))
        masks = np.zeros((len(rows), n_classes), bool)
        masks[np.searchsorted(rows, votes.rows)] = votes.allowed()
        kinds, kind_of_row = np.unique(masks, axis=0, return_inverse=True)
        return cls(rows, kinds, kind_of_row.ravel())


class Confusion(NamedTuple):
    kinds: np.ndarray
    scores: np.ndarray
    """Kinds by classes: the log of the chance of that answer for a row of that class."""

    def scores_of(self, patterns: Patterns, lf: int) -> np.ndarray:
        """By row, centred. They are 0 with no answer, or with a kind that the fit never saw."""
        n_classes = self.kinds.shape[1]
        answers = Answers.of(patterns, lf, n_classes)
        is_kind = (answers.kinds[:, None] == self.kinds).all(axis=2)
        centred = self.scores - self.scores.mean(axis=1, keepdims=True)
        by_row = np.zeros((patterns.n_rows, n_classes))
        by_row[answers.rows] = (is_kind @ centred)[answers.kind_of_row]
        return by_row


def fit_confusion(
    answers: Answers, prior: np.ndarray, given: Sequence[ScaledScores], offset_deviation: float
) -> tuple[Confusion, float]:
    """The most probable confusion, and its negative log-posterior.

    A row's class follows the `given` scores, whose scales and an offset for each class are fitted
    too. Where disagreement fades as those scores get surer, it is theirs; the rest is the LF's.
    """
    n_classes, n_given = len(prior), len(given)
    said = np.eye(prior.shape[1])[answers.kind_of_row]
    scores = np.array([each.scores[answers.rows] for each in given])
    means = np.array([*(each.mean for each in given), *[0.0] * n_classes])
    deviations = np.array([*(each.deviation for each in given), *[offset_deviation] * n_classes])

    def log_classes(standard: np.ndarray) -> np.ndarray:
        values = means + deviations * standard
        return log_softmax(np.tensordot(values[:n_given], scores, 1) + values[n_given:], axis=1)

    def log_confusion(flat: np.ndarray) -> np.ndarray:
        return log_softmax(flat[len(means) :].reshape(prior.shape), axis=1)

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        standard, by_class = flat[: len(means)], log_confusion(flat)
        before = log_classes(standard)
        joint = before + by_class.T[answers.kind_of_row]
        likelihoods = logsumexp(joint, axis=1, keepdims=True)
        after = np.exp(joint - likelihoods)
        errors, counts = np.exp(before) - after, after.T @ said + prior
        slopes = np.append(np.tensordot(scores, errors, 2), errors.sum(axis=0)) * deviations
        by_cell = np.exp(by_class) * counts.sum(axis=1, keepdims=True) - counts
        value = standard @ standard / 2 - likelihoods.sum() - (prior * by_class).sum()
        return value, np.append(slopes + standard, by_cell)

    counts = softmax(log_classes(0 * means), axis=1).T @ said + prior
    found = minimize(loss, np.append(0 * means, np.log(counts)), jac=True, method="L-BFGS-B")
    return Confusion(answers.kinds, log_confusion(found.x).T), found.fun


def prior_counts(answers: Answers, labels: np.ndarray) -> np.ndarray:
    """Classes by kinds, given the other LFs' `labels` for all rows.

    An LF gives a right answer with probability `skill`, estimated from Cohen's kappa, and otherwise
    draws from its marginal distribution of answers.
    A prior that took every LF for skilled would explain one that always gives the same answer
    by all rows being of that class.
    """
    right = answers.kinds.T.copy()
    # Abstaining is how an LF says any class that it has no vote for.
    right[:, right.sum(axis=0) == 0] = (right.sum(axis=1) == 0)[:, None]
    marginal, labels = np.bincount(answers.kind_of_row) / len(answers.rows), labels[answers.rows]
    by_chance = (right[labels] @ marginal).mean()
    kappa = (right[labels, answers.kind_of_row].mean() - by_chance) / max(1 - by_chance, 1e-9)
    skill = np.clip(_SKILL_OVER_AGREEMENT * kappa, 0, _MOST_SKILL)
    if_right = np.where(right.any(axis=1, keepdims=True), right * marginal, marginal)
    if_right /= if_right.sum(axis=1, keepdims=True)
    return _PRIOR_ANSWERS * (skill * if_right + (1 - skill) * marginal)
