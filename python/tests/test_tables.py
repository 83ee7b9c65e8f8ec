"""DataFrames of numbers, categories and gaps, and the limits on a fit."""

import pickle
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from eap_gpu import AffinityPropagation, ExtendedAffinityPropagation, KMedoids, _native


def customers(n=400, seed=0):
    random = np.random.default_rng(seed)
    truth = np.arange(n) % 3
    table = pd.DataFrame(
        {
            "age": 25 + 20 * truth + 3 * random.normal(size=n),
            "spend": 1e4 * ((truth + 1) % 3) + 1500 * random.normal(size=n),
            "plan": np.array(["basic", "family", "pro"])[truth],
            "region": pd.Categorical(np.where(random.random(n) < 0.9, truth, random.integers(0, 3, n)) * 100),
        }
    )
    return table.mask(random.random(table.shape) < 0.05), truth


def gower(table):
    def gaps(column):
        if column.dtype.kind == "f":
            return abs(np.subtract.outer(*[column.to_numpy()] * 2)) / (column.max() - column.min())
        codes = np.where(column.isna(), np.nan, pd.factorize(column)[0])
        return np.sign(abs(np.subtract.outer(codes, codes)))

    return np.ma.masked_invalid([gaps(table[name]) for name in table]).mean(axis=0).filled(1)


def test_a_mixed_frame_is_clustered_and_new_rows_are_placed(tmp_path):
    table, truth = customers()
    fitted = ExtendedAffinityPropagation(metric="gower").fit(table)
    assert adjusted_rand_score(truth, fitted.labels_) > 0.95
    new = pd.DataFrame({"age": [66.0], "spend": [np.nan], "plan": ["pro"], "region": pd.Categorical([999])})
    fitted.save_result(tmp_path / "result.json")
    loaded = ExtendedAffinityPropagation.load_result(tmp_path / "result.json", table)
    for estimator in (fitted, loaded, pickle.loads(pickle.dumps(fitted))):
        assert estimator.predict(new)[0] == fitted.labels_[2]


def test_the_distances_are_those_of_the_definitions():
    table, _ = customers(150)
    medoids = KMedoids(5, metric="gower").fit(table)
    assert_allclose(medoids.inertia_, gower(table)[:, medoids.medoid_indices_].min(axis=1).sum())
    table["spend"] = table["spend"].map(Decimal)
    assert KMedoids(5, metric="gower").fit(table).inertia_ == medoids.inertia_
    codes = np.random.default_rng(0).integers(0, 4, (80, 9))
    medoids = KMedoids(5, metric="hamming").fit(codes)
    assert_allclose(medoids.inertia_, cdist(codes, codes[medoids.medoid_indices_], "hamming").min(1).sum())


def test_rows_with_gaps_can_be_left_out_and_the_others_keep_their_numbers():
    X, _ = make_blobs(200, cluster_std=0.3, random_state=0)
    X[[0, 50], 1] = np.nan
    kept = np.flatnonzero(~np.isnan(X).any(axis=1))
    with pytest.raises(ValueError, match="skip_missing"):
        ExtendedAffinityPropagation().fit(X)
    with pytest.raises(ValueError, match=r'Drop the rows.*metric="gower"'):
        KMedoids().fit(X)
    skipping, plain = ExtendedAffinityPropagation(skip_missing=True).fit(X), ExtendedAffinityPropagation()
    assert_array_equal(skipping.labels_[kept], plain.fit(X[kept]).labels_)
    assert_array_equal(skipping.exemplar_indices_, kept[plain.exemplar_indices_])
    assert skipping.labels_[0] == skipping.predict(X)[50] == -1


@pytest.mark.parametrize("kind", [ExtendedAffinityPropagation, AffinityPropagation, KMedoids])
def test_a_refit_that_is_refused_for_memory_leaves_the_first_fit(kind):
    X, _ = make_blobs(200, cluster_std=0.3, random_state=0)
    estimator = kind(random_state=0, memory_limit="1GiB").fit(X)
    labels = estimator.predict(X)
    with pytest.raises(MemoryError, match="memory_limit"):
        estimator.set_params(memory_limit=1000).fit(np.c_[X, X])
    assert_array_equal(estimator.predict(X), labels)


def test_a_refit_that_is_interrupted_leaves_the_first_fit(monkeypatch):
    class Interrupted:
        def fit(*arguments):
            raise KeyboardInterrupt

    X, _ = make_blobs(200, cluster_std=0.3, random_state=0)
    estimator = ExtendedAffinityPropagation().fit(X)
    labels = estimator.predict(X)
    with monkeypatch.context() as patched:
        patched.setattr(_native, "Clustering", Interrupted)
        with pytest.raises(KeyboardInterrupt):
            estimator.fit(np.c_[X, X])
    assert_array_equal(estimator.predict(X), labels)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_the_address_space_raises_an_error():
    script = """
import re, resource, numpy, eap_gpu
X = numpy.random.default_rng(0).normal(size=(300_000, 2))
size = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_AS, (size + (250 << 20),) * 2)
try:
    eap_gpu.ExtendedAffinityPropagation().fit(X)
except MemoryError:
    print("refused")
"""
    assert (
        subprocess.run([sys.executable, "-c", script], check=False, capture_output=True).stdout
        == b"refused\n"
    )
