"""Shared neighbours, a minimum size, ``within`` and ``tune``."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from eap_gpu import AffinityPropagation, tune
from eap_gpu import ExtendedAffinityPropagation as EAP


def test_shared_neighbors_match_the_command_line_and_survive_a_pickle(moons, cluster):
    model = EAP(shared_neighbors=True, n_neighbors=20, min_cluster_size=30).fit(moons)
    flags = "--shared-neighbors --neighbors 20 --min-cluster-size 30"
    assert model.labels_.tolist() == cluster(moons, flags)["labels"]
    assert np.mean(model.predict(moons) == model.labels_) > 0.9
    pruned = pickle.loads(pickle.dumps(model)).prune(9)
    assert pruned.labels_.tolist() == cluster(moons, f"{flags} --min-shared 9")["labels"]


def test_ap_takes_shared_neighbors(moons):
    model = AffinityPropagation(shared_neighbors=True, n_neighbors=20, damping=0.9, random_state=0).fit(moons)
    assert model.converged_
    assert 20 <= len(model.cluster_centers_) <= 60
    assert_array_equal(model.affinity_matrix_.diagonal(), 0)


@pytest.mark.parametrize("form", ["points", "matrix", "graph"])
def test_within_gives_the_connected_components(form):
    points = np.random.default_rng(0).integers(0, 40, (200, 2)).astype(float)
    distances = cdist(points, points)
    rows, columns = np.nonzero(distances < 4)
    graph = sparse.csr_array((distances[rows, columns], (rows, columns)))
    X = {"points": points, "matrix": distances, "graph": graph}[form]
    model = EAP(within=2, metric="euclidean" if form == "points" else "precomputed").fit(X)
    count, expected = connected_components(distances <= 2)
    assert adjusted_rand_score(expected, model.labels_) == 1
    assert (len(model.exemplar_indices_), model.settings_["within"]) == (count, 2)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), model.labels_)
    with pytest.raises(ValueError, match="within is a distance"):
        model.set_params(within=-1).fit(X)


def test_tune_recommends_what_the_command_line_does(moons, command, tmp_path):
    tuning = tune(moons, metric="manhattan")
    labels = EAP(**tuning.params).fit_predict(moons)
    assert adjusted_rand_score(np.arange(400) // 200, labels) == 1
    np.save(tmp_path / "moons.npy", moons)
    assert command("tune", tmp_path / "moons.npy", "--metric", "manhattan").startswith(str(tuning))


def test_tune_takes_a_hint_and_refuses_levels(moons):
    assert 5 <= EAP(**tune(moons, n_clusters=6).params).fit(moons).n_clusters_ <= 7
    with pytest.raises(ValueError, match="n_neighbors cannot be given to `tune`"):
        tune(moons, n_neighbors=5)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"link_quantile": 0.5}, "raise `link_quantile` or `min_shared` .* let `eap_gpu.tune` find"),
        ({"within": 5.0}, "a cosine similarity of 0.95 is `within=0.05`"),
    ],
)
def test_warnings_name_arguments_and_not_flags(moons, arguments, advice):
    with pytest.warns(UserWarning, match=advice) as warned:
        EAP(**arguments).fit(moons)
    assert not any("`-" in str(warning.message) for warning in warned)
