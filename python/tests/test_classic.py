"""`AffinityPropagation` against scikit-learn's."""

import pickle
import warnings
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn import cluster
from sklearn.datasets import make_blobs
from sklearn.exceptions import ConvergenceWarning

from eap_gpu import AffinityPropagation, affinity_propagation


def fit_both(X: Any, **params: Any) -> tuple[Any, Any]:
    """Fits ours and theirs, and holds that they agree in results and in warnings."""
    fitted, warned = [], []
    for kind in (AffinityPropagation, cluster.AffinityPropagation):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fitted.append(kind(random_state=0, **params).fit(X))
        warned.append([(warning.category, str(warning.message)) for warning in caught])
    ours, theirs = fitted
    assert warned[0] == warned[1]
    assert ours.n_iter_ == theirs.n_iter_
    assert_array_equal(ours.cluster_centers_indices_, theirs.cluster_centers_indices_)
    assert_array_equal(ours.labels_, theirs.labels_)
    assert_allclose(ours.affinity_matrix_, theirs.affinity_matrix_, atol=1e-9)
    return ours, theirs


def test_has_the_same_parameters_and_defaults() -> None:
    assert AffinityPropagation().get_params() == cluster.AffinityPropagation().get_params() | {
        "memory_limit": None,
        "backend": "auto",
        "storage": "auto",
        "shared_neighbors": False,
        "n_neighbors": None,
    }


# At damping 0.5 some of these oscillate, and then rounding decides when they stop.
@pytest.mark.parametrize("damping", [0.7, 0.9])
@pytest.mark.parametrize("seed", range(8))
def test_agrees_on_points(seed: int, damping: float) -> None:
    X = make_blobs(200, n_features=2 + seed, centers=5, random_state=seed)[0]
    ours, theirs = fit_both(X[:150], damping=damping)
    assert ours.converged_
    assert_array_equal(ours.cluster_centers_, theirs.cluster_centers_)
    assert_array_equal(ours.predict(X[150:]), theirs.predict(X[150:]))


@pytest.mark.parametrize("preference", [None, -50, [-50.0], np.linspace(-90, -10, 120)])
def test_agrees_on_an_asymmetric_matrix_at_any_preference(blobs: Any, preference: Any) -> None:
    S = np.random.default_rng(0).normal(size=(120, 120)) - cdist(blobs, blobs, "sqeuclidean")
    ours, _ = fit_both(S, affinity="precomputed", preference=preference, damping=0.7)
    with pytest.raises(ValueError, match="not supported when affinity='precomputed'"):
        ours.predict(S)


@pytest.mark.parametrize("empty_columns", [0, 500])
def test_agrees_on_sparse_points(blobs: Any, empty_columns: int) -> None:
    X = sparse.csr_matrix(np.pad(blobs, [(0, 0), (0, empty_columns)]))
    ours, theirs = fit_both(X)
    assert_array_equal(ours.cluster_centers_.toarray(), theirs.cluster_centers_.toarray())
    assert_array_equal(ours.predict(X), theirs.predict(X))


def test_agrees_when_cut_short(blobs: Any) -> None:
    ours, _ = fit_both(blobs, max_iter=14)
    assert not ours.converged_
    assert ours.labels_.min() == 0


def test_agrees_when_there_is_no_exemplar(blobs: Any) -> None:
    ours, _ = fit_both(blobs, max_iter=1, preference=-1e6)
    assert ours.cluster_centers_.shape == (0, 2)
    with pytest.warns(ConvergenceWarning, match="Labeling every sample as '-1'"):
        assert_array_equal(ours.predict(blobs[:2]), [-1, -1])


@pytest.mark.parametrize("X", [[[1.0]], [[0.0], [1.0]], np.ones((4, 2)), np.eye(3)])
@pytest.mark.parametrize("preference", [None, -10, 10])
def test_agrees_on_equal_similarities(X: Any, preference: float | None) -> None:
    assert fit_both(X, preference=preference)[0].n_iter_ == 0


