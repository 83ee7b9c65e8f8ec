"""`eap_gpu.dask` against the estimator in memory."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.datasets import make_blobs, make_moons
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors

import eap_gpu
from eap_gpu.dask import ExtendedAffinityPropagation, _estimator, _plan, _search, _tasks
from eap_gpu.dask._parcels import Engine

X, TRUTH = make_blobs(3000, n_features=12, centers=10, random_state=0)
X = X.astype(np.float32)


def chunked(values: Any, rows: Any = 700) -> Any:
    return da.from_array(values, chunks=(rows, -1))


@pytest.fixture(scope="module")
def fitted() -> Any:
    return ExtendedAffinityPropagation(search="approximate").fit(chunked(X))


@pytest.fixture
def client(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Client]:
    # Starting workers would set this in our process for good.
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with Client(n_workers=2, threads_per_worker=1, **options) as client:
        yield client


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "manhattan", "cosine", "correlation"])
def test_an_exact_search_finds_the_true_neighbors(metric: str) -> None:
    points = X[:900].astype(float)
    model = ExtendedAffinityPropagation(metric=metric).fit(chunked(points, 250))
    distances, rows = NearestNeighbors(n_neighbors=15, metric=metric).fit(points).kneighbors()
    assert_array_equal(model._result.data.rows, rows)
    power = 1 if metric in ("euclidean", "manhattan") else 2
    assert_allclose(model._result.data.distances**power, distances, rtol=1e-5)
    assert model.recall_ is None


def test_probing_rows_find_the_neighbors_that_the_recall_says(fitted: Any) -> None:
    true = NearestNeighbors(n_neighbors=15).fit(X).kneighbors(return_distance=False)
    recall = (fitted._result.data.rows[:, :, None] == true[:, None]).any(axis=1).mean()
    assert recall > 0.97
    assert fitted.recall_ == pytest.approx(recall, abs=0.02)
    assert adjusted_rand_score(fitted.labels_, eap_gpu.ExtendedAffinityPropagation().fit_predict(X)) > 0.99


def test_a_row_probes_few_of_the_lists() -> None:
    plan = _plan.make_plan(chunked(X), Engine("euclidean", "cpu"), 15, False, np.random.default_rng(0))
    assert plan.ivf.probes(X)[0].mean() < len(plan.ivf) / 4


@pytest.mark.parametrize("chunks", [(3000, 12), (170, 5), ((1, 0, 2998, 1), 12)])
def test_the_chunks_and_the_stages_of_dealing_change_nothing(
    fitted: Any, chunks: Any, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(_tasks, "FAN", 3)
    monkeypatch.setattr(_plan, "_SHARD_BYTES", 50_000)
    again = clone(fitted).fit(da.from_array(X, chunks=chunks))
    assert_array_equal(again._result.data.rows, fitted._result.data.rows)
    assert_array_equal(again.labels_, fitted.labels_)


@pytest.mark.parametrize("search", ["exact", "approximate"])
def test_shapes_with_duplicates_get_the_clusters_that_they_do_in_memory(search: str) -> None:
    points = make_moons(1500, noise=0.05, random_state=0)[0]
    points = np.vstack([points, np.repeat(points[:20], 40, axis=0)])
    labels = ExtendedAffinityPropagation(search=search).fit_predict(chunked(points, 400))
    assert adjusted_rand_score(labels, eap_gpu.ExtendedAffinityPropagation().fit_predict(points)) == 1


@pytest.mark.parametrize("search", ["exact", "approximate"])
@pytest.mark.parametrize("points", [X[:1], X[:2], X[:10], np.ones((300, 3), int), X[:200] > 0])
@pytest.mark.filterwarnings("ignore:.*rows are distinct")
def test_tiny_and_degenerate_arrays_are_clustered(points: Any, search: str) -> None:
    model = ExtendedAffinityPropagation(search=search).fit(chunked(points, 90))
    assert model.labels_.shape == model.predict(chunked(points, 90)).compute().shape == (len(points),)


def test_predict_is_lazy_and_equals_that_of_rows_in_memory(fitted: Any) -> None:
    seen = []
    watched = chunked(X, (1000, 0, 2000)).map_blocks(lambda it: seen.append(len(it)) or it, meta=X[:0])
    labels, details = fitted.predict(watched), fitted.predict_details(watched)
    assert (seen, labels.chunks) == ([], ((1000, 0, 2000),))
    assert_array_equal(labels.compute(), fitted.labels_)
    assert_array_equal(details.compute(), fitted.predict_details(X))
    assert (details["status"] == "assigned").mean().compute() > 0.9
    assert fitted.predict_details(chunked(X + 50))["status"].compute().tolist() == ["outlier"] * len(X)


def test_predict_may_search_approximately(fitted: Any) -> None:
    near = fitted.predict(chunked(X), search="approximate").compute()
    assert_array_equal(near, fitted.labels_)
    assert_array_equal(near, fitted.predict(X, search="approximate"))
    with pytest.raises(ValueError, match="search must be one of"):
        fitted.predict(chunked(X), search="quick")


@pytest.mark.filterwarnings("ignore:.*software adapter")
def test_workers_find_the_same_with_a_gpu(fitted: Any) -> None:
    model = ExtendedAffinityPropagation(search="approximate", backend="gpu").fit(chunked(X))
    assert_array_equal(model._result.data.rows, fitted._result.data.rows)
    assert_array_equal(model.predict(chunked(X)).compute(), fitted.labels_)


def test_rows_of_unknown_number_are_counted(fitted: Any) -> None:
    lazy = chunked(X)
    assert_array_equal(fitted.predict(lazy[lazy[:, 0] > 0]).compute(), fitted.labels_[X[:, 0] > 0])


def test_the_result_is_stored_and_explained_like_any_other(fitted: Any, tmp_path: Path) -> None:
    fitted.save_model(tmp_path / "model.json")
    restored = pickle.loads(pickle.dumps(fitted))
    for other in (restored, eap_gpu.ExtendedAffinityPropagation.load_model(tmp_path / "model.json")):
        assert_array_equal(other.predict_details(X), fitted.predict_details(X))
    assert restored.recall_ == fitted.recall_
    assert [set(fitted.labels_[rows]) for rows in restored.representatives_] == [{it} for it in range(10)]
    assert_array_equal(
        restored.set_clusters(14).predict(X[fitted.exemplar_indices_]),
        restored.labels_[fitted.exemplar_indices_],
    )
    assert restored.n_clusters_ == 14


@pytest.mark.parametrize("search", ["exact", "approximate"])
@pytest.mark.parametrize(("row", "value"), [(1234, -1e9), (2999, 1e15)])
def test_a_far_row_is_a_cluster_of_its_own(row: int, value: float, search: str) -> None:
    points = X.copy()
    points[row, 3] = value
    labels = ExtendedAffinityPropagation(search=search).fit_predict(chunked(points))
    assert adjusted_rand_score(labels, np.where(np.arange(len(X)) == row, -1, TRUTH)) == 1


def test_rounded_measurements_get_a_warning() -> None:
    with pytest.warns(UserWarning, match="Only 125 of the 3,000 rows are distinct"):
        ExtendedAffinityPropagation().fit(chunked(np.random.default_rng(0).integers(5, size=(3000, 3))))


def test_arrays_may_arrive_at_any_address(fitted: Any) -> None:
    def received(value: Any) -> Any:
        buffers = []
        stream = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
        return pickle.loads(stream, buffers=[memoryview(b"." + it.raw().tobytes())[1:] for it in buffers])

    ivf = _plan.make_plan(chunked(X), Engine("euclidean", "cpu"), 15, True, np.random.default_rng(0)).ivf
    assert not received(ivf).centroids.flags.aligned
    assert_array_equal(received(ivf).probes(received(X))[1], ivf.probes(X)[1])
    assert_array_equal(received(fitted).predict(received(X[:50])), fitted.labels_[:50])


def test_a_poor_recall_is_told(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_plan, "_MOST_LISTS", 4)
    with pytest.warns(UserWarning, match="finds only .* of the true neighbours"):
        ExtendedAffinityPropagation(search="approximate").fit(
            chunked(np.random.default_rng(0).random((3000, 40)))
        )


@pytest.mark.parametrize(
    ("params", "points", "message"),
    [
        ({}, np.where(np.arange(3000)[:, None] == 1403, np.nan, X), "block that starts at row 1400, row 3,"),
        ({"metric": "cosine"}, np.zeros((5, 3)), "row 0 is all zeros"),
        ({}, X[:0], "must have 1 to"),
        ({}, X.astype(complex), "table of real numbers"),
        ({}, X.astype(float) * 1e60, "do not fit single precision"),
        ({"preference": -1}, X, "preference is not supported"),
        ({"metric": "precomputed"}, X, "metric must be one of euclidean"),
        ({"n_neighbors": 0}, X, "n_neighbors must"),
        ({"search": "quick"}, X, "search must be one of"),
    ],
)
def test_bad_input_is_named(params: dict[str, Any], points: Any, message: str) -> None:
    with pytest.raises(ValueError, match=message):
        ExtendedAffinityPropagation(**params).fit(chunked(points))


def test_what_is_no_dense_dask_array_is_refused(fitted: Any) -> None:
    with pytest.raises(TypeError, match="from_array"):
        ExtendedAffinityPropagation().fit(X)
    with pytest.raises(ValueError, match="plain NumPy arrays"):
        ExtendedAffinityPropagation().fit(chunked(X).map_blocks(sparse.csr_matrix, meta=X[:0]))
    with pytest.raises(ValueError, match="rows where the chunks of X say"):
        ExtendedAffinityPropagation().fit(chunked(X).map_blocks(lambda it: it[:100], meta=X[:0]))
    with pytest.raises(ValueError, match="sample_weight is not supported"):
        ExtendedAffinityPropagation().fit(chunked(X), sample_weight=TRUTH)
    with pytest.raises(ValueError, match="3 features, but the model is expecting 12"):
        fitted.predict(chunked(X[:, :3]))


def test_saving_a_result_without_its_graph_is_refused(fitted: Any, tmp_path: Path) -> None:
    with pytest.raises(NotImplementedError, match="Pickle the estimator"):
        fitted.save_result(tmp_path / "result.json")
    assert not list(tmp_path.iterdir())


def test_the_package_works_without_dask_and_says_how_to_get_it() -> None:
    script = "import sys; sys.modules['dask'] = None; import eap_gpu; import eap_gpu.dask"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert "eap_gpu.dask needs Dask" in done.stderr


def test_the_client_gets_only_the_graph_the_exemplars_and_samples(
    client: Client, monkeypatch: pytest.MonkeyPatch
) -> None:
    # The usual samples would be most of so small an array.
    monkeypatch.setattr(_plan, "_ROWS_PER_CENTROID", 8)
    monkeypatch.setattr(_estimator, "_REACH_SAMPLE", 100)
    points = make_blobs(6000, n_features=128, centers=20, random_state=0)[0].astype(np.float32)
    received = []

    def counting_get(*arguments: Any, **options: Any) -> Any:
        received.append(len(pickle.dumps(results := client.get(*arguments, **options))))
        return results

    lazy = da.concatenate(
        [da.from_delayed(it, (2000, 128), meta=X[:0]) for it in client.scatter(np.split(points, 3))]
    )
    with dask.config.set(scheduler=counting_get):
        model = ExtendedAffinityPropagation(search="approximate").fit(lazy)
    assert sum(received) < 0.6 * points.nbytes
    assert model.n_clusters_ == 20
    assert_array_equal(model.predict(lazy[:500]).compute(), model.labels_[:500])


def test_a_worker_that_dies_in_the_search_changes_nothing(
    fitted: Any, client: Client, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    real, ours, mark = _search.search, os.getpid(), tmp_path / "killed"

    def search(metric: str, count: int, first: int, *others: Any) -> Any:
        assert os.getpid() != ours
        if first > 0 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return real(metric, count, first, *others)

    monkeypatch.setattr(_search, "search", search)
    again = clone(fitted).fit(chunked(X))
    assert mark.exists()
    assert_array_equal(again.labels_, fitted.labels_)
    assert_array_equal(again.predict_details(chunked(X)).compute(), fitted.predict_details(X))


def test_another_scheduler_works_while_a_client_exists(client: Client, fitted: Any) -> None:
    with dask.config.set(scheduler="threads"):
        again = clone(fitted).fit(chunked(X))
        assert_array_equal(again.predict(chunked(X)).compute(), fitted.predict(X))
    assert_array_equal(again.labels_, fitted.labels_)
