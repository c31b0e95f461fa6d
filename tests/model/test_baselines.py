import numpy as np
import pytest

from dp_notebook import IfThenReturn, MajorityVote
from dp_notebook.model import Patterns

L = np.array([[0, 2, 2, -1], [-1, 1, -1, -1], [-1, -1, -1, -1]])


def test_majority_vote_gives_each_class_its_share_of_the_votes():
    expected = [[1 / 3, 0, 2 / 3], [0, 1, 0], [1 / 3] * 3]
    assert MajorityVote(3).fit(L).predict_proba(L) == pytest.approx(np.array(expected))
    assert MajorityVote(3).predict(L).tolist() == [2, 1, -1]


def test_if_then_return_follows_the_first_lf_that_votes():
    assert IfThenReturn(3).predict_proba(L).tolist() == [[1, 0, 0], [0, 1, 0], [1 / 3] * 3]
    assert IfThenReturn(3).predict(Patterns.from_matrix(L, 3)).tolist() == [0, 1, -1]


def test_ties_are_broken_evenly_among_the_tied_by_the_seed_and_the_votes():
    tied = np.random.default_rng(0).permuted(np.tile([0, 2] + [-1] * 38, (2000, 1)), axis=1)
    labels = MajorityVote(3).predict(tied)
    assert np.bincount(labels) / 2000 == pytest.approx([0.5, 0, 0.5], abs=0.06)
    assert (MajorityVote(3).predict(tied[::-1])[::-1] == labels).all()
    assert (MajorityVote(3, random_state=1).predict(tied) != labels).mean() > 0.3
