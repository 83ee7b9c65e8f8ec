"""Saving a result, and resuming from it in Python and on the command line."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.neighbors import kneighbors_graph

from eap_gpu import ExtendedAffinityPropagation as EAP

FORMS = {
    "points": ("manhattan", lambda X: X),
    "distances": ("precomputed", lambda X: cdist(X, X)),
    "similarities": ("precomputed_similarity", lambda X: np.exp(-cdist(X, X))),
    "graph": ("precomputed", lambda X: kneighbors_graph(X, 15, mode="distance")),
    "network": ("precomputed_similarity", lambda X: kneighbors_graph(X, 15)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_loaded_result_is_the_fitted_one(blobs, tmp_path, form):
    metric, convert = FORMS[form]
    X, path = convert(blobs), tmp_path / "result.json"
    fitted = EAP(metric=metric).fit(X)
    fitted.save_result(path)
    loaded = EAP.load_result(path, X)
    assert (loaded.metric, loaded.settings_) == (metric, fitted.settings_)
    assert_array_equal(loaded.labels_, fitted.labels_)
    assert_array_equal(loaded.memberships_, fitted.memberships_)
    assert_array_equal(loaded.set_clusters(5).labels_, fitted.set_clusters(5).labels_)


def test_the_command_line_and_python_read_each_others_results(blobs, tmp_path, command):
    points, ours, theirs = tmp_path / "points.npy", tmp_path / "ours.json", tmp_path / "theirs.json"
    np.save(points, blobs)
    fitted = EAP(4, metric="manhattan").fit(blobs)
    fitted.save_result(ours)
    command("cluster", points, "--resume", ours, "--json", theirs)
    assert json.loads(theirs.read_text())["labels"] == fitted.labels_.tolist()
    assert_array_equal(EAP.load_result(theirs, blobs).predict(blobs), fitted.predict(blobs))


@pytest.mark.parametrize("form", ["points", "distances"])
def test_other_data_other_weights_and_other_files_are_refused(blobs, tmp_path, form):
    metric, convert = FORMS[form]
    blobs = convert(blobs)
    path, weights = tmp_path / "result.json", np.arange(len(blobs)) % 2 + 1
    fitted = EAP(metric=metric).fit(blobs, sample_weight=weights)
    fitted.save_result(path)
    assert_array_equal(EAP.load_result(path, blobs, sample_weight=weights).labels_, fitted.labels_)
    with pytest.raises(ValueError, match="other sample weights"):
        EAP.load_result(path, blobs)
    with pytest.raises(ValueError, match=r"result\.json: the result was fitted on other data"):
        EAP.load_result(path, 2 * blobs, sample_weight=weights)
    fitted.save_model(path)
    with pytest.raises(ValueError, match="not a whole result"):
        EAP.load_result(path, blobs)
