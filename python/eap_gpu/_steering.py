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
        """Takes one of the ``layers_`` as the clusters. Earlier pruning and edits are undone."""
        return self._become(self._result.native.at_layer(layer))

    def set_clusters(self, n_clusters: int) -> Self:
        """Cuts automatic mode's hierarchy into this many clusters. Earlier pruning and edits are undone."""
        summary = self._adopt(Result(self._result.data, self._result.native.with_clusters(n_clusters)))
        warn(summary, {"clusters_not_reached": UserWarning}, other=None)
        return self

    def set_known(self, classes: Matrix) -> Self:
        """Lets a few rows of known class choose the cut of automatic mode, and name the clusters.

        ``classes`` has a value for each row, with ``None``, NaN or -1 where it is unknown. It can also be a
        dictionary or a Series of some rows, whose keys are labels of the fitted DataFrame's index, or else
        positions. They are added to any rows that were known before. A result that was edited, or matched
        with a previous one, is only named. See ``cluster_names_`` and ``conflicts_``.
        """
        result = self._result
        names = result.native.point_names()
        is_whole = len(classes) == result.rows.count and not getattr(result.data, "names", None)
        if isinstance(classes, Mapping) or (hasattr(classes, "items") and not is_whole):
            given = {str(key): value for key, value in classes.items()}
            if strangers := given.keys() - set(names):
                raise ValueError(f"no row is called {min(strangers)!r}")
            classes = [given.get(name) for name in names]
        else:
            classes = result.rows.take(list(classes), "known classes")
        return self._become(result.native.with_known(texts(map(_class_name, classes))))

    def set_previous(self, previous: "FilePath | SteeringMethods") -> Self:
        """Gives the clusters that continue those of an earlier result their numbers and names.

        ``previous`` is a fitted estimator, or the file of ``save_result`` or of ``eap-gpu cluster --json``.
        Rows are matched by the DataFrames' indexes, or else by position. See ``changes_``.
        """
        if isinstance(previous, SteeringMethods):
            saved = previous._result.native.to_json()
        else:
            saved = Path(os.fspath(previous)).read_text(encoding="utf-8")
        return self._become(self._result.native.with_previous(saved))

    def prune(self, min_shared: int | Literal["auto"]) -> Self:
        """Prunes or restores links by a new ``min_shared``."""
        return self._become(self._result.native.pruned(min_shared))

    def cut_link(self, a: int, b: int) -> Self:
        """Cuts the link between the exemplars in two rows. Their cluster may split."""
        if min(a, b) < 0:
            raise ValueError(f"rows count from 0, but {min(a, b)} was given")
        return self._become(self._result.native.cut(*self._result.rows.fitted([a, b])))

    def split_cluster(self, cluster: int) -> Self:
        """Divides a cluster in two. The smaller part gets a new label, which is the highest."""
        return self._become(self._result.native.split(cluster))

    def merge_clusters(self, cluster: int, other: int) -> Self:
        """Joins cluster ``other`` to ``cluster``. Its label is left unused, so that no other changes."""
        return self._become(self._result.native.merged(cluster, other))


def _class_name(value: object) -> object:
    """Missing values turn whole numbers into fractions, and -1 is scikit-learn's mark for no class."""
    if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
        return None if value == -1 else int(float(value))
    return value
