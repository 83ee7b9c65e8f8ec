"""The estimator for a Dask array."""

import uuid
import warnings
from typing import Any, Self

import dask.array as da
import numpy as np
from dask.delayed import delayed
from numpy.typing import ArrayLike

from .. import _extended, _native
from .._data import Matrix, Records
from .._estimator import Search, seed, warn
from .._model import Model, placed
from .._output import FilePath
from .._result import Result
from ._basis import Neighbors
from ._parcels import Engine
from ._plan import make_plan
from ._search import neighbors
from ._tasks import fetch

_LEVELS = (
    "preference",
    "preference_quantile",
    "link_threshold",
    "link_quantile",
    "separation",
    "separation_quantile",
    "within",
)
_MEASUREMENTS = ("euclidean", "sqeuclidean", "manhattan")
_METRICS = (*_MEASUREMENTS, "cosine", "correlation", "haversine")
_DEFAULT_NEIGHBORS = 15
# With so few features the points may lie on a line, where automatic mode looks twice as far.
_FEW_FEATURES = 3
# Up to here, comparing all pairs takes about a second.
_EXACT_ROWS = 20_000
# So many rows show how far the exemplars reach.
_REACH_SAMPLE = 4096
_POOR_RECALL = 0.9
_MOST_ROWS = 2**31 - 2


