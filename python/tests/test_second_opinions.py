"""The command line against scikit-learn, and against the independent EAP in `eval/oracle.py`."""

import json
import math
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import AffinityPropagation
from sklearn.datasets import make_blobs

Run = Callable[..., Any]
ORACLE = Path(__file__).parents[2] / "eval" / "oracle.py"


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
@pytest.mark.parametrize(("seed", "damping"), [(0, 0.5), (1, 0.6), (2, 0.7), (3, 0.8), (4, 0.9)])
def test_ap_gives_scikit_learns_answer(cluster: Run, backend: str, seed: int, damping: float) -> None:
    X, preference = (
        make_blobs(300, n_features=2 + 3 * seed, centers=6, random_state=seed)[0],
        -50 * (1 + seed),
    )
    theirs = AffinityPropagation(preference=preference, damping=damping, random_state=0).fit(X)
    schedule = f"--damping {damping} --max-iter 200 --convergence-iter 15 --no-settle"
    ours = cluster(X, f"--algorithm ap --preference {preference} {schedule} --backend {backend}")
    assert ours["backend"] == backend
    assert ours["exemplars"] == theirs.cluster_centers_indices_.tolist()
    assert ours["labels"] == theirs.labels_.tolist()


def test_ap_gives_scikit_learns_clusters_of_faces(cluster: Run, datasets: Path) -> None:
    path = datasets / "frey" / "FaceClusteringSimilarities.txt.gz"
    rows, columns, values = np.loadtxt(path, skiprows=1, unpack=True)
    S = np.zeros((900, 900))
    S[rows.astype(int) - 1, columns.astype(int) - 1] = values
    theirs = AffinityPropagation(affinity="precomputed", preference=np.median(values), random_state=0)
    theirs.set_params(damping=0.9, max_iter=1000, convergence_iter=100).fit(S)
    ours = cluster(path, "--kind edges --algorithm ap")
    faces = np.array(ours["ids"], dtype=int) - 1
    assert clusters(faces, ours["labels"]) == clusters(np.arange(900), theirs.labels_)


def clusters(points: Any, labels: Any) -> set[frozenset[int]]:
    return {frozenset(points[np.equal(labels, label)].tolist()) for label in set(labels)}


def hold_to_the_oracle(cluster: Run, path: Path, levels: str) -> None:
    oracle = [sys.executable, str(ORACLE), str(path), "--ignore", "label", *levels.split()]
    expected = json.loads(subprocess.run(oracle, capture_output=True, check=True).stdout)
    points = np.loadtxt(path, delimiter=",", skiprows=1)[:, :-1]
    for backend in ("reference", "cpu"):
        found = cluster(path, f"{levels} --ignore label --jitter 0 --no-settle --backend {backend}")
        for key in ("iterations", "converged", "exemplars", "labels"):
            assert found[key] == expected[key], f"{key} on {backend}"
        for point, ours, theirs in zip(points, found["connections"], expected["connections"], strict=True):
            # A quantile is often a pair's similarity, and single precision may put that pair on either side.
            for exemplar in set(ours) ^ set(theirs):
                assert backend == "cpu"
                assert_allclose(
                    -math.dist(point, points[exemplar]), found["parameters"]["link_threshold"], 1e-12
                )
        assert_allclose(np.array(found["margins"], float), np.array(expected["margins"], float), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "levels"),
    [("aggregation", "-p 0.5 -q 0.97"), ("flame", "-q 0.95"), ("r15", "-q 0.97"), ("spiral", "-q 0.96")],
)
def test_eap_gives_the_oracles_answer_on_the_papers_data(
    cluster: Run, datasets: Path, name: str, levels: str
) -> None:
    hold_to_the_oracle(cluster, datasets / "paper" / f"{name}.csv", levels)


@pytest.mark.parametrize(
    ("shape", "levels"),
    [
        ("moons", "-q 0.95"),
        ("circles", "-q 0.94 --delta 2"),
        ("blobs", "-p 0.4 --delta 0.97 --min-shared 5"),
        # Neighbourhoods of over 20 points slow the first steps of psi.
        ("moons", "-q 0.9 --delta 0.85"),
    ],
)
def test_eap_gives_the_oracles_answer_on_generated_data(
    command: Run, cluster: Run, tmp_path: Path, shape: str, levels: str
) -> None:
    (tmp_path / "points.csv").write_text(command("generate", shape, "-n", 250))
    hold_to_the_oracle(cluster, tmp_path / "points.csv", levels)
