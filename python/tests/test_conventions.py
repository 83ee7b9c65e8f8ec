"""What both estimators owe to scikit-learn's conventions and to their input."""

import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_html_repr
from sklearn.utils.estimator_checks import check_estimator

from eap_gpu import AffinityPropagation, ExtendedAffinityPropagation, __version__


@pytest.fixture(
    params=[AffinityPropagation(damping=0.8, random_state=0), ExtendedAffinityPropagation()],
    ids=["ap", "eap"],
)
def estimator(request: pytest.FixtureRequest) -> Any:
    return clone(request.param)


def unaligned(X: Any) -> Any:
    packed = np.zeros(X.shape, dtype=[("pad", "u1"), ("x", "f8")])
    packed["x"] = X
    return packed["x"]


FORMS: dict[str, Callable[[Any], Any]] = {
    "fortran": np.asfortranarray,
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "backwards": lambda X: X[::-1].copy()[::-1],
    "read-only": lambda X: np.broadcast_to(X, X.shape),
    "unaligned": unaligned,
    "big-endian": lambda X: X.astype(">f8"),
    "float16": lambda X: X.astype(np.float16),
    "float32": lambda X: X.astype(np.float32),
    "longdouble": lambda X: X.astype(np.longdouble),
    "uint8": lambda X: X.astype(np.uint8),
    "object": lambda X: X.astype(object),
    "lists": lambda X: X.tolist(),
    "frame": lambda X: pd.DataFrame(X, columns=["x", "y"]).astype({"x": "Int64"}),
    "csr": sparse.csr_matrix,
    "coo": sparse.coo_array,
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", [AffinityPropagation, ExtendedAffinityPropagation])
def test_passes_check_estimator(kind: type) -> None:
    results = check_estimator(kind())
    assert {it["check_name"] for it in results if it["status"] != "passed"} <= {"check_array_api_input"}


def test_the_version_is_the_librarys(command: Callable[..., str]) -> None:
    assert command("--version").split() == ["eap-gpu", __version__]


@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_input_gives_the_same_result_and_is_left_alone(
    estimator: Any, blobs: Any, form: str
) -> None:
    X = np.round(blobs * 10 + 50)
    expected = clone(estimator).fit(X)
    given = FORMS[form](X.copy())
    assert_array_equal(estimator.fit_predict(given), expected.labels_)
    assert_array_equal(estimator.predict(given), expected.predict(X))
    assert_array_equal(given.toarray() if sparse.issparse(given) else np.asarray(given, float), X)


def test_a_precomputed_matrix_is_left_alone(blobs: Any) -> None:
    given = -cdist(blobs, blobs)
    assert AffinityPropagation(affinity="precomputed", copy=False).fit(given).affinity_matrix_[0, 0] < 0
    ExtendedAffinityPropagation(metric="precomputed_similarity").fit(given)
    assert_array_equal(given, -cdist(blobs, blobs))


def test_pickles_even_after_the_input_changed(estimator: Any, blobs: Any) -> None:
    given = blobs.copy()
    estimator.fit(given)
    given[:] = 0
    restored = pickle.loads(pickle.dumps(estimator))
    assert_array_equal(restored.labels_, estimator.labels_)
    assert_array_equal(restored.predict(blobs), estimator.labels_)


def test_works_in_a_pipeline(estimator: Any, blobs: Any) -> None:
    pipeline = make_pipeline(StandardScaler(), estimator).set_output(transform="pandas")
    table = pd.DataFrame(blobs, columns=["x", "y"])
    labels = pipeline.fit_predict(table)
    assert_array_equal(labels, clone(estimator).fit_predict(StandardScaler().fit_transform(blobs)))
    assert_array_equal(pipeline.predict(table), labels)


def test_a_failed_fit_leaves_the_last_one_whole(estimator: Any, blobs: Any) -> None:
    labels = estimator.fit(blobs).predict(blobs)
    with pytest.raises(ValueError, match="row 1, column 0"):
        estimator.fit([[0.0], [1e200]])
    assert_array_equal(estimator.predict(blobs), labels)


def test_showing_an_estimator_computes_nothing_costly(estimator: Any, blobs: Any) -> None:
    assert "labels_" not in dir(estimator)
    assert "labels_" in dir(estimator.fit(blobs))
    assert type(estimator).__name__ in estimator_html_repr(estimator)
    assert not {"matrix", "neighbor_margins"} & set(vars(estimator._fitted))


@pytest.mark.filterwarnings("ignore:.*software adapter")
@pytest.mark.parametrize("backend", ["cpu", "gpu", "reference"])
def test_every_backend_gives_the_same_labels(estimator: Any, blobs: Any, backend: str) -> None:
    expected = clone(estimator).fit_predict(blobs)
    assert_array_equal(estimator.set_params(backend=backend).fit_predict(blobs), expected)


def test_an_unknown_backend_is_refused(estimator: Any, blobs: Any) -> None:
    with pytest.raises(ValueError, match="backend must be one of auto, gpu, cpu, reference"):
        estimator.set_params(backend="cuda").fit(blobs)


def test_predict_tells_of_a_gpu_that_was_asked_for_and_is_not_there(monkeypatch: pytest.MonkeyPatch) -> None:
    X = np.random.default_rng(0).normal(size=(300, 20))
    model = ExtendedAffinityPropagation().fit(X)
    monkeypatch.setenv("WGPU_BACKEND", "noop")
    with pytest.raises(RuntimeError, match="no adapter was found"):
        model.set_params(backend="gpu").predict(X)


@pytest.mark.filterwarnings("ignore:the preference exceeds")
def test_the_lack_of_a_gpu_is_told_only_if_one_was_asked_for(
    estimator: Any, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("WGPU_BACKEND", "noop")
    X = np.random.default_rng(0).normal(size=(2000, 20))
    X[:1000] += 10
    if isinstance(estimator, AffinityPropagation):
        # Fewer points would not look for a GPU, so the run is made short in other ways.
        X, estimator = X[:, :1], estimator.set_params(preference=1, convergence_iter=1)
    assert estimator.fit(X).labels_.max() > 0
    with pytest.raises(RuntimeError, match="no adapter was found"):
        estimator.set_params(backend="gpu").fit(X)


def test_a_run_that_cannot_fit_raises_memory_error() -> None:
    X = np.random.default_rng(0).normal(size=(1_000_000, 1))
    with pytest.raises(MemoryError, match="needs at least"):
        AffinityPropagation(preference=-1.0, backend="reference").fit(X)
