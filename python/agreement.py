"""Prints how often `AffinityPropagation` agrees with scikit-learn's, at several amounts of jitter.

Usage: python python/agreement.py [PROBLEMS]
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn import cluster
from sklearn.datasets import make_blobs

import eap_gpu
from eap_gpu import _classic

JITTERS = [0, 1e-6, 1e-5, 1e-4]
Problem = tuple[Any, float]


def problems(count: int) -> Iterator[Problem]:
    """Points and a damping: 50 to 300 points with 2 to 20 features, in 2 to 9 groups that may overlap."""
    for seed in range(count):
        random = np.random.default_rng(seed)
        points, features, groups = random.integers([50, 2, 2], [301, 21, 10]).tolist()
        X = make_blobs(
            points, features, centers=groups, cluster_std=random.uniform(0.5, 5), random_state=seed
        )[0]
        yield X, [0.5, 0.7, 0.9][seed % 3]


def outcome(kind: Any, problem: Problem, seed: int) -> tuple[list[int], list[int], int]:
    fitted = kind(damping=problem[1], random_state=seed).fit(problem[0])
    return list(fitted.cluster_centers_indices_), list(fitted.labels_), fitted.n_iter_


def is_tie_free(problem: Problem, expected: tuple[list[int], list[int], int]) -> bool:
    """Whether scikit-learn converges, whatever its seed, to one answer with no cluster of two points."""
    _, labels, iterations = expected
    return (
        iterations < 200
        and 2 not in np.bincount(labels)
        and all(outcome(cluster.AffinityPropagation, problem, seed) == expected for seed in (1, 2))
    )


def converges(kind: Any, tied: list[Problem]) -> int:
    return sum(outcome(kind, problem, seed)[2] < 200 for seed, problem in enumerate(tied))


def main(count: int) -> None:
    warnings.simplefilter("ignore")
    cases = [(problem, outcome(cluster.AffinityPropagation, problem, 0)) for problem in problems(count)]
    cases = [case for case in cases if is_tie_free(*case)]
    pairs: list[Problem] = [([[0], [1], [10], [11]], 0.5)] * 100
    doubled = [(np.repeat(X[:100], 2, axis=0), damping) for X, damping in problems(100)]

    print(f"| jitter | exemplars and labels, of {len(cases)} | n_iter_ too | pairs | doubled rows |")
    theirs = cluster.AffinityPropagation
    print(f"| scikit-learn | | | {converges(theirs, pairs)} | {converges(theirs, doubled)} |")
    for _classic.JITTER in JITTERS:
        ours = eap_gpu.AffinityPropagation
        found = [(outcome(ours, problem, seed), expected) for seed, (problem, expected) in enumerate(cases)]
        counts = [sum(a[:2] == b[:2] for a, b in found), sum(a == b for a, b in found)]
        print("", _classic.JITTER, *counts, converges(ours, pairs), converges(ours, doubled), "", sep=" | ")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
