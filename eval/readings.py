#!/usr/bin/env python3
"""The paper's levels for Optdigits, under each reading of the paper that eap-gpu does not take.

    eval/readings.py

The paper leaves some details open, and prints others that look like misprints. Here each can be switched.
The decision is the oracle's. The messages have a loop of their own, in single precision and with lists for
the neighbourhoods, which is faster than the oracle's and keeps the switches out of it.
It needs NumPy, SciPy and scikit-learn, which has the digits.
"""

from dataclasses import dataclass

import numpy as np
from oracle import Matrix, decide, max_of_others
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix


@dataclass(frozen=True)
class Reading:
    """The defaults are eap-gpu's, at the paper's p = 0.6 and q = -0.98."""

    metric: str = "euclidean"
    counts_diagonal: bool = False
    link: float = 0.98
    delta: float = 0.99
    damping: float = 0.8
    has_ramp: bool = True
    has_printed_phi: bool = False
    iterations: int = 400


READINGS = {
    "eap-gpu's": Reading(),
    "quantiles count the diagonal": Reading(counts_diagonal=True),
    "squared distances": Reading(metric="sqeuclidean"),
    "delta 0.985": Reading(delta=0.985),
    "delta 0.995": Reading(delta=0.995),
    "no separation": Reading(delta=2),
    "damping 0.5": Reading(damping=0.5),
    "damping 0.9": Reading(damping=0.9),
    "psi damped like the rest": Reading(has_ramp=False),
    "phi as printed": Reading(has_printed_phi=True),
    "100 iterations": Reading(iterations=100),
    "q rounded from 0.9825": Reading(link=0.9825),
    "q rounded from 0.984": Reading(link=0.984),
}


def beliefs(s: Matrix, reading: Reading) -> Matrix:
    n, diagonal = len(s), np.diag_indices(len(s))
    pairs = s if reading.counts_diagonal else s[~np.eye(n, dtype=bool)]
    preference, link, separation = np.quantile(pairs, [0.6, reading.link, min(reading.delta, 1)]).tolist()
    is_member = (s > separation) & (reading.delta <= 1) | np.eye(n, dtype=bool)
    # Row j lists the members of N_j first, and then padding.
    members = np.argsort(~is_member, axis=1)[:, : is_member.sum(axis=1).max() + 1]
    is_listed, memberships = np.take_along_axis(is_member, members, axis=1), is_member.sum(axis=0)
    s = s.copy()
    s[diagonal] = preference - 1e-4 * (link - preference) * np.random.default_rng(0).random(n)
    r, alpha, psi, psi_sum = np.zeros_like(s), np.zeros_like(s), np.zeros(members.shape), np.zeros(n)
    step = 1 - reading.damping
    for iteration in range(reading.iterations):
        beta = s + alpha
        beta[diagonal] += psi_sum
        r += step * (s - np.minimum(max_of_others(beta), link) - r)

        others = (memberships[members] - 1) * psi if reading.has_printed_phi else psi_sum[members] - psi
        phi = np.where(is_listed, (r[diagonal] + alpha[diagonal])[members] + others, -np.inf)
        ramp = min(1, 20 * 1.05**iteration / memberships.mean()) if reading.has_ramp else 1
        psi += step * ramp * (-np.maximum(max_of_others(phi), 0) * is_listed - psi)
        psi_sum[:] = np.bincount(members.ravel(), psi.ravel())

        gains = np.maximum(r, 0)
        gains[diagonal] = 0
        support = gains.sum(axis=0)
        target = np.minimum((r[diagonal] + psi_sum + support).astype(np.float32) - gains, -1e-30)
        target[diagonal] = support
        alpha += step * (target - alpha)
    return r + alpha + np.diag(psi_sum).astype(np.float32)


def main() -> None:
    points, truth = load_digits(return_X_y=True)
    thresholds = (1, 3, 5, 8)
    print("Acc / ARI (clusters) at n_t =", *thresholds)
    for name, reading in READINGS.items():
        s = -cdist(points, points, reading.metric).astype(np.float32)
        belief = beliefs(s, reading)
        print(f"{name:30}", end="")
        for min_shared in thresholds:
            _, labels = decide(s, belief, min_shared)
            table = contingency_matrix(truth, labels)
            acc = np.sqrt(table.max(axis=0).sum() * table.max(axis=1).sum()) / len(truth)
            print(f"  {acc:.3f} / {adjusted_rand_score(truth, labels):.2f} ({table.shape[1]:4})", end="")
        print(flush=True)


if __name__ == "__main__":
    main()
