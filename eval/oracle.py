#!/usr/bin/env python3
"""Extended Affinity Propagation in dense float64 NumPy, as a check on eap-gpu's engines.

    eval/oracle.py POINTS.csv --ignore label -p 0.6 -q 0.97

It follows docs/algorithm.md step by step, and shares no code with the library. It prints JSON whose keys
mean what they do in `eap-gpu cluster --jitter 0 --no-settle --json -`.
"""

import argparse
import csv
import json
from dataclasses import asdict, dataclass
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

Matrix = NDArray[np.floating]
Indices = NDArray[np.intp]

WINDOW = 30
MAX_ITERATIONS = 1000


@dataclass(frozen=True)
class Result:
    iterations: int
    converged: bool
    exemplars: list[int]
    labels: list[int]
    connections: list[list[int]]
    margins: list[float | None]


def fit(
    s: Matrix, p: float = 0.6, q: float = 0.97, delta: float = 0.99, damping: float = 0.8, min_shared: int = 3
) -> Result:
    """Clusters by the similarities `s`. The levels are quantiles, and `delta` is off above 1."""
    s = np.array(s, dtype=np.float64)
    pairs = s[~np.eye(len(s), dtype=bool)]
    preference, link_threshold = np.quantile(pairs, [p, q])
    separation = np.quantile(pairs, delta) if delta <= 1 else np.inf
    np.fill_diagonal(s, preference)

    a, iterations, converged = pass_messages(s, float(link_threshold), float(separation), damping)
    exemplars, labels = decide(s, a, min_shared)
    connections = [exemplars[row > 0].tolist() for row in a[:, exemplars]]
    margins = [margin(s, exemplars, labels, i) for i in range(len(s))]
    return Result(iterations, converged, exemplars.tolist(), labels.tolist(), connections, margins)


def pass_messages(
    s: Matrix, link_threshold: float, separation: float, damping: float
) -> tuple[Matrix, int, bool]:
    """Returns the beliefs, the number of iterations, and whether the exemplars converged."""
    is_diagonal = np.eye(len(s), dtype=bool)
    # Column j marks the neighbourhood N_j. Outside it, psi stays 0.
    in_neighborhood = (s > separation).T | is_diagonal
    mean_size = in_neighborhood.sum(axis=0).mean()
    q, step = -link_threshold, 1 - damping
    r, alpha, psi = np.zeros_like(s), np.zeros_like(s), np.zeros_like(s)
    psi_sum = np.zeros(len(s))
    history: list[set[int]] = []

    for t in range(1, MAX_ITERATIONS + 1):
        # 1. Responsibilities.
        beta = s + alpha + np.diag(psi_sum)
        eta = np.maximum(-max_of_others(beta), q)
        r = damped(r, s + eta, step)

        # 2. Separation: the candidates in a neighbourhood suppress one another.
        phi = (r.diagonal() + alpha.diagonal() + psi_sum)[:, None] - psi
        rival = max_of_others(np.where(in_neighborhood, phi, -np.inf).T).T
        psi_step = step * min(1, 20 * 1.05 ** (t - 1) / mean_size)
        psi = damped(psi, np.where(in_neighborhood, -np.maximum(0, rival), 0), psi_step)
        psi_sum = psi.sum(axis=1)

        # 3. Availabilities. `support` sums max(0, rho_kj) over every k but i and j.
        rho = r + np.diag(psi_sum)
        positive = np.where(is_diagonal, 0, np.maximum(0, rho))
        support = positive.sum(axis=0) - positive
        alpha = damped(alpha, np.where(is_diagonal, support, np.minimum(0, rho.diagonal() + support)), step)

        # 4. Beliefs, and the rule for stopping.
        a = rho + alpha
        exemplars = set(np.flatnonzero(a.diagonal() > 0).tolist())
        history.append(exemplars)
        if exemplars and t > WINDOW and all(earlier == exemplars for earlier in history[-WINDOW:]):
            return a, t, True
    return a, MAX_ITERATIONS, False


def damped(old: Matrix, new: Matrix, step: float) -> Matrix:
    return (1 - step) * old + step * new


def max_of_others(values: Matrix) -> Matrix:
    """Entry (i, j) is the maximum of row i without its entry j."""
    second, first = np.hsplit(np.partition(values, -2, axis=1)[:, -2:], 2)
    return np.where(values == first, second, first)


def decide(s: Matrix, a: Matrix, min_shared: int) -> tuple[Indices, Indices]:
    """Returns the exemplars and each point's cluster. Points with no connection come last, each by itself."""
    exemplars = np.flatnonzero(a.diagonal() > 0)
    connects = a[:, exemplars] > 0
    shared_points = connects.T.astype(int) @ connects
    count, component = connected_components(shared_points >= min_shared, directed=False)

    labels = np.empty(len(s), dtype=np.intp)
    for i, connected in enumerate(connects):
        if connected.any():
            labels[i] = component[np.where(connected, s[i, exemplars], -np.inf).argmax()]
        else:
            labels[i], count = count, count + 1
    labels[exemplars] = component
    return exemplars, labels


def margin(s: Matrix, exemplars: Indices, labels: Indices, i: int) -> float | None:
    """How much more similar point i is to an exemplar of its own cluster than to one of any other."""
    similarity = s[i].copy()
    # An exemplar's nearest neighbour stands in for the exemplar itself.
    similarity[i] = np.delete(similarity, i).max()
    is_own = labels[exemplars] == labels[i]
    own, other = similarity[exemplars[is_own]], similarity[exemplars[~is_own]]
    return float(own.max() - other.max()) if own.size and other.size else None


def read_points(path: Path, ignored: list[str]) -> Matrix:
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = [row for row in csv.reader(file) if row]
    if len(rows) < 3:
        raise ValueError("a header and at least two points are needed")
    if unknown := set(ignored) - set(rows[0]):
        raise ValueError(f"there is no column named {min(unknown)!r}")
    is_feature = [name not in ignored for name in rows[0]]
    if any(len(row) != len(is_feature) for row in rows):
        raise ValueError("every row must have as many cells as the header")
    points = np.array([[float(cell) for cell in compress(row, is_feature)] for row in rows[1:]])
    if not np.isfinite(points).all():
        raise ValueError("every feature must be finite")
    return points


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("points", type=Path, help="a CSV file with a header, and a row of numbers for each point")
    add("--ignore", action="append", default=[], metavar="COLUMN", help="a column that is not a feature")
    add("-p", type=float, default=0.6, help="the quantile of the preference")
    add("-q", type=float, default=0.97, help="the quantile of the link threshold")
    add("--delta", type=float, default=0.99, help="the quantile of the separation; above 1 turns it off")
    add("--damping", type=float, default=0.8, help="the share of its old value that a message keeps")
    add("--min-shared", type=int, default=3, help="the fewest shared points that link two exemplars")
    options = parser.parse_args()
    if not (0 <= options.p <= 1 and 0 <= options.q <= 1 and options.delta >= 0 and 0 <= options.damping < 1):
        parser.error("-p and -q must be from 0 to 1, --delta at least 0, and --damping from 0 to below 1")
    try:
        points = read_points(options.points, options.ignore)
    except (OSError, ValueError) as error:
        parser.error(f"{options.points}: {error}")
    s = -cdist(points, points)
    result = fit(s, options.p, options.q, options.delta, options.damping, options.min_shared)
    print(json.dumps(asdict(result)))


if __name__ == "__main__":
    main()
