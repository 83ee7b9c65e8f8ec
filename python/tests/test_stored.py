"""Pickles that an earlier release wrote, against what that release made of them.

No fresh fit is compared, since a later release may cluster the same points differently.
"""

import json
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone

FOLDER = Path(__file__).parent / "fixtures" / "0.1.0"
STORED = json.loads((FOLDER / "expected.json").read_text("utf-8"))
POINTS, NEW_POINTS = np.array(STORED["points"]), np.array(STORED["new_points"])

both = pytest.mark.parametrize("name", ["extended", "classic"])
# Some of the new points are outliers on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:.*time to cluster again")


def load(name: str) -> Any:
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def assert_keeps(actual: Any, stored: Any, place: str) -> None:
    """Records and dicts may have gained fields, and floats may differ in their last bits."""
    if sparse.issparse(actual):
        actual = np.argwhere(actual.toarray())
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_keeps(actual[key], value, f"{place}.{key}")
    elif np.asarray(actual).dtype.kind == "f":
        assert np.shape(actual) == np.shape(stored), place
        np.testing.assert_allclose(actual, np.array(stored, dtype=float), rtol=0, atol=1e-12, err_msg=place)
    else:
        assert np.asarray(actual).tolist() == stored, place


def assert_attributes(estimator: Any, stored: dict[str, Any]) -> None:
    for attribute, value in stored.items():
        assert_keeps(getattr(estimator, attribute), value, attribute)


@both
def test_a_pickle_keeps_its_attributes(name: str) -> None:
    assert_attributes(load(name), STORED[name]["attributes"])


@both
def test_a_pickle_can_be_pickled_again(name: str) -> None:
    assert_attributes(pickle.loads(pickle.dumps(load(name))), STORED[name]["attributes"])


@both
def test_a_pickle_and_its_clone_keep_their_parameters(name: str) -> None:
    loaded = load(name)
    for estimator in (loaded, clone(loaded)):
        assert_keeps(estimator.get_params(), STORED[name]["params"], "params")
        assert repr(estimator) == STORED[name]["repr"]
    assert not hasattr(clone(loaded), "labels_")


@both
def test_a_pickle_predicts_as_it_did(name: str) -> None:
    assert load(name).predict(NEW_POINTS).tolist() == STORED[name]["predict"]


@both
def test_a_pickle_and_its_clone_can_be_fitted_again(name: str) -> None:
    for estimator in (load(name), clone(load(name))):
        assert estimator.fit(POINTS[:70]).labels_.shape == (70,)
        assert estimator.predict(NEW_POINTS).shape == (len(NEW_POINTS),)


def test_an_extended_pickle_gives_the_details_that_it_did() -> None:
    details = load("extended").predict_details(NEW_POINTS)
    assert_keeps(details, STORED["extended"]["predict_details"], "predict_details")


def test_an_extended_pickle_prunes_as_it_did() -> None:
    estimator, stored = load("extended"), STORED["extended"]
    assert_attributes(estimator.prune(6), stored["pruned_at_6"])
    assert_attributes(estimator.prune(3), stored["attributes"])


def test_a_classic_pickle_gives_its_affinity_matrix() -> None:
    expected = -((POINTS[:, None] - POINTS) ** 2).sum(axis=2)
    np.fill_diagonal(expected, STORED["classic"]["preference"])
    np.testing.assert_allclose(load("classic").affinity_matrix_, expected, atol=1e-9)


def test_a_pickle_of_the_dask_estimator_keeps_its_attributes_and_predicts_as_it_did() -> None:
    folder = FOLDER.with_name("dask-1")
    stored = json.loads((folder / "expected.json").read_text("utf-8"))
    estimator = pickle.loads((folder / "estimator.pickle").read_bytes())
    assert_attributes(estimator, stored["attributes"])
    assert_keeps(estimator.predict_details(stored["new_points"]), stored["predict_details"], "details")


LAYERED = json.loads((FOLDER.with_name("layers") / "expected.json").read_text("utf-8"))


@pytest.mark.filterwarnings("ignore:.*cannot be reached")
@pytest.mark.parametrize("name", LAYERED)
def test_a_pickle_from_the_release_with_layers_opens_whole(name: str) -> None:
    stored, loaded = LAYERED[name], load(f"../layers/{name}")
    new_points = (sparse.csr_array if stored["is_sparse"] else np.array)(stored["new_points"])
    for estimator in (pickle.loads(pickle.dumps(loaded)), loaded):
        assert_attributes(estimator, stored["attributes"])
        assert repr(clone(estimator)) == stored["repr"]
        assert estimator.predict(new_points).tolist() == stored["predict"]
        if "in_three_clusters" in stored:
            assert estimator.set_clusters(3).labels_.tolist() == stored["in_three_clusters"]
