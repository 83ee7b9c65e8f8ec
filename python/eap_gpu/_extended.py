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
    """Find clusters of any shape with Extended Affinity Propagation (EAP).

    In Affinity Propagation, the points exchange numbers, called *messages*, until they agree on
    which of them are *exemplars*: points that stand for the points around them. EAP lets a point
    connect to several exemplars, and *links* two exemplars when enough points connect to both. A
    cluster is a chain of linked exemplars with their points, so it can have any shape.

    The estimator works in one of two ways.

    - *Automatic mode* is the default, and needs no parameters. It passes the messages between
      nearest neighbours, merges the exemplars into a tree of clusters, and chooses the best
      clusters from that tree. It also offers a few finer and coarser clusterings, called *layers*.
    - *The paper's method* is EAP as it was published [1]_. It is governed by three *levels*: the
      preference, the link threshold and the separation. It runs if you give any of these,
      ``shared_neighbors`` or ``within``. ``tune`` finds levels that suit your data.

    A level is either a *similarity* or a quantile of all the similarities. A higher similarity
    means more alike, and the similarity of two points is the negative of their distance.

    Parameters
    ----------
    n_clusters : int, default=None
        The number of clusters to find, in automatic mode only. If it cannot be reached, there is a
        warning. If None, the number is chosen from the data.

    layer : int, default=None
        The layer to take as the clusters, in automatic mode only. Layer 0 is the finest. If None,
        the best layer is taken. It cannot be combined with ``n_clusters``. To see the layers before
        you choose, fit first, read ``layers_`` and call ``set_layer``.

    min_cluster_size : int, default=None
        A cluster with fewer points joins the cluster to which it is most strongly connected. In
        automatic mode it stays apart if it touches no other. None means 3 in automatic mode, and no
        minimum in the paper's method.

    n_neighbors : int, default=None
        The number of nearest neighbours to find for each point. None means 15 in automatic mode,
        and 30 in the paper's method, which takes it only with ``shared_neighbors`` or
        ``min_cluster_size``.

    search : {"auto", "exact", "approximate"}, default="auto"
        How the nearest neighbours are found. "auto" searches approximately only where that is much
        faster, which takes many rows and many features.

    metric : str, default="euclidean"
        How the distance between two rows of ``X`` is measured.

        - "euclidean", "sqeuclidean", "manhattan", "cosine" and "correlation" are for rows of
          numbers. "cosine" suits embeddings.
        - "haversine" takes a latitude and a longitude in degrees, and gives kilometres.
        - "jaccard" is for sets, written as rows of 0 and 1.
        - "gower" is for tables that mix numbers, categories and missing values.
        - "hamming" is the share of the columns in which two rows differ.
        - "precomputed" means that ``X`` is a square matrix of distances.
        - "precomputed_similarity" means that ``X`` is a square matrix of similarities.

    preference : float or array-like of shape (n_samples,), default=None
        How much each point wants to be an exemplar, as a similarity (the paper's p). A higher
        preference gives more exemplars.

    preference_quantile : float, default=None
        The preference as a quantile from 0 to 1, in place of ``preference``. If neither is given,
        the paper's method uses the quantile 0.6.

    link_threshold : float, default=None
        How similar a further exemplar must be before a point connects to it too (the paper's q). A
        higher threshold gives fewer links, and so more clusters.

    link_quantile : float, default=None
        The link threshold as a quantile from 0 to 1, in place of ``link_threshold``. If neither is
        given, the paper's method uses 0.97, which is the similarity that 97% of all pairs fall
        below.

    separation : float or "off", default=None
        Two points that are more similar than this cannot both be exemplars (the paper's Δ). A lower
        separation spreads the exemplars farther apart, and "off" removes the rule.

    separation_quantile : float or "off", default=None
        The separation as a quantile from 0 to 1, in place of ``separation``. If neither is given,
        the paper's method uses the quantile 0.99.

    shared_neighbors : bool, default=False
        If True, the paper's method runs on another similarity: how far the neighbourhoods of two
        points overlap, from 0 to 1. One link threshold then suits dense and sparse regions alike.
        By default the link threshold is then 0.3, the separation is off, and the preference makes
        about 8% of the points exemplars.

    within : float, default=None
        If given, two points are put in one cluster whenever they are at most this far apart, or
        with ``metric="precomputed_similarity"`` at least this similar. A point that matches no
        other stays alone, and each cluster has one exemplar. Use it to group duplicates. It cannot
        be combined with the other parameters that shape the clusters.

    min_shared : int or "auto", default=3
        The number of points that must connect to two exemplars to link them (the paper's n_t). A
        higher number gives more clusters. "auto" takes the highest number that removes at most 1%
        of the links between neighbouring exemplars.

    damping : float, default=None
        The share of its old value that a message keeps in each iteration, from 0 to below 1. More
        damping calms oscillations, and needs more iterations. None means 0.6 in automatic mode, 0.9
        with ``shared_neighbors``, and 0.8 otherwise.

    max_iter : int, default=1000
        The maximum number of iterations. A run that is stopped by it gives a
        ``ConvergenceWarning``.

    convergence_iter : int, default=None
        The run has converged once the exemplars have stayed the same for this many iterations. None
        means 30.

    random_state : int, RandomState instance or None, default=0
        Seeds the small noise that breaks ties, and the samples that are drawn from large data. An
        int gives the same result on every call.

    backend : {"auto", "cpu", "gpu", "reference"}, default="auto"
        Where the work is done. "auto" uses a GPU, if there is one, for each stage that is large
        enough to gain from it, and the CPU for the rest. "reference" is a slow, plain
        implementation for checking the others.

    storage : {"auto", "dense", "sparse"}, default="auto"
        Whether a GPU holds the messages of all pairs of points ("dense"), or only of the pairs that
        can affect the result ("sparse"). Both are exact, and "auto" chooses by their size.

    skip_missing : bool, default=False
        If True, rows with a missing value are left out of the fit, and get the label -1. The
        results still have an entry for each row of ``X``. It does not apply to a precomputed
        matrix.

    memory_limit : int or str, default=None
        The most memory that a fit may use, in bytes or as a size such as "2GiB". A fit that is
        forecast to need more raises ``MemoryError``. None allows most of the available memory.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each point. Outliers have a cluster too, and ``outliers_`` marks them. After
        ``merge_clusters`` or ``set_previous`` some labels may be unused, and attributes that are
        indexed by label have an empty entry for each of those.

    n_clusters_ : int
        The number of clusters.

    exemplar_indices_ : ndarray of shape (n_exemplars,)
        The rows of ``X`` that are exemplars, in ascending order. A cluster usually has several.

    exemplar_of_ : ndarray of shape (n_samples,)
        The row of each point's exemplar, or -1 if it has none.

    n_iter_ : int
        The number of iterations that ran. It is 0 if no messages were needed.

    trace_ : structured ndarray of shape (n_iter_,)
        For each iteration, the number of ``exemplars``, and the number of ``flips``: points that
        became an exemplar or ceased to be one.

    stop_ : {"converged", "settled", "iteration_cap"}
        Why the iterations ended: the exemplars no longer changed, only a few of them still swapped
        places, or ``max_iter`` was reached.

    converged_ : bool
        Whether ``stop_`` is "converged". In automatic mode, "settled" counts too.

    recall_ : float or None
        The share of the true nearest neighbours that an approximate search found, measured on a
        sample. It is None if the search was exact.

    backend_ : {"cpu", "gpu", "reference"}
        The backend that passed the messages.

    settings_ : dict
        The values that the run used, including those that it chose itself.

    n_features_in_ : int
        The number of columns of ``X``.

    feature_names_in_ : ndarray of shape (n_features_in_,)
        The names of those columns. It is defined only if they are all strings.

    See Also
    --------
    tune : Find levels for the paper's method.
    AffinityPropagation : Find round clusters with one exemplar each.
    KMedoids : Pick a given number of representative rows.
    eap_gpu.dask.ExtendedAffinityPropagation : Run automatic mode on a Dask array.

    Notes
    -----
    A fitted estimator has further attributes, which are computed on first use. Each has its own
    documentation.

    - About points: ``memberships_``, ``outliers_``, ``map_``, ``margins_``, ``confidences_``,
      ``neighbor_margins_`` and ``neighbor_confidences_``.
    - About clusters: ``clusters_``, ``layers_``, ``layer_``, ``representatives_``, ``stabilities_``
      and ``distinctive_features_``.
    - About links: ``connections_``, ``links_``, ``weak_links_``, ``weak_link_points_``,
      ``lec_histogram_`` and ``ies_histogram_``.
    - After ``set_known`` or ``set_previous``: ``cluster_names_``, ``conflicts_`` and ``changes_``.

    To look at the clusters, start with ``report`` or ``cluster_table``. To change them without
    fitting again, use ``set_layer``, ``set_clusters``, ``split_cluster`` or ``merge_clusters``.

    References
    ----------
    .. [1] Amjad, Khan and Kleinsteuber, "Extended Affinity Propagation: Global Discovery and Local
       Insights".

    Examples
    --------
    >>> from eap_gpu import ExtendedAffinityPropagation
    >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
    >>> model = ExtendedAffinityPropagation().fit(X)
    >>> model.labels_
    array([0, 0, 0, 1, 1, 1])
    >>> model.predict([[1, 1], [8, 8]])
    array([0, 1])

    Clusters need not be round. Each of these two interleaved half circles is one cluster, with many
    exemplars along it:

    >>> from sklearn.datasets import make_moons
    >>> X, _ = make_moons(400, noise=0.05, random_state=0)
    >>> model = ExtendedAffinityPropagation().fit(X)
    >>> model.n_clusters_
    2
    >>> len(model.exemplar_indices_) > 10
    True

    Giving a level runs the paper's method:

    >>> ExtendedAffinityPropagation(link_quantile=0.95).fit(X).n_clusters_
    2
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
        """Cluster the rows of ``X``.

        A fit that fails or is interrupted leaves the earlier fit as it was.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features) or (n_samples, n_samples)
            The points, or a square matrix if ``metric`` is "precomputed" or
            "precomputed_similarity". A DataFrame's index and columns name the points and the
            features in the results.

            A sparse square matrix is a graph. Each stored entry is an edge, even if it is zero. All
            other pairs are *forbidden*, which means that neither point can be the other's exemplar.
            In a dense matrix, a distance of ``inf`` or a similarity of ``-inf`` forbids a pair.

        y : Ignored
            Not used. It is accepted because scikit-learn passes it.

        sample_weight : array-like of shape (n_samples,), default=None
            How many times each row counts. If None, each counts once. A graph takes no weights, and
            given levels need whole numbers, unless ``shared_neighbors`` is True.

        Returns
        -------
        self : object
            The fitted estimator.

        Raises
        ------
        ValueError
            If ``X`` or a parameter is invalid, or if two parameters cannot be combined.
        MemoryError
            If the fit is forecast to need more than ``memory_limit``.
        RuntimeError
            If no point became an exemplar, or if ``backend="gpu"`` and no GPU works.

        Examples
        --------
        Cluster four points by the distances between them:

        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> distances = [[0, 1, 9, 9], [1, 0, 9, 9], [9, 9, 0, 1], [9, 9, 1, 0]]
        >>> ExtendedAffinityPropagation(metric="precomputed").fit(distances).labels_
        array([0, 0, 1, 1])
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
        """Give each new point the cluster of its most similar exemplar.

        The clusters do not change. If many of the new points fit them badly, a warning says that it
        is time to cluster again.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_new, n_features)
            The new points. If the fitted columns had names, a DataFrame's columns are matched by
            name, and any others are ignored.

            With a precomputed metric, a row holds the new point's distance or similarity to each of
            ``exemplar_indices_``. Unless the estimator comes from ``load_model``, it may instead
            hold one to each fitted point. If a graph was fitted in automatic mode or with
            ``shared_neighbors``, a sparse row holds a new node's edges, and the node joins the
            cluster to which it is most strongly tied.

        search : {"exact", "approximate", "auto"}, default="exact"
            "approximate" compares a point only with the exemplars near it. That is faster with tens
            of thousands of exemplars, but a few points in a hundred may miss their most similar
            one. The other two values compare a point with every exemplar.

        Returns
        -------
        labels : ndarray of shape (n_new,)
            The cluster of each point, however far away it is. It is -1 only for a row that
            ``skip_missing`` leaves out, or that has no finite distance or similarity to any
            exemplar.

        See Also
        --------
        predict_details : Also tell which points are outliers or lie between clusters.
        """
        return self._place(X, search)["cluster"].copy()

    def predict_details(self, X: Matrix, *, search: Search = "exact") -> Records:
        """Give each new point a cluster, and tell how well it fits there.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_new, n_features)
            The new points, as for ``predict``.

        search : {"exact", "approximate", "auto"}, default="exact"
            How the most similar exemplar is found, as for ``predict``.

        Returns
        -------
        details : structured ndarray of shape (n_new,)
            A record for each point, which ``pandas.DataFrame`` accepts. Its fields are:

            - ``cluster``: the label that ``predict`` gives.
            - ``exemplar``: the fitted row of the most similar exemplar, or -1 if there is none.
            - ``status``: "outlier" if the point is too far from every exemplar, "ambiguous" if
              another cluster fits it about as well, and otherwise "assigned".
            - ``similarity``: the similarity to that exemplar. A distance is negated.
            - ``rival``: the other cluster of an ambiguous point, and otherwise -1.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> details = model.predict_details([[0, 0.5], [50, 50]])
        >>> details["cluster"].tolist(), details["status"].tolist()
        ([0, 1], ['assigned', 'outlier'])
        """
        return self._place(X, search)

    def save_result(self, path: FilePath) -> None:
        """Save the whole clustering, with its layers and edits, as a JSON file.

        ``load_result``, ``set_previous`` and the command ``eap-gpu cluster --resume`` read the
        file. Unlike a pickle, it does not hold the data.

        Parameters
        ----------
        path : str or path-like
            The file to write. If writing fails, an existing file is left as it was.

        See Also
        --------
        load_result : Restore the fitted estimator from the file and the data.
        save_model : Save only what ``predict`` needs.
        """
        write_whole(path, self._result.native.to_json() + "\n")

    @classmethod
    def load_result(
        cls, path: FilePath, X: Matrix, *, sample_weight: ArrayLike | None = None, skip_missing: bool = False
    ) -> Self:
        """Restore a fitted estimator from a saved result and its data, without fitting again.

        Parameters
        ----------
        path : str or path-like
            A file written by ``save_result``, or by ``eap-gpu cluster --json`` without
            ``--standardize``.

        X : {array-like, sparse matrix} of shape (n_samples, n_features) or (n_samples, n_samples)
            The data that was fitted.

        sample_weight : array-like of shape (n_samples,), default=None
            The weights that the fit was given, if any.

        skip_missing : bool, default=False
            The value that this parameter had in the fit.

        Returns
        -------
        estimator : ExtendedAffinityPropagation
            The fitted estimator. Its parameters have their defaults, apart from ``metric`` and
            ``skip_missing``. The values that the run used are in ``settings_``.

        Raises
        ------
        ValueError
            If the file is not a saved result, or was fitted on other data or other weights.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> model.save_result("result.json")
        >>> ExtendedAffinityPropagation.load_result("result.json", X).labels_
        array([0, 0, 0, 1, 1, 1])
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
        """Save what is needed to place new points in the clusters, as a JSON file.

        This *model file* holds the exemplars and their clusters, so it can be used without the
        fitted data. ``load_model`` and the command ``eap-gpu predict`` read it.

        Parameters
        ----------
        path : str or path-like
            The file to write. If writing fails, an existing file is left as it was.

        See Also
        --------
        load_model : Make an estimator that predicts from the file.
        save_result : Save the whole clustering.
        """
        write_whole(path, self._model.native.to_json() + "\n")

    @classmethod
    def load_model(cls, path: FilePath) -> Self:
        """Make an estimator that places new points by a model file.

        Parameters
        ----------
        path : str or path-like
            A file written by ``save_model`` or by ``eap-gpu cluster --model``.

        Returns
        -------
        estimator : ExtendedAffinityPropagation
            An estimator for ``predict`` and ``predict_details``. It has ``n_clusters_`` and
            ``exemplar_indices_``, but not ``labels_`` or anything else that needs the fitted data.

        Raises
        ------
        ValueError
            If the file is not a model file.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> model.save_model("model.json")
        >>> ExtendedAffinityPropagation.load_model("model.json").predict([[1, 1], [8, 8]])
        array([0, 1])
        """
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
        raise AttributeError(
            "An estimator from load_model only predicts, since a model file does not hold the whole "
            "clustering. Call fit, or restore a fitted estimator with load_result or from a pickle."
        )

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
