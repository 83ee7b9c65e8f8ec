"""`ExtendedAffinityPropagation`: its parameters, its input and its insights."""

import copy
import pickle
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from eap_gpu import ExtendedAffinityPropagation as EAP


@pytest.fixture
def fitted(moons: Any) -> EAP:
    return EAP(link_quantile=0.96).fit(moons)


def test_is_automatic_by_default(moons: Any) -> None:
    found = EAP().fit(moons)
    assert found.settings_["automatic"]
    assert adjusted_rand_score(np.repeat([0, 1], 200), found.labels_) == 1


def test_automatic_mode_takes_a_count_and_a_minimum_size(blobs: Any) -> None:
    found = EAP(2, min_cluster_size=7, n_neighbors=12).fit(blobs)
    assert [found.settings_[name] for name in ("clusters", "min_cluster_size", "neighbors")] == [2, 7, 12]
    assert found.n_clusters_ == 2
    with pytest.warns(UserWarning, match="cannot be reached"):
        EAP(500).fit(blobs)


def test_levels_as_values_repeat_levels_as_quantiles(moons: Any) -> None:
    first = EAP(preference_quantile=0.5, link_quantile=0.96, separation_quantile=0.98).fit(moons)
    levels = {name: first.settings_[name] for name in ("preference", "link_threshold", "separation")}
    similarities = -cdist(moons, moons)[~np.eye(400, dtype=bool)]
    assert_allclose(list(levels.values()), np.quantile(similarities, [0.5, 0.96, 0.98]))
    assert_array_equal(EAP(**levels).fit(moons).exemplar_indices_, first.exemplar_indices_)
    levels["preference"] = np.full(400, levels["preference"])
    assert_array_equal(EAP(**levels).fit(moons).exemplar_indices_, first.exemplar_indices_)
    assert EAP(separation="off", link_quantile=0.96).fit(moons).settings_["separation"] is None


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "manhattan", "cosine", "correlation"])
@pytest.mark.filterwarnings("ignore:.*of the points are in one cluster")
def test_a_metric_equals_its_precomputed_forms(metric: Any) -> None:
    X = np.random.default_rng(0).normal(size=(100, 5))
    distances = cdist(X, X, "cityblock" if metric == "manhattan" else metric)
    expected = EAP(metric=metric, link_quantile=0.95).fit(X)
    graph = sparse.csr_array(np.triu(distances, 1))
    for form, given in [
        ("precomputed", distances),
        ("precomputed_similarity", -distances),
        ("precomputed", graph),
    ]:
        found = EAP(link_quantile=0.95).set_params(metric=form).fit(given)
        assert_array_equal(found.exemplar_indices_, expected.exemplar_indices_)
        assert_array_equal(found.labels_, expected.labels_)


def test_a_place_across_the_date_line_is_one_cluster() -> None:
    places = np.repeat([[-17.0, 180.0], [48.0, 11.0]], 60, axis=0)
    places += np.random.default_rng(0).normal(0, 0.3, places.shape)
    places[:, 1] = (places[:, 1] + 180) % 360 - 180
    found = EAP(metric="haversine").fit(places)
    assert adjusted_rand_score(np.repeat([0, 1], 60), found.labels_) == 1
    assert_array_equal(found.predict([[-17, 179.9], [-17, -179.9], [48, 11]]), found.labels_[[0, 0, 60]])


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_sets_cluster_as_their_jaccard_distances_do(form: Any) -> None:
    chances = np.kron(np.eye(3), np.full((40, 30), 0.6)) + 0.05
    sets = np.random.default_rng(0).random(chances.shape) < chances
    found = EAP(metric="jaccard").fit(form(sets))
    assert adjusted_rand_score(np.repeat([0, 1, 2], 40), found.labels_) == 1
    assert_array_equal(found.labels_, EAP(metric="precomputed").fit_predict(cdist(sets, sets, "jaccard")))
    assert_array_equal(found.predict(form(sets)), found.labels_)


def test_similarities_are_not_taken_for_distances(blobs: Any) -> None:
    for similarities in (-cdist(blobs, blobs), np.exp(-cdist(blobs, blobs))):
        with pytest.raises(ValueError, match="precomputed_similarity"):
            EAP(metric="precomputed").fit(similarities)


def test_a_matrix_may_forbid_pairs_but_not_hold_nan(blobs: Any) -> None:
    distances = cdist(blobs, blobs)
    distances[distances > 5] = np.inf
    assert EAP(metric="precomputed").fit(distances).n_clusters_ >= 3
    distances[2, 3] = np.nan
    with pytest.raises(ValueError, match="row 2, column 3 is NaN"):
        EAP(metric="precomputed").fit(distances)


def test_a_square_table_must_list_rows_and_columns_in_one_order(blobs: Any) -> None:
    names = [f"p{row}" for row in range(120)]
    with pytest.raises(ValueError, match="different orders"):
        EAP(metric="precomputed").fit(pd.DataFrame(cdist(blobs, blobs), names, names).iloc[:, ::-1])


