"""What travels between workers: rows on their way to the shards, and neighbours on their way back."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .. import _native
from .._data import Indices, Matrix, dense_input

# A distance's bits above a row's, so that neighbours sort by distance and then by row.
Keys: TypeAlias = NDArray[np.uint64]
NONE = np.uint64(2**64 - 1)


@dataclass(frozen=True)
class Engine:
    """How a worker compares rows."""

    metric: str
    backend: str


@dataclass(frozen=True)
class Queries:
    """Ascending rows with their values, the list that each lies in, and a sparse row of those it probes."""

    rows: Indices
    values: Matrix
    own_lists: NDArray[np.uint32]
    probes: Matrix


@dataclass(frozen=True)
class Found:
    """Ascending rows with their neighbours so far, the nearest first, and then ``NONE``."""

    rows: Indices
    keys: Keys


def to_lists(queries: Queries, first: int, last: int) -> Queries:
    """The queries that probe a range of lists, and that part of their probes."""
    probes = queries.probes.copy()
    probes.data = (first <= probes.indices) & (probes.indices < last)
    probes.eliminate_zeros()
    kept = np.flatnonzero(np.diff(probes.indptr))
    return Queries(queries.rows[kept], queries.values[kept], queries.own_lists[kept], probes[kept])


def together(*parts: Queries) -> Queries:
    return Queries(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.own_lists for part in parts]),
        sparse.vstack([part.probes for part in parts], format="csr"),
    )


def search(engine: Engine, count: int, first: int, last: int, *parts: Queries) -> Found:
    """Each query's nearest among those that lie in the shard from list ``first`` to before ``last``."""
    queries = together(*parts)
    if len(queries.rows) == 0:
        return Found(queries.rows, np.empty((0, count), np.uint64))
    probes = queries.probes.indptr.astype(np.uintp), queries.probes.indices.astype(np.uint32)
    points = dense_input(queries.values, engine.metric, threads=1)
    places, distances = _native.nearest(
        points, (first, last), queries.own_lists, probes, count, engine.backend
    )
    keys = distances.view(np.uint32).astype(np.uint64) << np.uint64(32) | queries.rows[places].astype(
        np.uint64
    )
    keys[places < 0] = NONE
    return Found(queries.rows, keys)


def to_rows(found: Found, start: int, stop: int) -> Found:
    span = slice(*np.searchsorted(found.rows, [start, stop]))
    return Found(found.rows[span].copy(), found.keys[span].copy())


def merged(*parts: Found) -> Found:
    """Each row's nearest of all that the parts have for it."""
    rows, count = np.unique(np.concatenate([part.rows for part in parts])), parts[0].keys.shape[1]
    keys = np.full((len(rows), count), NONE)
    for part in parts:
        places = np.searchsorted(rows, part.rows)
        keys[places] = np.sort(np.hstack([keys[places], part.keys]), axis=1)[:, :count]
    return Found(rows, keys)


def unpacked(keys: Keys) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    """The rows and the distances, with -1 and NaN for ``NONE``."""
    return keys.astype(np.uint32).view(np.int32), (keys >> np.uint64(32)).astype(np.uint32).view(np.float32)
