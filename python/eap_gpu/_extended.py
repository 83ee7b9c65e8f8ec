"""Extended Affinity Propagation as a scikit-learn estimator."""

import json
import warnings
from numbers import Real
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _native
from ._checks import checked_distances, warn_of_distances_as_similarities, warn_of_matrix_as_points
from ._data import (
    SIGNS,
    Data,
    Indices,
    Matrix,
    Numbers,
    Records,
    axis_names,
    node_names,
    records,
    require_square,
    texts,
    weights_of,
)
from ._estimator import Backend, LazyAttributes, RandomState, Search, Storage, seed, threads, warn
from ._model import Model, parse_model
from ._output import FilePath, Report, write_whole
from ._result import Result, confidences

Metric: TypeAlias = Literal[
    "euclidean",
    "sqeuclidean",
    "manhattan",
    "cosine",
    "correlation",
    "haversine",
    "jaccard",
    "precomputed",
    "precomputed_similarity",
]

_PAIRWISE = {"precomputed": "distances", "precomputed_similarity": "similarities"}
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


class ExtendedAffinityPropagation(LazyAttributes, ClusterMixin, BaseEstimator):  # type: ignore[misc]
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
        How they are found. "auto" is approximate only where large data with many features makes that much quicker.
    metric : str, default="euclidean"
        "euclidean", "sqeuclidean", "manhattan", "cosine" or "correlation" for points, "haversine" for a
        latitude and a longitude in degrees (giving kilometres), "jaccard" for sets as 0 and 1, "precomputed"
        for a square matrix of distances, or "precomputed_similarity" for one of similarities.
        A sparse square matrix is a graph, and pairs that it does not store are forbidden.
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

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each point's cluster.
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
        Whether ``stop_`` is "converged".
    recall_ : float or None
        If the neighbours were approximate, the share of the true ones that a sample got.
    backend_ : str
        The engine that passed the messages.
    settings_ : dict
        The values that were used, named as in the command line's JSON.

    The insights are properties, computed on first use.
    """

    _costly = ("neighbor_margins_", "neighbor_confidences_", "memberships_", "map_")
    _fitted: Result | Model
    # For estimators that were pickled before these parameters existed.
    layer: int | None = None
    search: Search = "auto"
    shared_neighbors: bool = False
    within: float | None = None
    storage: Storage = "auto"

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

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.metric in _PAIRWISE
        tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def fit(self, X: Matrix, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Clusters points, or a square matrix if ``metric`` says so. ``y`` is ignored.

        A row counts ``sample_weight`` times. A sparse square matrix takes no weights.
        """
        params = self._library_params()
        self._forget()
        data = self._data(X, sample_weight)
        if data.kind == "distances" and sparse.issparse(data.values) and self.within is not None:
            # The library holds such a graph as the negatives of its distances.
            params["within"] = -_distance(self.within)
        checked = data.to_native()
        result = Result(data.detached(checked), _native.Clustering.fit(checked, "eap", params))
        warn(self._adopt(result), WARNINGS, other=UserWarning)
        return self

    def predict(self, X: Matrix) -> Indices:
        """The cluster of each new point's most similar exemplar, or -1 if all are forbidden.

        A row holds a point's features. With a precomputed metric it holds the distance or similarity to each
        exemplar, or to each point that was fitted. A DataFrame's columns are matched by name. After a
        graph was fitted in automatic mode or by shared neighbours, a sparse row of edges gives the cluster
        to which it has the most weight.
        """
        return self._place(X)["cluster"].copy()

    def predict_details(self, X: Matrix) -> Records:
        """Like ``predict``, but a structured array that also tells how well each point fits.

        Its fields are ``cluster``, ``exemplar`` (a fitted row), ``status`` ("assigned", "ambiguous" or
        "outlier"), ``similarity``, and ``rival`` (the other cluster of an ambiguous point, or -1).
        """
        return self._place(X)

    def set_layer(self, layer: int) -> Self:
        """Takes one of the ``layers_`` as the clusters, in place and without passing messages."""
        self._adopt(Result(self._result.data, self._result.native.at_layer(layer)))
        return self

    def set_clusters(self, n_clusters: int) -> Self:
        """Cuts automatic mode's hierarchy into this many clusters, in place and without passing messages."""
        summary = self._adopt(Result(self._result.data, self._result.native.with_clusters(n_clusters)))
        warn(summary, {"clusters_not_reached": UserWarning}, other=None)
        return self

    def prune(self, min_shared: int | Literal["auto"]) -> Self:
        """Prunes or restores links by a new ``min_shared``, in place and without passing messages."""
        self._adopt(Result(self._result.data, self._result.native.pruned(min_shared)))
        return self

    def cut_link(self, a: int, b: int) -> Self:
        """Cuts the link between the exemplars in two rows, in place. Their cluster may split."""
        if min(a, b) < 0:
            raise ValueError(f"rows count from 0, but {min(a, b)} was given")
        self._adopt(Result(self._result.data, self._result.native.cut(a, b)))
        return self

    def report(self, truth: Matrix = None, color_by: Matrix = None) -> Report:
        """An HTML page with a plot of the clusters and their insights, to save or to show in a notebook.

        ``truth`` holds each point's known class, with ``None`` or NaN where it is unknown. ``color_by`` is a
        dictionary or a DataFrame of further columns that the plot can be coloured by.
        """
        columns = [] if color_by is None else [(str(name), texts(it)) for name, it in color_by.items()]
        return Report(self._result.native.report(None if truth is None else texts(truth), columns))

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
        metrics = {kind: metric for metric, kind in _PAIRWISE.items()}
        estimator: Self = cls().set_params(metric=metrics.get(model.kind, model.kind))
        estimator._fitted = model
        estimator.exemplar_indices_, estimator.n_clusters_ = model.exemplar_rows, model.cluster_count
        estimator.n_features_in_ = model.width
        if model.column_names:
            estimator.feature_names_in_ = np.array(model.column_names, dtype=object)
        return estimator

    @property
    def layers_(self) -> Records:
        """The layers of automatic mode, finest first: a count of ``clusters``, ``stability``, ``labels``."""
        return self._result.layers

    @property
    def layer_(self) -> int | None:
        """The index of the layer that ``labels_`` are, if they are one."""
        return self._result.native.layer()

    @property
    def margins_(self) -> Numbers:
        """Each point's best similarity to an exemplar of its cluster minus that to another's, or NaN."""
        return self._result.insights.margins

    @property
    def confidences_(self) -> Numbers:
        """The logarithms of the positive margins, and NaN for the others."""
        return confidences(self.margins_)

    @property
    def neighbor_margins_(self) -> Numbers:
        """Margins over all other points and not just exemplars. It can compare every pair."""
        return self._result.neighbor_margins

    @property
    def neighbor_confidences_(self) -> Numbers:
        """The logarithms of the positive ``neighbor_margins_``, and NaN for the others."""
        return confidences(self.neighbor_margins_)

    @property
    def memberships_(self) -> Numbers:
        """How surely each point belongs to its cluster, from 0 to 1."""
        return self._result.memberships

    @property
    def representatives_(self) -> list[Indices]:
        """For each cluster, the rows of up to five points that stand for it, the most typical first."""
        return self._result.insights.representatives

    @property
    def distinctive_features_(self) -> list[dict[str, float]]:
        """For each cluster, the named features that set it apart, with their standardised differences."""
        return self._result.insights.distinctive_features

    @property
    def map_(self) -> Numbers:
        """Two coordinates for each point, such that neighbours stay together."""
        return self._result.map

    @property
    def outliers_(self) -> NDArray[np.bool_]:
        """For each point, whether it is alone, in a tiny far cluster, or in automatic mode a noise point."""
        return self._result.insights.outliers

    @property
    def clusters_(self) -> Records:
        """Each cluster's ``size``, number of ``exemplars``, ``relative_density`` and ``outlier`` flag."""
        return self._result.insights.clusters

    @property
    def connections_(self) -> Matrix:
        """A square sparse array with a 1 at (i, k) if point i connects to the exemplar in row k."""
        return self._result.connections

    @property
    def links_(self) -> Records:
        """Each link's exemplar rows ``a`` and ``b``, its ``shared`` points and its ``state``."""
        return self._result.links

    @property
    def weak_links_(self) -> Records:
        """The links that barely hold: ``a``, ``b``, ``shared``, and the points a cut ``splits_off``."""
        return self._result.insights.weak_links

    @property
    def weak_link_points_(self) -> Matrix:
        """A sparse array with a 1 at (w, i) if weak link w shares point i."""
        return self._result.insights.weak_link_points

    @property
    def lec_histogram_(self) -> Indices:
        """Entry (c, k) counts the points of cluster c that connect to k exemplars."""
        return self._result.insights.lec_histogram

    @property
    def ies_histogram_(self) -> Indices:
        """Entry k counts the pairs of neighbouring exemplars that share k points, before pruning."""
        return self._result.insights.ies_histogram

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

    def _data(self, X: Matrix, sample_weight: ArrayLike | None) -> Data:
        kind = _PAIRWISE.get(self.metric, self.metric)
        values = validate_data(self, X, accept_sparse="csr", ensure_all_finite=kind not in SIGNS)
        weights = weights_of(sample_weight, values.shape[0])
        if kind not in SIGNS:
            warn_of_matrix_as_points(values, 'metric="precomputed" or "precomputed_similarity"')
            return Data(values, kind, axis_names(X, "index"), axis_names(X, "columns"), weights)
        if kind == "distances":
            values = checked_distances(values)
        else:
            warn_of_distances_as_similarities(values, 'use metric="precomputed"')
        require_square(values, kind)
        return Data(values, kind, node_names(X), sample_weights=weights)

    def _adopt(self, result: Result) -> dict[str, Any]:
        """Sets the attributes from a result, and returns the library's summary."""
        summary: dict[str, Any] = json.loads(result.native.summary())
        trace = {
            key: np.array([it[key] for it in summary["trace"]], np.intp) for key in ("exemplars", "flips")
        }
        self.labels_ = result.native.labels()
        self.n_clusters_: int = summary["clusters"]
        self.exemplar_indices_ = result.native.exemplars()
        self.exemplar_of_ = result.native.exemplar_of()
        self.trace_ = records(**trace)
        self.n_iter_ = len(self.trace_)
        self.stop_: str = summary["stop"]
        self.converged_ = self.stop_ == "converged"
        self.recall_: float | None = summary["recall"]
        self.backend_: str = summary["backend"]
        self.settings_: dict[str, Any] = summary["settings"]
        if self.metric == "precomputed" and self.settings_["within"] is not None:
            self.settings_["within"] = abs(self.settings_["within"])
        self._fitted = result
        return summary

    def _place(self, X: Matrix) -> Records:
        placed, advice = self._model.place(X, self.n_features_in_, self.metric == "precomputed")
        for sentence in advice:
            warnings.warn(sentence, stacklevel=3)
        return placed


def _distance(within: float) -> float:
    if not (isinstance(within, Real) and within >= 0):
        raise ValueError(f"within is a distance here, so it must be at least 0, but is {within!r}")
    return within


# A subclass may have further parameters, which are none of the library's business.
_LIBRARY_PARAMS = [name for name in ExtendedAffinityPropagation().get_params() if name != "metric"]