def test_everything_equals_the_command_lines_json(
    fitted: EAP, moons: Any, cluster: Callable[..., Any]
) -> None:
    expected = cluster(moons, "-q 0.96")
    for name in ["labels", "margins", "confidences", "neighbor_margins", "neighbor_confidences", "outliers"]:
        assert_allclose(getattr(fitted, f"{name}_"), np.array(expected[name], dtype=float), err_msg=name)
    assert fitted.settings_ == expected["parameters"]
    assert (fitted.stop_, fitted.backend_) == (expected["stop"], expected["backend"])
    assert fitted.trace_.tolist() == [(it["exemplars"], it["flips"]) for it in expected["trace"]]
    assert fitted.connections_.tolil().rows.tolist() == expected["connections"]
    assert fitted.links_.tolist() == [
        (*it["exemplars"], it["shared"], it["state"]) for it in expected["links"]
    ]
    assert fitted.ies_histogram_.tolist() == expected["ies_histogram"]
    assert [np.trim_zeros(row, "b").tolist() for row in fitted.lec_histogram_] == expected["lec_histogram"]
    weak = expected["weak_links"]
    assert fitted.weak_links_.tolist() == [(*it["exemplars"], it["shared"], it["splits_off"]) for it in weak]
    assert fitted.weak_link_points_.tolil().rows.tolist() == [it["points"] for it in weak]
    assert fitted.clusters_.tolist() == [
        (it["size"], len(it["exemplars"]), it["relative_density"], it["outlier"])
        for it in expected["clusters"]
    ]


def test_the_insights_agree_with_each_other(fitted: EAP) -> None:
    connections, links, weak = fitted.connections_, fitted.links_, fitted.weak_links_
    assert_array_equal((connections.T @ connections)[links["a"], links["b"]], links["shared"])
    assert_array_equal(links["state"], np.where(links["shared"] >= 3, "kept", "pruned"))
    assert len(weak) > 0
    assert_array_equal(fitted.weak_link_points_.sum(axis=1), weak["shared"])
    assert_array_equal(fitted.lec_histogram_.sum(axis=1), np.bincount(fitted.labels_))
    assert_array_equal(fitted.clusters_["size"], np.bincount(fitted.labels_))
    assert_array_equal(np.unique(fitted.exemplar_of_), fitted.exemplar_indices_)
    assert_array_equal(fitted.labels_[fitted.exemplar_of_], fitted.labels_)


def test_what_is_absent_is_nan_or_empty() -> None:
    alone = EAP().fit([[1.0, 2.0]])
    assert np.isnan([alone.margins_, alone.confidences_, alone.neighbor_confidences_]).all()
    assert alone.links_.shape == alone.weak_links_.shape == alone.trace_.shape == (0,)
    assert alone.weak_link_points_.shape == (0, 1)


@pytest.mark.filterwarnings("ignore:nearly every point")
@pytest.mark.parametrize("min_shared", [1, 12, "auto"])
def test_pruning_equals_fitting_again(fitted: EAP, moons: Any, min_shared: Any) -> None:
    expected = EAP(link_quantile=0.96, min_shared=min_shared).fit(moons)
    assert fitted.margins_.shape == (400,)
    fitted.prune(min_shared)
    assert fitted.settings_ == expected.settings_
    assert_array_equal(fitted.labels_, expected.labels_)
    assert_array_equal(fitted.margins_, expected.margins_)
    assert_array_equal(fitted.predict(moons), expected.predict(moons))


def test_a_cut_splits_a_cluster_survives_pickling_and_spares_a_copy(fitted: EAP) -> None:
    before = copy.copy(fitted.prune(6))
    a, b, _, splits_off = fitted.weak_links_[0]
    restored = pickle.loads(pickle.dumps(fitted.cut_link(a, b)))
    assert restored.n_clusters_ == before.n_clusters_ + 1
    assert splits_off in restored.clusters_["size"]
    assert (restored.links_["state"] == "cut").sum() == 1
    assert "cut" not in before.links_["state"]


def test_bad_edits_are_refused(fitted: EAP) -> None:
    with pytest.raises(ValueError, match="no link to cut"):
        fitted.cut_link(0, 10**9)
    with pytest.raises(ValueError, match="row numbers, which count from 0"):
        fitted.cut_link(0, -1)
    with pytest.raises(ValueError, match="min_shared must be at least 1"):
        fitted.prune(0)


