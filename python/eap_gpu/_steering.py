"""The methods that change a fitted result in place, without passing messages again."""

import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any, Literal, Self

from . import _native
from ._data import Matrix, texts
from ._estimator import warn
from ._output import FilePath
from ._result import Result


class SteeringMethods:
    """Cuts, steers and edits a result. Each method returns the estimator, so that calls can be chained."""

    @property
    def _result(self) -> Result:
        raise NotImplementedError

    def _adopt(self, result: Result) -> dict[str, Any]:
        raise NotImplementedError

    def _become(self, native: _native.Clustering) -> Self:
        self._adopt(Result(self._result.data, native))
        return self

    def set_layer(self, layer: int) -> Self:
        """Switch to a finer or coarser layer of automatic mode, without fitting again.

        This undoes earlier pruning, cut links, splits and merges.

        Parameters
        ----------
        layer : int
            An index into ``layers_``. Layer 0 is the finest.

        Returns
        -------
        self : object
            The estimator, which has been changed in place.

        Raises
        ------
        ValueError
            If there is no such layer, or if the fit was not in automatic mode.

        See Also
        --------
        set_clusters : Ask for a number of clusters.

        Examples
        --------
        >>> from sklearn.datasets import make_blobs
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X, _ = make_blobs(100, centers=[[0, 0], [20, 0], [0, 40]], random_state=0)
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> best = model.layer_
        >>> model.set_layer(0).n_clusters_ > 3
        True
        >>> model.set_layer(best).n_clusters_
        3
        """
        return self._become(self._result.native.at_layer(layer))

    def set_clusters(self, n_clusters: int) -> Self:
        """Cut automatic mode's tree into a given number of clusters, without fitting again.

        This undoes earlier pruning, cut links, splits and merges.

        Parameters
        ----------
        n_clusters : int
            The number of clusters. If it cannot be reached, there is a warning. There cannot be
            more clusters than exemplars.

        Returns
        -------
        self : object
            The estimator, which has been changed in place.

        Raises
        ------
        ValueError
            If the fit was not in automatic mode.

        See Also
        --------
        set_layer : Take one of the clusterings that automatic mode suggests.

        Examples
        --------
        >>> from sklearn.datasets import make_blobs
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X, _ = make_blobs(100, centers=[[0, 0], [20, 0], [0, 40]], random_state=0)
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> model.n_clusters_
        3
        >>> model.set_clusters(2).n_clusters_
        2
        """
        summary = self._adopt(Result(self._result.data, self._result.native.with_clusters(n_clusters)))
        warn(summary, {"clusters_not_reached": UserWarning}, other=None)
        return self

    def set_known(self, classes: Matrix) -> Self:
        """Use a few rows of known class to choose the clusters and to name them.

        In automatic mode, the tree is cut again so that the clusters agree with the known rows,
        even if a number of clusters or a layer was chosen before. About fifty rows, picked at
        random, are enough to show how fine the clusters should be. Each cluster is then named after
        the commonest class among its known rows.

        The clusters are only named, and not changed, if the fit was not in automatic mode, if they
        have been edited, or if ``set_previous`` has been called.

        Parameters
        ----------
        classes : array-like of shape (n_samples,), dict or Series
            The class of each row, with None, NaN or -1 where it is unknown. A dict or a Series may
            hold only the known rows. Its keys are labels of the fitted DataFrame's index, or row
            numbers if there was none. The rows are added to those of earlier calls.

        Returns
        -------
        self : object
            The estimator, which has been changed in place.

        See Also
        --------
        cluster_names_ : The name of each cluster.
        conflicts_ : The known rows that lie in a cluster of another name.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0, 0], [0, 1], [1, 0], [9, 9], [9, 8], [8, 9]]
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> model.set_known({0: "low", 4: "high"}).cluster_names_
        ['low', 'high']
        """
        result = self._result
        names = result.native.point_names()
        is_whole = len(classes) == result.rows.count and not getattr(result.data, "names", None)
        if isinstance(classes, Mapping) or (hasattr(classes, "items") and not is_whole):
            given = {str(key): value for key, value in classes.items()}
            if strangers := given.keys() - set(names):
                raise ValueError(
                    f"no fitted row is called {min(strangers)!r}; the keys of classes must be labels of the "
                    "fitted DataFrame's index, or row numbers if there was none"
                )
            classes = [given.get(name) for name in names]
        else:
            classes = result.rows.take(list(classes), "known classes")
        return self._become(result.native.with_known(texts(map(_class_name, classes))))

    def set_previous(self, previous: "FilePath | SteeringMethods") -> Self:
        """Keep the cluster labels and names of an earlier clustering of some of the same rows.

        A cluster that continues an earlier one takes its label and name, and a new cluster gets a
        label that was never used. In automatic mode, close decisions are also made as they were
        made before, so the clusters themselves can change.

        Parameters
        ----------
        previous : ExtendedAffinityPropagation, str or path-like
            A fitted estimator, or a file written by ``save_result`` or by
            ``eap-gpu cluster --json``. The rows of the two fits are matched by their DataFrames'
            indexes, or else by position.

        Returns
        -------
        self : object
            The estimator, which has been changed in place.

        See Also
        --------
        changes_ : The clusters that are new, gone, split or merged.

        Examples
        --------
        The same rows in another order get other labels, until the earlier fit is given:

        >>> import pandas as pd
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = pd.DataFrame({"x": [0, 1, 2, 20, 21, 22]}, index=list("abcdef"))
        >>> earlier = ExtendedAffinityPropagation().fit(X)
        >>> later = ExtendedAffinityPropagation().fit(X[::-1])
        >>> later.labels_
        array([0, 0, 0, 1, 1, 1])
        >>> later.set_previous(earlier).labels_
        array([1, 1, 1, 0, 0, 0])
        """
        if isinstance(previous, SteeringMethods):
            saved = previous._result.native.to_json()
        else:
            saved = Path(os.fspath(previous)).read_text(encoding="utf-8")
        return self._become(self._result.native.with_previous(saved))

    def prune(self, min_shared: int | Literal["auto"]) -> Self:
        """Change how many shared points it takes to link two exemplars, without fitting again.

        Links with fewer shared points are *pruned*, which can split clusters. A lower number
        restores them.

        Parameters
        ----------
        min_shared : int or "auto"
            The number of points that must connect to both exemplars, as for the estimator's
            parameter of this name.

        Returns
        -------
        self : object
            The estimator, which has been changed in place.

        See Also
        --------
        links_ : The number of points that each link shares.
        cut_link : Remove one link.

        Examples
        --------
        >>> from sklearn.datasets import make_blobs
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X, _ = make_blobs(100, centers=[[0, 0], [20, 0], [0, 40]], random_state=0)
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> model.prune(min_shared=20).n_clusters_ > 3
        True
        >>> model.prune(min_shared=3).n_clusters_
        3
        """
        return self._become(self._result.native.pruned(min_shared))

    def cut_link(self, a: int, b: int) -> Self:
        """Remove the link between two exemplars.

        If no other link holds their cluster together, it splits, and the smaller part gets a new
        label.

        Parameters
        ----------
        a, b : int
            The row numbers of the two exemplars, as in the fields ``a`` and ``b`` of ``links_`` and
            ``weak_links_``.

        Returns
        -------
        self : object
            The estimator, which has been changed in place.

        Raises
        ------
        ValueError
            If the two rows are not linked exemplars.

        See Also
        --------
        weak_links_ : The links at which a cluster nearly falls in two.
        split_cluster : Divide a cluster without naming a link.
        """
        if min(a, b) < 0:
            raise ValueError(f"a and b must be row numbers, which count from 0, but {min(a, b)} was given")
        return self._become(self._result.native.cut(*self._result.rows.fitted([a, b])))

    def split_cluster(self, cluster: int) -> Self:
        """Divide a cluster in two where it holds together least.

        The larger part keeps the label, and the smaller part gets a new one, which is the highest.
        No other cluster changes.

        Parameters
        ----------
        cluster : int
            The label of the cluster.

        Returns
        -------
        self : object
            The estimator, which has been changed in place.

        Raises
        ------
        ValueError
            If there is no such cluster, or if it has only one distinct point.

        See Also
        --------
        merge_clusters : Join two clusters.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0], [1], [2], [3], [20], [21], [22], [90], [91], [92]]
        >>> model = ExtendedAffinityPropagation(n_clusters=2).fit(X)
        >>> model.labels_
        array([0, 0, 0, 0, 0, 0, 0, 1, 1, 1])
        >>> model.split_cluster(0).labels_
        array([0, 0, 0, 0, 2, 2, 2, 1, 1, 1])
        """
        return self._become(self._result.native.split(cluster))

    def merge_clusters(self, cluster: int, other: int) -> Self:
        """Join two clusters into one.

        Parameters
        ----------
        cluster : int
            The label of one cluster, which the merged cluster keeps.

        other : int
            The label of the other. It is left unused afterwards, so that no further label changes.

        Returns
        -------
        self : object
            The estimator, which has been changed in place.

        Raises
        ------
        ValueError
            If either cluster does not exist, or if they are the same.

        See Also
        --------
        split_cluster : Divide a cluster in two.

        Examples
        --------
        >>> from eap_gpu import ExtendedAffinityPropagation
        >>> X = [[0], [1], [2], [20], [21], [22], [40], [41], [42]]
        >>> model = ExtendedAffinityPropagation().fit(X)
        >>> model.labels_
        array([0, 0, 0, 1, 1, 1, 2, 2, 2])
        >>> model.merge_clusters(0, 1).labels_
        array([0, 0, 0, 0, 0, 0, 2, 2, 2])
        """
        return self._become(self._result.native.merged(cluster, other))


def _class_name(value: object) -> object:
    """Missing values turn whole numbers into fractions, and -1 is scikit-learn's mark for no class."""
    if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
        return None if value == -1 else int(float(value))
    return value
