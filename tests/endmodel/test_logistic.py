import numpy as np
import pytest
from scipy import sparse
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from dp_notebook import NoiseAwareLogisticRegression
from dp_notebook.errors import InputError, StoppedError


def problem(n_classes, n_rows=200):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n_rows, 5))
    return X, softmax(X @ rng.normal(size=(5, n_classes)) + np.arange(n_classes), axis=1)


class TargetCalledY(NoiseAwareLogisticRegression):
    """The checks pass the target by name. Pipelines and searches pass it by position."""

    def fit(self, X, y, sample_weight=None):
        return super().fit(X, y, sample_weight)


@parametrize_with_checks([TargetCalledY(tol=1e-9)])
def test_it_keeps_the_contract_of_scikit_learn(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # Or one of the checks skips itself.
    check(estimator)


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_matrix, sparse.coo_array])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_on_hard_labels_it_matches_scikit_learn(n_classes, container, fit_intercept):
    X, probabilities = problem(n_classes)
    labels = np.random.default_rng(1).multinomial(1, probabilities).argmax(axis=1)
    settings = {"C": 0.7, "tol": 1e-8, "fit_intercept": fit_intercept}
    peer = LogisticRegression(**settings).fit(X, labels)
    for targets in (labels, np.eye(n_classes)[labels]):
        ours = NoiseAwareLogisticRegression(**settings).fit(container(X), targets)
        np.testing.assert_allclose(ours.coef_, peer.coef_, atol=1e-5)
        np.testing.assert_allclose(ours.predict_proba(X), peer.predict_proba(X), atol=1e-5)


@pytest.mark.parametrize("n_classes", [2, 3])
def test_probabilities_count_as_a_weighted_copy_of_the_row_per_class(n_classes):
    X, probabilities = problem(n_classes)
    peer = LogisticRegression(tol=1e-8).fit(
        np.repeat(X, n_classes, axis=0), np.tile(range(n_classes), len(X)), probabilities.ravel()
    )
    ours = NoiseAwareLogisticRegression(tol=1e-8).fit(X, probabilities)
    np.testing.assert_allclose(ours.predict_proba(X), peer.predict_proba(X), atol=1e-5)


def test_a_grid_search_over_a_pipeline_takes_probabilities():
    X, probabilities = problem(3)
    pipeline = make_pipeline(StandardScaler(), NoiseAwareLogisticRegression())
    search = GridSearchCV(pipeline, {"noiseawarelogisticregression__C": [1e-5, 100]}, cv=3)
    search.fit(X, probabilities)
    assert search.best_estimator_[-1].C == 100
    assert search.best_score_ == pytest.approx(probabilities.max(axis=1).mean(), abs=0.01)


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ([[0.5, 0.5], [0.9, 0.3]], r"\[0.9, 0.3\] in row 1"),
        ([[np.nan, np.nan], [1, 0]], "in row 0"),
        ([[1.5, -0.5], [1, 0]], "in row 0"),
        ([0.2, 0.9], r"column_stack\(\[1 - p, p\]\)"),
        ([["spam", 1], ["ham", 0]], "take the p_<class> columns"),
        ([[1, 0]], "each of 2 rows, got 1"),
    ],
)
def test_bad_targets_are_named(targets, message):
    with pytest.raises(InputError, match=message):
        NoiseAwareLogisticRegression().fit([[0.0], [1.0]], targets)


def test_too_few_steps_give_a_warning():
    with pytest.warns(ConvergenceWarning, match="after 1 steps"):
        NoiseAwareLogisticRegression(max_iter=1).fit(*problem(2))


def test_the_progress_callback_can_stop_a_fit():
    def stop(done, total):
        raise StoppedError

    model = NoiseAwareLogisticRegression()
    with pytest.raises(StoppedError):
        model.fit(*problem(2), on_progress=stop)
    assert not hasattr(model, "coef_")
