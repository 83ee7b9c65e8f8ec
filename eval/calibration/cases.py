#!/usr/bin/env python3
"""Writes the cases for fitting automatic mode's weights: real sets, variations of them, and generated data.

    cases.py FOLDER > cases.bin

FOLDER has a folder for each family of labelled sets, as `eval/README.md` describes them. Each case is a
line of JSON, then its values as `float64`, then its classes as `int32`.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

import generated
import numpy as np
from generated import Labelled

FOLDS = 4
# Each family of real sets has about this many variations, which together weigh as much as its sets do.
VARIATIONS = 80


@dataclass(frozen=True)
class Case:
    origin: str  # "real", "varied" or "generated"
    family: str
    name: str
    # A real set and its variations are left out together.
    fold: int
    importance: float
    # If nobody would dispute the clusters, anything short of this ARI counts as wrong.
    least_ari: float | None = None


Job = tuple[Case, Path | None, list[int]]


def real_set(path: Path) -> Labelled:
    data = np.load(path)
    if "X" not in data:
        weights = data["weights"] if "weights" in data else np.ones(len(data["edges"]))
        return generated.connected(np.c_[data["edges"], weights], data["y"])
    # Between unit vectors, the Euclidean distance is the length that automatic mode takes for the cosine.
    is_cosine = "metric" in data and data["metric"] == "cosine"
    lengths = np.linalg.norm(data["X"], axis=1, keepdims=True) if is_cosine else 1
    return Labelled(data["X"] / lengths, data["y"])


def jobs(folder: Path) -> Iterator[Job]:
    paths = sorted(folder.glob("*/*.npz"))
    sizes = Counter(path.parent.name for path in paths)
    for index, path in enumerate(paths):
        family, size = path.parent.name, sizes[path.parent.name]
        yield Case("real", family, path.stem, index % FOLDS, 1 / size), path, []
        draws = max(1, round(VARIATIONS / size))
        for draw in range(draws):
            yield Case("varied", family, path.stem, index % FOLDS, 1 / size / draws), path, [index, draw]
    for index, (make, (draws, weight, least_ari)) in enumerate(generated.FAMILIES.items()):
        for draw in range(draws):
            case = Case("generated", make.__name__, str(draw), draw % FOLDS, weight / draws, least_ari)
            yield case, None, [index, draw, 1]


def packed(job: Job) -> bytes:
    case, path, seed = job
    if path is None:
        data = getattr(generated, case.family)(np.random.default_rng(seed))
    else:
        data = generated.variation(np.random.default_rng(seed), real_set(path)) if seed else real_set(path)
    shape = {"shape": data.values.shape, "points": len(data.classes), "is_graph": data.is_graph}
    header = json.dumps(asdict(case) | shape).encode()
    return b"%b\n%b%b" % (header, data.values.astype("f8").tobytes(), data.classes.astype("i4").tobytes())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with ProcessPoolExecutor() as pool:
        sys.stdout.buffer.writelines(pool.map(packed, jobs(Path(sys.argv[1])), chunksize=4))
