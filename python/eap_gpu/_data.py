"""From the arrays, tables and sparse matrices of users to the library's input."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from . import _native
from ._estimator import threads
from ._mixed import MIXED, has_gaps, native_table
from ._rows import Rows, complete_rows

# Anything array-like, a DataFrame or a sparse matrix. scikit-learn checks it, and has no type for it.
Matrix: TypeAlias = Any
Indices: TypeAlias = NDArray[np.intp]
Numbers: TypeAlias = NDArray[np.float64]
Records: TypeAlias = NDArray[np.void]
Metric: TypeAlias = Literal[
    "euclidean",
    "sqeuclidean",
    "manhattan",
    "cosine",
    "correlation",
    "haversine",
    "jaccard",
    "gower",
    "hamming",
    "precomputed",
    "precomputed_similarity",
]

# The metrics that take a square matrix, and what it holds.
PAIRWISE = {"precomputed": "distances", "precomputed_similarity": "similarities"}
# What a square matrix can hold, and the sign that turns that into similarities.
SIGNS = {"similarities": 1.0, "distances": -1.0}


@dataclass(frozen=True)
class Data:
    """Validated values. ``kind`` is a key of ``SIGNS``, or the metric of points."""

    values: Matrix
    kind: str
    names: list[str] | None = None
    feature_names: list[str] | None = None
    sample_weights: Numbers | None = None
    # If the user had further rows, which were left out.
    rows: Rows | None = None

    def to_native(self) -> _native.Input:
        if self.kind in MIXED:
            data = _native.Input.mixed(native_table(self.values), self.kind)
        elif self.kind in SIGNS and sparse.issparse(self.values):
            data = _native.Input.edges(self.values.shape[0], entries(self.values), self.kind == "distances")
        elif sparse.issparse(self.values):
            data = _native.Input.sparse(self.values.shape, entries(self.values), self.kind, threads())
        else:
            data = dense_input(self.values, self.kind, threads())
        if self.names is not None:
            data = data.with_names(self.names)
        if self.feature_names is not None:
            data = data.with_feature_names(self.feature_names)
        if self.sample_weights is not None:
            data = data.with_sample_weights(aligned(self.sample_weights))
        return data

    def without_missing(self) -> "Data":
        """The rows that have every value. If they have no names, they are named by their old numbers."""
        count = self.values.shape[0]
        kept = np.flatnonzero(is_complete(self.values, self.kind))
        if len(kept) == 0:
            raise ValueError(
                "Every row of X has a missing value, so skip_missing=True leaves nothing to cluster. Drop or "
                'fill the columns that are mostly empty, or use metric="gower" without skip_missing.'
            )
        if len(kept) == count:
            return self
        rows, weights = Rows(count, kept), self.sample_weights
        names = rows.take(self.names or [str(row) for row in range(count)], "names")
        weights = None if weights is None else rows.take_rows(weights, "sample weights")
        return Data(self.values[kept], self.kind, names, self.feature_names, weights, rows)

    def detached(self, native: _native.Input) -> "Data":
        """The same data, which no later change to the user's array can reach."""
        values = _HeldSingles(native, self.values.shape) if native.has_singles() else self.values.copy()
        return replace(self, values=values)

    def array(self) -> Matrix:
        """The values, even if only the library holds them."""
        held = self.values
        return held.native.singles().reshape(held.shape) if isinstance(held, _HeldSingles) else held

    def model_of(self, clustering: _native.Clustering) -> _native.Model:
        return clustering.model()


@dataclass(frozen=True)
class _HeldSingles:
    """Stands for values that only the library holds. It is pickled as their array."""

    native: _native.Input
    shape: tuple[int, int]

    def __reduce__(self) -> tuple[Any, ...]:
        return np.reshape, (self.native.singles(), self.shape)


def is_complete(values: Matrix, kind: str) -> NDArray[np.bool_]:
    """For each row of points, whether it has no missing value."""
    return ~has_gaps(values) if kind in MIXED else complete_rows(values)


def dense_input(values: Matrix, kind: str, threads: int | None) -> _native.Input:
    if kind not in SIGNS and fits_f32(values):
        return _native.Input.dense_f32(singles(values), kind, threads)
    return _native.Input.dense(dense(values), kind, threads)


