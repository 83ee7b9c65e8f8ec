"""A result of EAP, whose insights become arrays on first use."""

import json
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from . import _native
from ._data import Data, Indices, Matrix, Numbers, Records, records
from ._estimator import threads
from ._model import Model
from ._rows import Rows

# In the order of the library's `LinkState`.
_LINK_STATES = np.array(["kept", "pruned", "joined", "cut"])


class Basis(Protocol):
    """What a result was fitted on, in a form that can be pickled."""

    def to_native(self) -> _native.Input: ...

    def detached(self, native: _native.Input) -> "Basis": ...

    def model_of(self, clustering: _native.Clustering) -> _native.Model: ...


class Result:
    """A clustering, with a copy of its data so that it can be pickled. Every change makes a new one."""

    def __init__(self, data: Basis, native: _native.Clustering) -> None:
        self.data = data
        self.native = native
        rows = data.rows if isinstance(data, Data) else None
        self.rows: Rows = rows or Rows(len(native.labels()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _resume, (self.data, self.native.to_json())

    @cached_property
    def model(self) -> Model:
        return Model(self.data.model_of(self.native))

    @cached_property
    def connections(self) -> Matrix:
        counts, exemplars = self.native.connections()
        return _membership(self.rows.spread(counts, 0), self.rows.original(exemplars), self.rows.count)

    @cached_property
    def links(self) -> Records:
        a, b, shared, state = self.native.links().reshape(-1, 4).T
        return records(
            a=self.rows.original(a), b=self.rows.original(b), shared=shared, state=_LINK_STATES[state]
        )

    @cached_property
    def layers(self) -> Records:
        labels = ("labels", np.intp, (self.rows.count,))
        layers = [
            (count, stability, self.rows.spread(it, -1)) for count, stability, it in self.native.layers()
        ]
        return np.array(layers, [("clusters", np.intp), ("stability", float), labels])

    @cached_property
    def neighbor_margins(self) -> Numbers:
        return self.rows.spread(self.native.neighbor_margins(), np.nan)

    @cached_property
    def memberships(self) -> Numbers:
        return self.rows.spread(self.native.memberships(), np.nan)

    @cached_property
    def stabilities(self) -> Numbers:
        return self.native.stabilities()

    @cached_property
    def map(self) -> Numbers:
        return self.rows.spread(self.native.map().reshape(-1, 2), np.nan)

    @cached_property
    def insights(self) -> "Insights":
        return Insights(self.native, self.rows)


class Insights:
    """What the library computes in one go."""

    def __init__(self, native: _native.Clustering, rows: Rows) -> None:
        margins, outliers, text = native.insights()
        self.margins, self.outliers = rows.spread(margins, np.nan), rows.spread(outliers, False)
        others = json.loads(text)
        clusters, weak_links = others["clusters"], others["weak_links"]
        self.clusters = records(
            size=_column(clusters, "size"),
            exemplars=_lengths(clusters, "exemplars"),
            relative_density=_column(clusters, "relative_density", float),
            outlier=_column(clusters, "outlier", bool),
        )
        self.representatives = [rows.original(np.array(it["representatives"], np.intp)) for it in clusters]
        self.distinctive_features: list[dict[str, float]] = [
            {_feature_name(feature): feature["difference"] for feature in it["distinctive_features"]}
            for it in clusters
        ]
        self.ies_histogram = np.array(others["ies_histogram"], dtype=np.intp)
        self.lec_histogram = np.zeros((len(clusters), _lengths(clusters, "lec_histogram").max()), np.intp)
        for row, cluster in zip(self.lec_histogram, clusters, strict=True):
            row[: len(cluster["lec_histogram"])] = cluster["lec_histogram"]
        a, b = rows.original(_column(weak_links, "exemplars")).reshape(-1, 2).T
        shared, splits_off = _column(weak_links, "shared"), _column(weak_links, "splits_off")
        self.weak_links = records(a=a, b=b, shared=shared, splits_off=splits_off)
        points = np.array([point for link in weak_links for point in link["points"]], dtype=np.intp)
        self.weak_link_points = _membership(_lengths(weak_links, "points"), rows.original(points), rows.count)


def confidences(margins: Numbers) -> Numbers:
    """The logarithm of each positive margin, and NaN for the others."""
    return np.log(np.where(margins > 0, margins, np.nan))


def _resume(data: Basis, saved: str) -> Result:
    """Pickles name this function."""
    checked = data.to_native()
    return Result(data.detached(checked), _native.Clustering.resume(checked, saved, threads()))


def _feature_name(feature: dict[str, Any]) -> str:
    return str(f"{feature['name']} = {feature['category']}" if "category" in feature else feature["name"])


def _column(items: list[dict[str, Any]], key: str, dtype: type = np.intp) -> Matrix:
    return np.array([item[key] for item in items], dtype=dtype)


def _lengths(items: list[dict[str, Any]], key: str) -> Indices:
    return np.array([len(item[key]) for item in items], dtype=np.intp)


def _membership(counts: Indices, columns: Indices, width: int) -> Matrix:
    """A sparse array of ones, whose rows take ``counts`` of the ``columns`` in turn."""
    starts = np.concatenate([[0], np.cumsum(counts)])
    return sparse.csr_array((np.ones(len(columns), np.int32), columns, starts), shape=(len(counts), width))
