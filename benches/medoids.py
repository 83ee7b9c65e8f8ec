"""`select` beside k-medoids and k-means, with the cost of each one's picks. compare.py runs this."""

import argparse
import os
import subprocess
import tempfile

from process import measure, prepare

PRELUDE = """
import sys, time, numpy as np
from sklearn.metrics.pairwise import euclidean_distances
source, k, threads = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
X = np.ascontiguousarray(np.load(source), dtype="f4")
"""
# Each peer's module, its first step, and its picks. FasterPAM needs all distances first.
PEERS = {
    "fasterpam": (
        "kmedoids",
        "D = euclidean_distances(X, squared=True)",
        "kmedoids.fasterpam(D, k, random_state=0, n_cpu=threads).medoids",
    ),
    "onebatchpam": (
        "onebatch",
        "model = onebatch.OneBatchPAM(k, 'sqeuclidean', random_state=0, n_jobs=threads)",
        "model.fit(X).medoid_indices_",
    ),
    "faiss": (
        "faiss",
        "means = faiss.Kmeans(X.shape[1], k, seed=0); means.train(X)",
        "faiss.knn(means.centroids, X, 1)[1][:, 0]",
    ),
}
PACKAGES = ["scikit-learn", "kmedoids", "onebatch", "faiss-cpu"]
TIMED = "import {}\nstart = time.perf_counter()\n{}\npicks = {}\nprint(time.perf_counter() - start)"
OURS = 'picks = np.loadtxt(sys.argv[4], delimiter=",", skiprows=1, usecols=0, dtype=int, ndmin=1)'
COST = """
chosen = X[picks].astype("f8")
blocks = np.array_split(X, len(X) // 10000 + 1)
print(sum(euclidean_distances(it.astype("f8"), chosen, squared=True).min(1).sum() for it in blocks) / len(X))
"""


def compare(args: argparse.Namespace) -> None:
    binary, python = prepare(PACKAGES)
    limits = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], str(args.threads))

    def run(code: str, *more: str) -> list[float]:
        command = [python, "-c", PRELUDE + code + COST, args.points, str(args.k), str(args.threads), *more]
        return [float(word) for word in subprocess.check_output(command, env=os.environ | limits).split()]

    with tempfile.NamedTemporaryFile(suffix=".csv") as table:
        command = [binary, "select", args.points, f"-k{args.k}", f"--threads={args.threads}", "--backend=cpu"]
        ours = sorted((measure([*command, "-o", table.name]) for _ in range(3)), key=lambda it: it.seconds)[1]
        [our_cost] = run(OURS, table.name)
    print(f"{'':14}{'seconds':>9}{'x time':>8}{'cost':>12}{'vs ours':>9}")
    print(
        f"{'eap-gpu':14}{ours.seconds:9.2f}{'':8}{our_cost:12.6g}{'':9}  {ours.mebibytes:.0f} MiB", flush=True
    )
    for peer in args.peers:
        seconds, cost = run(TIMED.format(*PEERS[peer]))
        print(
            f"{peer:14}{seconds:9.2f}{seconds / ours.seconds:8.1f}{cost:12.6g}{cost / our_cost - 1:+9.2%}",
            flush=True,
        )
