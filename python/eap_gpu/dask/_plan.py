"""Builds an IVF index, and measures how many of its lists a row must probe to find its neighbours."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import dask.array as da
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.cluster.hierarchy import leaves_list, linkage

from .. import _native
from .._data import Matrix, Numbers, aligned, dense_input
from ._parcels import Engine, Queries, search, unpacked
from ._tasks import Tasks, fetch

# These five follow the search in memory, and src/neighbors/ivf gives their reasons.
_SHORTEST_LIST = 128
_ROWS_PER_CENTROID = 48
_FEWEST_TARGETS = 512
_RECALL = 0.985
_QUERIES = 400
# With few features a row's neighbours lie in several lists at a boundary, and probing those costs little.
_FEW_FEATURES, _FEWEST_LISTS_IF_FEW_FEATURES, _FEWEST_LISTS = 6, 8, 2
# Rows without any structure would probe all lists.
_MOST_LISTS = 128
# The values of a shard's queries should take no more.
_SHARD_BYTES = 256 * 2**20
# So many rows show how the probes spread over the lists.
_TRAFFIC_SAMPLE = 20_000


class Probing(NamedTuple):
    """A row probes the lists up to an excess, but no fewer and no more than so many.

    A list's excess is how much farther its centroid is than the nearest one.
    """

    fewest: int
    most: int
    excess: float = 0.0


@dataclass(frozen=True)
class Ivf:
    """The centroids, with near ones next to each other."""

    engine: Engine
    centroids: Numbers
    probing: Probing

    def __len__(self) -> int:
        return len(self.centroids)

    def probes(self, values: Matrix) -> tuple[NDArray[np.uintp], NDArray[np.uint32], NDArray[np.float32]]:
        """How many lists each row probes, and all those lists, the nearest first, with their excesses."""
        points = dense_input(values, self.engine.metric, threads=1)
        return _native.probes(aligned(self.centroids), points, self.probing, self.engine.backend)


@dataclass(frozen=True)
class Plan:
    ivf: Ivf
    # The lists at which shards start and end.
    bounds: list[int]
    # On a sample, unless every row probes every list.
    recall: float | None


def make_plan(X: da.Array, engine: Engine, count: int, is_exact: bool, random: np.random.Generator) -> Plan:
    """Also checks every block."""
    n, blocks, metric = X.shape[0], X.numblocks[0], engine.metric
    wanted = math.ceil(n / max(_SHORTEST_LIST, math.isqrt(n)))
    wanted = min(wanted, blocks) if is_exact else wanted
    rows = np.sort(random.choice(n, min(n, _ROWS_PER_CENTROID * wanted + _QUERIES), replace=False))
    sample = fetch(X, rows, partial(_check, metric))
    random.shuffle(sample)
    centroids = _native.centroids(
        dense_input(sample[: _ROWS_PER_CENTROID * wanted], metric, threads=None), wanted
    )
    if len(centroids) > 2:
        centroids = centroids[leaves_list(linkage(centroids, "ward"))]
    ivf = Ivf(engine, centroids, Probing(fewest=len(centroids), most=len(centroids)))
    if is_exact:
        return Plan(ivf, list(range(len(ivf) + 1)), None)
    ivf, recall = _calibrated(X, ivf, sample[-_QUERIES:], count)
    return Plan(ivf, _shards(X, as_queries(ivf, sample[:_TRAFFIC_SAMPLE], 0)), recall)


def as_queries(ivf: Ivf, values: Matrix, start: int) -> Queries:
    counts, probed, _ = ivf.probes(values)
    starts = np.concatenate([[0], np.cumsum(counts, dtype=np.intp)])
    probes = sparse.csr_array((np.ones(len(probed), bool), probed, starts), shape=(len(values), len(ivf)))
    return Queries(start + np.arange(len(values)), values, probed[starts[:-1]], probes)


def _check(metric: str, values: Matrix, start: int, stop: int) -> None:
    if not isinstance(values, np.ndarray) or np.ma.is_masked(values):
        raise ValueError(
            f"The blocks of X must be plain NumPy arrays, but one is a {type(values).__name__}. "
            "Convert them with X.map_blocks, and fill in any masked values."
        )
    if len(values) != stop - start:
        raise ValueError(
            f"A block has {len(values)} rows where the chunks of X say {stop - start}. "
            "Call X.compute_chunk_sizes() to correct them."
        )
    try:
        dense_input(values, metric, threads=1)
    except ValueError as error:
        raise ValueError(f"in the block that starts at row {start}, {error}") from None


def _calibrated(X: da.Array, ivf: Ivf, sample: Matrix, count: int) -> tuple[Ivf, float]:
    """Half of the sample sets the excess, and the other half measures the recall."""
    tasks = Tasks(X)
    shared = tasks.share(ivf), tasks.share(sample)
    found = tasks.compute(
        [tasks.add(_nearest_in_block, *shared, block.values, count) for block in tasks.blocks]
    )
    distances, own_lists = (np.hstack(part) for part in zip(*found, strict=True))
    _, probed, excesses = (it.reshape(len(sample), -1) for it in ivf.probes(sample))
    halves: tuple[list[tuple[int, float]], ...] = ([], [])
    for query, row in enumerate(distances):
        # Duplicates in other blocks count once, and the query itself not at all.
        distinct, places = np.unique(row, return_index=True)
        ranks = np.argsort(probed[query])[own_lists[query, places[distinct > 0][:count]]]
        halves[query % 2].extend(zip(ranks, excesses[query, ranks], strict=True))
    fewest = max(
        math.ceil(max(_FEWEST_TARGETS, 2 * count) * len(ivf) / X.shape[0]),
        _FEWEST_LISTS_IF_FEW_FEATURES if X.shape[1] <= _FEW_FEATURES else _FEWEST_LISTS,
    )
    setting, measuring = halves
    excess = float(np.quantile([it for _, it in setting], _RECALL, method="higher")) if setting else 0.0
    hits = [rank < fewest or (rank < _MOST_LISTS and it <= excess) for rank, it in measuring]
    probing = Probing(fewest, max(fewest, _MOST_LISTS), excess)
    return replace(ivf, probing=probing), float(np.mean(hits or [True]))


def _nearest_in_block(ivf: Ivf, sample: Matrix, values: Matrix, count: int) -> tuple[Matrix, Matrix]:
    """The distances from each query to its nearest rows in one block, and the lists that those lie in."""
    # One list holds the block and only the sample probes it. The sample lies in another.
    is_query = np.arange(len(values) + len(sample)) >= len(values)
    own_lists, probes = np.where(is_query, 1, 0).astype(np.uint32), sparse.csr_array(is_query[:, None])
    both = Queries(np.arange(len(is_query)), np.concatenate([values, sample]), own_lists, probes)
    rows, distances = unpacked(search(ivf.engine, count + 1, 0, 1, both).keys[is_query])
    distinct, places = np.unique(rows, return_inverse=True)
    _, own_lists, _ = replace(ivf, probing=Probing(fewest=1, most=1)).probes(values[distinct])
    return distances, own_lists[places].reshape(rows.shape)


def _shards(X: da.Array, sample: Queries) -> list[int]:
    """One for each block, or more until the queries of each fit. The cluster's size plays no part."""
    lists, count = sample.probes.shape[1], X.numblocks[0]
    load = np.cumsum(sample.probes.sum(axis=0)) / sample.probes.nnz
    by_list = sample.probes.tocsc()
    while True:
        bounds = np.unique([0, *np.searchsorted(load, np.arange(1, count) / count), lists])
        busiest = max(len(np.unique(by_list[:, first:last].indices)) for first, last in pairwise(bounds))
        if count >= lists or busiest / len(sample.rows) * X.nbytes <= _SHARD_BYTES:
            return [int(bound) for bound in bounds]
        count *= 2
