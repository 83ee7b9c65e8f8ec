"""Placing new points by a model."""

import json
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array

from . import _native
from ._data import (
    SIGNS,
    Indices,
    Matrix,
    Numbers,
    Records,
    axis_names,
    dense,
    entries,
    fits_f32,
    is_complete,
    pick_columns,
    records,
    singles,
)
from ._mixed import MIXED, cells_of, native_table

# In the order of the library's `Status`.
_STATUSES = np.array(["assigned", "ambiguous", "outlier"])


class Model:
    """The contents of a model file. docs/models.md lists the keys."""

    def __init__(self, native: _native.Model) -> None:
        self.native = native
        outline = json.loads(native.outline())
        self.kind: str = outline["kind"]
        self.exemplar_rows = np.array(outline["rows"], dtype=np.intp)
        self.cluster_count: int = outline["clusters"]
        # New data has a column for each feature, or else for each exemplar.
        self.width: int = outline["width"]
        self.nodes: int | None = outline["nodes"]
        self.column_names: list[str] | None = outline["column_names"]

    def __reduce__(self) -> tuple[Any, ...]:
        return parse_model, (self.native.to_json(),)

    def place(
        self,
        X: Matrix,
        fitted_width: int,
        are_distances: bool,
        engine: dict[str, object],
        is_worker: bool = False,
        skip_missing: bool = False,
    ) -> tuple[Records, list[str]]:
        """A record for each row of ``X``, and any advice to cluster again.

        ``engine`` has the ``backend`` and the ``search``. A Dask worker does without a GPU that it lacks.
        """
        native = self.native.using(engine, engine["backend"] == "gpu" and not is_worker)
        # A graph of distances was clustered as their negatives.
        sign = -1.0 if are_distances and self.kind == "similarities" else 1.0
        if sparse.issparse(X) and X.shape[1] == self.nodes:
            rows, columns, weights = entries(X)
            fields, similarities, advice = native.predict_edges(X.shape[0], (rows, columns, sign * weights))
            return placed(fields, similarities), advice
        X = self._columns(X, fitted_width, skip_missing)
        kept = np.flatnonzero(is_complete(X, self.kind)) if skip_missing and self.kind not in SIGNS else None
        if kept is None or len(kept) == X.shape[0]:
            fields, similarities, advice = self._predict(native, X, sign)
            return placed(fields, similarities), advice
        # A row with a missing value is an outlier without a cluster.
        everywhere = placed(np.tile([-1, -1, -1, 2], X.shape[0]), np.full(X.shape[0], -np.inf))
        if len(kept) == 0:
            return everywhere, []
        fields, similarities, advice = self._predict(native, X[kept], sign)
        everywhere[kept] = placed(fields, similarities)
        return everywhere, advice

    def _predict(self, native: _native.Model, X: Matrix, sign: float) -> tuple[Indices, Numbers, list[str]]:
        if self.kind in SIGNS:
            return native.predict(sign * dense(X, absent=-np.inf * sign * SIGNS[self.kind]))
        if self.kind in MIXED:
            return native.predict_mixed(native_table(X))
        if sparse.issparse(X):
            return native.predict_sparse(X.shape, entries(X))
        return native.predict_f32(singles(X)) if fits_f32(X) else native.predict(dense(X))

    def _columns(self, X: Matrix, fitted_width: int, allow_nan: bool) -> Matrix:
        if self.column_names and axis_names(X, "columns"):
            X = pick_columns(X, self.column_names)
        is_pairwise = self.kind in SIGNS
        finite = False if is_pairwise else "allow-nan" if allow_nan else True
        if self.kind in MIXED:
            X = cells_of(X)
        else:
            X = check_array(X, accept_sparse="csr", ensure_all_finite=finite, input_name="X")
        if is_pairwise and X.shape[1] == fitted_width != self.width:
            X = X[:, self.exemplar_rows]
        if X.shape[1] != self.width and self.nodes:
            raise ValueError(
                f"X has {X.shape[1]} columns, but the model was fitted on a graph. Pass a sparse matrix "
                f"with a row for each new node, which holds its edges to the {self.nodes} fitted nodes. "
                f"neighbor_graph(rows, distances, n_fitted={self.nodes}) makes one."
            )
        if X.shape[1] != self.width:
            raise ValueError(
                f"X has {X.shape[1]} features, but ExtendedAffinityPropagation is expecting {fitted_width} "
                "features as input."
                + (
                    f" Give each new point's {self.kind} to the {self.width} exemplars in exemplar_indices_."
                    if is_pairwise
                    else ""
                )
            )
        return X


def placed(fields: Indices, similarities: Numbers) -> Records:
    """The records for what the library says of some new points."""
    cluster, exemplar, rival, status = fields.reshape(-1, 4).T
    return records(
        cluster=cluster, exemplar=exemplar, status=_STATUSES[status], similarity=similarities, rival=rival
    )


def parse_model(text: str) -> Model:
    return Model(_native.Model.from_json(text))
