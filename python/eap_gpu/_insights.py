"""The attributes of a fitted estimator that are computed on first use."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._data import Indices, Matrix, Numbers, Records
from ._estimator import LazyAttributes
from ._result import Result, confidences


class InsightAttributes(LazyAttributes):
    """Shows the layers and the insights of a result as scikit-learn's attributes."""

    _costly = ("neighbor_margins_", "neighbor_confidences_", "memberships_", "map_", "stabilities_")

    @property
    def _result(self) -> Result:
        raise NotImplementedError

    @property
    def layers_(self) -> Records:
        """The layers of automatic mode, finest first: a count of ``clusters``, ``stability``, ``labels``."""
        return self._result.layers

    @property
    def layer_(self) -> int | None:
        """The index of the layer that ``labels_`` are, if they are one."""
        return self._result.native.layer()

    @property
    def cluster_names_(self) -> list[str | None]:
        """For each label, the name that it has from ``set_known`` or ``set_previous``."""
        return self._result.native.cluster_names()

    @property
    def conflicts_(self) -> Indices:
        """The rows of known class whose clusters are named after another class."""
        return self._result.rows.original(self._result.native.conflicts())

    @property
    def changes_(self) -> dict[str, Any] | None:
        """After ``set_previous``, the clusters that are ``new``, ``gone``, ``split`` or ``merged``."""
        changes: dict[str, Any] | None = json.loads(self._result.native.changes())
        return changes

    @property
    def stabilities_(self) -> Numbers:
        """For each label, how well its cluster holds together under resampling, from 0 to 1, or NaN."""
        return self._result.stabilities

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
