"""Neighbour graphs and distances that users already have."""

from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits, make_blobs
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import KNeighborsTransformer, NearestNeighbors, kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import normalize

from eap_gpu import ExtendedAffinityPropagation, neighbor_graph

TOUCHING = make_blobs(1200, centers=12, cluster_std=0.7, random_state=3)[0]
POINTS = {
    "plane": TOUCHING,
    "duplicates": np.vstack([TOUCHING, TOUCHING[:400], TOUCHING[:100]]),
    # Whole numbers tie for the last neighbour. Points and graphs may keep different ones, so noise decides.
    "digits": load_digits().data + np.random.default_rng(0).normal(scale=0.01, size=(1797, 64)),
}


def precomputed() -> Any:
    return ExtendedAffinityPropagation(metric="precomputed")


def agreement(labels: Any, X: Any, metric: str = "euclidean") -> float:
    return adjusted_rand_score(labels, ExtendedAffinityPropagation(metric=metric).fit_predict(X))


@pytest.mark.parametrize("name", POINTS)
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean"])
def test_a_transformers_graph_gives_the_clusters_of_its_points(name: str, metric: str) -> None:
    pipeline = make_pipeline(KNeighborsTransformer(n_neighbors=30, metric=metric), precomputed())
    assert agreement(pipeline.fit_predict(POINTS[name]), POINTS[name]) > 0.98


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_an_indexs_lists_give_the_clusters_of_its_points_and_place_new_ones(metric: str) -> None:
    old, new = np.split(POINTS["digits"], [1500])
    index = NearestNeighbors(n_neighbors=16, metric=metric).fit(old)
    distances, rows = index.kneighbors(old)
    model = precomputed().fit(neighbor_graph(rows, distances.astype(np.float32)))
    assert agreement(model.labels_, old, metric) > 0.98
    distances, rows = index.kneighbors(new)
    placed = model.predict(neighbor_graph(rows, distances, n_fitted=len(old)))
    assert (placed == model.labels_[rows[:, 0]]).mean() > 0.85


def test_a_graph_without_distances_is_a_network(blobs: Any) -> None:
    assert_array_equal(precomputed().fit_predict(kneighbors_graph(blobs, 15)), np.repeat(range(3), 40))


def test_a_graph_that_duplicates_crowd_or_that_is_taken_as_points_gets_a_warning(moons: Any) -> None:
    with pytest.warns(UserWarning, match="Duplicates take so many places"):
        precomputed().fit(KNeighborsTransformer(n_neighbors=15).fit_transform(np.repeat(moons, 8, axis=0)))
    with pytest.warns(UserWarning, match="square sparse matrix was taken as points"):
        ExtendedAffinityPropagation().fit(kneighbors_graph(moons, 15))


def test_points_are_refused_after_a_graph(moons: Any) -> None:
    with pytest.raises(ValueError, match="edges to the 400 fitted nodes"):
        precomputed().fit(kneighbors_graph(moons, 15, mode="distance")).predict(moons)


def test_the_largest_row_of_a_narrow_type_is_kept() -> None:
    assert neighbor_graph(np.full((256, 1), 255, np.uint8), np.ones((256, 1))).nnz == 256


def test_the_users_graph_is_left_alone(blobs: Any) -> None:
    graph = KNeighborsTransformer(n_neighbors=15).fit_transform(blobs)
    indices, data = graph.indices.copy(), graph.data.copy()
    precomputed().fit(graph)
    assert_array_equal(graph.indices, indices)
    assert_array_equal(graph.data, data)


@pytest.mark.parametrize("dtype", [np.int64, np.uint32])
def test_padding_and_repeats_are_dropped_and_zeros_kept(dtype: type) -> None:
    rows = np.array([[2, 1, 2], [0, -1, -1], [-1, -1, -1]]).astype(dtype)
    graph = neighbor_graph(rows, [[3, 0, 3], [0, np.nan, 3e38], [1, 1, 1]])
    assert (graph.indptr.tolist(), graph.indices.tolist(), graph.data.tolist()) == (
        [0, 2, 3, 3],
        [1, 2, 0],
        [0, 3, 0],
    )


@pytest.mark.parametrize(
    ("rows", "distances", "message"),
    [
        ([[1], [0]], [1.0, 1.0], "must both have the shape"),
        ([[0.5], [0.5]], [[1], [0]], "order of the arguments"),
        ([[1], [7]], [[1.0], [1.0]], "Point 1 lists row 7 .* numbered 0 to 1. For new points"),
        ([[1], [0]], [[1.0], [np.nan]], "Point 1 has a distance that is NaN"),
    ],
)
def test_bad_lists_are_named(rows: Any, distances: Any, message: str) -> None:
    with pytest.raises(ValueError, match=message):
        neighbor_graph(rows, distances)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_distances_may_be_negative_by_rounding_alone(dtype: type, form: Any) -> None:
    X = normalize(POINTS["digits"][:400].astype(dtype))
    distances = form(1 - X @ X.T)
    assert agreement(precomputed().fit_predict(distances), X, "cosine") > 0.98
    assert distances.min() < 0
    for scale in (1, 1e-9):
        with pytest.raises(ValueError, match="Negative values"):
            precomputed().fit(form(scale * (0.5 - X @ X.T)))


@pytest.mark.filterwarnings("ignore:nearly every point is in one cluster")
def test_a_matrix_of_another_kind_than_was_said_gets_a_warning(blobs: Any) -> None:
    distances = cdist(blobs, blobs)
    with pytest.warns(
        UserWarning, match='symmetric matrix was taken as points.*metric="precomputed"'
    ) as caught:
        ExtendedAffinityPropagation().fit(distances.astype(np.float32))
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="may hold distances"):
        ExtendedAffinityPropagation(metric="precomputed_similarity").fit(distances)
    weights = kneighbors_graph(blobs, 15, mode="distance")
    rows = weights.data.reshape(-1, 15)
    rows[:] = np.exp(rows[:, :1] - rows)
    with pytest.warns(UserWarning, match="connectivities"):
        precomputed().fit(weights)


def test_stored_zeros_on_the_diagonal_of_a_network_get_no_warning(blobs: Any) -> None:
    network = sparse.csr_array(kneighbors_graph(blobs, 15) + sparse.eye(len(blobs)))
    network.setdiag(0)
    assert ExtendedAffinityPropagation(metric="precomputed_similarity").fit(network).n_clusters_ == 3
