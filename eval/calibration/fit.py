#!/usr/bin/env python3
"""Fits automatic mode's weights, and scores the fit on sets that were left out of it.

    cargo build --release --example study
    eval/calibration/fit.py target/release/examples/study FOLDER... --write src/automatic/cut/fitted.rs

A FOLDER has a folder for each family of real sets, each a `.npz` file with the classes `y`, and either
`X` and `metric` or `edges` and `weights`. Each weighs a third of the one before.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import tee
from pathlib import Path

import chance
import generated
import numpy as np
import quality
from generated import Labelled
from trees import Tree, trees

FOLDS = 4
# A family of real sets is filled up to about this many with variations of them.
VARIED = 100
# What each such family weighs. Real data is what users bring.
REAL_WEIGHT = 2
NEXT_FOLDER = 1 / 3
MADE_UP = "made up"
# What it costs to divide a made-up cluster, where a real set gains about 0.02 times its ARI.
# The plainer the cluster, the less anyone would dispute it.
FALSE_DIVISION = 0.001
PLAIN_DIVISIONS = {"one_sample": 0.01, "one_large": 0.01, "one_middling": 0.0015}


@dataclass
class Case:
    family: str
    # A real set and its variations are left out together.
    fold: int
    # The name of its folder, or MADE_UP.
    origin: str
    is_variation: bool
    importance: float

    @property
    def is_real(self) -> bool:
        return self.origin != MADE_UP


@dataclass
class Weights:
    quality: np.ndarray
    low_dimensional_division: np.ndarray
    high_dimensional_division: np.ndarray

    def default_cut(self, tree: Tree) -> np.ndarray:
        return chance.default_cut(
            tree,
            self.quality,
            self.low_dimensional_division if tree.is_low_dimensional else self.high_dimensional_division,
        )


def real_set(path: Path) -> Labelled:
    data = np.load(path)
    if "X" not in data:
        return generated.connected(np.c_[data["edges"], data["weights"]], data["y"])
    # Between unit vectors, the Euclidean distance is the length that automatic mode takes for the cosine.
    lengths = np.linalg.norm(data["X"], axis=1, keepdims=True) if data["metric"] == "cosine" else 1
    return Labelled(data["X"] / lengths, data["y"])


def real_cases(folder: Path, weight: float) -> Iterator[tuple[Case, Labelled]]:
    paths = sorted(folder.glob("*/*.npz"))
    sizes = Counter(path.parent.name for path in paths)
    for index, path in enumerate(paths):
        family, data = path.parent.name, real_set(path)
        draws = round(VARIED / sizes[family])
        for draw in range(draws):
            case = Case(family, index % FOLDS, folder.name, draw > 0, weight / (draws * sizes[family]))
            yield case, generated.variation(np.random.default_rng([index, draw]), data) if draw else data


def cases(folders: list[Path]) -> Iterator[tuple[Case, Labelled]]:
    weights = NEXT_FOLDER ** np.arange(len(folders))
    for folder, weight in zip(folders, REAL_WEIGHT * weights / weights.sum(), strict=True):
        yield from real_cases(folder, weight)
    for index, (family, (draws, weight)) in enumerate(generated.FAMILIES.items()):
        for draw in range(draws):
            case = Case(family.__name__, draw % FOLDS, MADE_UP, False, weight / draws)
            yield case, family(np.random.default_rng([index, draw, 1]))


def fit(studied: list[tuple[Case, Tree]]) -> Weights:
    divisible = [
        (case.importance, tree) for case, tree in studied if case.importance and tree.class_pairs < 1
    ]
    weights = quality.fit([tree for _, tree in divisible], np.array([each for each, _ in divisible]))
    low = fit_division(
        [(case, tree) for case, tree in studied if tree.is_low_dimensional],
        weights,
        chance.LOW_DIMENSIONAL_WAYS,
    )
    high = fit_division(
        [(case, tree) for case, tree in studied if not tree.is_low_dimensional],
        weights,
        chance.HIGH_DIMENSIONAL_WAYS,
    )
    return Weights(weights, low, high)


def fit_division(studied: list[tuple[Case, Tree]], weights: np.ndarray, ways: int) -> np.ndarray:
    measures, gains = [], []
    for case, tree in studied:
        cut, divided = chance.divisions(tree, weights)
        for division in divided:
            gain = tree.ari(cut) - tree.ari(division.undone(cut))
            # A real class may well have parts, so only made-up data can show a division to be false.
            if gain > 0 or not case.is_real:
                measures.append(division.measures)
                cost = PLAIN_DIVISIONS.get(case.family, FALSE_DIVISION)
                gains.append(gain * (case.importance if gain > 0 else cost))
    return chance.fit(np.array(measures), np.array(gains), ways)


def scores(studied: list[tuple[Case, Tree]], weights: Weights) -> list[tuple[Case, float]]:
    return [(case, tree.ari(weights.default_cut(tree))) for case, tree in studied]


def show(title: str, scored: list[tuple[Case, float]]) -> None:
    print(title)
    for kind in dict.fromkeys((case.origin, case.is_variation) for case, _ in scored):
        name = kind[0] + ", varied" * kind[1]
        families: dict[str, list[float]] = {}
        for case, ari in scored:
            if (case.origin, case.is_variation) == kind:
                families.setdefault(case.family, []).append(ari)
        means = {family: np.mean(values) for family, values in sorted(families.items())}
        each = ", ".join(f"{family} {mean:.3f}" for family, mean in means.items())
        print(f"  {name}: mean {np.mean(list(means.values())):.3f}; {each}", flush=True)


def as_rust(weights: Weights) -> str:
    def constant(name: str, doc: str, names: list[str], values: np.ndarray) -> str:
        kind = f"[f64; {values.shape[1]}]"
        rows = "".join(
            f"    {row}, // {it}\n" for it, row in zip(names, (values + 0.0).tolist(), strict=True)
        )
        return (
            f"\n/// {doc}\n#[rustfmt::skip]\npub(super) const {name}: [{kind}; {len(names)}] = [\n{rows}];\n"
        )

    terms, sizes = np.split(weights.quality, [len(quality.TERMS)])
    return (
        "//! Every fitted number of automatic mode. `eval/calibration/fit.py` writes this file.\n"
        '#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]\n'
        + constant(
            "TERM_WEIGHTS",
            "For low-dimensional data and for high-dimensional data.",
            list(quality.TERMS),
            terms,
        )
        + constant(
            "SIZE_WEIGHTS",
            "For low-dimensional data and for high-dimensional data.",
            list(quality.SIZE_TERMS),
            sizes,
        )
        + constant(
            "LOW_DIMENSIONAL_DIVISION",
            "A column for each weighted sum.",
            list(chance.MEASURES),
            weights.low_dimensional_division,
        )
        + constant(
            "HIGH_DIMENSIONAL_DIVISION",
            "High-dimensional data needs only one sum.",
            list(chance.MEASURES),
            weights.high_dimensional_division,
        )
    )


def study(command: list[str], folders: list[Path]) -> list[tuple[Case, Tree]]:
    first, second = tee(cases(folders))
    return list(zip((case for case, _ in first), trees(command, (data for _, data in second)), strict=True))


def cross_validated(studied: list[tuple[Case, Tree]]) -> list[tuple[Case, float]]:
    scored = []
    for fold in range(FOLDS):
        weights = fit([(case, tree) for case, tree in studied if case.fold != fold])
        scored += scores([(case, tree) for case, tree in studied if case.fold == fold], weights)
    return scored


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", help="the built example")
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--write", type=Path, help="where the weights go, as Rust")
    parser.add_argument("--no-messages", action="store_true", help="grow the trees from single points")
    args = parser.parse_args()
    studied = study([args.study, *["--no-messages"] * args.no_messages], args.folders)
    weights = fit(studied)
    show("ARI on the sets that were fitted", scores(studied, weights))
    if args.write:
        args.write.write_text(as_rust(weights))
    show("ARI on sets that were left out", cross_validated(studied))


if __name__ == "__main__":
    main()