def test_agrees_when_every_point_is_an_exemplar(blobs: Any) -> None:
    with pytest.warns(UserWarning, match="exceeds every similarity"):
        ours = AffinityPropagation(preference=1).fit(blobs)
    theirs = cluster.AffinityPropagation(preference=1).fit(blobs)
    assert_array_equal(ours.labels_, theirs.labels_)
    assert ours.n_iter_ == theirs.n_iter_


def test_adds_the_command_lines_warnings(blobs: Any) -> None:
    distances = cdist(blobs, blobs)
    for params, X, message in [
        ({"preference": 1}, blobs, "exceeds every similarity"),
        ({"damping": 0.9}, -distances, "symmetric matrix was taken as points"),
        ({"affinity": "precomputed", "damping": 0.9}, distances, "may hold distances"),
    ]:
        with pytest.warns(UserWarning, match=message) as caught:
            AffinityPropagation(random_state=0, **params).fit(X)
        assert caught[0].filename == __file__


@pytest.mark.parametrize("copy", [True, False])
@pytest.mark.parametrize("preference", [None, -50])
def test_the_function_agrees(blobs: Any, preference: float | None, copy: bool) -> None:
    outcomes = []
    for function in (affinity_propagation, cluster.affinity_propagation):
        S = -cdist(blobs, blobs, "sqeuclidean")
        options = {"preference": preference, "copy": copy, "damping": 0.7, "random_state": 0}
        outcomes.append((*function(S, return_n_iter=True, **options), S))
    for ours, theirs in zip(*outcomes, strict=True):
        assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize("max_iter", [14, 200])
def test_prints_the_same(blobs: Any, max_iter: int, capsys: pytest.CaptureFixture[str]) -> None:
    fit_both(blobs, verbose=True, max_iter=max_iter)
    ours, theirs = capsys.readouterr().out.splitlines()
    assert ours == theirs


@pytest.mark.parametrize("seed", range(10))
def test_ties_resolve(blobs: Any, seed: int) -> None:
    estimator = AffinityPropagation(random_state=seed)
    assert_array_equal(estimator.fit_predict([[0], [1], [10], [11]]), [0, 0, 1, 1])
    labels = estimator.set_params(damping=0.9).fit_predict(np.repeat(blobs, 2, axis=0))
    assert_array_equal(labels, np.repeat(range(3), 80))


@pytest.mark.parametrize("state", [None, np.random.RandomState(0), np.int64(3)])
def test_the_seed_comes_from_any_random_state(blobs: Any, state: Any) -> None:
    assert AffinityPropagation(random_state=state).fit(blobs).converged_


def test_a_sparse_matrix_is_a_graph_whose_stored_zeros_count() -> None:
    one_way = sparse.coo_array(([0.0, 0.0, -1.0, -1.0], ([0, 1, 3, 4], [1, 2, 4, 5])), shape=(7, 7))
    fitted = AffinityPropagation(affinity="precomputed", preference=-5, random_state=0).fit(one_way)
    assert_array_equal(fitted.cluster_centers_indices_, [1, 4, 6])
    assert_array_equal(fitted.labels_, [0, 0, 0, 1, 1, 1, 2])
    assert fitted.affinity_matrix_.nnz == 4


def test_the_affinity_matrix_is_computed_once_and_never_pickled(blobs: Any) -> None:
    fitted = AffinityPropagation().fit(blobs)
    size = len(pickle.dumps(fitted))
    assert fitted.affinity_matrix_ is fitted.affinity_matrix_
    assert len(pickle.dumps(fitted)) == size < fitted.affinity_matrix_.nbytes
    assert fitted.fit(blobs[:50]).affinity_matrix_.shape == (50, 50)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"damping": 0.4}, "'damping' parameter"),
        ({"affinity": "cosine"}, "'affinity' parameter"),
        ({"affinity": "precomputed"}, "must be a square array"),
        ({"preference": [-1, -2]}, "preference must have a value for each of the 120 points, but has 2"),
    ],
)
def test_bad_parameters_are_named(blobs: Any, params: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        AffinityPropagation(**params).fit(blobs)
