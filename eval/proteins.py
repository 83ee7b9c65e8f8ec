#!/usr/bin/env python3
"""Scores AP and EAP on a protein network against known complexes.

    eval/proteins.py PATH/TO/eap-gpu EDGES.tsv COMPLEXES.tsv

Complexes overlap, so `--truth` cannot describe them. COMPLEXES.tsv has a header, then a
complex and a protein on each line.
"""

import math
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path


def accuracy(complexes: list[set[str]], clusters: list[list[str]]) -> float:
    """The geometric mean of sensitivity and positive predictive value."""
    label = {protein: index for index, members in enumerate(clusters) for protein in members}
    table = [Counter(label[p] for p in members if p in label) for members in complexes]
    column_maxima: Counter[int] = Counter()
    for row in table:
        column_maxima |= row
    sensitivity = sum(max(row.values(), default=0) for row in table) / sum(map(len, complexes))
    return math.sqrt(sensitivity * column_maxima.total() / sum(row.total() for row in table))


def main() -> None:
    binary, edges, complexes_path = sys.argv[1:]
    complexes: defaultdict[str, set[str]] = defaultdict(set)
    for line in Path(complexes_path).read_text().splitlines()[1:]:
        name, protein = line.split()
        complexes[name].add(protein)

    def run(flags: str) -> tuple[float, int, str]:
        command = [binary, "cluster", edges, "--kind=edges", "--format=mcl", *flags.split()]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        clusters = [line.split() for line in lines.splitlines()]
        return accuracy(list(complexes.values()), clusters), len(clusters), flags

    tuning = subprocess.run(
        [binary, "tune", edges, "--kind=edges"], capture_output=True, text=True, check=True
    )
    preferences = [f"-p {p}" for p in (0.1, 0.3, 0.5)]
    preferences += [f"--preference {value}" for value in (-3, -1, -0.3, 0, 0.3)]
    sweeps = {
        "AP, heuristic": ["--algorithm ap"],
        "AP, ceiling": [f"--algorithm ap {preference}" for preference in preferences],
        "EAP, heuristic": ["-p 0.5 -q 0.97"],
        "EAP, ceiling": [
            f"{preference} -q {q} --min-shared {shared}"
            for preference in preferences
            for q in (0.1, 0.3, 0.5, 0.7, 0.97)
            for shared in (1, 3)
        ],
        "EAP, tuned": [tuning.stdout.rpartition("--kind=edges")[2].strip()],
        "EAP, automatic": [""],
    }
    for name, sweep in sweeps.items():
        acc, clusters, flags = max(map(run, sweep))
        print(f"{name:16} Acc {acc:.3f} {clusters:5} clusters  {flags}")


if __name__ == "__main__":
    main()
