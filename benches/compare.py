#!/usr/bin/env python3
"""Times eap-gpu beside other tools, on Linux.

    benches/compare.py ap POINTS.csv --preference -30000 --damping 0.9
    benches/compare.py hdbscan POINTS.csv
    benches/compare.py auto POINTS.npy LABELS.npy evoc plscan fast_hdbscan --metric cosine
    benches/compare.py auto EDGES.tsv LABELS.npy leiden
    benches/compare.py select POINTS.npy 100 fasterpam onebatchpam faiss

`ap` and `hdbscan` time scikit-learn and naffprop as whole processes. Their file has a header and
ends in a column named `label`. `auto` times the fastest tools on their fit alone, once it is compiled.
EDGES.tsv has two node numbers and a weight on each line. `select` times k-medoids and k-means once the
points are loaded, and gives the mean squared distance to the nearest pick.
eap-gpu is always timed as a whole process.
The script builds it, and installs the others from PyPI into target/compare.
"""

import argparse
import subprocess
import tempfile

import medoids
import peers
from process import measure, prepare

LOAD = """
import sys, warnings, numpy as np
warnings.simplefilter("ignore")
X = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)[:, :-1]
"""
SAVE = '\nnp.savetxt(sys.argv[2], labels, fmt="%d")'
SCORE = """
import sys, numpy as np
from sklearn.metrics import adjusted_rand_score
ours = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, usecols=1)
print(f"{adjusted_rand_score(ours, np.loadtxt(sys.argv[2])):.3f}")
"""


def contestants(args: argparse.Namespace) -> tuple[list[str], dict[str, str]]:
    """Our flags, and for each rival the Python that turns `X` into `labels`."""
    if args.task == "hdbscan":
        fit = "HDBSCAN(min_cluster_size=100, min_samples=10).fit(X)"
        return [], {"scikit-learn": f"from sklearn.cluster import HDBSCAN; labels = {fit}.labels_"}

    # A window longer than the run makes everyone do the same number of iterations.
    settings = {
        "preference": args.preference,
        "damping": args.damping,
        "max_iter": args.iterations,
        "convergence_iter": args.iterations + 1,
    }
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    fit = f"labels = AffinityPropagation(**{settings}).fit"
    return ["--algorithm=ap", "--no-settle", *flags], {
        "scikit-learn": f"from sklearn.cluster import AffinityPropagation; {fit}(X).labels_",
        "naffprop f32": f"from naffprop import AffinityPropagation; {fit}(X.astype('f4')).labels_",
    }


def as_processes(args: argparse.Namespace) -> None:
    binary, python = prepare(["scikit-learn", "naffprop"])
    flags, rivals = contestants(args)

    with tempfile.TemporaryDirectory() as folder:
        our_labels, their_labels = f"{folder}/ours.csv", f"{folder}/theirs.txt"
        command = [binary, "cluster", args.points, "--ignore=label", "-o", our_labels]
        runs = [measure([*command, f"--backend={args.backend}", *flags]) for _ in range(3)]
        ours = sorted(runs, key=lambda cost: cost.seconds)[1]
        print(f"{'':14}{'seconds':>9}{'MiB':>8}{'x time':>8}{'x memory':>10}  ARI against ours")
        print(f"{'eap-gpu':14}{ours.seconds:9.2f}{ours.mebibytes:8.0f}", flush=True)
        for name, code in rivals.items():
            cost = measure([python, "-c", LOAD + code + SAVE, args.points, their_labels])
            ari = subprocess.check_output([python, "-c", SCORE, our_labels, their_labels], text=True)
            print(
                f"{name:14}{cost.seconds:9.2f}{cost.mebibytes:8.0f}"
                f"{cost.seconds / ours.seconds:8.1f}{cost.mebibytes / ours.mebibytes:10.1f}",
                f" {ari.strip()}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    tasks = parser.add_subparsers(dest="task", required=True)
    for name in "ap", "hdbscan":
        task = tasks.add_parser(name)
        task.add_argument("points")
        task.add_argument("--preference", type=float, default=-30000.0)
        task.add_argument("--damping", type=float, default=0.9)
        task.add_argument("--iterations", type=int, default=100)
        task.add_argument("--backend", default="cpu")
    task = tasks.add_parser("auto")
    task.add_argument("input")
    task.add_argument("labels")
    task.add_argument("peers", nargs="+", choices=peers.PEERS)
    task.add_argument("--metric", default="euclidean")
    task = tasks.add_parser("select")
    task.add_argument("points")
    task.add_argument("k", type=int)
    task.add_argument("peers", nargs="+", choices=medoids.PEERS)
    task.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    {"auto": peers.compare, "select": medoids.compare}.get(args.task, as_processes)(args)


if __name__ == "__main__":
    main()