def weights_of(sample_weight: ArrayLike | None, points: int) -> Numbers | None:
    """A copy of the weights, of which the library checks the number and the values."""
    if sample_weight is None:
        return None
    weights = np.asarray(sample_weight).astype(np.float64)
    if weights.ndim > 1:
        raise ValueError(f"sample_weight must have one number for each point, but has shape {weights.shape}")
    return np.full(points, weights) if weights.ndim == 0 else weights


def fits_f32(values: Matrix) -> bool:
    return bool(np.can_cast(values.dtype, np.float32))


def aligned(values: Matrix) -> Matrix:
    """The library reads only aligned arrays, and one that came over a network may lie anywhere."""
    return np.require(values, requirements=["ALIGNED"])


def singles(values: Matrix) -> NDArray[np.float32]:
    return np.require(values, np.float32, ["ALIGNED", "ENSUREARRAY"])


def dense(values: Matrix, absent: float = 0.0) -> Numbers:
    """Aligned ``float64`` values, with ``absent`` wherever a sparse matrix stores nothing."""
    if not sparse.issparse(values):
        return np.require(values, np.float64, ["ALIGNED", "ENSUREARRAY"])
    rows, columns, weights = entries(values)
    filled = np.full(values.shape, absent)
    filled[rows, columns] = weights
    return filled


def entries(matrix: Matrix) -> tuple[NDArray[np.uintp], NDArray[np.uintp], Numbers]:
    """What a sparse matrix stores, zeros included. Repeated entries add up, as they do in SciPy."""
    summed = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    summed.sum_duplicates()
    entries = summed.tocoo()
    return entries.row.astype(np.uintp), entries.col.astype(np.uintp), entries.data


def require_square(matrix: Matrix, kind: str) -> None:
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"The matrix of {kind} must be a square array. Got {matrix.shape} instead.")


def axis_names(table: Matrix, axis: str) -> list[str] | None:
    """A DataFrame's ``index`` or ``columns`` as text, unless they only count from 0."""
    if not hasattr(table, "columns") or not hasattr(table, axis):
        return None
    labels = getattr(table, axis)
    # The usual index can be long, and is recognised without a look at each label.
    if [getattr(labels, bound, None) for bound in ("start", "step")] == [0, 1]:
        return None
    names = [str(label) for label in labels]
    return None if all(name == str(position) for position, name in enumerate(names)) else names


def node_names(table: Matrix) -> list[str] | None:
    """The names of the points of a square DataFrame."""
    rows, columns = axis_names(table, "index"), axis_names(table, "columns")
    if rows and columns and rows != columns and sorted(rows) == sorted(columns):
        raise ValueError(
            "The rows and the columns of X name the same points in different orders. "
            "Pass X[X.index], which puts the columns in the order of the rows."
        )
    return columns or rows


def pick_columns(table: Matrix, wanted: list[str]) -> Matrix:
    """The columns of a DataFrame that have these names, in this order."""
    names = [str(label) for label in table.columns]
    if names == wanted:
        return table
    labels = dict(zip(names, table.columns, strict=True))
    if missing := [name for name in wanted if name not in labels]:
        raise ValueError(
            f"X lacks {len(missing)} column(s) that the model needs, such as {missing[0]!r}. "
            "Add them, or pass a NumPy array, whose columns are matched by position and not by name."
        )
    picked = table[[labels[name] for name in wanted]]
    if picked.shape[1] != len(wanted) or len(set(wanted)) != len(wanted):
        raise ValueError(
            "The columns of X cannot be matched with the model's by names that repeat. "
            "Pass a NumPy array, whose columns are matched by position."
        )
    return picked


def texts(values: Matrix) -> list[str]:
    """Each value as text, which is empty for a missing one."""
    missing = ("None", "nan", "<NA>", "NaT")
    return ["" if not isinstance(value, str) and str(value) in missing else str(value) for value in values]


def records(**columns: NDArray[Any]) -> Records:
    """A structured array, which ``pandas.DataFrame`` takes as it is."""
    rows = len(next(iter(columns.values())))
    table = np.empty(rows, dtype=[(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        table[name] = column
    return table
