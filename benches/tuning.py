#!/usr/bin/env python3
"""Runs `eap-gpu tune` without labels, and scores the command that it recommends.

    benches/tuning.py PATH/TO/eap-gpu SET.npz... [--hint]

Each set has classes `y` (-1 is not scored), and either points `X` with their `metric`, or `edges`
with their `weights`. With --hint, `tune` is told the number of classes. It needs NumPy and scikit-learn.
"""

import argparse
import csv
import resource
import shlex
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.lib.npyio import NpzFile
from sklearn.metrics import adjusted_rand_score


def written(data: NpzFile, folder: Path) -> list[str]:
    """Writes a set without its classes, and returns the arguments that read it."""
    if "X" in data:
        np.save(folder / "points.npy", data["X"])
        return [str(folder / "points.npy"), "--metric", str(data["metric"])]
    edges = zip(data["edges"], data["weights"], strict=True)
    (folder / "edges.txt").write_text("".join(f"{a} {b} {weight:.7g}\n" for (a, b), weight in edges))
    return [str(folder / "edges.txt"), "--kind", "edges"]


def run(command: list[str]) -> tuple[list[str], float]:
    """The lines of its output, and the CPU seconds that it took."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return output.splitlines(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def score(binary: str, path: Path, has_hint: bool) -> float:
    """Prints a line on one set, and returns its ARI."""
    data = np.load(path)
    truth = data["y"]
    hint = ["--clusters", str(len(set(truth[truth >= 0])))] if has_hint else []
    with tempfile.TemporaryDirectory() as folder:
        source = written(data, Path(folder))
        explanation, seconds = run([binary, "tune", *source, *hint])
        arguments = shlex.split(explanation[-1])[1:]
        rows = list(csv.DictReader(run([binary, *arguments])[0]))
    # A node without edges is alone.
    labels = -1 - np.arange(len(truth))
    labels[[int(row["id"]) for row in rows]] = [int(row["cluster"]) for row in rows]
    ari = float(adjusted_rand_score(truth[truth >= 0], labels[truth >= 0]))
    sizes = np.unique(labels, return_counts=True)[1]
    exemplars = np.mean([row["is_exemplar"] == "true" for row in rows])
    print(
        f"{path.parent.name + '/' + path.stem:30}{ari:6.3f}{len(sizes):9}{sizes.max() / len(labels):8.0%}"
        f"{exemplars:10.1%}{seconds:7.1f}  {' '.join(arguments[1 + len(source) :])}",
        flush=True,
    )
    return ari


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("sets", nargs="+", type=Path)
    parser.add_argument("--hint", action="store_true")
    args = parser.parse_args()
    print(f"{'set':30}{'ARI':>6}{'clusters':>9}{'largest':>8}{'exemplars':>10}{'CPU s':>7}  levels")
    folders: defaultdict[str, list[float]] = defaultdict(list)
    for path in args.sets:
        folders[path.parent.name].append(score(args.binary, path, args.hint))
    for name, scores in folders.items():
        print(f"{f'mean of {len(scores)} in {name}':30}{np.mean(scores):6.3f}")
    every = [ari for scores in folders.values() for ari in scores]
    print(f"{f'mean of all {len(every)}':30}{np.mean(every):6.3f}")


if __name__ == "__main__":
    main()
