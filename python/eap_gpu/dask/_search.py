"""Every row's nearest neighbours, found on the workers."""

from itertools import pairwise

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from ._parcels import NONE, Found, merged, search, to_lists, to_rows, together, unpacked
from ._plan import Plan, as_queries
from ._tasks import Tasks


def neighbors(X: da.Array, plan: Plan, count: int) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    """Each row's ``count`` nearest others and their distances, with -1 where it has fewer."""
    tasks = Tasks(X)
    ivf = tasks.share(plan.ivf)
    queries = [tasks.add(as_queries, ivf, block.values, block.start) for block in tasks.blocks]
    shards = zip(pairwise(plan.bounds), tasks.deal(queries, plan.bounds, to_lists, together), strict=True)
    found = [tasks.add(search, plan.ivf.engine, count, *shard, *parts) for shard, parts in shards]
    returned = tasks.deal(found, [0, *(block.stop for block in tasks.blocks)], to_rows, merged)
    rows, distances = zip(*tasks.compute([tasks.add(_lists, *parts) for parts in returned]), strict=True)
    return np.concatenate(rows), np.concatenate(distances)


def _lists(*parts: Found) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    found = merged(*parts)
    nearest, distance = unpacked(found.keys[:, 0])
    # A duplicate of an earlier row needs no other edge, since the two count as one point.
    found.keys[(distance == 0) & (nearest < found.rows), 1:] = NONE
    return unpacked(found.keys)