class ExtendedAffinityPropagation(_extended.ExtendedAffinityPropagation):
    """Find clusters of any shape in a Dask array, which no single process has to hold.

    Dask's workers find the nearest neighbours of each row. This process receives only the graph of
    those neighbours, a sample of the rows, and the *exemplars*: the rows that are chosen to stand
    for the rows around them. It clusters the graph in the automatic mode of
    ``eap_gpu.ExtendedAffinityPropagation``, which explains the method and the parameters more
    fully.

    Parameters
    ----------
    n_clusters : int, default=None
        The number of clusters to find. If None, it is chosen from the data. Parts of the graph that
        no edge connects are never joined.

    layer : int, default=None
        Which of the finer and coarser clusterings in ``layers_`` to take. Layer 0 is the finest. If
        None, the best is taken.

    min_cluster_size : int, default=None
        A cluster with fewer points joins a cluster that it touches. None means 3.

    n_neighbors : int, default=None
        The number of nearest neighbours to find for each row. None means 15.

    search : {"auto", "exact", "approximate"}, default="auto"
        How the neighbours are found. "auto" is exact for up to 20,000 rows, and approximate beyond.
        There is a warning if the search finds less than 90% of the true neighbours.

    metric : str, default="euclidean"
        How the distance between two rows is measured: "euclidean", "sqeuclidean", "manhattan",
        "cosine", "correlation" or "haversine".

    preference, preference_quantile, link_threshold, link_quantile : None, default=None
        Not supported for a Dask array.

    separation, separation_quantile, within : None, default=None
        Not supported for a Dask array.

    shared_neighbors, skip_missing : bool, default=False
        Not supported for a Dask array.

    min_shared : int or "auto", default=3
        The number of points that must connect to two exemplars to link them.

    damping : float, default=None
        The share of its old value that a message between points keeps in each iteration. None means
        0.6.

    max_iter : int, default=1000
        The maximum number of iterations.

    convergence_iter : int, default=None
        The run has converged once the exemplars have stayed the same for this many iterations. None
        means 30.

    random_state : int, RandomState instance or None, default=0
        Seeds the samples, and the small noise that breaks ties. The result does not depend on the
        workers.

    backend : {"auto", "cpu", "gpu", "reference"}, default="auto"
        Where the work is done. A worker that has no GPU uses its CPU, even with "gpu".

    storage : {"auto", "dense", "sparse"}, default="auto"
        How this process's GPU holds the messages.

    memory_limit : int or str, default=None
        The most memory that clustering the graph may use in this process, in bytes or as a size
        such as "2GiB". It does not limit the workers. None allows most of the available memory.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each row, as a NumPy array.

    n_clusters_ : int
        The number of clusters.

    See Also
    --------
    eap_gpu.ExtendedAffinityPropagation : The estimator for data in memory, which is faster if the data fits.

    Notes
    -----
    The other attributes are those of the estimator in memory, but they are computed from the graph.
    A row therefore has a value in ``margins_`` only if exemplars of two clusters are among its
    neighbours, so read ``memberships_`` instead. ``distinctive_features_`` lists no features.

    Examples
    --------
    Without a ``distributed.Client``, the work runs on Dask's threads.

    >>> import dask.array as da
    >>> from sklearn.datasets import make_blobs
    >>> from eap_gpu.dask import ExtendedAffinityPropagation
    >>> points, _ = make_blobs(300, centers=[[0, 0], [20, 0], [0, 40]], shuffle=False, random_state=0)
    >>> X = da.from_array(points, chunks=(100, 2))
    >>> model = ExtendedAffinityPropagation().fit(X)
    >>> model.n_clusters_
    3
    >>> model.predict(X)[::100].compute()
    array([0, 1, 2])
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = False
        return tags

    def fit(self, X: Matrix, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Cluster the rows of a Dask array, on the current Dask client if there is one.

        Parameters
        ----------
        X : dask.array.Array of shape (n_samples, n_features)
            The points, as dense numbers with no missing values. The array is read several times and
            must give the same values each time, so call ``persist`` on one that is random or costly
            to compute.

        y : Ignored
            Not used. It is accepted because scikit-learn passes it.

        sample_weight : None, default=None
            Not supported for a Dask array.

        Returns
        -------
        self : object
            The fitted estimator.

        Raises
        ------
        TypeError
            If ``X`` is not a Dask array.
        ValueError
            If ``X`` or a parameter is invalid, or is not supported for a Dask array.
        """
        with self._refitting():
            # A local cluster sets OMP_NUM_THREADS=1 in this process too, but means it for its workers.
            params = self._library_params() | {"threads": None}
            self._refuse_what_needs_all_points(sample_weight)
            _native.check_params("eap", params)
            X = _in_whole_rows(X)
            n, features = X.shape
            if not (0 < n <= _MOST_ROWS and features > 0):
                raise ValueError(
                    f"X must have 1 to {_MOST_ROWS:,} rows and at least one column, but has shape {X.shape}."
                )

            count = min((self.n_neighbors or _DEFAULT_NEIGHBORS) * (2 if features <= _FEW_FEATURES else 1), n)
            is_exact = self.search == "exact" or (self.search == "auto" and n <= _EXACT_ROWS)
            random = np.random.default_rng(seed(self.random_state))
            plan = make_plan(X, Engine(self.metric, self.backend), count, is_exact, random)
            if plan.recall is not None and plan.recall < _POOR_RECALL:
                warnings.warn(
                    f"The search finds only {plan.recall:.0%} of the true neighbours, since the rows have "
                    'little structure. Reduce the features first, or use search="exact".',
                    stacklevel=2,
                )
            rows, distances = neighbors(X, plan, count)
            if self.metric in _MEASUREMENTS:
                _warn_of_duplicates(rows, distances)

            clustering = _native.Clustering.fit(_native.Input.neighbors(rows, distances), "eap", params)
            if plan.recall is not None:
                clustering = clustering.with_recall(plan.recall)
            known = np.union1d(clustering.exemplars(), random.choice(n, min(n, _REACH_SAMPLE), replace=False))
            basis = Neighbors(rows, distances, self.metric, known, fetch(X, known))
            self.n_features_in_ = features
            warn(self._adopt(Result(basis, clustering)), _extended.WARNINGS, other=UserWarning)
        return self

    def predict(self, X: Matrix, *, search: Search = "exact") -> Matrix:
        """Give each new row the cluster of its most similar exemplar.

        For the rows that were fitted, read ``labels_``, which needs no further work.

        Parameters
        ----------
        X : {dask.array.Array, array-like} of shape (n_new, n_features)
            The new rows.

        search : {"exact", "approximate", "auto"}, default="exact"
            "approximate" compares a row only with the exemplars near it, and may miss the most
            similar one. Each block then indexes the exemplars anew, so use large blocks. The other
            two values compare a row with every exemplar.

        Returns
        -------
        labels : {dask.array.Array, ndarray} of shape (n_new,)
            The cluster of each row. If ``X`` is a Dask array, so is the result, and it is not
            computed until you ask for it.

        See Also
        --------
        predict_details : Also tell which rows are outliers or lie between clusters.
        """
        return self._place(X, search)["cluster"].copy()

    def predict_details(self, X: Matrix, *, search: Search = "exact") -> Matrix:
        """Give each new row a cluster, and tell how well it fits there.

        Parameters
        ----------
        X : {dask.array.Array, array-like} of shape (n_new, n_features)
            The new rows.

        search : {"exact", "approximate", "auto"}, default="exact"
            How the most similar exemplar is found, as for ``predict``.

        Returns
        -------
        details : {dask.array.Array, ndarray} of shape (n_new,)
            A record for each row, with the fields ``cluster``, ``exemplar``, ``status``,
            ``similarity`` and ``rival``. If ``X`` is a Dask array, so is the result.

        See Also
        --------
        eap_gpu.ExtendedAffinityPropagation.predict_details : The meaning of each field.
        """
        return self._place(X, search)

    def save_result(self, path: FilePath) -> None:
        """Refuse to save the result, which could not be restored without its neighbour graph.

        Pickle the estimator to keep both, or call ``save_model`` to keep what ``predict`` needs.

        Parameters
        ----------
        path : str or path-like
            Not used.

        Raises
        ------
        NotImplementedError
            Always.
        """
        raise NotImplementedError(
            "save_result is not supported for a Dask array, since the file would lack the neighbour graph. "
            "Pickle the estimator, or call save_model to keep only what predict needs."
        )

    def _refuse_what_needs_all_points(self, sample_weight: ArrayLike | None) -> None:
        way_out = "If you need it, load the data into memory and use eap_gpu.ExtendedAffinityPropagation."
        given = [name for name in _LEVELS if getattr(self, name) is not None]
        given += [name for name in ("shared_neighbors", "skip_missing") if getattr(self, name)]
        if given:
            raise ValueError(f"{given[0]} is not supported for a Dask array. {way_out}")
        if self.metric not in _METRICS:
            raise ValueError(
                f"For a Dask array, metric must be one of {', '.join(_METRICS)}, "
                f"but is {self.metric!r}. {way_out}"
            )
        if sample_weight is not None:
            raise ValueError(f"sample_weight is not supported for a Dask array. {way_out}")

    def _place(self, X: Matrix, search: Search) -> Any:
        if not hasattr(X, "dask"):
            return super()._place(X, search)
        model, X = self._model, _in_whole_rows(X)
        if X.shape[1] != model.width:
            raise ValueError(f"X has {X.shape[1]} features, but the model is expecting {model.width}.")
        # Dask runs a task on each of a worker's threads already.
        engine: dict[str, object] = {"backend": self.backend, "search": search, "threads": 1}
        _native.check_params("eap", engine)
        empty = _place_block(np.empty((0, model.width)), model, engine)
        return X.map_blocks(
            _place_block,
            # One node of the graph, which any scheduler can run and which outlives any worker.
            delayed(model, name=f"eap-model-{uuid.uuid4().hex}", traverse=False),
            engine=engine,
            drop_axis=1,
            meta=empty,
            name=f"eap-predict-{uuid.uuid4().hex}",
        )


