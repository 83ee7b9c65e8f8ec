"""Measures `--known` and `--previous` on labelled sets. docs/steering.md has the results."""

import argparse
import json
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from command_line import run
from sets import LabelledSet, Labels, Points, read_folder
from sklearn.metrics import adjusted_rand_score

KNOWN, WRONG = 50, 5
GROWTH = 1.1


class Runner:
    """Clusters some rows of a set, which keep their row numbers as ids."""

    def __init__(self, points: Points, folder: Path) -> None:
        self.points, self.folder = points, folder

    def write(self, rows: Labels) -> None:
        np.save(self.folder / "points.npy", self.points.rows[rows])
        (self.folder / "ids.txt").write_text("".join(f"p{row}\n" for row in rows))

    def cluster(self, *flags: object) -> Labels:
        source = [
            self.folder / "points.npy",
            "--names",
            self.folder / "ids.txt",
            "--metric",
            self.points.metric,
        ]
        table, _ = run([os.environ["EAP_GPU_BIN"], "cluster", *map(str, [*source, *flags])])
        return np.array([int(line.split(",")[1]) for line in table.splitlines()[1:]])


def known_gains(runner: Runner, classes: Labels, random: np.random.Generator) -> list[float]:
    """The ARI on the other rows: by default, with the known rows, and with some of those wrong."""
    scored, saved = np.flatnonzero(classes >= 0), runner.folder / "all.json"
    rows = random.choice(scored, KNOWN, replace=False)
    rest, right = np.setdiff1d(scored, rows), classes[rows]
    others = [random.choice(np.setdiff1d(classes[scored], [it])) for it in right[:WRONG]]
    results = [np.array(json.loads(saved.read_text())["labels"])]
    for given in (right, [*others, *right[WRONG:]]):
        lines = "".join(f"p{row},c{it}\n" for row, it in zip(rows, given, strict=True))
        (runner.folder / "known.csv").write_text(lines)
        results.append(runner.cluster("--resume", saved, "--known", runner.folder / "known.csv"))
    return [adjusted_rand_score(classes[rest], labels[rest]) for labels in results]


def tracking(runner: Runner, classes: Labels, random: np.random.Generator) -> list[float]:
    """After growth that brings a withheld class: the rows that keep their number, and whether it is new.

    Also the ARI with and without `--previous`.
    """
    withheld = random.choice([it for it in np.unique(classes) if it >= 0])
    order = random.permutation(len(classes))
    if np.mean(classes == withheld) < 1 - 1 / GROWTH:
        order = order[np.argsort(classes[order] == withheld, kind="stable")]
    old, new = runner.folder / "old.json", runner.folder / "new.json"
    runner.write(order[: int(len(order) / GROWTH)])
    runner.cluster("--json", old)
    runner.write(order)
    labels, classes = runner.cluster("--previous", old, "--json", new), classes[order]
    changes: dict[str, Any] = json.loads(new.read_text())["changes"]
    is_withheld = not np.any(classes[: int(len(order) / GROWTH)] == withheld)
    is_new = any(np.mean(classes[labels == cluster] == withheld) > 0.5 for cluster in changes["new"])
    scores = [
        adjusted_rand_score(classes[classes >= 0], it[classes >= 0]) for it in (labels, runner.cluster())
    ]
    return [changes["kept_rows"] / changes["shared_rows"], is_new if is_withheld else np.nan, *scores]


def measure(labelled: LabelledSet, points: Points, flag: str, repeats: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        runner, classes = Runner(points, Path(folder)), labelled.classes
        if flag == "known":
            runner.write(np.arange(len(classes)))
            runner.cluster("--json", runner.folder / "all.json")
        trial = known_gains if flag == "known" else tracking
        return means([trial(runner, classes, np.random.default_rng(seed)) for seed in range(repeats)])


def means(rows: list[list[float]]) -> list[float]:
    """Of each column, without its NaNs."""
    return list(np.ma.masked_invalid(rows).mean(axis=0).filled(np.nan))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="EAP_GPU_BIN must name the binary.")
    parser.add_argument("flag", choices=["known", "previous"])
    parser.add_argument("folders", nargs="+", type=Path, help="folders of .npz sets; graphs are skipped")
    parser.add_argument("--repeats", type=int, default=5, help="random draws for each set")
    arguments = parser.parse_args()
    columns = {
        "known": ["default", "known", "some wrong"],
        "previous": ["kept", "told as new", "ARI", "ARI without"],
    }
    print(f"{'set':<32}", *(f"{name:>12}" for name in columns[arguments.flag]))
    rows = []
    for labelled in (it for folder in arguments.folders for it in read_folder(folder)):
        if isinstance(labelled.data, Points):
            rows.append(measure(labelled, labelled.data, arguments.flag, arguments.repeats))
            print(f"{labelled!s:<32}", *(f"{value:>12.3f}" for value in rows[-1]), flush=True)
    print(f"{'mean':<32}", *(f"{value:>12.3f}" for value in means(rows)))


if __name__ == "__main__":
    main()
