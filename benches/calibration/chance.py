"""Fits the tests of src/hierarchy/chance.rs, which tell a real division from a single blob's best cut."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import quality
from scipy.optimize import minimize
from trees import Tree, summed_upwards

SUBSTANTIAL, SUREST_VALLEY = 0.1, 6.0
MEASURES = ["log_odds", "share", "gap", "connections", "neck", "saddle", "valley", "contrast"]
MEASURES += ["narrowest_neck", "deepest_valley", "inverse_dimension", "smallness", "constant"]
OF_MERGES = ["inner_neck", "saddle", "raw_valley", "contrast"]
# What each test weighs, beside a constant. Each is fitted to the real divisions that those before it miss.
FLAT_TESTS = {
    "valleys": ["valley"],
    "one deep valley": ["deepest_valley"],
    "a contrast": ["contrast"],
    "standing out": ["log_odds", "gap", "connections", "neck", "deepest_valley", "inverse_dimension"],
    "gaps and necks": ["log_odds", "gap", "share", "narrowest_neck", "inverse_dimension", "smallness"],
    "saddles": ["saddle", "inverse_dimension", "smallness"],
}
WIDE_TESTS = {
    "standing out": ["log_odds", "share", "connections", "neck", "deepest_valley", "inverse_dimension"],
    "gaps": ["gap", "share", "connections", "inverse_dimension"],
}
# The share of plain samples, and of other single clusters, that each test may divide.
FALSE_ALARMS = (0.001, 0.01)
DECAY = 1e-4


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
        substance = np.minimum(1, smaller / SUBSTANTIAL)
        of_clusters = np.c_[log_odds, parts, column["raw_gap"], column["connections"]][clusters]
        of_merges = np.arcsinh(np.transpose([column[name][merges] for name in OF_MERGES]))
        measures = np.r_[
            np.average(of_clusters, axis=0, weights=(parts * (1 - parts))[clusters]),
            np.average(of_merges, axis=0, weights=smaller),
            (substance * column["inner_neck"][merges]).max(initial=0),
            min((substance * column["raw_valley"][merges]).max(initial=0), SUREST_VALLEY),
            column["inverse_dimension"][root],
            column["smallness"][root],
            1,
        ]
        yield Division(root, clusters, measures)


def fit(
    measures: np.ndarray, gains: np.ndarray, singles: np.ndarray, tests: dict[str, list[str]]
) -> np.ndarray:
    """A column of weights for each test, scaled so that a single cluster gets about -1 and passes above 0.

    The columns of `singles` mark the divisions of plain samples and of other single clusters.
    """
    weights, is_open = np.zeros((len(MEASURES), len(tests))), np.ones(len(gains), bool)
    for test, names in zip(weights.T, tests.values(), strict=True):
        used = np.isin(MEASURES, [*names, "constant"])
        test[used] = regression(measures[is_open][:, used], gains[is_open])
        alarms = zip(singles.T, FALSE_ALARMS, strict=True)
        test[-1] -= max(np.quantile(measures[kind] @ test, 1 - share) for kind, share in alarms)
        test /= -np.median(measures[singles.any(1)] @ test)
        is_open &= (gains < 0) | (measures @ test <= 0)
    return weights.round(2)


def regression(measures: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Logistic regression, in which a division weighs what it gains or loses."""
    signs, stakes = np.sign(gains), np.abs(gains)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        misses = -signs * (measures @ weights)
        slopes = -signs * stakes * quality.logistic(misses)
        return stakes @ np.logaddexp(
            0, misses
        ) + DECAY * weights @ weights, slopes @ measures + 2 * DECAY * weights

    return minimize(loss, np.zeros(measures.shape[1]), jac=True, method="L-BFGS-B").x


def usual_cut(tree: Tree, quality_weights: np.ndarray, weights: np.ndarray) -> np.ndarray:
    cut, divided = divisions(tree, quality_weights)
    for division in divided:
        cut = cut if (division.measures @ weights).max() > 0 else division.undone(cut)
    return cut
