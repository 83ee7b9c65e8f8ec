"""Times the reading of each format at a usual size and at ten times that, for docs/formats.md.

cargo build --release --package eap-gpu-formats --example read && python benches/reading.py [NAME...]
It needs GNU time, pandas, pyarrow, SciPy and XlsxWriter.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

READER = Path(__file__).parent.parent / "target/release/examples/read"


def points(rows: int, features: int) -> Any:
    return np.random.default_rng(0).standard_normal((rows, features), np.float32)


def columns(rows: int) -> Any:
    return pd.DataFrame(points(rows, 16).astype(float).round(6)).add_prefix("x")


def embeddings(rows: int, features: int = 384) -> Any:
    return pd.DataFrame({"id": [f"p{row}" for row in range(rows)], "v": list(points(rows, features))})


def write_lines(path: Path, top: str, line: Callable[[int], str], count: int) -> None:
    with path.open("w") as file:
        file.write(top)
        file.writelines(map(line, range(count)))


def write_edges(rows: int, path: Path, weight: str = "0.75") -> None:
    ends = np.random.default_rng(0).integers(rows // 10, size=(rows, 2)).tolist()
    write_lines(path, "", lambda row: f"n{ends[row][0]} n{ends[row][1]} {weight}\n", rows)


def write_sparse(rows: int, path: Path) -> None:
    sparse.save_npz(path, sparse.random_array((rows, 50_000), density=1e-3, format="csr", rng=0))


def write_phylip(pairs: int, path: Path) -> None:
    count = round((2 * pairs) ** 0.5)
    write_lines(path, f"{count}\n", lambda row: f"p{row}{' 0.123456' * row}\n", count)


ARFF = "@relation r\n" + "".join(f"@attribute x{at} real\n" for at in range(16)) + "@data\n"

# The name of the file, what it holds, the usual count, and its writer.
CASES: list[tuple[str, str, int, Callable[[int, Path], object]]] = [
    ("csv", "points x 16", 100_000, lambda n, path: columns(n).to_csv(path)),
    ("csv.zip", "points x 16", 30_000, lambda n, path: columns(n).to_csv(path)),
    ("xlsx", "points x 16", 10_000, lambda n, path: columns(n).to_excel(path, engine="xlsxwriter")),
    ("json", "points x 16", 50_000, lambda n, path: columns(n).to_json(path, orient="records")),
    (
        "jsonl",
        "lists of 384",
        10_000,
        lambda n, path: embeddings(n).to_json(path, orient="records", lines=True),
    ),
    ("parquet", "lists of 384", 20_000, lambda n, path: embeddings(n).to_parquet(path)),
    ("feather", "lists of 384", 20_000, lambda n, path: embeddings(n).to_feather(path)),
    ("npy", "points x 384", 20_000, lambda n, path: np.save(path, points(n, 384))),
    ("npz", "points x 384", 20_000, lambda n, path: np.savez(path, points(n, 384))),
    ("sparse.npz", "points with 50 entries", 20_000, write_sparse),
    (
        "vec",
        "words x 100",
        20_000,
        lambda n, path: write_lines(path, f"{n} 100\n", lambda row: f"w{row}{' 0.1234' * 100}\n", n),
    ),
    (
        "arff",
        "points x 16",
        100_000,
        lambda n, path: write_lines(path, ARFF, lambda _: "0.1234," * 15 + "1\n", n),
    ),
    ("phylip", "distances", 1_000_000, write_phylip),
    ("abc", "edges", 500_000, write_edges),
    ("edgelist", "edges of networkx", 500_000, lambda n, path: write_edges(n, path, "{'weight': 0.75}")),
]
KINDS = {"phylip": "distance", "abc": "edges", "edgelist": "edges"}


def measure(path: Path, kind: str) -> str:
    """The size, and the least CPU time and peak memory of three runs."""
    command = ["/usr/bin/time", "-f", "%U %S %M", str(READER), str(path), "--kind", kind]
    runs = [
        subprocess.run(command, capture_output=True, text=True, check=True).stderr.split() for _ in range(3)
    ]
    seconds, peak = min((float(user) + float(system), int(peak)) for user, system, peak in runs)
    return f"{path.stat().st_size / 1e6:.0f} MB, {seconds:.2f} s, {peak / 1024:.0f} MiB"


def main() -> None:
    print(
        "| file | usual content | size, CPU time, peak memory | at ten times the content |\n|---|---|--:|--:|"
    )
    for name, content, count, write in CASES:
        if sys.argv[1:] and name not in sys.argv[1:]:
            continue
        figures = []
        for size in (count, 10 * count):
            with tempfile.TemporaryDirectory() as folder:
                write(size, path := Path(folder) / f"data.{name}")
                figures.append(measure(path, KINDS.get(name, "points")))
        print(f"| `.{name}` | {count:,} {content} | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
