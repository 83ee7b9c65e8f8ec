"""``KMedoids``, against the command line and SciPy's distances."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist
from sklearn.neighbors import kneighbors_graph
from sklearn.utils.estimator_checks import check_estimator

from eap_gpu import KMedoids


@pytest.fixture
def X():
    return np.random.default_rng(0).normal(size=(300, 8))


@pytest.mark.filterwarnings("ignore")
def test_passes_check_estimator():
    reason = "As in KMeans, shuffled rows number the clusters differently and break ties differently."
    known = {f"check_sample_weight_equivalence_on_{form}_data": reason for form in ("dense", "sparse")}
    results = check_estimator(KMedoids(3), expected_failed_checks=known)
    assert {it["check_name"] for it in results if it["status"] != "passed"} <= {
        "check_array_api_input",
        *known,
    }


def test_it_gives_the_picks_of_the_command_line(X, command, tmp_path):
    np.save(tmp_path / "x.npy", X)
    table = pd.read_csv(io.StringIO(command("select", str(tmp_path / "x.npy"), "-k", "12")))
    model = KMedoids(12).fit(X)
    assert_array_equal(model.medoid_indices_, table["id"])
    assert_array_equal(model.cluster_sizes_, table["size"])
    assert_allclose(model.cluster_costs_, table["cost"])


@pytest.mark.parametrize("form", [np.asarray, np.float32, sparse.csr_array])
@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "manhattan", "cosine", "jaccard"])
def test_predict_gives_the_nearest_pick(X, metric, form):
    X = np.c_[X > 0, np.ones(len(X))] if metric == "jaccard" else X
    model = pickle.loads(pickle.dumps(KMedoids(7, metric=metric).fit(form(X[:200]))))
    distances = cdist(X, X[model.medoid_indices_], metric.replace("manhattan", "cityblock"))
    labels = model.predict(form(X))
    assert_array_equal(labels[:200], model.labels_)
    assert_allclose(distances[np.arange(len(X)), labels], distances.min(1), atol=1e-5)
    assert_allclose(model.inertia_, distances[:200].min(1).sum(), rtol=1e-5)


@pytest.mark.parametrize(("metric", "sign"), [("precomputed", 1), ("precomputed_similarity", -1)])
def test_a_matrix_predicts_from_its_rows(X, metric, sign):
    distances = cdist(X, X[:200])
    model = KMedoids(5, metric=metric).fit(sign * distances[:200])
    assert_array_equal(model.predict(sign * distances), distances[:, model.medoid_indices_].argmin(1))
    assert model.predict(np.full((1, 200), sign * np.inf)).tolist() == [-1]


def test_a_graph_is_measured_along_its_paths(X):
    graph = kneighbors_graph(X, 5, mode="distance")
    model = KMedoids(6, metric="precomputed").fit(graph)
    assert_allclose(model.distances_, dijkstra(graph, directed=False, indices=model.medoid_indices_).min(0))


def test_weights_count_as_repeated_rows(X):
    X, weights = X[:30], np.arange(30) % 4
    weighted, repeated = KMedoids(4).fit(X, sample_weight=weights), KMedoids(4).fit(X.repeat(weights, 0))
    assert_allclose(np.sort(weighted.cluster_centers_, 0), np.sort(repeated.cluster_centers_, 0))
    assert_allclose(weighted.inertia_, repeated.inertia_)


def test_picked_rows_are_kept_and_time_is_limited(X):
    assert {3, 4} < set(KMedoids(5).fit(X, picked=[3, 4]).medoid_indices_)
    assert [KMedoids(5, max_time=limit).fit(X).converged_ for limit in (0, None)] == [False, True]


@pytest.mark.parametrize(
    ("params", "picked", "message"),
    [
        ({"n_clusters": 0}, None, "n_clusters must be a positive"),
        ({"n_clusters": 4}, None, "n_clusters is 4, but the input has only 3 distinct"),
        ({"max_time": -1}, None, "max_time must be"),
        ({"metric": "l7"}, None, "metric must be one of"),
        ({}, [True, False], "picked must list row numbers"),
        ({}, [9], "picked has row 9"),
    ],
)
def test_a_mistake_is_named_and_leaves_the_last_fit(X, params, picked, message):
    model = KMedoids(2).fit(X)
    with pytest.raises(ValueError, match=message):
        model.set_params(**params).fit([[0], [1], [2], [2]], picked=picked)
    assert_array_equal(model.predict(X), model.labels_)
