"""Measures eap_gpu.dask on two local worker processes, for docs/performance.md.

python benches/workers.py [ROWS [FEATURES]]
It needs a release build of the package with its `dask` extra.
"""

import os
import resource
import signal
import sys
import threading
import time
from dataclasses import dataclass
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.sizeof import sizeof
from distributed import Client, wait
from sklearn.metrics import adjusted_rand_score

import eap_gpu
import eap_gpu.dask

BLOCK_ROWS, TOPICS, DIRECTIONS = 25_000, 200, 12


def block(features: int, block_id: tuple[int, int]) -> Any:
    """Made-up embeddings. Each topic varies along a few directions of its own, and a little in all."""
    random = np.random.default_rng([1, block_id[0]])
    topics = random.integers(TOPICS, size=BLOCK_ROWS)
    values = 0.5 * random.standard_normal((BLOCK_ROWS, features), np.float32)
    for topic in range(TOPICS):
        middle, *directions = np.random.default_rng([0, topic]).normal(size=(1 + DIRECTIONS, features))
        is_in = topics == topic
        values[is_in] += middle + random.normal(0, 0.3, (is_in.sum(), DIRECTIONS)) @ directions
    return values / np.linalg.norm(values, axis=1, keepdims=True)


def embeddings(rows: int, features: int) -> Any:
    chunks = ((BLOCK_ROWS,) * (rows // BLOCK_ROWS), (features,))
    X = da.map_blocks(block, features, chunks=chunks, meta=np.empty((0, 0), np.float32)).persist()
    wait(X)
    return X


@dataclass
class Fit:
    model: Any
    seconds: float
    cpu_seconds: float
    bytes_received: int


def fit(client: Client, X: Any) -> Fit:
    received = []

    def counting_get(*arguments: Any, **options: Any) -> Any:
        results = client.get(*arguments, **options)
        received.append(sum(map(sizeof, results)))
        return results

    def cpu_seconds() -> float:
        return time.process_time() + sum(client.run(time.process_time).values())

    start, spent = time.perf_counter(), cpu_seconds()
    with dask.config.set(scheduler=counting_get):
        model = eap_gpu.dask.ExtendedAffinityPropagation(metric="cosine").fit(X)
    return Fit(model, time.perf_counter() - start, cpu_seconds() - spent, sum(received))


def fit_and_kill(client: Client, X: Any) -> Any:
    """Kills one of the workers once it holds the result of a shard's search."""

    def kill() -> None:
        workers = client.run(os.getpid)
        while True:
            for address, keys in client.has_what().items():
                if any(str(key[0]).startswith("eap-search") for key in keys):
                    return os.kill(workers[address], signal.SIGKILL)
            time.sleep(0.05)

    killer = threading.Thread(target=kill, daemon=True)
    killer.start()
    model = eap_gpu.dask.ExtendedAffinityPropagation(metric="cosine").fit(X)
    assert not killer.is_alive(), "no worker was killed"
    return model


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def main(rows: int = 400_000, features: int = 128) -> None:
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        # The first fit makes the workers import the package.
        fit(client, embeddings(BLOCK_ROWS, 8))
        idle, fits = peak_megabytes(), []
        for size in (rows // 4, rows):
            X = embeddings(size, features)
            fits.append(done := fit(client, X))
            print(
                f"{size:,} x {features} ({X.nbytes / 1e6:.0f} MB): {done.seconds:.1f} s, "
                f"{done.cpu_seconds:.1f} s of CPU, recall {done.model.recall_:.3f}; the client received "
                f"{done.bytes_received / 1e6:.0f} MB and its peak grew by {peak_megabytes() - idle:.0f} MB"
            )
        print(f"four times the rows took {fits[1].cpu_seconds / fits[0].cpu_seconds:.1f} times the CPU")
        labels, again = done.model.labels_, fit_and_kill(client, X)
        is_same = (again.labels_ == labels).all() and (again.exemplar_of_ == done.model.exemplar_of_).all()
        print(f"with a worker killed, the labels and exemplars are {'the same' if is_same else 'DIFFERENT'}")
        start = time.perf_counter()
        agreed = (done.model.predict(X).compute() == labels).mean()
        print(f"predict took {time.perf_counter() - start:.1f} s and gave {agreed:.2%} their own labels")
        whole = X.compute()
    os.environ.pop("OMP_NUM_THREADS", None)
    start = time.perf_counter()
    in_memory = eap_gpu.ExtendedAffinityPropagation(metric="cosine").fit_predict(whole)
    print(f"in memory: {time.perf_counter() - start:.1f} s, ARI {adjusted_rand_score(in_memory, labels):.4f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
