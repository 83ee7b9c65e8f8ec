#!/usr/bin/env python3
"""Writes labelled sets that had no part in fitting automatic mode, for `eval/run` to score.

    unseen.py ROOT FOLDER

Debian's packages r-cran-mlbench, fortunes and fortunes-min must be installed or unpacked under ROOT.
It also needs `pip install pandas rdata wordllama 'tokenizers<0.23'`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import rdata
import wordllama

# Each of mlbench's tables with the column of its classes. Glass and Satellite are in the full suite.
TABLES = {
    "BreastCancer": "Class",
    "DNA": "Class",
    "HouseVotes84": "Class",
    "Ionosphere": "Class",
    "LetterRecognition": "lettr",
    "PimaIndiansDiabetes": "diabetes",
    "Shuttle": "Class",
    "Sonar": "Class",
    "Soybean": "Class",
    "Vehicle": "Class",
    "Vowel": "Class",
    "Zoo": "type",
}
# These name the sample or the speaker.
NO_FEATURES = {"BreastCancer": ["Id"], "Vowel": ["V1"]}
MOST_ROWS = 10_000
FEWEST_TEXTS = 200

Set = tuple[str, np.ndarray, np.ndarray, str]


def tables(root: Path) -> Iterator[Set]:
    """A category becomes its rank, a missing value the median, and each column is standardised."""
    for name, target in TABLES.items():
        path = root / f"usr/lib/R/site-library/mlbench/data/{name}.rda"
        table = rdata.read_rda(path, default_encoding="utf8")[name][:MOST_ROWS]
        features = table.drop(columns=[target, *NO_FEATURES.get(name, [])])
        for column in features.select_dtypes("category"):
            features[column] = features[column].cat.codes.replace(-1, np.nan)
        features = features.astype(float)
        values = features.fillna(features.median()).to_numpy()
        values = values[:, values.std(0) > 0]
        classes = pd.factorize(table[target])[0]
        yield f"features/{name}", (values - values.mean(0)) / values.std(0), classes, "euclidean"


def fortunes(root: Path) -> Iterator[Set]:
    """The sayings of the larger files, with the file as their class."""
    paths = sorted(path for path in (root / "usr/share/games/fortunes").iterdir() if not path.suffix)
    files = [[text for text in path.read_text("latin1").split("\n%\n") if text.strip()] for path in paths]
    files = [texts for texts in files if len(texts) >= FEWEST_TEXTS]
    model = wordllama.WordLlama.load(cache_dir=Path(wordllama.__file__).parent, disable_download=True)
    vectors = model.embed([text for texts in files for text in texts])
    yield "text/fortunes", vectors, np.repeat(np.arange(len(files)), list(map(len, files))), "cosine"


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    for source in (tables, fortunes):
        for name, points, classes, metric in source(Path(sys.argv[1])):
            (path := Path(sys.argv[2], name)).parent.mkdir(parents=True, exist_ok=True)
            np.savez(path, X=points, y=classes, metric=metric)
