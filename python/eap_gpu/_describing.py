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
        """Find the words that set each cluster's texts apart from the others.

        Words are ranked by class-based TF-IDF, which favours those that are common in the cluster
        and rare elsewhere. A keyword must occur in at least two of the cluster's texts. Stop words,
        such as "the", are left out.

        Parameters
        ----------
        texts : iterable of str, of length n_samples
            The text of each fitted row, such as the sentence that it is an embedding of.

        Returns
        -------
        keywords : list of list of str
            For each label, up to eight words or phrases, the best first.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> texts = ["lost card", "stolen card", "new card", "late refund", "no refund", "full refund"]
        >>> model.keywords(texts)
        [['card'], ['refund']]
        """
        return self._result.native.keywords(_column(texts, "texts", self._result.rows))

    def distinctive_features(
        self, features: Matrix, feature_names: Iterable[object] | None = None, *, count: int = 10
    ) -> list[dict[str, float]]:
        """Find the columns of another matrix that set each cluster apart.

        Use this when the fitted features are hard to read. For example, if cells were clustered by
        their principal components, the matrix of gene counts gives each cluster's marker genes.

        Parameters
        ----------
        features : {array-like, sparse matrix} of shape (n_samples, n_columns)
            Numbers that describe the fitted rows, in the same order.

        feature_names : iterable of str, default=None
            The name of each column. If None, a DataFrame's own names are used, or else "x0", "x1"
            and so on.

        count : int, default=10
            The maximum number of features for each cluster.

        Returns
        -------
        differences : list of dict
            For each label, a dict from a feature's name to its mean in the cluster minus its mean
            in all other rows, in standard deviations. The largest differences come first, and those
            of less than half a standard deviation are left out.

        See Also
        --------
        distinctive_features_ : The same for the columns that were fitted.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> counts = [[8, 1], [8, 2], [8, 3], [0, 1], [0, 2], [0, 3]]
        >>> found = model.distinctive_features(counts, ["gene_a", "gene_b"])
        >>> {name: round(difference, 1) for name, difference in found[0].items()}
        {'gene_a': 2.0}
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
        """Summarise the clusters in a table that has a row for each.

        Parameters
        ----------
        texts : iterable of str, of length n_samples, default=None
            The text of each fitted row, from which keywords and typical texts are taken.

        columns : dict or DataFrame, default=None
            Further columns to summarise, each with a value for every fitted row.

        features : {array-like, sparse matrix} of shape (n_samples, n_columns), default=None
            Features to describe the clusters by, in place of the fitted ones.

        feature_names : iterable of str, default=None
            The names of the columns of ``features``, as for ``distinctive_features``.

        Returns
        -------
        table : structured ndarray of shape (n_clusters,)
            A table that ``pandas.DataFrame`` accepts. It has those of these fields that apply:

            - ``cluster`` and ``size``: the label and the number of rows.
            - ``name`` and ``known_rows``: the cluster's name, and how many of the rows given to
              ``set_known`` support it.
            - ``change``: how the cluster differs from the clustering given to ``set_previous``.
            - ``stability`` and ``representatives``: see ``stabilities_`` and ``representatives_``.
            - ``keywords``, ``typical_text`` and ``other_texts``: the cluster's keywords, and the
              texts of its representatives.
            - ``NAME_top`` and ``NAME_share``: for a column of categories or of a few whole numbers,
              the commonest value and the share of the rows that have it.
            - ``NAME_mean``: the mean of any other column of numbers, and of each named feature if
              there are at most 50.
            - ``distinctive_features``: up to ten named features that are high or low in the
              cluster.

        See Also
        --------
        report : Show the clusters on an interactive page.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> table = model.cluster_table(columns={"city": ["Oslo", "Oslo", "Rome", "Lima", "Lima", "Lima"]})
        >>> table[["cluster", "size", "city_top"]].tolist()
        [(0, 3, 'Oslo'), (1, 3, 'Lima')]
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
        """Make an interactive HTML page that plots and describes the clusters.

        Parameters
        ----------
        truth : array-like of shape (n_samples,), default=None
            The known class of each point, with None or NaN where it is unknown. The page scores the
            clusters against these classes, which do not change the clusters.

        color_by : dict or DataFrame, default=None
            Further columns that the plot can be coloured by, each with a value for every fitted
            row.

        texts : iterable of str, of length n_samples, default=None
            A text to show for each point. The texts also give the clusters' keywords.

        Returns
        -------
        report : Report
            The page. Call its ``save`` method, or make it the last value of a notebook's cell.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> model.report(truth=["a", "a", "a", "b", "b", None]).save("report.html")
        """
        rows = self._result.rows
        classes = None if truth is None else _column(truth, "classes", rows)
        return Report(self._result.native.report(classes, _columns(color_by, rows), _texts(texts, rows)))


def _column(values: Iterable[object], name: str, rows: Rows) -> list[str]:
    if isinstance(values, str):
        raise TypeError(f"the {name} must be a list with an entry for each row, but one string was given")
    return rows.take(as_texts(values), name)


def _texts(values: Iterable[object] | None, rows: Rows) -> list[str] | None:
    return None if values is None else _column(values, "texts", rows)


def _columns(columns: Matrix, rows: Rows) -> list[tuple[str, list[str]]]:
    if columns is None:
        return []
    if not hasattr(columns, "items") or getattr(columns, "ndim", 2) != 2:
        raise TypeError(
            "columns and color_by must be a dictionary or a DataFrame, so that each column has a name. "
            'For a single column, pass {"name": values}.'
        )
    return [(str(name), _column(cells, f"values of {name!r}", rows)) for name, cells in columns.items()]


def _named(features: Matrix, names: Iterable[object] | None, rows: Rows) -> _native.Input:
    values = check_array(features, accept_sparse="csr", ensure_all_finite=False)
    given = axis_names(features, "columns") if names is None else as_texts(names)
    numbered = [f"x{column}" for column in range(values.shape[1])]
    return Data(
        rows.take_rows(values, "rows of features"), "euclidean", feature_names=given or numbered
    ).to_native()
