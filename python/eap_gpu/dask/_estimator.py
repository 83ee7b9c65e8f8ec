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
    """Automatic mode for a Dask array of points, which no one process has to hold.

    The workers find the neighbours. Only the graph, the exemplars and a sample come to this process, which
    clusters the graph. ``predict`` and ``predict_details`` of a Dask array are lazy.

    The parameters and attributes are those of ``eap_gpu.ExtendedAffinityPropagation``. It takes no given
    levels or sample weights, and only the metrics of plain numbers, without gaps. ``search="auto"`` is exact
    up to 20,000 rows. A worker that has a GPU uses it as ``backend`` says, and one that has none uses its
    CPU.
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = False
        return tags

    def fit(self, X: Matrix, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Clusters the rows of a Dask array, on the current client if there is one. ``y`` is ignored."""
        with self._refitting():
            # A local cluster sets OMP_NUM_THREADS=1 in this process too, but means it for its workers.
            params = self._library_params() | {"threads": None}
            self._refuse_what_needs_all_points(sample_weight)
            _native.check_params("eap", params)
            X = _in_whole_rows(X)
            n, features = X.shape
            if not (0 < n <= _MOST_ROWS and features > 0):
                raise ValueError(
                    f"X must have 1 to {_MOST_ROWS:,} rows and a feature, but has shape {X.shape}."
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
        """The cluster of each row's most similar exemplar. For a Dask array it is a lazy one."""
        return self._place(X, search)["cluster"].copy()

    def predict_details(self, X: Matrix, *, search: Search = "exact") -> Matrix:
        """Like ``predict``, but with records that also tell how well each row fits."""
        return self._place(X, search)

    def save_result(self, path: FilePath) -> None:
        """Refuses, since such a result could be resumed only on its neighbour graph. A pickle holds both."""
        raise NotImplementedError(
            "A fit of a Dask array cannot be saved without its graph. Pickle the estimator."
        )

    def _refuse_what_needs_all_points(self, sample_weight: ArrayLike | None) -> None:
        way_out = "Use eap_gpu.ExtendedAffinityPropagation on data in memory."
        given = [name for name in _LEVELS if getattr(self, name) is not None]
        given += [name for name in ("shared_neighbors", "skip_missing") if getattr(self, name)]
        if given:
            raise ValueError(f"A Dask array is clustered in automatic mode, without {given[0]}. {way_out}")
        if self.metric not in _METRICS:
            raise ValueError(f"For a Dask array, metric must be one of {', '.join(_METRICS)}. {way_out}")
        if sample_weight is not None:
            raise ValueError(f"A Dask array is clustered without sample weights. {way_out}")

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
