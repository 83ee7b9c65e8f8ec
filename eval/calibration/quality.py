"""Fits the weights of a node's quality, by climbing the ARI of a softened cut."""

import numpy as np
from numba import njit
from trees import Tree, adjusted

# Whether each term has a weight for low-dimensional data, and for high-dimensional data,
# in the order of src/automatic/cut/features.rs.
TERMS = {
    "constant": (True, True),
    "boundary": (True, False),
    "conductance": (True, True),
    "gap": (True, True),
    "valley": (True, False),
    "smallness": (True, True),
    "normalized_cut": (False, True),
    "inner_gap": (True, False),
    "inner_valley": (True, False),
    "weighted_bottleneck": (True, False),
    "contrast": (True, False),
    "pooled_valley": (False, True),
    "pooled_saddle": (True, False),
    "pooled_bottleneck": (True, False),
}
SIZE_TERMS = {"share": (False, True), "dominance": (True, True)}
IS_FITTED = np.array([*TERMS.values(), *SIZE_TERMS.values()])
# The climb starts from the signs that the terms' reasons give.
START = {"constant": -2, "boundary": -0.5, "conductance": -0.5, "gap": 1, "share": -2, "dominance": -3}
STEPS, RATE, DECAY = 400, 0.04, 0.008
# The ARI hardly notices tiny clusters, and people do. This is the cost of the log of clusters for each class.
EXCESS_CLUSTER_COST = 0.04
# How unsure a node is between itself and its parts, in quality, at the first and the last step.
# A sharper end fits the sets at hand better, and other sets worse.
SOFTNESS = (0.06, 0.02)


def terms(tree: Tree) -> np.ndarray:
    """For each node and term, its part as low-dimensional data and its part as high-dimensional data."""
    values = np.stack([tree.columns[name] for name in TERMS | SIZE_TERMS], axis=1)
    return (
        values[:, :, None]
        * np.c_[tree.columns["low_dimensionality"], 1 - tree.columns["low_dimensionality"]][:, None]
    )


def logistic(log_odds: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(log_odds / 2)) / 2


def log_odds(tree: Tree, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each node, without its size terms and with them."""
    parts = (terms(tree) * weights).sum(2)
    return parts[:, : len(TERMS)].sum(1), parts.sum(1)


def fit(trees: list[Tree], importances: np.ndarray) -> np.ndarray:
    """Adam on the weighted sum of the trees' expected ARI."""
    starts = np.cumsum([0] + [len(tree.children) for tree in trees])
    children = np.vstack([tree.children for tree in trees])
    shares = np.concatenate([tree.columns["share"] for tree in trees]).astype(float)
    counts = np.vstack(
        [np.c_[tree.right_pairs, tree.pairs, np.full(len(tree.pairs), 1 / tree.classes)] for tree in trees]
    )
    class_pairs = np.array([tree.class_pairs for tree in trees])
    design = np.vstack([terms(tree)[:, IS_FITTED] for tree in trees])
    # Steps are taken along directions in which the terms are uncorrelated, or they would creep.
    spreads = np.linalg.cholesky((design.T * shares) @ design / shares.sum() + 1e-3 * np.eye(design.shape[1]))
    directions = np.linalg.inv(spreads).T

    weights = np.array([[START.get(name, 0.0)] * 2 for name in TERMS | SIZE_TERMS]) * IS_FITTED
    momentum = energy = np.zeros(len(directions))
    for step in range(STEPS):
        done, fitted = step / STEPS, weights[IS_FITTED]
        qualities = logistic(design @ fitted.astype(np.float32)).astype(float)
        softness = shares * SOFTNESS[0] ** (1 - done) * SOFTNESS[1] ** done
        slopes = climb(starts, children, qualities * shares, softness, counts, class_pairs, importances)
        slopes = (slopes * shares * qualities * (1 - qualities)).astype(np.float32)
        gradient = slopes @ design @ directions - DECAY * fitted @ spreads
        momentum, energy = 0.9 * momentum + 0.1 * gradient, 0.98 * energy + 0.02 * gradient**2
        stride = momentum / (np.sqrt(energy / (1 - 0.98 ** (step + 1))) + 1e-9)
        weights[IS_FITTED] += RATE * (1.02 - done) * directions @ stride
    return weights.round(2)


@njit(fastmath=True)
def climb(
    starts: np.ndarray,
    children: np.ndarray,
    worths: np.ndarray,
    softness: np.ndarray,
    counts: np.ndarray,
    class_pairs: np.ndarray,
    importances: np.ndarray,
) -> np.ndarray:
    """The slope of the objective in each node's worth, for trees that lie end to end."""
    slopes = np.zeros(len(worths))
    for tree, importance in enumerate(importances):
        nodes = slice(starts[tree], starts[tree + 1])
        slope = ari_slopes(children[nodes], worths[nodes], softness[nodes], counts[nodes], class_pairs[tree])
        slopes[nodes] = importance * slope
    return slopes


@njit(fastmath=True)
def ari_slopes(
    children: np.ndarray, worths: np.ndarray, softness: np.ndarray, counts: np.ndarray, class_pairs: float
) -> np.ndarray:
    """Each node stays whole with a probability. Means of worths and counts go up, and slopes come down."""
    own = np.column_stack((worths, counts))
    means, whole, is_root = own.copy(), np.ones(len(own)), np.ones(len(own), np.bool_)
    for node in range(len(own)):
        left, right = children[node, 0], children[node, 1]
        if left >= 0:
            is_root[left] = is_root[right] = False
            lead = (worths[node] - means[left, 0] - means[right, 0]) / softness[node]
            whole[node] = 1 / (1 + np.exp(-max(-30.0, min(30.0, lead))))
            for k in range(4):
                means[node, k] += (1 - whole[node]) * (means[left, k] + means[right, k] - own[node, k])

    right_pairs, all_pairs = means[is_root, 1].sum(), means[is_root, 2].sum()
    span = (all_pairs + class_pairs) / 2 - all_pairs * class_pairs
    ari = adjusted(right_pairs, all_pairs, class_pairs)
    down = np.zeros_like(own)
    down[is_root, 1], down[is_root, 2] = 1 / span, -(class_pairs + ari * (0.5 - class_pairs)) / span
    excess = means[is_root, 3].sum()
    down[is_root, 3] = -EXCESS_CLUSTER_COST / excess if excess > 1 else 0
    slopes = np.zeros(len(own))
    for node in range(len(own) - 1, -1, -1):
        left, right = children[node, 0], children[node, 1]
        slopes[node] = whole[node] * down[node, 0]
        if left >= 0:
            gain = 0.0
            for k in range(4):
                gain += down[node, k] * (own[node, k] - means[left, k] - means[right, k])
                down[left, k] = (1 - whole[node]) * down[node, k]
            gain *= whole[node] * (1 - whole[node]) / softness[node]
            slopes[node] += gain
            down[left, 0] -= gain
            for k in range(4):
                down[right, k] = down[left, k]
    return slopes
