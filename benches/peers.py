"""Automatic mode beside the fastest tools for its job, with the ARI of each. compare.py runs this."""

import argparse
import subprocess
import tempfile

from process import measure, prepare

POINTS = "X = np.load(source); small = X[:3000]"
GRAPH = "E = np.loadtxt(source); X = igraph.Graph(len(truth), E[:, :2].astype(int)); small = X"
# For each peer: its package, how it loads `X` and `small`, and the labels that it gives `data`.
PEERS = {
    "evoc": ("evoc", POINTS, "evoc.EVoC(random_state=0).fit_predict(data.astype('f4', copy=False))"),
    "plscan": ("fast_plscan", POINTS, "fast_plscan.PLSCAN().fit(data).labels_"),
    "fast_hdbscan": (
        "fast_hdbscan",
        POINTS,
        "fast_hdbscan.HDBSCAN(min_cluster_size=100, min_samples=10).fit(data).labels_",
    ),
    "leiden": ("igraph", GRAPH, "data.community_leiden('modularity', weights=E[:, 2]).membership"),
}
PRELUDE = """
import sys, time, warnings, numpy as np
from sklearn.metrics import adjusted_rand_score as ari
warnings.simplefilter("ignore")
source, truth = sys.argv[1], np.load(sys.argv[2])
"""
PEER = """
import {package}
{load}
fit = lambda data: {labels}
fit(small)
times = []
for _ in range(3):
    start = time.perf_counter()
    labels = fit(X)
    times.append(time.perf_counter() - start)
print(sorted(times)[1], ari(truth, labels))
"""
OURS = """
ids, labels = np.loadtxt(source, delimiter=",", skiprows=1, usecols=(0, 1), dtype=int).T
print(ari(truth[ids], labels))
"""


def compare(args: argparse.Namespace) -> None:
    binary, python = prepare(["scikit-learn", *(PEERS[peer][0] for peer in args.peers)])

    def run(code: str, source: str) -> list[float]:
        printed = subprocess.check_output([python, "-c", PRELUDE + code, source, args.labels], text=True)
        return [float(word) for word in printed.split()]

    kind = f"--metric={args.metric}" if args.input.endswith(".npy") else "--kind=edges"
    with tempfile.NamedTemporaryFile(suffix=".csv") as table:
        command = [binary, "cluster", args.input, kind, "--backend=cpu", "-o", table.name]
        ours = sorted((measure(command) for _ in range(3)), key=lambda cost: cost.seconds)[1]
        [ari] = run(OURS, table.name)
    print(f"{'':14}{'seconds':>9}{'x time':>8}{'ARI':>7}")
    print(f"{'eap-gpu':14}{ours.seconds:9.2f}{'':8}{ari:7.3f}  {ours.mebibytes:.0f} MiB", flush=True)
    for peer in args.peers:
        package, load, labels = PEERS[peer]
        seconds, ari = run(PEER.format(package=package, load=load, labels=labels), args.input)
        print(f"{peer:14}{seconds:9.2f}{seconds / ours.seconds:8.1f}{ari:7.3f}", flush=True)
