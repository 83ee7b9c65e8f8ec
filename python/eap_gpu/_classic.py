"""Classic Affinity Propagation, as scikit-learn has it."""

import json
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn import cluster
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import euclidean_distances
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _native
from ._checks import CLASSIC_REMEDIES, input_warnings
from ._data import Data, Indices, Matrix, require_square, weights_of
from ._estimator import Backend, LazyAttributes, RandomState, Storage, seed, threads, warn

# scikit-learn's noise is 1e-16, which is lost in single precision. This is about the least that parts
# tied pairs, and more would change more answers.
JITTER = 1e-5
_PASSED_ON: dict[str, type[Warning] | None] = dict.fromkeys(
    ["gpu_failed", "software_adapter", "preference_too_high"], UserWarning
)


class AffinityPropagation(LazyAttributes, cluster.AffinityPropagation):  # type: ignore[misc]
    """Cluster with Affinity Propagation, as a drop-in for scikit-learn's estimator.

    The points exchange numbers, called *messages*, until they agree on which of them are
    *exemplars*: points that stand for the points around them. Each exemplar and the points that
    choose it form a cluster, so the clusters are round. Their number follows from ``preference``.

    The parameters up to ``random_state``, their defaults and the attributes are those of
    ``sklearn.cluster.AffinityPropagation``. Ties are broken by different noise, so the two can
    choose differently between equally good exemplars, even with the same ``random_state``.

    Parameters
    ----------
    damping : float, default=0.5
        The share of its old value that a message keeps in each iteration, from 0.5 to below 1. More
        damping calms oscillations, and needs more iterations.

    max_iter : int, default=200
        The maximum number of iterations.

    convergence_iter : int, default=15
        The run has converged once the exemplars have stayed the same for this many iterations.

    copy : bool, default=True
        Whether to keep a copy of ``X``, from which ``affinity_matrix_`` is computed on first use.
        If False, ``X`` itself is kept. It is never changed either way.

    preference : float or array-like of shape (n_samples,), default=None
        How much each point wants to be an exemplar, in the units of the similarities. A higher
        preference gives more clusters. If None, it is the median of all similarities, including the
        diagonal, or the median of a graph's edges.

    affinity : {"euclidean", "precomputed"}, default="euclidean"
        Where the *similarities* come from, which say how alike two points are. With "euclidean",
        ``X`` holds points, and their similarity is the negative of their squared distance. With
        "precomputed", ``X`` is a square matrix of similarities.

    verbose : bool, default=False
        Whether to print how the run ended.

    random_state : int, RandomState instance or None, default=None
        Seeds the small noise that breaks ties. Pass an int to get the same result on every call.

    backend : {"auto", "cpu", "gpu", "reference"}, default="auto"
        Where the work is done. "auto" uses a GPU, if there is one, for each stage that is large
        enough to gain from it, and the CPU for the rest. "reference" is a slow, plain
        implementation for checking the others.

    storage : {"auto", "dense", "sparse"}, default="auto"
        Whether a GPU holds the messages of all pairs of points ("dense"), or only of the pairs that
        can affect the result ("sparse"). Both are exact, and "auto" chooses by their size.

    shared_neighbors : bool, default=False
        If True, the similarity of two points is replaced by how far their neighbourhoods overlap,
        from 0 to 1. ``preference`` is then in those units, and by default is chosen from the data.
        ``affinity_matrix_`` still shows the plain similarities.

    n_neighbors : int, default=None
        The size of those neighbourhoods, which may be given only with ``shared_neighbors``. None
        means 30.

    memory_limit : int or str, default=None
        The most memory that a fit may use, in bytes or as a size such as "2GiB". A fit that is
        forecast to need more raises ``MemoryError``. None allows most of the available memory.

    Attributes
    ----------
    cluster_centers_indices_ : ndarray of shape (n_clusters,)
        The rows of ``X`` that are exemplars.

    cluster_centers_ : {ndarray, sparse matrix} of shape (n_clusters, n_features)
        The exemplars themselves. It is not defined if ``affinity="precomputed"``.

    labels_ : ndarray of shape (n_samples,)
        The cluster of each point. All labels are -1 if no exemplar was found.

    affinity_matrix_ : {ndarray, sparse matrix} of shape (n_samples, n_samples)
        The similarities, with the preferences on the diagonal. It is computed on first use.

    n_iter_ : int
        The number of iterations that ran.

    converged_ : bool
        Whether the exemplars stopped changing within ``max_iter`` iterations.

    n_features_in_ : int
        The number of columns of ``X``.

    feature_names_in_ : ndarray of shape (n_features_in_,)
        The names of those columns. It is defined only if they are all strings.

    See Also
    --------
    affinity_propagation : The same method as a function, which also takes sample weights.
    ExtendedAffinityPropagation : Find clusters of any shape, with no preference to choose.
    KMedoids : Pick a given number of exemplars.

    Examples
    --------
    >>> from eap_gpu import AffinityPropagation
    >>> X = [[0], [1], [2], [10], [11], [12]]
    >>> model = AffinityPropagation(random_state=0).fit(X)
    >>> model.labels_
    array([0, 0, 0, 1, 1, 1])
    >>> model.cluster_centers_indices_
    array([1, 4])
    >>> model.predict([[3], [9]])
    array([0, 1])
    """

    _parameter_constraints: ClassVar = {
        **cluster.AffinityPropagation._parameter_constraints,
        "backend": [str],
        "storage": [str],
        "shared_neighbors": ["boolean"],
        "n_neighbors": [Integral, None],
        "memory_limit": [Integral, str, None],
    }
    _costly = ("affinity_matrix_",)

    cluster_centers_indices_: Indices
    cluster_centers_: Matrix
    labels_: Indices
    n_iter_: int
    converged_: bool
    # For estimators that were pickled before these parameters existed.
    storage: Storage = "auto"
    shared_neighbors: bool = False
    n_neighbors: int | None = None
    memory_limit: int | str | None = None

    def __init__(
        self,
        *,
        damping: float = 0.5,
        max_iter: int = 200,
        convergence_iter: int = 15,
        copy: bool = True,
        preference: ArrayLike | None = None,
        affinity: Literal["euclidean", "precomputed"] = "euclidean",
        verbose: bool | int = False,
        random_state: RandomState = None,
        backend: Backend = "auto",
        storage: Storage = "auto",
        shared_neighbors: bool = False,
        n_neighbors: int | None = None,
        memory_limit: int | str | None = None,
    ) -> None:
        super().__init__(
            damping=damping,
            max_iter=max_iter,
            convergence_iter=convergence_iter,
            copy=copy,
            preference=preference,
            affinity=affinity,
            verbose=verbose,
            random_state=random_state,
        )
        self.backend = backend
        self.storage = storage
        self.shared_neighbors = shared_neighbors
        self.n_neighbors = n_neighbors
        self.memory_limit = memory_limit

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def fit(self, X: Matrix, y: object = None) -> Self:
        """Cluster the rows of ``X``.

        A run that does not converge gives a ``ConvergenceWarning``. Raising ``damping`` or
        ``max_iter`` usually helps.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features) or (n_samples, n_samples)
            The points, or their similarities if ``affinity="precomputed"``. A sparse matrix of
            similarities is a graph: each stored entry is an edge, and a point can choose an
            exemplar only along an edge.

        y : Ignored
            Not used. It is accepted because scikit-learn passes it.

        Returns
        -------
        self : object
            The fitted estimator.

        Raises
        ------
        ValueError
            If ``X`` or a parameter is invalid.
        MemoryError
            If the fit is forecast to need more than ``memory_limit``.
        RuntimeError
            If ``backend="gpu"`` and no GPU works.
        """
        return self._fit(X, sample_weight=None)

    @property
    def affinity_matrix_(self) -> Matrix:
        """The similarities of all pairs of points, with the preferences on the diagonal.

        This array of shape (n_samples, n_samples) is computed on first use, since a fit does not
        need it. A sparse matrix of similarities is returned as it was given, and with
        ``shared_neighbors`` the diagonal is left as it is.
        """
        check_is_fitted(self)
        return self._fitted.matrix

    def _fit(self, X: Matrix, sample_weight: ArrayLike | None) -> Self:
        self._validate_params()
        with self._refitting():
            X = validate_data(self, X, accept_sparse="csr")
            precomputed = self.affinity == "precomputed"
            if precomputed:
                require_square(X, "similarities")
            params = self._library_params()
            data = replace(_data(X, precomputed), sample_weights=weights_of(sample_weight, X.shape[0]))
            native = data.to_native()
            summary, doubts = (
                self._cluster(native, X.shape[0], params),
                input_warnings(native, CLASSIC_REMEDIES),
            )
            # Its copy of a matrix must not be held beside the one that is made below.
            del native
            if not precomputed:
                self.cluster_centers_ = X[self.cluster_centers_indices_]
            # Where all similarities are equal, scikit-learn returns before it writes the diagonal.
            diagonal: Any = (
                params["preference"] if self.n_iter_ > 0 and not self.shared_neighbors else "unchanged"
            )
            self._fitted = _Affinities(X.copy() if self.copy else X, precomputed, diagonal)
            # And its own warning then says all there is to say.
            if self.n_iter_ > 0:
                for message in doubts:
                    warnings.warn(message, stacklevel=3)
                warn(summary, _PASSED_ON, other=None, stacklevel=4)
        self._announce()
        return self

    def _library_params(self) -> dict[str, Any]:
        preference: object = None if self.shared_neighbors else "median_with_diagonal"
        if self.preference is not None:
            values = np.asarray(self.preference, dtype=np.float64).ravel()
            preference = values.item() if values.size == 1 else values.tolist()
        return {
            "preference": preference,
            "shared_neighbors": self.shared_neighbors,
            "n_neighbors": self.n_neighbors,
            "memory_limit": self.memory_limit,
            "damping": self.damping,
            "max_iter": self.max_iter,
            "convergence_iter": self.convergence_iter,
            "settle": False,
            "jitter": JITTER,
            "random_state": seed(self.random_state),
            "backend": self.backend,
            "storage": self.storage,
            "threads": threads(),
        }

    def _cluster(self, native: _native.Input, points: int, params: dict[str, Any]) -> dict[str, Any]:
        """Sets the results, and returns the library's summary."""
        try:
            clustering = _native.Clustering.fit(native, "ap", params)
        except _native.NoExemplarError:
            self.labels_ = np.full(points, -1, dtype=np.intp)
            self.cluster_centers_indices_ = np.empty(0, dtype=np.intp)
            self.n_iter_, self.converged_ = self.max_iter, False
            return {"warnings": []}
        summary: dict[str, Any] = json.loads(clustering.summary())
        self.labels_, self.cluster_centers_indices_ = clustering.labels(), clustering.exemplars()
        self.n_iter_, self.converged_ = len(summary["trace"]), summary["stop"] == "converged"
        return summary

    def _announce(self) -> None:
        """Tells how the run ended in scikit-learn's words, since users' filters match them."""
        if self.n_iter_ == 0:
            message = "All samples have mutually equal similarities. Returning arbitrary cluster center(s)."
            warnings.warn(message, stacklevel=4)
            return
        if self.verbose:
            print(
                f"Converged after {self.n_iter_ - 1} iterations." if self.converged_ else "Did not converge"
            )
        if not self.converged_:
            outcome = (
                ", this model may return degenerate cluster centers and labels."
                if self.cluster_centers_indices_.size
                else " and this model will not have any cluster centers."
            )
            warnings.warn(f"Affinity propagation did not converge{outcome}", ConvergenceWarning, stacklevel=4)


