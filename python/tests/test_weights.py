"""Sample weights."""

import pickle
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph

from eap_gpu import ExtendedAffinityPropagation, affinity_propagation


@pytest.mark.parametrize("params", [{}, {"link_quantile": 0.96}])
def test_a_weight_counts_as_duplicates(moons: Any, params: dict[str, Any]) -> None:
    weights = np.random.default_rng(0).integers(1, 4, len(moons))
    weighted = ExtendedAffinityPropagation(**params).fit_predict(moons, sample_weight=weights)
    repeated = ExtendedAffinityPropagation(**params).fit_predict(np.repeat(moons, weights, axis=0))
    assert adjusted_rand_score(np.repeat(weighted, weights), repeated) == 1


def test_rows_without_weight_shape_nothing_and_a_pickle_keeps_the_weights(blobs: Any) -> None:
    weights = np.repeat([1.0, 1.0, 0.0], 40)
    model = ExtendedAffinityPropagation().fit(blobs, sample_weight=weights)
    weights[:] = 1
    assert (model.n_clusters_, model.exemplar_indices_.max() < 80) == (2, True)
    assert_array_equal(pickle.loads(pickle.dumps(model)).memberships_, model.memberships_)


def test_a_heavy_row_becomes_aps_exemplar() -> None:
    points = np.array([[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]])
    S = -cdist(points, points, "sqeuclidean")
    options = {"preference": -50, "damping": 0.9, "random_state": 0}
    assert_array_equal(affinity_propagation(S, **options)[0], [1, 4])
    assert_array_equal(affinity_propagation(S, sample_weight=[7.5, 1, 1, 1, 1, 1], **options)[0], [0, 4])


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 2], "2 sample weights for 120 points"),
        (np.ones((120, 1)), "one number for each point"),
        (np.arange(120) - 1, "weight of row 0 is -1"),
        (np.full(120, np.nan), "weight of row 0 is NaN"),
        (0, "every sample weight is zero"),
    ],
)
def test_bad_weights_are_named(blobs: Any, weights: Any, message: str) -> None:
    with pytest.raises(ValueError, match=message):
        ExtendedAffinityPropagation().fit(blobs, sample_weight=weights)


def test_a_graph_takes_no_weights(blobs: Any) -> None:
    with pytest.raises(ValueError, match="need points or a full matrix"):
        ExtendedAffinityPropagation(metric="precomputed").fit(kneighbors_graph(blobs, 9), sample_weight=2)
