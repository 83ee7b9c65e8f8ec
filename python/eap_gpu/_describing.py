"""The methods that describe clusters by what the user knows beside the fitted data."""

import json
from collections.abc import Iterable

import numpy as np
from sklearn.utils import check_array

from . import _native
from ._data import Data, Matrix, Records, axis_names, records
from ._data import texts as as_texts
from ._output import Report
from ._result import Result
from ._rows import Rows

# The library holds points under these metrics in other units than they were given in.
_SCALED = ("cosine", "correlation", "haversine")
_DTYPES = {"counts": np.intp, "numbers": np.float64, "texts": object}


class DescribingMethods:
    """Keywords, marker features, the cluster table and the report."""

    @property
    def _result(self) -> Result:
        raise NotImplementedError

    def keywords(self, texts: Iterable[object]) -> list[list[str]]:
        """For each label, up to eight words that set its ``texts`` apart, by class-based TF-IDF."""
        return self._result.native.keywords(_column(texts, "texts", self._result.rows))

    def distinctive_features(
        self, features: Matrix, feature_names: Iterable[object] | None = None, *, count: int = 10
    ) -> list[dict[str, float]]:
        """Like ``distinctive_features_``, but among the columns of another matrix with the same rows.

        For cells that were clustered on principal components, the matrix of genes gives marker genes. It may
        be sparse, and a DataFrame needs no ``feature_names``.
        """
        found = self._result.native.distinctive_features(
            _named(features, feature_names, self._result.rows), count
        )
        return [dict(pairs) for pairs in found]

    def cluster_table(
        self,
        texts: Iterable[object] | None = None,
        columns: Matrix = None,
        features: Matrix = None,
        feature_names: Iterable[object] | None = None,
    ) -> Records:
        """A structured array with a row for each cluster, which ``pandas.DataFrame`` takes as it is.

        It has the columns of ``eap-gpu cluster --cluster-table``. ``texts`` give keywords, ``columns`` is a
        dictionary or a DataFrame of further columns to summarise, and ``features`` is a matrix to describe
        in place of the fitted one, as for ``distinctive_features``.
        """
        data, rows, described = self._result.data, self._result.rows, None
        if features is not None:
            described = _named(features, feature_names, rows)
        elif isinstance(data, Data) and data.kind in _SCALED and data.feature_names:
            described = _named(data.array(), data.feature_names, Rows(data.values.shape[0]))
        table = json.loads(
            self._result.native.cluster_table(_texts(texts, rows), _columns(columns, rows), described)
        )
        return records(**{name: np.array(cells, _DTYPES[kind]) for name, kind, cells in table})

    def report(
        self, truth: Matrix = None, color_by: Matrix = None, *, texts: Iterable[object] | None = None
    ) -> Report:
        """An HTML page with a plot of the clusters and their insights, to save or to show in a notebook.

        ``truth`` holds each point's known class, with ``None`` or NaN where it is unknown. ``color_by`` is a
        dictionary or a DataFrame of further columns that the plot can be coloured by. ``texts`` are shown for
        the points, and give the clusters' keywords.
        """
        rows = self._result.rows
        classes = None if truth is None else _column(truth, "classes", rows)
        return Report(self._result.native.report(classes, _columns(color_by, rows), _texts(texts, rows)))


def _column(values: Iterable[object], name: str, rows: Rows) -> list[str]:
    if isinstance(values, str):
        raise TypeError(f"{name} must have an entry for each row, but is one string")
    return rows.take(as_texts(values), name)


def _texts(values: Iterable[object] | None, rows: Rows) -> list[str] | None:
    return None if values is None else _column(values, "texts", rows)


def _columns(columns: Matrix, rows: Rows) -> list[tuple[str, list[str]]]:
    if columns is None:
        return []
    if not hasattr(columns, "items") or getattr(columns, "ndim", 2) != 2:
        raise TypeError("further columns must be a dictionary or a DataFrame, so that each has a name")
    return [(str(name), _column(cells, f"values of {name!r}", rows)) for name, cells in columns.items()]


def _named(features: Matrix, names: Iterable[object] | None, rows: Rows) -> _native.Input:
    values = check_array(features, accept_sparse="csr", ensure_all_finite=False)
    given = axis_names(features, "columns") if names is None else as_texts(names)
    numbered = [f"x{column}" for column in range(values.shape[1])]
    return Data(
        rows.take_rows(values, "rows of features"), "euclidean", feature_names=given or numbered
    ).to_native()
