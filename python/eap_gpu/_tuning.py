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
    """What ``tune`` recommends. Printing it shows the explanation.

    Attributes
    ----------
    params : dict
        The arguments of an ``ExtendedAffinityPropagation`` that gives the recommended clusters.
    explanation : str
        A table of what each step tried, and the reason for its choice.
    """

    params: dict[str, Any]
    explanation: str = field(repr=False)

    def __str__(self) -> str:
        return self.explanation


def tune(
    X: Matrix, n_clusters: int | None = None, *, sample_weight: ArrayLike | None = None, **params: Any
) -> Tuning:
    """Finds levels for the paper's method that suit the data, with no labels.

    Parameters
    ----------
    X : array-like or sparse matrix
        Points, or a square matrix if ``metric`` says so.
    n_clusters : int, default=None
        A hint: levels that give about this many clusters are preferred.
    sample_weight : array-like of shape (n_samples,), default=None
        As for ``fit``, which must then be given them too.
    **params
        Arguments of ``ExtendedAffinityPropagation`` that all runs share, such as ``metric`` or ``backend``.

    Returns
    -------
    Tuning

    Examples
    --------
    >>> from sklearn.datasets import make_moons
    >>> X, _ = make_moons(500, noise=0.05, random_state=0)
    >>> ExtendedAffinityPropagation(**tune(X).params).fit(X).n_clusters_
    2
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
