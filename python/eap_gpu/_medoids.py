"""Exactly K representatives."""

import warnings
from numbers import Integral, Real
from typing import Any, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from . import _native
from ._checks import EXTENDED_REMEDIES, checked_input, input_warnings, validated
from ._data import PAIRWISE, SIGNS, Data, Indices, Matrix, Metric, Numbers, dense, require_square, weights_of
from ._estimator import Backend, RandomState, seed, threads
from ._mixed import MIXED, extremes, native_table


class KMedoids(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Pick a given number of rows that best represent all the others.

    The picked rows are called *medoids*. They are chosen so that the mean distance from a row to
    its nearest medoid is as low as the search can make it. Unlike the centres of k-means, medoids
    are rows of your data, so they can be read, labelled or measured. The memory needed grows in
    proportion to the number of rows. The command ``eap-gpu select`` picks the same rows.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of rows to pick, including any that ``fit`` is given as ``picked``. It cannot
        exceed the number of distinct rows.

    metric : str, default="sqeuclidean"
        How the distance between two rows is measured: "sqeuclidean", "euclidean", "manhattan",
        "cosine", "correlation", "haversine", "jaccard", "gower" or "hamming", as in
        ``ExtendedAffinityPropagation``. The default gives far rows more weight than "euclidean"
        does.

        With "precomputed", ``X`` is a square matrix of distances. With "precomputed_similarity" it
        holds similarities, and a distance is how far one falls short of a perfect match. A sparse
        matrix of either kind is a graph, in which a distance is the length of the shortest path.

    max_time : float, default=None
        After about this many seconds, ``fit`` stops and keeps the best medoids so far. If None, it
        runs until it hardly improves any more.

    random_state : int, RandomState instance or None, default=0
        Seeds the search. An int gives the same result on every call, unless ``max_time`` stops it.

    backend : {"auto", "cpu", "gpu", "reference"}, default="auto"
        Where the work is done. "auto" uses a GPU, if there is one, for each stage that is large
        enough to gain from it, and the CPU for the rest. "reference" is a slow, plain
        implementation for checking the others.

    memory_limit : int or str, default=None
        The most memory that a fit may use, in bytes or as a size such as "2GiB". A fit that is
        forecast to need more raises ``MemoryError``. None allows most of the available memory.

    Attributes
    ----------
    medoid_indices_ : ndarray of shape (n_clusters,)
        The rows of ``X`` that were picked. The one that represents the most rows comes first.

    cluster_centers_ : {ndarray, sparse matrix} of shape (n_clusters, n_features)
        The medoids themselves. It is not defined for a precomputed metric.

    labels_ : ndarray of shape (n_samples,)
        For each row, the position of its nearest medoid in ``medoid_indices_``. It is -1 if no
        medoid is at a finite distance, as can happen in a graph that is not connected.

    distances_ : ndarray of shape (n_samples,)
        The distance from each row to its nearest medoid.

    cluster_sizes_ : ndarray of shape (n_clusters,)
        The number of rows that each medoid represents.

    cluster_costs_ : ndarray of shape (n_clusters,)
        For each medoid, the sum of the distances from its rows, each multiplied by its sample
        weight.

    inertia_ : float
        The sum of ``cluster_costs_``, which is what the search minimises.

    converged_ : bool
        Whether the search ended by itself, and was not stopped by ``max_time``.

    n_features_in_ : int
        The number of columns of ``X``.

    feature_names_in_ : ndarray of shape (n_features_in_,)
        The names of those columns. It is defined only if they are all strings.

    See Also
    --------
    ExtendedAffinityPropagation : Find clusters of any shape, and their number.

    Examples
    --------
    >>> from eap_gpu import KMedoids
    >>> X = [[0], [1], [2], [3], [4], [20], [21], [22]]
    >>> model = KMedoids(n_clusters=2).fit(X)
    >>> model.medoid_indices_
    array([2, 6])
    >>> model.inertia_
    12.0
    >>> model.predict([[19], [5]])
    array([1, 0])
    """

    medoid_indices_: Indices
    cluster_centers_: Matrix
    labels_: Indices
    distances_: Numbers
    cluster_sizes_: Indices
    cluster_costs_: Numbers
    inertia_: float
    converged_: bool

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        metric: Metric = "sqeuclidean",
        max_time: float | None = None,
        random_state: RandomState = 0,
        backend: Backend = "auto",
        memory_limit: int | str | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.max_time = max_time
        self.random_state = random_state
        self.backend = backend
        self.memory_limit = memory_limit

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.metric in MIXED
        tags.input_tags.pairwise = self.metric in PAIRWISE
        tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def fit(
        self,
        X: Matrix,
        y: object = None,
        sample_weight: ArrayLike | None = None,
        *,
        picked: ArrayLike | None = None,
    ) -> Self:
        """Pick the medoids among the rows of ``X``.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features) or (n_samples, n_samples)
            The points, or a square matrix if ``metric`` is "precomputed" or
            "precomputed_similarity".

        y : Ignored
            Not used. It is accepted because scikit-learn passes it.

        sample_weight : array-like of shape (n_samples,), default=None
            How many times each row's distance counts. If None, each counts once. A row of weight 0
            becomes a medoid only if it is in ``picked``.

        picked : array-like of int, default=None
            The numbers of rows that must be among the medoids, such as those of an earlier batch.
            The other medoids are chosen to cover what these do not.

        Returns
        -------
        self : object
            The fitted estimator.

        Raises
        ------
        ValueError
            If ``X`` or a parameter is invalid, or if ``X`` has fewer than ``n_clusters`` distinct
            rows.
        MemoryError
            If the fit is forecast to need more than ``memory_limit``.

        Examples
        --------
        Keep row 0, and pick one more:

        >>> from eap_gpu import KMedoids
        >>> X = [[0], [1], [2], [3], [4], [20], [21], [22]]
        >>> KMedoids(n_clusters=2).fit(X, picked=[0]).medoid_indices_
        array([0, 6])
        """
        self._check_params()
        # Nothing of an earlier fit changes until this one has succeeded.
        checked, kind = KMedoids(), PAIRWISE.get(self.metric, self.metric)
        values = validated(checked, X, kind)
        if kind in SIGNS:
            require_square(values, kind)
        if values.shape[0] < self.n_clusters:
            raise ValueError(f"n_samples={values.shape[0]} should be >= n_clusters={self.n_clusters}.")
        _, native = checked_input(
            Data(values, kind, sample_weights=weights_of(sample_weight, values.shape[0]))
        )
        for message in input_warnings(native, EXTENDED_REMEDIES):
            warnings.warn(message, stacklevel=2)
        params = self._engine() | {"random_state": seed(self.random_state)}
        rows, costs, labels, distances, is_cut_short, messages = _native.select(
            native, self.n_clusters, _row_numbers(picked), self.max_time, params
        )

        for name in ("n_features_in_", "feature_names_in_", "cluster_centers_"):
            if hasattr(checked, name):
                setattr(self, name, getattr(checked, name))
            elif hasattr(self, name):
                delattr(self, name)
        self.medoid_indices_, self.labels_, self.distances_ = rows, labels, distances
        self.cluster_sizes_ = np.bincount(labels[labels >= 0], minlength=len(rows))
        self.cluster_costs_, self.inertia_, self.converged_ = costs, float(costs.sum()), not is_cut_short
        self._kind = kind
        if kind not in SIGNS:
            self.cluster_centers_ = values[rows]
        self._extremes = extremes(values) if kind in MIXED else None
        for message in messages:
            warnings.warn(message, stacklevel=2)
        return self

    def predict(self, X: Matrix) -> Indices:
        """Find the nearest medoid of each new row.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_new, n_features) or (n_new, n_samples)
            The new rows. With a precomputed metric, each holds its distance or similarity to every
            fitted row, of which only the medoids' columns are read.

        Returns
        -------
        labels : ndarray of shape (n_new,)
            The position of each row's nearest medoid in ``medoid_indices_``. With a precomputed
            metric, it is -1 if the row's entries for the medoids are all infinite, or all absent
            from a sparse matrix.
        """
        check_is_fitted(self, "medoid_indices_")
        is_pairwise = self._kind in SIGNS
        values = validated(self, X, self._kind, reset=False)
        # Ties go to the pick in the lowest row, as they do in the fit.
        order = np.argsort(self.medoid_indices_)
        if is_pairwise:
            nearest = _most_similar(values[:, self.medoid_indices_[order]], SIGNS[self._kind])
        else:
            nearest = self._nearest(self.cluster_centers_[order], values)
        return np.where(nearest < 0, -1, order[nearest])

    def _nearest(self, picks: Matrix, points: Matrix) -> Indices:
        if self._extremes is not None:
            # New rows must not change the ranges that numbers are measured by.
            fitted = Data(np.vstack([picks, self._extremes]), self._kind).to_native()
            return _native.nearest_picks(fitted.like(native_table(picks, points)), len(picks), self._engine())
        is_sparse = sparse.issparse(picks) or sparse.issparse(points)
        both = sparse.vstack([sparse.csr_array(picks), points]) if is_sparse else np.vstack([picks, points])
        try:
            native = Data(both, self._kind).to_native()
        except ValueError:
            # This names the faulty row as the user counts.
            Data(points, self._kind).to_native()
            raise
        return _native.nearest_picks(native, picks.shape[0], self._engine())

    def _engine(self) -> dict[str, object]:
        return {"backend": self.backend, "threads": threads(), "memory_limit": self.memory_limit}

    def _check_params(self) -> None:
        if not isinstance(self.n_clusters, Integral) or self.n_clusters < 1:
            raise ValueError(f"n_clusters must be a positive whole number, but is {self.n_clusters!r}")
        if self.metric not in get_args(Metric):
            raise ValueError(f"metric must be one of {', '.join(get_args(Metric))}, but is {self.metric!r}")
        if self.max_time is not None and not (isinstance(self.max_time, Real) and self.max_time >= 0):
            raise ValueError(f"max_time must be a number of seconds or None, but is {self.max_time!r}")


def _row_numbers(picked: ArrayLike | None) -> list[int]:
    rows = np.asarray([] if picked is None else picked)
    if rows.size and (rows.ndim != 1 or rows.dtype.kind not in "iu" or rows.min() < 0):
        raise ValueError(
            "picked must list row numbers, which count from 0. "
            "For a boolean mask, pass numpy.flatnonzero(mask)."
        )
    return [int(row) for row in rows.ravel()]


def _most_similar(columns: Matrix, sign: float) -> Indices:
    similarities = sign * dense(columns, absent=-sign * np.inf)
    if np.isnan(similarities).any():
        raise ValueError(
            "X contains NaN in the column of a medoid. To rule that medoid out for a row, "
            "give a distance of inf or a similarity of -inf."
        )
    return np.where(similarities.max(axis=1) > -np.inf, similarities.argmax(axis=1), -1)