def affinity_propagation(
    S: Matrix,
    *,
    preference: ArrayLike | None = None,
    convergence_iter: int = 15,
    max_iter: int = 200,
    damping: float = 0.5,
    copy: bool = True,
    verbose: bool | int = False,
    return_n_iter: bool = False,
    random_state: RandomState = None,
    sample_weight: ArrayLike | None = None,
) -> tuple[Any, ...]:
    """Cluster a matrix of similarities with Affinity Propagation.

    This is a drop-in for ``sklearn.cluster.affinity_propagation``. The points exchange numbers,
    called *messages*, until they agree on which of them are *exemplars*. Each exemplar and the
    points that choose it form a cluster.

    Parameters
    ----------
    S : {array-like, sparse matrix} of shape (n_samples, n_samples)
        The similarities. ``S[i, k]`` says how well point ``k`` would stand for point ``i``, and
        higher is better. A sparse matrix is a graph, in which a point can choose an exemplar only
        along a stored edge.

    preference : float or array-like of shape (n_samples,), default=None
        How much each point wants to be an exemplar. A higher preference gives more clusters. If
        None, it is the median of ``S``, or of a graph's edges.

    convergence_iter : int, default=15
        The run has converged once the exemplars have stayed the same for this many iterations.

    max_iter : int, default=200
        The maximum number of iterations.

    damping : float, default=0.5
        The share of its old value that a message keeps in each iteration, from 0.5 to below 1. More
        damping calms oscillations, and needs more iterations.

    copy : bool, default=True
        If False, and ``S`` is a writable NumPy array of floats, the preferences are left on its
        diagonal, as in scikit-learn. Otherwise ``S`` is not changed.

    verbose : bool, default=False
        Whether to print how the run ended.

    return_n_iter : bool, default=False
        Whether to return the number of iterations too.

    random_state : int, RandomState instance or None, default=None
        Seeds the small noise that breaks ties. Pass an int to get the same result on every call.

    sample_weight : array-like of shape (n_samples,), default=None
        How many times each point counts. If None, each counts once. With whole numbers the run
        often needs ``damping=0.9`` to converge. A graph takes no weights.

    Returns
    -------
    cluster_centers_indices : ndarray of shape (n_clusters,)
        The rows of the exemplars.

    labels : ndarray of shape (n_samples,)
        The cluster of each point. All labels are -1 if no exemplar was found.

    n_iter : int
        The number of iterations that ran. It is returned only if ``return_n_iter`` is True.

    See Also
    --------
    AffinityPropagation : The same method as an estimator, which also takes points.

    Examples
    --------
    >>> import numpy as np
    >>> from eap_gpu import affinity_propagation
    >>> x = np.array([0, 1, 2, 10, 11, 12])
    >>> S = -((x[:, None] - x) ** 2)
    >>> exemplars, labels = affinity_propagation(S, random_state=0)
    >>> exemplars
    array([1, 4])
    >>> labels
    array([0, 0, 0, 1, 1, 1])
    """
    estimator = AffinityPropagation(
        damping=damping,
        max_iter=max_iter,
        convergence_iter=convergence_iter,
        # The estimator changes nothing, and does not outlive this call.
        copy=False,
        preference=preference,
        affinity="precomputed",
        verbose=verbose,
        random_state=random_state,
    )._fit(S, sample_weight)
    if not copy and isinstance(S, np.ndarray) and S.dtype.kind == "f" and S.flags.writeable:
        estimator._fitted.write_diagonal(S)
    found = estimator.cluster_centers_indices_, estimator.labels_
    return (*found, estimator.n_iter_) if return_n_iter else found


def _data(X: Matrix, precomputed: bool) -> Data:
    if precomputed:
        return Data(X, "similarities")
    if sparse.issparse(X) and X.shape[1] > X.shape[0]:
        # Documents and the like would take more room as dense points than as similarities.
        return Data(-euclidean_distances(X.astype(np.float64), squared=True), "similarities")
    return Data(X, "sqeuclidean")


@dataclass(frozen=True)
class _Affinities:
    """What it takes to compute ``affinity_matrix_``."""

    values: Matrix
    precomputed: bool
    diagonal: float | list[float] | Literal["median_with_diagonal", "unchanged"]

    @cached_property
    def matrix(self) -> Matrix:
        if not self.precomputed:
            matrix = -euclidean_distances(self.values, squared=True)
        elif sparse.issparse(self.values):
            return self.values
        else:
            matrix = self.values.astype(np.result_type(self.values, np.float32))
        self.write_diagonal(matrix)
        return matrix

    def write_diagonal(self, matrix: Matrix) -> None:
        if self.diagonal != "unchanged":
            median = self.diagonal == "median_with_diagonal"
            np.fill_diagonal(matrix, np.median(matrix) if median else self.diagonal)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Affinities, (self.values, self.precomputed, self.diagonal)
