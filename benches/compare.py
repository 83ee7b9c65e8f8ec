#!/usr/bin/env python3
"""Times eap-gpu beside scikit-learn and naffprop, each as a whole process, on Linux.

    benches/compare.py ap POINTS.csv --preference -30000 --damping 0.9
    benches/compare.py hdbscan POINTS.csv

The file has a header and ends in a column named `label`. The script builds eap-gpu, and
installs the others from PyPI into target/compare.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / "target" / "compare"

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


@dataclass
class Cost:
    seconds: float
    mebibytes: float


def measure(command: list[str]) -> Cost:
    """Wall time and peak resident memory."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stderr=subprocess.PIPE)
    messages = process.stderr.read().decode() if process.stderr else ""
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command[0]} failed:\n{messages}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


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


def prepare(packages: list[str]) -> tuple[str, str]:
    """Returns our binary, and a Python that has the rivals."""
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    python = str(VENV / "bin" / "python")
    subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", *packages], check=True)
    return str(ROOT / "target" / "release" / "eap-gpu"), python


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=["ap", "hdbscan"])
    parser.add_argument("points")
    parser.add_argument("--preference", type=float, default=-30000.0)
    parser.add_argument("--damping", type=float, default=0.9)
    parser.add_argument("--iterations", type=int, default=100)
    parser.add_argument("--backend", default="cpu")
    args = parser.parse_args()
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


if __name__ == "__main__":
    main()