def test_a_poor_run_is_told_of(moons: Any) -> None:
    with pytest.warns(ConvergenceWarning, match="not converged after 30 iterations") as caught:
        assert EAP(link_quantile=0.96, max_iter=30).fit(moons).stop_ == "iteration_cap"
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="exceeds every similarity"):
        EAP(preference=1.0, separation="off").fit(moons)
    with pytest.raises(RuntimeError, match="no point was an exemplar"):
        EAP(preference=-1e6, max_iter=1).fit(moons)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"n_clusters": 0}, "n_clusters must be at least 1, but is 0"),
        ({"n_clusters": -1}, "n_clusters must be a positive whole number, but is -1"),
        ({"n_neighbors": 2.5}, "n_neighbors must be a positive whole number, but is 2.5"),
        ({"n_clusters": 2, "link_quantile": 0.9}, "n_clusters chooses the preference"),
        ({"link_quantile": 0.9, "link_threshold": -1}, "give one of them"),
        ({"link_quantile": "high"}, "link_quantile must be a number, but is 'high'"),
        ({"preference": [1, 2]}, "preference must have a value for each"),
        ({"preference": "median"}, "preference must be"),
        ({"damping": 1}, "damping must be at least 0 and below 1"),
        ({"metric": "distances"}, "metric must be one of"),
        ({"metric": "precomputed_similarity"}, "must be a square array"),
        ({"random_state": -1}, "random_state must be"),
    ],
)
def test_bad_parameters_are_named(blobs: Any, params: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        EAP(**params).fit(blobs)


def test_layers_can_be_taken_before_or_after_fitting(blobs: Any) -> None:
    found = EAP().fit(blobs)
    layers = found.layers_
    assert_array_equal(layers["labels"][found.layer_], found.labels_)
    for index, layer in enumerate(layers):
        assert found.set_layer(index).n_clusters_ == layer["clusters"]
        assert_array_equal(found.labels_, layer["labels"])
        assert_array_equal(EAP(layer=index).fit(blobs).labels_, layer["labels"])
    assert found.set_clusters(7).n_clusters_ == 7
    with pytest.warns(UserWarning, match="cannot be reached"):
        found.set_clusters(len(blobs))
    with pytest.raises(ValueError, match="layer must be at most"):
        found.set_layer(len(layers))
    with pytest.raises(ValueError, match="layer must be a whole number from 0"):
        found.set_layer(-1)


def test_given_levels_have_no_layers(blobs: Any) -> None:
    found = EAP(link_quantile=0.96).fit(blobs)
    assert (len(found.layers_), found.layer_) == (0, None)


def test_an_approximate_search_tells_its_recall() -> None:
    X = np.random.default_rng(0).normal(size=(1500, 12))
    assert EAP().fit(X).recall_ is None
    recall = EAP(search="approximate").fit(X).recall_
    assert recall is not None
    assert recall > 0.95


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_float32_and_sparse_points_give_the_result_of_float64(metric: Any) -> None:
    rng = np.random.default_rng(0)
    X = np.zeros((200, 300), np.float32)
    for row in range(200):
        X[row, row % 4 * 30 + rng.integers(30, size=12)] = rng.uniform(1, 2, 12)
    expected = EAP(metric=metric).fit(X.astype(np.float64))
    for form in X.copy(), np.asfortranarray(X), sparse.csr_array(X), sparse.coo_matrix(X):
        fitted = EAP(metric=metric).fit(form)
        assert_array_equal(fitted.predict_details(form), expected.predict_details(X.astype(np.float64)))
        form *= 0
        for estimator in fitted, pickle.loads(pickle.dumps(fitted)):
            assert_array_equal(estimator.labels_, expected.labels_)
            assert_array_equal(estimator.margins_, expected.margins_)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_python_keeps_no_copy_of_float32_points_and_fills_in_no_sparse_ones() -> None:
    dense = np.random.default_rng(0).normal(size=(300, 2000)).astype(np.float32)
    for X in dense, sparse.random_array((300, 100_000), density=2e-4, format="csr", rng=0):
        tracemalloc.start()
        EAP().fit(X).predict(X)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < dense.nbytes / 2


def test_representatives_memberships_features_and_the_map() -> None:
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(300, 12)), columns=list("abcdefghijkl"))
    X.loc[:149, "c"] += 20
    X.loc[299] *= 3
    fitted = EAP().fit(X)
    assert fitted.n_clusters_ == 2
    for label, rows in enumerate(fitted.representatives_):
        assert list(fitted.labels_[rows]) == [label] * 5
    assert list(fitted.distinctive_features_[fitted.labels_[0]]) == ["c"]
    assert fitted.memberships_.argmin() == 299
    assert fitted.outliers_[299]
    assert fitted.map_.shape == (300, 2)
    again = pickle.loads(pickle.dumps(fitted))
    assert_array_equal(again.map_, fitted.map_)
    assert_array_equal(again.outliers_, fitted.outliers_)

    page = fitted.report(
        truth=["left"] * 150 + ["right"] * 149 + [None], color_by={"batch": X.index % 3}
    ).html
    assert '"values":["left","right"]' in page
    assert '"name":"batch"' in page
    with pytest.raises(ValueError, match="2 values to colour 300 points"):
        fitted.report(truth=[0, 1])


@pytest.mark.parametrize(("metric", "sign"), [("precomputed", 1), ("precomputed_similarity", -1)])
def test_a_graph_places_new_nodes_by_their_edges(moons: Any, metric: Any, sign: int) -> None:
    distances = cdist(moons, moons)
    graph = sparse.csr_array(sign * np.where(distances < 0.3, distances, 0))
    fitted = EAP(metric=metric).fit(graph)
    assert (fitted.predict(graph) == fitted.labels_).mean() > 0.95
    assert (fitted.predict_details(graph)["similarity"] < 0).all()
