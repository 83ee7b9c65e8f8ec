"""The methods that change a fitted result in place, without passing messages again."""

import os
from collections.abc import Mapping
from numbers import Integral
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
        dictionary from rows to classes, whose keys are labels of the fitted DataFrame's index if it had any,
        and otherwise positions. See ``cluster_names_`` and ``conflicts_``.
        """
        native = self._result.native
        if isinstance(classes, Mapping):
            rows = {name: row for row, name in enumerate(native.point_names())}
            if strangers := [key for key in classes if str(key) not in rows]:
                raise ValueError(f"no row is called {strangers[0]!r}")
            by_row = {rows[str(key)]: value for key, value in classes.items()}
            classes = [by_row.get(row) for row in range(len(native.labels()))]
        known = [None if isinstance(it, Integral | float) and it == -1 else it for it in classes]
        return self._become(native.with_known(texts(known)))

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
        return self._become(self._result.native.cut(a, b))

    def split_cluster(self, cluster: int) -> Self:
        """Divides a cluster in two. The smaller part gets a new label, which is the highest."""
        return self._become(self._result.native.split(cluster))

    def merge_clusters(self, cluster: int, other: int) -> Self:
        """Joins cluster ``other`` to ``cluster``. Its label is left unused, so that no other changes."""
        return self._become(self._result.native.merged(cluster, other))
