"""Choosing the levels of the paper's method."""

import json
import warnings
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._checks import EXTENDED_REMEDIES, input_warnings
from ._data import Matrix
from ._estimator import warn
from ._extended import WARNINGS, ExtendedAffinityPropagation


@dataclass(frozen=True)
class Tuning:
    """The parameters that ``tune`` recommends, with its reasons.

    Attributes
    ----------
    params : dict
        The keyword arguments with which ``ExtendedAffinityPropagation`` gives the recommended
        clusters. They include the further parameters that ``tune`` was given.

    explanation : str
        A table of what each step of the search tried, and the reason for its choice. Printing the
        ``Tuning`` shows this text.

    See Also
    --------
    tune : The function that makes a ``Tuning``.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from eap_gpu import tune
    >>> X, _ = make_blobs(100, centers=[[0, 0], [20, 0], [0, 40]], random_state=0)
    >>> tuning = tune(X, metric="manhattan")
    >>> tuning.params["metric"]
    'manhattan'
    >>> str(tuning) == tuning.explanation
    True
    """

    params: dict[str, Any]
    explanation: str = field(repr=False)

    def __str__(self) -> str:
        return self.explanation


def tune(
    X: Matrix, n_clusters: int | None = None, *, sample_weight: ArrayLike | None = None, **params: Any
) -> Tuning:
    """Find parameters that suit the data, for Extended Affinity Propagation as it was published.

    The published method depends on three *levels*: the preference, the link threshold and the
    separation, which ``ExtendedAffinityPropagation`` explains. This function tries many of them,
    with and without ``shared_neighbors``, and recommends those whose clusters are the most stable.
    It needs no known classes. If you only want clusters, the estimator's default, automatic mode,
    needs no tuning.

    Parameters
    ----------
    X : {array-like, sparse matrix} of shape (n_samples, n_features) or (n_samples, n_samples)
        The points, or a square matrix if ``metric`` is "precomputed" or "precomputed_similarity".

    n_clusters : int, default=None
        A hint. Levels that give about this many clusters are preferred.

    sample_weight : array-like of shape (n_samples,), default=None
        How many times each row counts. Pass the same weights to ``fit`` afterwards.

    **params : dict
        Parameters of ``ExtendedAffinityPropagation`` that all trials share, such as ``metric`` or
        ``backend``. The levels, ``shared_neighbors``, ``within``, ``min_shared``,
        ``min_cluster_size``, ``layer``, ``n_neighbors`` and ``search`` cannot be given.

    Returns
    -------
    tuning : Tuning
        The recommendation. Pass its ``params`` to the estimator, or print it to see what was tried.

    See Also
    --------
    ExtendedAffinityPropagation : The estimator that takes the recommended parameters.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from eap_gpu import ExtendedAffinityPropagation, tune
    >>> X, _ = make_blobs(100, centers=[[0, 0], [20, 0], [0, 40]], random_state=0)
    >>> tuning = tune(X)
    >>> ExtendedAffinityPropagation(**tuning.params).fit(X).n_clusters_
    3
    """
    estimator = ExtendedAffinityPropagation(n_clusters, **params)
    shared = estimator._library_params()
    _, native = estimator._input(X, sample_weight)
    for message in input_warnings(native, EXTENDED_REMEDIES):
        warnings.warn(message, stacklevel=2)
    found = json.loads(_native.tune(native, shared))
    warn(found, WARNINGS, other=UserWarning)
    # A seed that was drawn at random must be kept, or the fit would be another run.
    seed = {"random_state": shared["random_state"]} if "random_state" in params else {}
    return Tuning(params | seed | found["params"], found["explanation"])
