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
    """Picks exactly K rows, so that the mean distance from a row to its nearest pick is low.

    It gives the picks of ``eap-gpu select``, in memory that is linear in the number of rows.

    Parameters
    ----------
    n_clusters : int, default=8
        How many rows to pick, those that were ``picked`` before included.
    metric : str, default="sqeuclidean"
        Any metric of ``ExtendedAffinityPropagation``. With "precomputed", ``X`` holds distances, and with
        "precomputed_similarity" it holds similarities. A sparse matrix of either is a graph, in which a
        distance is the length of the shortest path.
    max_time : float, default=None
        After about so many seconds, ``fit`` returns the best picks so far.
    random_state : int, RandomState instance or None, default=0
        The seed of the search.
    backend : {"auto", "cpu", "gpu", "reference"}, default="auto"
        The engine. "auto" takes a hardware GPU for each stage that is large enough, and otherwise the CPU.
    memory_limit : int or str, default=None
        The most memory that a fit may take, in bytes or as in "2GiB". ``None`` is most of what is available.

    Attributes
    ----------
    medoid_indices_ : ndarray of shape (n_clusters,)
        The rows of the picks. The one that stands for the most rows comes first.
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        Those rows of ``X``, unless it is precomputed.
    labels_ : ndarray of shape (n_samples,)
        For each row, the position of its nearest pick in ``medoid_indices_``, or -1 if none is in reach.
    distances_ : ndarray of shape (n_samples,)
        The distance to that pick.
    cluster_sizes_ : ndarray of shape (n_clusters,)
        How many rows each pick stands for.
    cluster_costs_ : ndarray of shape (n_clusters,)
        The weighted sum of their distances from it.
    inertia_ : float
        The sum of those costs.
    converged_ : bool
        Whether the search ended before ``max_time`` cut it short.

    Examples
    --------
    >>> from eap_gpu import KMedoids
    >>> model = KMedoids(2).fit([[0], [1], [2], [3], [4], [20], [21], [22]])
    >>> model.medoid_indices_.tolist(), model.inertia_
    ([2, 6], 12.0)
    >>> model.predict([[19], [5]]).tolist()
    [1, 0]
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
        """Makes the picks. ``y`` is ignored, and a row counts ``sample_weight`` times.

        The rows whose numbers are in ``picked`` are kept, and the other picks cover what they do not.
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
        """The position in ``medoid_indices_`` of each new row's nearest pick.

        With a precomputed metric, a row holds the distance or similarity to each row that was fitted. Only
        its entries for the picks are read, so it gets -1 if those are all infinite, or absent from a sparse
        row.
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
        raise ValueError("picked must list row numbers from 0. For a mask, pass numpy.flatnonzero(mask).")
    return [int(row) for row in rows.ravel()]


def _most_similar(columns: Matrix, sign: float) -> Indices:
    similarities = sign * dense(columns, absent=-sign * np.inf)
    if np.isnan(similarities).any():
        raise ValueError("X has NaN in the column of a pick.")
    return np.where(similarities.max(axis=1) > -np.inf, similarities.argmax(axis=1), -1)
