"""The command line on files from the writers that people use."""

import io
import json
import os
import subprocess
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

Command = Callable[..., str]
Points = NDArray[np.float64]

WRITERS: dict[str, Callable[[Any, Path], None]] = {
    "csv": lambda table, path: table.to_csv(path),
    "csv.zip": lambda table, path: table.to_csv(path, index=False),
    "parquet": lambda table, path: table.to_parquet(path),
    "zstd.parquet": lambda table, path: table.to_parquet(path, compression="zstd", row_group_size=50),
    "feather": lambda table, path: table.to_feather(path),
    "jsonl": lambda table, path: table.to_json(path, orient="records", lines=True, date_format="iso"),
    "json": lambda table, path: table.to_json(path, date_format="iso"),
    "split.json": lambda table, path: table.to_json(path, orient="split", date_format="iso"),
    "table.json": lambda table, path: table.to_json(path, orient="table"),
    "xlsx": lambda table, path: table.to_excel(path),
}


def tables(blobs: Points) -> dict[str, Any]:
    points = blobs.round(6)
    common = {
        "name": [f'Zoë "{row}", jr' for row in range(len(points))],
        "seen": pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(len(points)) % 7, "D"),
        "kind": pd.Categorical.from_codes(np.arange(len(points)) // 40, list("abc")),
        "visits": np.arange(len(points)) % 3,
    }
    return {
        "columns": pd.DataFrame(common | {"x": points[:, 0], "y": points[:, 1], "new": points[:, 0] > 6}),
        "lists": pd.DataFrame(common | {"embedding": points.tolist()}),
    }


@pytest.mark.parametrize("shape", ["columns", "lists"])
def test_one_table_gives_one_result_in_every_format(
    command: Command, blobs: Points, tmp_path: Path, shape: str
) -> None:
    model = tmp_path / "model.json"
    outputs: set[tuple[str, str]] = set()
    for ending, write in WRITERS.items():
        path = tmp_path / f"table.{ending}"
        write(tables(blobs)[shape], path)
        saving = [] if outputs else ["--model", model]
        outputs.add((command("cluster", path, "--truth", "kind", *saving), command("predict", model, path)))
    ((clusters, placed),) = outputs
    for output in (clusters, placed):
        table = pd.read_csv(io.StringIO(output))
        assert table["cluster"].tolist() == [row // 40 for row in range(120)]
        assert table["id"][7] == 'Zoë "7", jr'


@pytest.mark.parametrize("index", [[f"p{row}" for row in range(120)], range(5, 245, 2), np.arange(120) ** 2])
def test_the_index_names_the_points_in_and_out_of_parquet(
    command: Command, blobs: Points, tmp_path: Path, index: Any
) -> None:
    pd.DataFrame(blobs, index=index, columns=["x", "y"]).to_parquet(tmp_path / "in.parquet")
    command("cluster", tmp_path / "in.parquet", "-o", tmp_path / "out.parquet")
    result = pd.read_parquet(tmp_path / "out.parquet")
    assert result["id"].tolist() == [str(name) for name in index]
    assert (result["cluster"].nunique(), result["outlier"].dtype) == (3, bool)


def test_no_level_of_an_index_is_a_feature(command: Command, blobs: Points, tmp_path: Path) -> None:
    index = pd.MultiIndex.from_arrays([[f"p{row}" for row in range(120)], np.arange(120) * 999])
    pd.DataFrame(blobs, index=index, columns=["x", "y"]).to_parquet(tmp_path / "in.parquet")
    assert pd.read_csv(io.StringIO(command("cluster", tmp_path / "in.parquet")))["cluster"].nunique() == 3


def test_numpy_and_scipy_archives_give_the_result_of_the_array(
    command: Command, blobs: Points, tmp_path: Path
) -> None:
    path, points = tmp_path / "data.npz", np.maximum(blobs, 0)
    np.save(tmp_path / "data.npy", points)
    expected = command("cluster", tmp_path / "data.npy")
    np.savez_compressed(path, X=points, y=np.arange(120) // 40)
    assert command("cluster", path, "--truth", "y") == expected
    for form in (sparse.csr_matrix, sparse.csc_array, sparse.coo_array):
        sparse.save_npz(path, form(points))
        assert command("cluster", path) == expected


def test_every_form_of_distances_gives_the_same_clusters(
    command: Command, blobs: Points, tmp_path: Path
) -> None:
    path, square = tmp_path / "distances", squareform(pdist(blobs))
    graph = nx.from_numpy_array(square)
    forms: list[tuple[str, Callable[[], object]]] = [
        ("distance", lambda: np.savetxt(path, pdist(blobs))),
        ("distance", lambda: np.savetxt(path, np.triu(square), delimiter=",")),
        ("distance", lambda: pd.DataFrame(square).where(np.tri(120, dtype=bool)).to_csv(path)),
        ("distance", lambda: pd.DataFrame(square).to_json(path)),
        ("distance-edges", lambda: pd.DataFrame(square).stack().reset_index().to_csv(path, index=False)),
        ("distance-edges", lambda: nx.write_edgelist(graph, path)),
        ("distance-edges", lambda: nx.to_pandas_edgelist(graph).to_parquet(path)),
        ("distance-edges", lambda: path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))),
    ]
    for kind, write in forms:
        write()
        result = pd.read_csv(io.StringIO(command("cluster", path, "--kind", kind)))
        assert result["id"].tolist() == list(range(120))
        assert result["cluster"].tolist() == [row // 40 for row in range(120)]


@pytest.mark.parametrize("writer", ["parquet", "feather", "json", "xlsx"])
def test_times_and_categories_from_pandas_are_no_features(command, blobs, tmp_path, writer):
    plain, rows = pd.DataFrame(blobs.round(6), columns=["x", "y"]), np.arange(len(blobs))
    table = plain.assign(wait=pd.to_timedelta(rows % 13 * 3607 + 61, "s"))
    if writer in ("parquet", "feather"):
        table["month"] = pd.period_range("2020-01", periods=len(rows), freq="M")
        table["band"] = pd.arrays.IntervalArray.from_arrays(rows, rows + 10)
        table["shop"] = pd.Categorical(rows % 7 * 100)
    plain.to_csv(tmp_path / "plain.csv", index=False)
    path = tmp_path / f"table.{writer}"
    with warnings.catch_warnings(action="ignore"):
        getattr(table, "to_excel" if writer == "xlsx" else f"to_{writer}")(path)
    clusters = [
        pd.read_csv(io.StringIO(command("cluster", it))).cluster for it in (path, tmp_path / "plain.csv")
    ]
    assert clusters[0].equals(clusters[1])


def test_a_page_that_fails_its_checksum_is_refused(command, blobs, tmp_path):
    path = tmp_path / "table.parquet"
    options = {"compression": None, "use_dictionary": False, "write_statistics": False}
    pd.DataFrame(blobs, columns=["x", "y"]).to_parquet(path, write_page_checksum=True, **options)
    whole = command("cluster", path)
    path.write_bytes(path.read_bytes().replace(blobs[5, 0].tobytes(), np.float64(1).tobytes()))
    outcome = subprocess.run(
        [os.environ["EAP_GPU_BIN"], "cluster", path], check=False, capture_output=True, text=True
    )
    assert whole
    assert outcome.returncode == 2
    assert "checksum" in outcome.stderr
