"""Extended Affinity Propagation as a scikit-learn estimator."""

import contextlib
import json
import warnings
from numbers import Real
from pathlib import Path
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from . import _native
from ._checks import EXTENDED_REMEDIES, checked_input, input_warnings, validated
from ._data import (
    PAIRWISE,
    SIGNS,
    Data,
    Indices,
    Matrix,
    Metric,
    Records,
    axis_names,
    node_names,
    records,
    require_square,
    weights_of,
)
from ._describing import DescribingMethods
from ._estimator import Backend, RandomState, Search, Storage, seed, threads, warn
from ._insights import InsightAttributes
from ._mixed import MIXED
from ._model import Model, parse_model
from ._output import FilePath, write_whole
from ._result import Result
from ._steering import SteeringMethods

_TWO_FORMS = {
    "preference": "preference_quantile",
    "link_threshold": "link_quantile",
    "separation": "separation_quantile",
}
# A few exemplars that keep flipping are no fault, and an attribute tells of them.
WARNINGS: dict[str, type[Warning] | None] = {
    "settled": None,
    "unconverged": ConvergenceWarning,
}


class ExtendedAffinityPropagation(
    InsightAttributes,
    SteeringMethods,
    DescribingMethods,
    ClusterMixin,  # type: ignore[misc]
    BaseEstimator,  # type: ignore[misc]
):
    """Clusters of any shape, explained by local exemplars, confidences and link strengths.

    It is automatic until a preference, a link threshold or a separation is given. Then it is the paper's
    method, and those not given take the quantiles 0.6, 0.97 and 0.99. ``shared_neighbors`` and ``within``
    also select the paper's method, with levels of their own. ``eap_gpu.tune`` finds levels for your data.

    Parameters
    ----------
    n_clusters : int, default=None
        The number of clusters that automatic mode is to find. It warns if that cannot be reached.
    layer : int, default=None
        The layer of automatic mode's hierarchy to take, 0 being the finest. See ``layers_``.
    min_cluster_size : int, default=None
        At given levels, each smaller cluster joins the one to which it is most strongly connected.
        Automatic mode merges a smaller cluster only with one that it touches.
    n_neighbors : int, default=None
        How many nearest neighbours of each point are looked at: 15 in automatic mode, and otherwise 30.
    search : {"auto", "exact", "approximate"}, default="auto"
        How they are found. "auto" is approximate only where that is much quicker, as on many embeddings.
    metric : str, default="euclidean"
        "euclidean", "sqeuclidean", "manhattan", "cosine" or "correlation" for points, "haversine" for a
        latitude and a longitude in degrees (giving kilometres), "jaccard" for sets as 0 and 1, "gower"
        for numbers, categories and missing values, "hamming" for the share of columns that differ,
        "precomputed" for a square matrix of distances, or "precomputed_similarity" for one of
        similarities. A sparse square matrix is a graph, and pairs that it does not store are forbidden.
    preference, preference_quantile : float, default=None
        How much a point wants to be an exemplar, as a similarity or a quantile of them (the paper's p).
        Higher gives more exemplars. ``preference`` can also have a value for each point.
    link_threshold, link_quantile : float, default=None
        The similarity above which a point connects to further exemplars (q). Higher gives more clusters.
    separation, separation_quantile : float or "off", default=None
        The similarity to a point above which at most one exemplar may lie (Δ). Lower spreads them out.
    shared_neighbors : bool, default=False
        Whether the similarity of two points is the overlap of their neighbourhoods, from 0 to 1.
        One link threshold then serves dense and sparse regions alike.
    within : float, default=None
        Joins the items that are within this distance, or at least this similar, and leaves the rest alone.
        Each group has one exemplar, which represents it.
    min_shared : int or "auto", default=3
        The fewest shared points that link two exemplars (n_t). "auto" reads it off the IES histogram.
    damping : float, default=None
        The share of its old value that a message keeps. ``None`` leaves it to the mode.
    max_iter : int, default=1000
        The most iterations.
    convergence_iter : int, default=None
        For how many iterations the exemplars must stay the same. ``None`` leaves it to the mode.
    random_state : int, RandomState instance or None, default=0
        Seeds the noise that breaks ties, and the sample that quantiles of large data come from.
    backend : {"auto", "cpu", "gpu", "reference"}, default="auto"
        The engine. "auto" takes a hardware GPU for each stage that is large enough, and otherwise the CPU.
    storage : {"auto", "dense", "sparse"}, default="auto"
        How a GPU holds the messages. "auto" takes the smaller and faster form.
    skip_missing : bool, default=False
        Whether rows with a missing value are left out. Their label is -1, and all rows keep their numbers.
    memory_limit : int or str, default=None
        The most memory that a fit may take, in bytes or as in "2GiB". ``None`` is most of what is available.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each point's cluster. After ``merge_clusters`` or ``set_previous`` some labels may be unused, and
        attributes that are indexed by label have an empty entry for each of those.
    n_clusters_ : int
        The number of clusters.
    exemplar_indices_ : ndarray of shape (n_exemplars,)
        The rows of the local exemplars, ascending.
    exemplar_of_ : ndarray of shape (n_samples,)
        The row of each point's exemplar, or -1 for an isolated point.
    n_iter_ : int
        The iterations that ran.
    trace_ : structured ndarray of shape (n_iter_,)
        The ``exemplars`` and ``flips`` in each.
    stop_ : {"converged", "settled", "iteration_cap"}
        Why they ended. A run has settled when only a few exemplars keep flipping.
    converged_ : bool
        Whether ``stop_`` is "converged", or in automatic mode "settled".
    recall_ : float or None
        If the neighbours were approximate, the share of the true ones that a sample got.
    backend_ : str
        The engine that passed the messages.
    settings_ : dict
        The values that were used, named as in the command line's JSON.

    The insights are properties, computed on first use.
    """

    _fitted: Result | Model
    # For estimators that were pickled before these parameters existed.
    layer: int | None = None
    search: Search = "auto"
    shared_neighbors: bool = False
    within: float | None = None
    storage: Storage = "auto"
    skip_missing: bool = False
    memory_limit: int | str | None = None

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        layer: int | None = None,
        min_cluster_size: int | None = None,
        n_neighbors: int | None = None,
        search: Search = "auto",
        metric: Metric = "euclidean",
        preference: ArrayLike | None = None,
        preference_quantile: float | None = None,
        link_threshold: float | None = None,
        link_quantile: float | None = None,
        separation: float | Literal["off"] | None = None,
        separation_quantile: float | Literal["off"] | None = None,
        shared_neighbors: bool = False,
        within: float | None = None,
        min_shared: int | Literal["auto"] = 3,
        damping: float | None = None,
        max_iter: int = 1000,
        convergence_iter: int | None = None,
        random_state: RandomState = 0,
        backend: Backend = "auto",
        storage: Storage = "auto",
        skip_missing: bool = False,
        memory_limit: int | str | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.layer = layer
        self.min_cluster_size = min_cluster_size
        self.n_neighbors = n_neighbors
        self.search = search
        self.metric = metric
        self.preference = preference
        self.preference_quantile = preference_quantile
        self.link_threshold = link_threshold
        self.link_quantile = link_quantile
        self.separation = separation
        self.separation_quantile = separation_quantile
        self.shared_neighbors = shared_neighbors
        self.within = within
        self.min_shared = min_shared
        self.damping = damping
        self.max_iter = max_iter
        self.convergence_iter = convergence_iter
        self.random_state = random_state
        self.backend = backend
        self.storage = storage
        self.skip_missing = skip_missing
        self.memory_limit = memory_limit

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.skip_missing or self.metric in MIXED
        tags.input_tags.pairwise = self.metric in PAIRWISE
        tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def fit(self, X: Matrix, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Clusters points, or a square matrix if ``metric`` says so. ``y`` is ignored.

        A row counts ``sample_weight`` times. A sparse square matrix takes no weights.
        """
        params = self._library_params()
        with self._refitting():
            data, native = self._input(X, sample_weight)
            for message in input_warnings(native, EXTENDED_REMEDIES):
                warnings.warn(message, stacklevel=2)
            if data.kind == "distances" and sparse.issparse(data.values) and self.within is not None:
                # The library holds such a graph as the negatives of its distances.
                params["within"] = -_distance(self.within)
            result = Result(data.detached(native), _native.Clustering.fit(native, "eap", params))
            warn(self._adopt(result), WARNINGS, other=UserWarning)
        return self

    def predict(self, X: Matrix, *, search: Search = "exact") -> Indices:
        """The cluster of each new point's most similar exemplar, or -1 if all are forbidden.

        A row holds a point's features. With a precomputed metric it holds the distance or similarity to each
        exemplar, or to each point that was fitted. A DataFrame's columns are matched by name. After a
        graph was fitted in automatic mode or by shared neighbours, a sparse row of edges gives the cluster
        to which it has the most weight.

        ``search="approximate"`` compares a point only with the exemplars near it, which pays with tens of
        thousands of them. A few points in a hundred may then miss their most similar one.
        """
        return self._place(X, search)["cluster"].copy()

    def predict_details(self, X: Matrix, *, search: Search = "exact") -> Records:
        """Like ``predict``, but a structured array that also tells how well each point fits.

        Its fields are ``cluster``, ``exemplar`` (a fitted row), ``status`` ("assigned", "ambiguous" or
        "outlier"), ``similarity``, and ``rival`` (the other cluster of an ambiguous point, or -1).
        """
        return self._place(X, search)

    def save_result(self, path: FilePath) -> None:
        """Writes the result as JSON, which ``load_result`` and ``eap-gpu cluster --resume`` read.

        Unlike a pickle, the file does not hold the data.
        """
        write_whole(path, self._result.native.to_json() + "\n")

    @classmethod
    def load_result(
        cls, path: FilePath, X: Matrix, *, sample_weight: ArrayLike | None = None, skip_missing: bool = False
    ) -> Self:
        """A fitted estimator, from the file of ``save_result`` or of ``eap-gpu cluster --json``.

        ``X``, ``sample_weight`` and ``skip_missing`` must be as they were in the fit. No messages are passed.
        Of the other parameters only ``metric`` is set, and ``settings_`` has the values that the run used.
        """
        estimator: Self = cls().set_params(skip_missing=skip_missing)
        try:
            saved = Path(path).read_text(encoding="utf-8")
            metric = _native.Clustering.saved_metric(saved)
            # A result does not say whether a matrix held distances or similarities, but only one can fit it.
            if metric is None:
                with contextlib.suppress(ValueError):
                    return estimator._resume(saved, "precomputed", X, sample_weight)
            return estimator._resume(saved, metric or "precomputed_similarity", X, sample_weight)
        except ValueError as error:
            raise ValueError(f"cannot load {path}: {error}") from None

    def save_model(self, path: FilePath) -> None:
        """Writes a model file, which ``load_model`` and ``eap-gpu predict`` read."""
        write_whole(path, self._model.native.to_json() + "\n")

    @classmethod
    def load_model(cls, path: FilePath) -> Self:
        """An estimator that predicts by a model file. It has no ``labels_`` or insights."""
        try:
            model = parse_model(Path(path).read_text(encoding="utf-8"))
        except ValueError as error:
            raise ValueError(f"cannot load {path}: {error}") from None
        metrics = {kind: metric for metric, kind in PAIRWISE.items()}
        estimator: Self = cls().set_params(metric=metrics.get(model.kind, model.kind))
        estimator._fitted = model
        estimator.exemplar_indices_, estimator.n_clusters_ = model.exemplar_rows, model.cluster_count
        estimator.n_features_in_ = model.width
        if model.column_names:
            estimator.feature_names_in_ = np.array(model.column_names, dtype=object)
        return estimator

    @property
    def _result(self) -> Result:
        check_is_fitted(self)
        if isinstance(self._fitted, Result):
            return self._fitted
        raise AttributeError("A loaded model only predicts. Fit the data, or unpickle a fitted estimator.")

    @property
    def _model(self) -> Model:
        check_is_fitted(self)
        return self._fitted if isinstance(self._fitted, Model) else self._fitted.model

    def _resume(self, saved: str, metric: str, X: Matrix, sample_weight: ArrayLike | None) -> Self:
        data, native = self.set_params(metric=metric)._input(X, sample_weight)
        self._adopt(Result(data.detached(native), _native.Clustering.resume(native, saved, threads())))
        return self

    def _library_params(self) -> dict[str, object]:
        params: dict[str, object] = {name: getattr(self, name) for name in _LIBRARY_PARAMS}
        if self.metric not in get_args(Metric):
            raise ValueError(f"metric must be one of {', '.join(get_args(Metric))}, but is {self.metric!r}")
        for value, quantile in _TWO_FORMS.items():
            if params[value] is not None and params[quantile] is not None:
                raise ValueError(f"{value} and {quantile} set the same thing; give one of them")
        preference = np.asarray(self.preference).tolist()
        return params | {
            "preference": preference,
            # The library's default is the same, and it refuses any given value where there is no pruning.
            "min_shared": None if self.min_shared == 3 else self.min_shared,
            "random_state": seed(self.random_state),
            "threads": threads(),
        }

    def _input(self, X: Matrix, sample_weight: ArrayLike | None) -> tuple[Data, _native.Input]:
        kind = PAIRWISE.get(self.metric, self.metric)
        values = validated(self, X, kind, allow_nan=self.skip_missing)
        weights = weights_of(sample_weight, values.shape[0])
        if kind in SIGNS:
            require_square(values, kind)
            return checked_input(Data(values, kind, node_names(X), sample_weights=weights))
        data = Data(values, kind, axis_names(X, "index"), axis_names(X, "columns"), weights)
        return checked_input(data.without_missing() if self.skip_missing else data)

    def _adopt(self, result: Result) -> dict[str, Any]:
        """Sets the attributes from a result, and returns the library's summary."""
        summary: dict[str, Any] = json.loads(result.native.summary())
        trace = {
            key: np.array([it[key] for it in summary["trace"]], np.intp) for key in ("exemplars", "flips")
        }
        rows = result.rows
        self.labels_ = rows.spread(result.native.labels(), -1)
        self.n_clusters_: int = summary["clusters"]
        self.exemplar_indices_ = rows.original(result.native.exemplars())
        self.exemplar_of_ = rows.spread(rows.original(result.native.exemplar_of()), -1)
        self.trace_ = records(**trace)
        self.n_iter_ = len(self.trace_)
        self.stop_: str = summary["stop"]
        self.converged_: bool = summary["converged"]
        self.recall_: float | None = summary["recall"]
        self.backend_: str = summary["backend"]
        self.settings_: dict[str, Any] = summary["settings"]
        if self.metric == "precomputed" and self.settings_["within"] is not None:
            self.settings_["within"] = abs(self.settings_["within"])
        self._fitted = result
        return summary

    def _place(self, X: Matrix, search: Search) -> Records:
        engine: dict[str, object] = {"backend": self.backend, "search": search, "threads": threads()}
        model, are_distances = self._model, self.metric == "precomputed"
        placed, advice = model.place(
            X, self.n_features_in_, are_distances, engine, skip_missing=self.skip_missing
        )
        if isinstance(self._fitted, Result):
            placed["exemplar"] = self._fitted.rows.original(placed["exemplar"])
        for sentence in advice:
            warnings.warn(sentence, stacklevel=3)
        return placed


def _distance(within: float) -> float:
    if not (isinstance(within, Real) and within >= 0):
        raise ValueError(f"within is a distance here, so it must be at least 0, but is {within!r}")
    return within


# A subclass may have further parameters, which are none of the library's business.
_LIBRARY_PARAMS = [
    name for name in ExtendedAffinityPropagation().get_params() if name not in ("metric", "skip_missing")
]
