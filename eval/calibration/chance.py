"""Fits the model of src/automatic/cut/significance.rs, which tells a real division from a chance one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import quality
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from trees import Tree, summed_upwards

# Each measure has the sign that its reason gives its weights, or 0 if it only tells what chance would show.
OF_CLUSTERS = {"log_odds": 1, "share": 0, "connections": -1, "conductance": 0, "valley": 1, "cut_weight": 0}
OF_MERGES = {"saddle": 1, "normalized_cut": 0, "conductance": 0, "pooled_bottleneck": 1}
OF_PART = {"inverse_dimension": 0, "smallness": 0, "constant": 0}
# These are all in favour, and count in full if their merge parts off this share of the part.
STRONGEST = {"inner_valley": 0.1, "inner_gap": 0.1, "weighted_bottleneck": 0.1, "contrast": 0.4}
MEASURES = {
    **{f"clusters' {name}": sign for name, sign in OF_CLUSTERS.items()},
    **{f"merges' {name}": sign for name, sign in OF_MERGES.items()},
    **{f"strongest {name}": 1 for name in STRONGEST},
    **OF_PART,
}
# The number of weighted sums whose odds are added up.
LOW_DIMENSIONAL_WAYS, HIGH_DIMENSIONAL_WAYS = 3, 1
DECAY, STARTS = 5e-4, 8


@dataclass
class Division:
    """A connected part that the best cut divides."""

    root: int
    clusters: np.ndarray
    measures: np.ndarray

    def undone(self, cut: np.ndarray) -> np.ndarray:
        cut = cut & ~self.clusters
        cut[self.root] = True
        return cut


def divisions(tree: Tree, weights: np.ndarray) -> tuple[np.ndarray, list[Division]]:
    """The best cut, and what it divides."""
    log_odds, with_size = quality.log_odds(tree, weights)
    cut = tree.best_cut(quality.logistic(with_size))
    return cut, list(described(tree, cut, log_odds))


def described(tree: Tree, cut: np.ndarray, log_odds: np.ndarray) -> Iterator[Division]:
    column, roots = tree.columns, tree.roots
    is_undone = summed_upwards(tree.children, cut.astype(int)) > 1
    for root in np.unique(roots[is_undone]):
        clusters, merges = cut & (roots == root), is_undone & (roots == root)
        parts = column["share"] / column["share"][root]
        smaller = parts[tree.children[merges]].min(1)
        of_clusters = [
            (column | {"log_odds": log_odds, "share": parts})[name][clusters] for name in OF_CLUSTERS
        ]
        signs = [column[name][merges] * np.minimum(1, smaller / full) for name, full in STRONGEST.items()]
        measures = np.r_[
            np.average(of_clusters, axis=1, weights=(parts * (1 - parts))[clusters]),
            np.average([column[name][merges] for name in OF_MERGES], axis=1, weights=smaller),
            np.max(signs, axis=1, initial=0),
            [column[name][root] for name in OF_PART],
        ]
        yield Division(root, clusters, measures)


def support(measures: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return logsumexp(measures @ weights, axis=-1)


def fit(measures: np.ndarray, gains: np.ndarray, ways: int) -> np.ndarray:
    """A column of weights for each way. A division passes if its support is above 0."""
    # Weights decay in units of what chance gives. The constant is last, and takes up the shift.
    false = measures[gains < 0, :-1]
    scaling = np.diag(np.r_[1 / (false.std(0) + 0.02), 1])
    scaling[-1, :-1] = -false.mean(0) * scaling.diagonal()[:-1]
    return (scaling @ regression(measures @ scaling, gains, ways)).round(2)


def regression(measures: np.ndarray, gains: np.ndarray, ways: int) -> np.ndarray:
    """Logistic regression, in which a division weighs what it gains or loses. The best of a few starts."""
    signs, stakes, shape = np.sign(gains), np.abs(gains), (measures.shape[1], ways)
    decays = np.r_[np.full(shape[0] - 1, DECAY), 0].repeat(ways)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        sums = measures @ weights.reshape(shape)
        misses = -signs * logsumexp(sums, axis=1)
        slopes = softmax(sums, axis=1) * (-signs * stakes * quality.logistic(misses))[:, None]
        total = stakes @ np.logaddexp(0, misses) + decays @ weights**2
        return total, (measures.T @ slopes).ravel() + 2 * decays * weights

    allowed = {1: (0, None), 0: (None, None), -1: (None, 0)}
    bounds = [allowed[sign] for sign in MEASURES.values() for _ in range(ways)]
    starts = np.random.default_rng(0).normal(scale=0.3, size=(STARTS, len(decays)))
    ends = [minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds) for start in starts]
    return min(ends, key=lambda end: end.fun).x.reshape(shape)


def default_cut(tree: Tree, quality_weights: np.ndarray, weights: np.ndarray) -> np.ndarray:
    cut, divided = divisions(tree, quality_weights)
    for division in divided:
        cut = cut if support(division.measures, weights) > 0 else division.undone(cut)
    return cut
