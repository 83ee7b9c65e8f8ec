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
        """The finer and coarser clusterings that automatic mode offers, the finest first.

        This is a structured array with a record for each of up to seven layers. Its fields are the
        number of ``clusters``, the ``labels`` of all points, and a ``stability`` from 0 to 1, which
        says how well the layer's clusters stand apart and hold together. Each cluster lies within
        one cluster of the next layer. The array is empty unless the fit was in automatic mode.

        See Also
        --------
        set_layer : Take one of the layers as the clusters.
        """
        return self._result.layers

    @property
    def layer_(self) -> int | None:
        """The index in ``layers_`` of the current clusters.

        It is None if they match no layer, as can happen after ``set_clusters`` or an edit.
        """
        return self._result.native.layer()

    @property
    def cluster_names_(self) -> list[str | None]:
        """The name of each cluster, as a list indexed by label.

        Names come from ``set_known`` or ``set_previous``. A cluster without one has None.
        """
        return self._result.native.cluster_names()

    @property
    def conflicts_(self) -> Indices:
        """The rows given to ``set_known`` that lie in a cluster named after another class.

        This is an array of row numbers. Either the class of such a row is wrong, or the data does
        not tell the two classes apart.
        """
        return self._result.rows.original(self._result.native.conflicts())

    @property
    def changes_(self) -> dict[str, Any] | None:
        """How the clusters differ from those given to ``set_previous``, or None before that call.

        This is a dict with these keys:

        - "new": the labels of the clusters that continue no earlier one.
        - "gone": the earlier labels whose rows have left the data or have scattered.
        - "split": pairs of a cluster that has split off and the earlier cluster that it was part
          of.
        - "merged": pairs of an earlier cluster and the cluster that it has merged into.
        - "shared_rows": the number of rows that both clusterings have.
        - "kept_rows": the number of those that have kept their label.
        """
        changes: dict[str, Any] | None = json.loads(self._result.native.changes())
        return changes

    @property
    def stabilities_(self) -> Numbers:
        """How well each cluster is found again when a third of the points is left out.

        This is an array of values from 0 to 1, indexed by label. Each is the cluster's mean Jaccard
        index with its best match, over five random samples. A cluster that stands apart scores
        above 0.9, and an arbitrary part of a cloud about 0.6. The value is NaN if there are too few
        points to tell.
        """
        return self._result.stabilities

    @property
    def margins_(self) -> Numbers:
        """How much more similar each point is to its own cluster than to any other.

        This is an array of shape (n_samples,). A point's *margin* is its highest similarity to an
        exemplar of its own cluster, minus its highest similarity to an exemplar of another. Low
        margins mark the boundaries between clusters. The margin is NaN if either exemplar is
        lacking, as when there is only one cluster.

        See Also
        --------
        memberships_ : A score from 0 to 1 that is easier to read.
        """
        return self._result.insights.margins

    @property
    def confidences_(self) -> Numbers:
        """The natural logarithm of each point's margin.

        This is an array of shape (n_samples,), with NaN wherever ``margins_`` is not positive.
        """
        return confidences(self.margins_)

    @property
    def neighbor_margins_(self) -> Numbers:
        """Each point's margin, measured against all other points and not only the exemplars.

        This is an array of shape (n_samples,). It is noisier than ``margins_``, and can be slow on
        large data, since it may compare every pair of points.
        """
        return self._result.neighbor_margins

    @property
    def neighbor_confidences_(self) -> Numbers:
        """The natural logarithm of each point's neighbour margin.

        This is an array of shape (n_samples,), with NaN wherever ``neighbor_margins_`` is not
        positive.
        """
        return confidences(self.neighbor_margins_)

    @property
    def memberships_(self) -> Numbers:
        """How surely each point belongs to its cluster, from 0 to 1.

        This is an array of shape (n_samples,). A point deep in its cluster has nearly 1, a point on
        a boundary about 0.5, and a point that is alone 0. The values rank the points, and are not
        probabilities.
        """
        return self._result.memberships

    @property
    def representatives_(self) -> list[Indices]:
        """Up to five typical points of each cluster.

        This is a list indexed by label. Each entry is an array of row numbers. The most typical
        point comes first, and each further one stands for a part of the cluster that those before
        it do not.
        """
        return self._result.insights.representatives

    @property
    def distinctive_features_(self) -> list[dict[str, float]]:
        """Up to five features that set each cluster apart.

        This is a list indexed by label. Each entry is a dict from a feature's name to its mean in
        the cluster minus its mean in all other rows, in standard deviations. The largest
        differences come first, and those of less than half a standard deviation are left out. The
        dicts are empty unless ``X`` was a DataFrame with named columns.

        See Also
        --------
        distinctive_features : The same for the columns of any matrix with the same rows.
        """
        return self._result.insights.distinctive_features

    @property
    def map_(self) -> Numbers:
        """Two coordinates for each point, for plotting.

        This is an array of shape (n_samples, 2). Neighbours are placed close together, as in UMAP,
        so only nearness has a meaning. Points that have two features are not laid out anew, but
        placed by those features.
        """
        return self._result.map

    @property
    def outliers_(self) -> NDArray[np.bool_]:
        """Whether each point is an outlier.

        This is a boolean array of shape (n_samples,). An outlier is alone in its cluster, or lies
        in a tiny cluster far from the others. In automatic mode it can also be a point in a much
        sparser region than the rest of its cluster. Outliers keep their cluster in ``labels_``.
        """
        return self._result.insights.outliers

    @property
    def clusters_(self) -> Records:
        """The size and the density of each cluster.

        This is a structured array indexed by label, with these fields:

        - ``size``: the number of points.
        - ``exemplars``: the number of exemplars.
        - ``relative_density``: how dense the cluster is, where 1 is typical of the data.
        - ``outlier``: whether the whole cluster consists of outliers.

        See Also
        --------
        cluster_table : A fuller description of each cluster.
        """
        return self._result.insights.clusters

    @property
    def connections_(self) -> Matrix:
        """The exemplars that each point connects to.

        This is a sparse array of shape (n_samples, n_samples), with a 1 at ``[i, k]`` if point
        ``i`` connects to the exemplar in row ``k``. A point with several connections lies between
        those exemplars.
        """
        return self._result.connections

    @property
    def links_(self) -> Records:
        """The links between exemplars, including those that do not hold.

        This is a structured array with a record for each link. ``a`` and ``b`` are the rows of its
        two exemplars, and ``shared`` is the number of points that connect to both. ``state`` is one
        of:

        - "kept": it holds, since it shares at least ``min_shared`` points.
        - "pruned": it does not hold, since it shares fewer.
        - "joined": it holds however few points it shares, as when a small cluster has been
          absorbed.
        - "cut": it does not hold, since automatic mode or an edit has removed it.
        """
        return self._result.links

    @property
    def weak_links_(self) -> Records:
        """The links that barely hold, where a cluster may nearly fall in two.

        This is a structured array with a record for each weak link. ``a``, ``b`` and ``shared`` are
        as in ``links_``. ``splits_off`` is the number of points that would leave the cluster if the
        link were cut, or 0 if other links would still hold it together.

        See Also
        --------
        cut_link : Remove a link.
        """
        return self._result.insights.weak_links

    @property
    def weak_link_points_(self) -> Matrix:
        """The points that hold each weak link together.

        This is a sparse array of shape (n_weak_links, n_samples), with a 1 at ``[w, i]`` if point
        ``i`` connects to both exemplars of ``weak_links_[w]``.
        """
        return self._result.insights.weak_link_points

    @property
    def lec_histogram_(self) -> Indices:
        """For each cluster, a histogram of how many exemplars its points connect to.

        Entry ``[c, k]`` of this array counts the points of cluster ``c`` that connect to ``k``
        exemplars. The paper calls ``k`` the number of *local exemplars connected* (LEC). If hardly
        any point connects to a second exemplar, the link threshold is too high for links to form.
        """
        return self._result.insights.lec_histogram

    @property
    def ies_histogram_(self) -> Indices:
        """A histogram of how many points neighbouring exemplars share.

        Entry ``k`` of this array counts the pairs of exemplars that share ``k`` points, which the
        paper calls their *inter-exemplar strength* (IES). Each exemplar is paired with its three
        most similar ones in the same cluster, before any link is pruned. The histogram helps to
        choose ``min_shared``.
        """
        return self._result.insights.ies_histogram
