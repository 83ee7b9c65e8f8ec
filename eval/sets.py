"""Labelled sets, and reading them from a folder of .npz files. README.md describes the format."""

import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Labels = NDArray[np.integer]
Values = NDArray[np.floating]

# Every peer can work with these two, since cosine and Euclidean distance rank unit vectors alike.
METRICS = ("euclidean", "cosine")


class InputError(Exception):
    """Something that the user can put right. It is shown without a traceback."""


@dataclass(frozen=True)
class Points:
    rows: Values
    metric: str = "euclidean"


@dataclass(frozen=True)
class Graph:
    """An undirected graph with each edge listed once. Nodes count from 0, and some may have no edge."""

    nodes: int
    edges: NDArray[np.integer]
    weights: Values

    def edge_list(self) -> str:
        """Lines of two nodes and a weight, which both eap-gpu and MCL read."""
        edges = zip(self.edges.tolist(), self.weights.tolist(), strict=True)
        return "".join(f"{a}\t{b}\t{weight}\n" for (a, b), weight in edges)


@dataclass(frozen=True)
class LabelledSet:
    """The classes are kept apart from `data`, which is all that a clustering method is given."""

    family: str
    name: str
    data: Points | Graph
    classes: Labels

    def __str__(self) -> str:
        return f"{self.family}/{self.name}"

    @property
    def class_count(self) -> int:
        return len(np.unique(self.classes[self.classes >= 0]))


def read_folder(folder: Path) -> list[LabelledSet]:
    """Every set below `folder`. A set's family is the name of the folder that holds it."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    paths = sorted(folder.absolute().rglob("*.npz"))
    if not paths:
        raise InputError(f"{folder} holds no sets. They are files named FAMILY/SET.npz")
    return [read_set(path) for path in paths]


def read_set(path: Path) -> LabelledSet:
    try:
        require(zipfile.is_zipfile(path), "this is not a file that numpy.savez wrote")
        with np.load(path) as arrays:
            classes = array(arrays, "y", dimensions=1, integers=True)
            require(np.any(classes >= 0), "y has no class to score")
            require(np.all(classes >= -1), "y must hold classes from 0, or -1 for a point that is not scored")
            require(("X" in arrays) != ("edges" in arrays), "a set needs either X or edges, and not both")
            data = points_from(arrays, len(classes)) if "X" in arrays else graph_from(arrays, len(classes))
    except (InputError, OSError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: {error}") from error
    return LabelledSet(path.parent.resolve().name, path.stem, data, classes)


def points_from(arrays: Mapping[str, Any], count: int) -> Points:
    rows, metric = array(arrays, "X", dimensions=2), str(arrays.get("metric", "euclidean"))
    require(len(rows) == count, f"X has {len(rows)} rows, but y has {count} entries")
    require(metric in METRICS, f"metric must be {' or '.join(METRICS)}, not {metric}")
    return Points(rows, metric)


def graph_from(arrays: Mapping[str, Any], count: int) -> Graph:
    edges = array(arrays, "edges", dimensions=2, integers=True)
    require(len(edges) > 0 and edges.shape[1] == 2, "edges must have a row of two nodes for each edge")
    require(edges.min() >= 0 and edges.max() < count, f"edges must number the nodes from 0 to {count - 1}")
    weights = array(arrays, "weights", dimensions=1) if "weights" in arrays else np.ones(len(edges))
    require(len(weights) == len(edges), f"there are {len(edges)} edges, but {len(weights)} weights")
    require(np.all(weights > 0), "weights must be positive")
    return Graph(count, edges, weights)


def array(arrays: Mapping[str, Any], name: str, *, dimensions: int, integers: bool = False) -> NDArray[Any]:
    """The array of that name, once it is known to hold finite numbers in the right shape."""
    require(name in arrays, f"the array {name} is missing")
    values = np.asarray(arrays[name])
    kinds, wanted = ("iu", "integers") if integers else ("iuf", "numbers")
    require(values.dtype.kind in kinds, f"{name} must hold {wanted}, not {values.dtype}")
    require(
        values.ndim == dimensions, f"{name} must be {dimensions}-dimensional, not of shape {values.shape}"
    )
    require(np.isfinite(values).all(), f"{name} holds NaN or infinity")
    return values


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise InputError(complaint)