def _warn_of_duplicates(rows: Matrix, distances: Matrix) -> None:
    """In memory, rounded measurements are spread out again. A graph cannot tell them from true duplicates."""
    n = len(rows)
    distinct = n - np.count_nonzero((distances[:, 0] == 0) & (rows[:, 0] < np.arange(n)))
    if 1 < distinct <= n / 2:
        warnings.warn(
            f"Only {distinct:,} of the {n:,} rows are distinct, and each set of duplicates may become a "
            "cluster. If they are rounded measurements, cluster the distinct rows in memory, with their "
            "counts as sample_weight.",
            stacklevel=3,
        )


def _place_block(values: Matrix, model: Model, engine: dict[str, object]) -> Records:
    if len(values) == 0:
        return placed(np.empty(0, np.intp), np.empty(0))
    return model.place(values, model.width, are_distances=False, engine=engine, is_worker=True)[0]


def _in_whole_rows(X: Matrix) -> Matrix:
    if not isinstance(X, da.Array):
        way_out = (
            "X.to_dask_array(lengths=True)" if hasattr(X, "to_dask_array") else "dask.array.from_array(X)"
        )
        raise TypeError(f"X must be a Dask array, but is a {type(X).__name__}. Pass {way_out}.")
    if X.ndim != 2 or X.dtype.kind not in "biuf":
        raise ValueError(f"X must be a table of real numbers, but has shape {X.shape} and dtype {X.dtype}.")
    if np.isnan(X.shape).any():
        X = X.copy().compute_chunk_sizes()
    return X.rechunk({1: -1})
