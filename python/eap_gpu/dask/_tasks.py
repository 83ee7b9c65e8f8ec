"""Graphs of tasks over the blocks of an array. Dask schedules them, and runs again what a worker loses."""

import math
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import dask.array as da
import numpy as np
from dask.base import get_scheduler
from dask.task_spec import DataNode, Task, TaskRef

from .._data import Indices, Matrix

# A parcel is cut into at most this many pieces at once, so that tasks do not number blocks times shards.
FAN = 32
# Takes a block's values, and the rows at which it starts and stops.
Check: TypeAlias = Callable[[Matrix, int, int], None]


@dataclass(frozen=True)
class Block:
    """Some whole rows of the array, which only a task can see."""

    values: TaskRef
    start: int
    stop: int


class Tasks:
    """One pass over an array whose blocks hold whole rows."""

    def __init__(self, X: da.Array) -> None:
        keys: Any = X.__dask_keys__()
        self._graph = dict(X.__dask_optimize__(X.__dask_graph__(), keys))
        self._scheduler = get_scheduler(collections=[X])
        self._token = uuid.uuid4().hex
        spans = pairwise(np.cumsum([0, *X.chunks[0]]).tolist())
        blocks = [Block(TaskRef(key), *span) for (key,), span in zip(keys, spans, strict=True)]
        self.blocks = [block for block in blocks if block.start < block.stop]

    def add(self, function: Callable[..., Any], *arguments: object) -> TaskRef:
        """A call, in which the results of other tasks stand in for their references."""
        key = self._key(function.__name__.strip("_"))
        self._graph[key] = Task(key, function, *arguments)
        return TaskRef(key)

    def share(self, value: object) -> TaskRef:
        """Sends a value that many tasks need only once."""
        key = self._key("shared")
        self._graph[key] = DataNode(key, value)
        return TaskRef(key)

    def deal(
        self,
        parcels: Sequence[TaskRef],
        bounds: Sequence[int],
        pick: Callable[[Any, int, int], Any],
        pool: Callable[..., Any],
    ) -> list[list[TaskRef]]:
        """For each range between two ``bounds``, the pieces of the parcels that fall in it, in their order.

        ``pick`` takes a parcel's piece for a range, and ``pool`` makes one parcel of several.
        """
        ranges = len(bounds) - 1
        if ranges <= FAN:
            return [[self.add(pick, parcel, *span) for parcel in parcels] for span in pairwise(bounds)]
        fan = math.ceil(ranges ** (1 / math.ceil(math.log(ranges, FAN))))
        dealt = []
        for first, last in pairwise(np.linspace(0, ranges, fan + 1).astype(int).tolist()):
            pieces = [self.add(pick, parcel, bounds[first], bounds[last]) for parcel in parcels]
            pooled = [self.add(pool, *pieces[at : at + fan]) for at in range(0, len(pieces), fan)]
            dealt += self.deal(pooled, bounds[first : last + 1], pick, pool)
        return dealt

    def compute(self, wanted: Sequence[TaskRef]) -> list[Any]:
        with _sending_much():
            return list(self._scheduler(self._graph, [reference.key for reference in wanted]))

    def _key(self, name: str) -> tuple[str, int]:
        return f"eap-{name}-{self._token}", len(self._graph)


def fetch(X: da.Array, rows: Indices, check: Check | None = None) -> Matrix:
    """Some ascending rows. ``check`` sees every block, even one that has none of them."""
    tasks, taken = Tasks(X), []
    for block in tasks.blocks:
        first, last = np.searchsorted(rows, [block.start, block.stop])
        if check or first < last:
            taken.append(tasks.add(_take, block.values, block.start, block.stop, rows[first:last], check))
    return np.concatenate(tasks.compute(taken))


@contextmanager
def _sending_much() -> Iterator[None]:
    # Dask advises scattering large values, but then they die with their workers.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def _take(values: Matrix, start: int, stop: int, rows: Indices, check: Check | None) -> Matrix:
    if check:
        check(values, start, stop)
    return values[rows - start]
