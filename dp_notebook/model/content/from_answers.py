"""Correcting the fit from votes by a model's answers on a sample, whose mistakes are learned."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from dp_notebook._runtime.progress import OnProgress
from dp_notebook.model.content.confusion import Answers, Confusion, fit_confusion, prior_counts
from dp_notebook.model.content.from_gold import corrected_fit, parts_of
from dp_notebook.model.content.from_votes import VOTE_WEIGHT, VotesFit
from dp_notebook.model.content.linear import Inputs, Linear
from dp_notebook.model.content.logistic import ScaledScores
from dp_notebook.model.content.views import Views
from dp_notebook.model.folds import deal_folds
from dp_notebook.model.votes.patterns import Patterns

_TYPICAL_SCALE = 0.3
# The mean and deviation of the multiplier that calibrates EM's scores, and corrected scores.
_UNCORRECTED_SCALE, _CORRECTED_SCALE = (_TYPICAL_SCALE, 0.15), (1.0, 0.3)
_OFFSET_DEVIATION = 1.0
# As with gold, it takes odds of 20 to 1 on held-out answers to set aside what the LFs say.
_LOG_PRIOR_ODDS = -3.0


class AnswersFit(NamedTuple):
    """For the steps that follow, all that it makes of votes and answers is folded into `evidence`.

    They can then treat it as a fit from votes, and gold can correct it in turn.
    """

    linear: Linear
    """Calibrated. It leaves out each row's own answers, which `confusions` score."""
    confusions: dict[int, Confusion]

    def folded_into(self, inputs: Inputs, patterns: Patterns) -> Inputs:
        own = answer_scores(self.confusions, patterns, inputs.evidence.shape[1])
        scores = self.linear.votes_only().scores(inputs) + own
        return inputs._replace(evidence=scores / (_TYPICAL_SCALE * VOTE_WEIGHT))

    def as_votes_fit(self, folded: Inputs) -> VotesFit:
        sharp = self.linear * (1 / _TYPICAL_SCALE)
        sharp = replace(sharp, evidence=VOTE_WEIGHT, slots=0 * sharp.slots)
        balance = softmax(_TYPICAL_SCALE * sharp.scores(folded), axis=1).mean(axis=0)
        return VotesFit(sharp, _TYPICAL_SCALE, balance)

    def unfolded(self, later: Linear) -> tuple[Linear, dict[int, Confusion]]:
        """The same scores as weights on the inputs before folding, and on the answers."""
        share = later.evidence / (_TYPICAL_SCALE * VOTE_WEIGHT)
        linear = replace(later, evidence=0.0) + self.linear.votes_only() * share
        scaled = {lf: c._replace(scores=share * c.scores) for lf, c in self.confusions.items()}
        return linear, scaled


def judged_lfs(patterns: Patterns, n_classes: int) -> list[int]:
    """The LFs that answered on a sample, if the other LFs say enough to judge them by.

    If those say too little, the answers are the better start, and count as ordinary votes.
    """
    lfs = sorted(lf for lf, rows in patterns.asked.items() if len(rows))
    if not lfs:
        return []
    others = patterns.without(lfs)
    n_named, n_voted = len(np.unique(others.votes)), others.counts[others.n_votes > 0].sum()
    n_asked = max(len(patterns.asked[lf]) for lf in lfs)
    return lfs if 2 * n_named > n_classes and n_voted >= min(n_asked, patterns.n_rows / 10) else []


def fit_from_answers(
    gold_free: VotesFit,
    views: Views,
    inputs: Inputs,
    patterns: Patterns,
    lfs: list[int],
    seed: int,
    report: OnProgress,
) -> AnswersFit:
    """`inputs` and `patterns` are of the rows with an answer. `inputs` leaves out the `lfs`."""
    n_rows, n_classes = inputs.evidence.shape
    answers = {lf: Answers.of(patterns, lf, n_classes) for lf in lfs}
    uncorrected = gold_free.linear.scores(inputs)
    priors = {lf: prior_counts(answers[lf], uncorrected.argmax(axis=1)) for lf in lfs}
    # The confusions come first, against a model with few parameters. A logistic model of the
    # content could fit any answers, and would find no mistakes in them.
    parts = parts_of(gold_free, inputs, len(views.coordinates))
    confusions = {
        lf: fit_confusion(answers[lf], priors[lf], parts, _OFFSET_DEVIATION)[0] for lf in lfs
    }
    likelihoods = softmax(answer_scores(confusions, patterns, n_classes), axis=1)

    def fitted_on(rows: np.ndarray) -> Linear:
        seen, n_fitted = inputs.take(rows), len(views.coordinates)
        return corrected_fit(gold_free, views, seen, likelihoods[rows], n_fitted, noisy=True)[0]

    held_out, folds = np.zeros((n_rows, n_classes)), deal_folds(n_rows, seed)
    for done, fold in enumerate(folds):
        report(done, len(folds) + 1)
        held_out[fold] = fitted_on(~fold).scores(inputs.take(fold))
    rivals = (
        ScaledScores(uncorrected, *_UNCORRECTED_SCALE),
        ScaledScores(held_out, *_CORRECTED_SCALE),
    )
    before, after = (
        sum(fit_confusion(answers[lf], priors[lf], [scores], 0)[1] for lf in lfs)
        for scores in rivals
    )
    weight = float(expit(before - after + _LOG_PRIOR_ODDS))
    kept = gold_free.linear * ((1 - weight) * _TYPICAL_SCALE)
    return AnswersFit(kept + fitted_on(np.ones(n_rows, bool)) * weight, confusions)


def answer_scores(
    confusions: Mapping[int, Confusion], patterns: Patterns, n_classes: int
) -> np.ndarray:
    """By row and class, the log-likelihood of the row's own answers."""
    scores = np.zeros((patterns.n_rows, n_classes))
    for lf, confusion in confusions.items():
        scores += confusion.scores_of(patterns, lf)
    return scores
