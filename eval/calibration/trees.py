"""The library's tree and node features for labelled data, with what each node would add to the ARI."""

import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from generated import Labelled
from numba import njit

# To save time, nodes are not divided further once they are this small a part of the data and of a class.
SMALL_SHARE, SMALL_PART = 1 / 200, 1 / 8


@dataclass
class Tree:
    """Nodes come after their children, and a leaf has -1 for both."""

    children: np.ndarray
    columns: dict[str, np.ndarray]
    # For each node, the share of all pairs of points that lie in it, and of those that also share a class.
    pairs: np.ndarray
    right_pairs: np.ndarray
    # The share of all pairs that share a class.
    class_pairs: float
    classes: int

    @property
    def is_low_dimensional(self) -> bool:
        return bool(self.columns["low_dimensionality"][0] > 0.5)

    @property
    def roots(self) -> np.ndarray:
        """For each node, the root above it."""
        return roots_of(self.children)

    def ari(self, clusters: np.ndarray) -> float:
        pairs, right = self.pairs[clusters].sum(), self.right_pairs[clusters].sum()
        if self.class_pairs == 1:
            return float(pairs > 0.99)
        return float(adjusted(right, pairs, self.class_pairs))

    def best_cut(self, qualities: np.ndarray) -> np.ndarray:
        """For each node, whether it is a cluster of the cut with the highest sum of share times quality."""
        return best_cut(self.children, qualities * self.columns["share"])


@njit
def adjusted(right: float, pairs: float, class_pairs: float) -> float:
    return (right - pairs * class_pairs) / ((pairs + class_pairs) / 2 - pairs * class_pairs)


@njit
def roots_of(children: np.ndarray) -> np.ndarray:
    roots = np.arange(len(children))
    for node in range(len(children) - 1, -1, -1):
        if children[node, 0] >= 0:
            roots[children[node, 0]] = roots[children[node, 1]] = roots[node]
    return roots


@njit
def summed_upwards(children: np.ndarray, values: np.ndarray) -> np.ndarray:
    for node, (left, right) in enumerate(children):
        if left >= 0:
            values[node] += values[left] + values[right]
    return values


@njit
def best_cut(children: np.ndarray, worths: np.ndarray) -> np.ndarray:
    best, is_whole = worths.copy(), np.ones(len(children), np.bool_)
    for node, (left, right) in enumerate(children):
        if left >= 0 and best[left] + best[right] > worths[node]:
            best[node], is_whole[node] = best[left] + best[right], False
    is_inside = np.zeros(len(children), np.bool_)
    for node in range(len(children) - 1, -1, -1):
        if children[node, 0] >= 0:
            is_inside[children[node, 0]] = is_inside[children[node, 1]] = is_inside[node] or is_whole[node]
    return is_whole & ~is_inside


def trees(command: list[str], sets: Iterable[Labelled]) -> Iterator[Tree]:
    """Asks the `study` example for the tree of each set."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen(command, bufsize=-1, **pipes) as study:
        for data in sets:
            path = Path(folder, "input.edges.npy" if data.is_graph else "input.npy")
            np.save(path, data.values)
            study.stdin.write(f"{path}\n".encode())
            study.stdin.flush()
            rows, values, *names = study.stdout.readline().decode().split()
            leaves = np.frombuffer(study.stdout.read(4 * int(rows)), np.uint32)
            table = np.frombuffer(study.stdout.read(4 * int(values)), np.float32).reshape(-1, len(names))
            yield scored(dict(zip(names, table.T, strict=True)), leaves, data.classes[: len(leaves)])


def scored(columns: dict[str, np.ndarray], leaves: np.ndarray, classes: np.ndarray) -> Tree:
    children = np.c_[columns.pop("left"), columns.pop("right")].astype(int)
    leaves, classes = leaves[classes >= 0], np.unique(classes[classes >= 0], return_inverse=True)[1]
    counts = np.zeros((len(children), classes.max() + 1))
    np.add.at(counts, (leaves, classes), 1)
    counts = summed_upwards(children, counts)

    def pairs(sizes: np.ndarray) -> np.ndarray:
        return sizes * (sizes - 1) / (len(classes) * (len(classes) - 1))

    is_divided = (children[:, 0] >= 0) & (columns["share"] >= min(SMALL_SHARE, SMALL_PART / counts.shape[1]))
    kept = roots_of(children) == np.arange(len(children))
    kept[children[is_divided]] = True
    children = np.where(is_divided[:, None], (np.cumsum(kept) - 1)[children], -1)[kept]
    columns = {name: column[kept] for name, column in columns.items()}
    class_pairs = float(pairs(np.bincount(classes)).sum())
    return Tree(
        children,
        columns,
        pairs(counts[kept].sum(1)),
        pairs(counts[kept]).sum(1),
        class_pairs,
        counts.shape[1],
    )
