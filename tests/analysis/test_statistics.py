import numpy as np
import pytest

import dp_notebook as dp
from dp_notebook.errors import InputError


@pytest.fixture(params=[2, 4])
def votes(request):
    accuracies, coverages = np.linspace(0.6, 0.9, 7), np.linspace(0.05, 0.7, 7)
    return dp.simulate.independent_votes(70_000, accuracies, coverages, n_classes=request.param)


def test_statistics_equal_snorkels(votes):
    labeling = pytest.importorskip("snorkel.labeling", reason="needs the benchmarks extra")
    theirs = labeling.LFAnalysis(votes.L.astype(int))
    session = dp.Session.from_matrix(votes.L, range(votes.gold.max() + 1), gold=votes.gold)
    for ours in (session.summary(), dp.lf_summary(votes.L, votes.gold)):
        np.testing.assert_allclose(ours["coverage"], theirs.lf_coverages())
        np.testing.assert_allclose(ours["overlap"], theirs.lf_overlaps())
        np.testing.assert_allclose(ours["conflict"], theirs.lf_conflicts())
        np.testing.assert_allclose(
            ours["gold_accuracy"], theirs.lf_empirical_accuracies(votes.gold)
        )
    whole = [theirs.label_coverage(), theirs.label_overlap(), theirs.label_conflict()]
    assert session.overview()[["coverage", "overlap", "conflict"]].tolist() == pytest.approx(whole)


def test_pairs_equal_a_count_over_every_row(votes):
    pairs = dp.Session.from_matrix(votes.L, range(votes.gold.max() + 1)).pairs()
    one, other = votes.L[:, :, None], votes.L[:, None, :]
    both = (one >= 0) & (other >= 0)
    np.testing.assert_allclose(pairs["overlap"], both.mean(axis=0).ravel())
    np.testing.assert_allclose(pairs["conflict"], (both & (one != other)).mean(axis=0).ravel())


def test_a_matrix_summary_skips_unknown_gold_and_leaves_the_undefined_missing():
    summary = dp.lf_summary([[1, -1], [1, -1], [0, -1]], gold=[1, -1, -1])
    assert summary["gold_votes"].tolist() == [1, 0]
    np.testing.assert_array_equal(summary["gold_accuracy"], [1, np.nan])


@pytest.mark.parametrize("gold", [[0], ["a", "b"], [0, -2]])
def test_gold_of_the_wrong_shape_or_range_is_refused(gold):
    with pytest.raises(InputError, match="Expected gold"):
        dp.lf_summary([[0], [1]], gold)
