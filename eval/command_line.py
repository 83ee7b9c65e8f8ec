"""Clusters a set with the eap-gpu command line, from a file that holds no classes."""

import csv
import os
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sets import Graph, InputError, Labels, Points


@dataclass(frozen=True)
class Clustering:
    labels: Labels
    exemplar_share: float
    cpu_seconds: float
    """Of `tune` if it ran, and otherwise of `cluster`."""
    recommended: str = ""
    """The flags that `tune` chose."""


def cluster(binary: str, data: Points | Graph, flags: list[str], *, tune: bool) -> Clustering:
    """Runs `cluster` with the flags, or runs `tune` with them and then the command that it recommends."""
    size = data.nodes if isinstance(data, Graph) else len(data.rows)
    with tempfile.TemporaryDirectory() as folder:
        source = write_input(data, Path(folder))
        output, seconds = run([binary, "tune" if tune else "cluster", *source, *flags])
        if not tune:
            return Clustering(*read_table(output, size), seconds)
        # The last line is `eap-gpu cluster`, then the input as it was given, and then the levels.
        _, *arguments = shlex.split(output.splitlines()[-1])
        table, _ = run([binary, *arguments])
        return Clustering(*read_table(table, size), seconds, shlex.join(arguments[1 + len(source) :]))


def write_input(data: Points | Graph, folder: Path) -> list[str]:
    """Returns the arguments that read the file."""
    if isinstance(data, Graph):
        path = folder / "edges.tsv"
        path.write_text(data.edge_list())
        return [str(path), "--kind", "edges"]
    path = folder / "points.npy"
    np.save(path, data.rows)
    return [str(path), "--metric", data.metric]


def run(command: list[str]) -> tuple[str, float]:
    """Returns the standard output and the CPU seconds."""
    start = children_cpu_seconds()
    try:
        result = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    except OSError as error:
        raise InputError(f"cannot run {command[0]}: {error.strerror}") from error
    if result.returncode != 0:
        raise InputError(f"`{command[1]}` exited with code {result.returncode}:\n{result.stderr.strip()}")
    return result.stdout, children_cpu_seconds() - start


def children_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def read_table(table: str, size: int) -> tuple[Labels, float]:
    """Returns the cluster of each point, and the share of the listed points that are exemplars."""
    if not table.startswith("id,cluster,"):
        raise InputError("`cluster` printed no CSV table. Leave out any flag that redirects or changes it")
    rows = list(csv.DictReader(table.splitlines()))
    # A node without edges is not in the table. It keeps a label that no other point has.
    labels = np.arange(size, 2 * size)
    for row in rows:
        labels[int(row["id"])] = int(row["cluster"])
    return labels, sum(row["is_exemplar"] == "true" for row in rows) / len(rows)
