"""Placing new points by a model."""

import json
from typing import Any

import numpy as np
from sklearn.utils import check_array

from . import _native
from ._data import SIGNS, Matrix, Records, axis_names, dense, pick_columns, records

# In the order of the library's `Status`.
_STATUSES = np.array(["assigned", "ambiguous", "outlier"])


class Model:
    """The contents of a model file. docs/models.md lists the keys."""

    def __init__(self, native: _native.Model) -> None:
        self.native = native
        contents = json.loads(native.to_json())
        exemplars, space = contents["exemplars"], contents["space"]
        self.kind: str = space["metric"] if space else contents["kind"]
        self.exemplar_rows = np.array(exemplars["rows"], dtype=np.intp)
        self.cluster_count: int = max(exemplars["clusters"]) + 1
        # New data has a column for each feature, or else for each exemplar.
        self.width = len(space["coordinates"][0] if space else exemplars["rows"])
        self.column_names: list[str] | None = space["feature_names"] if space else exemplars["names"]

    def __reduce__(self) -> tuple[Any, ...]:
        return parse_model, (self.native.to_json(),)

    def place(self, X: Matrix, fitted_width: int) -> tuple[Records, list[str]]:
        """A record for each row of ``X``, and any advice to cluster again."""
        fields, similarities, advice = self.native.predict(self._columns(X, fitted_width))
        cluster, exemplar, rival, status = fields.reshape(-1, 4).T
        placed = records(
            cluster=cluster, exemplar=exemplar, status=_STATUSES[status], similarity=similarities, rival=rival
        )
        return placed, advice

    def _columns(self, X: Matrix, fitted_width: int) -> Matrix:
        if self.column_names and axis_names(X, "columns"):
            X = pick_columns(X, self.column_names)
        is_pairwise = self.kind in SIGNS
        X = check_array(X, accept_sparse="csr", ensure_all_finite=not is_pairwise, input_name="X")
        if is_pairwise and X.shape[1] == fitted_width != self.width:
            X = X[:, self.exemplar_rows]
        if X.shape[1] != self.width:
            raise ValueError(
                f"X has {X.shape[1]} features, but ExtendedAffinityPropagation is expecting {fitted_width} "
                "features as input."
                + (f" It takes the {self.kind} to each of the {self.width} exemplars." if is_pairwise else "")
            )
        return dense(X, absent=-np.inf * SIGNS[self.kind] if is_pairwise else 0.0)


def parse_model(text: str) -> Model:
    return Model(_native.Model.from_json(text))
