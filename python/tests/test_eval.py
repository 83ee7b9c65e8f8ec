"""`eval/score.py`, run as a user would run it, on sets whose scores are known beforehand."""

import os
import subprocess
import sys
from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

EVAL = Path(__file__).parents[2] / "eval"
Score = Callable[..., tuple[int, str, str]]
BLOB_CLASSES = np.repeat([0, 1, 2], 40)


@pytest.fixture
def score(monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str], tmp_path: Path) -> Score:
    """Scores the sets in `tmp_path`, and returns the exit code and the two outputs.

    It runs in this process, because a new one would spend most of its time importing scikit-learn.
    """
    if not os.environ.get("EAP_GPU_BIN"):
        pytest.skip("set EAP_GPU_BIN to the eap-gpu binary")
    monkeypatch.syspath_prepend(EVAL)
    from score import main

    def run(arguments: str = "") -> tuple[int, str, str]:
        return main([str(tmp_path), *arguments.split()]), *capsys.readouterr()

    return run


def save(path: Path, **arrays: Any) -> None:
    path.parent.mkdir(exist_ok=True)
    np.savez(path, **arrays)


def save_cliques(path: Path) -> None:
    """Two cliques of eight nodes, and then two nodes without edges, each in a class of its own."""
    edges = [*combinations(range(8), 2), *combinations(range(8, 16), 2)]
    save(path, edges=edges, y=[0] * 8 + [1] * 8 + [2, 3])


def row(output: str, title: str) -> list[str]:
    [line] = [line for line in output.splitlines() if line.startswith(f"{title} ")]
    return line.removeprefix(title).split()


def test_the_means_follow_from_the_classes(score: Score, tmp_path: Path, blobs: NDArray[np.float64]) -> None:
    # Half of each blob has no class. Scoring -1 as a class would spoil the perfect ARI.
    save(tmp_path / "shapes" / "half.npz", X=blobs, y=np.where(np.arange(120) % 2, BLOB_CLASSES, -1))
    # Against a single class, any division has an ARI of 0.
    save(tmp_path / "shapes" / "single.npz", X=blobs, y=np.zeros(120, int))
    # Three directions, at lengths so unequal that only the cosine finds them.
    rng = np.random.default_rng(0)
    rays = (np.eye(8)[BLOB_CLASSES] + rng.normal(0, 0.05, (120, 8))) * 10 ** rng.uniform(-3, 3, (120, 1))
    save(tmp_path / "text" / "rays.npz", X=rays, y=BLOB_CLASSES, metric="cosine")

    code, output, _ = score("--peers hdbscan")
    assert code == 0
    assert row(output, "shapes/half")[:3] == ["120", "3", "3"]
    assert row(output, "shapes") == ["2", "0.500", "0.500", "0.500", "HDBSCAN"]
    assert row(output, "text") == ["1", "1.000", "1.000", "1.000", "HDBSCAN"]
    assert row(output, "mean of families") == ["3", "0.750", "0.750"]
    assert row(output, "mean of sets") == ["3", "0.667"]


def test_flags_and_tune_decide_the_clusters(score: Score, tmp_path: Path, blobs: NDArray[np.float64]) -> None:
    save(tmp_path / "shapes" / "blobs.npz", X=blobs, y=BLOB_CLASSES)
    save_cliques(tmp_path / "graphs" / "cliques.npz")

    _, output, _ = score("--peers none --families shapes -- --clusters 2")
    assert row(output, "shapes/blobs")[2] == "2"
    assert "graphs" not in output

    _, output, _ = score("--peers none --skip cliques --tune --hint")
    _, _, clusters, _, _, ari, *recommended = row(output, "shapes/blobs")
    assert (clusters, ari) == ("3", "1.000")
    assert "-q" in recommended


def test_the_sets_that_the_readme_writes_are_scored(score: Score, run_page: Callable[[Path], object]) -> None:
    run_page(EVAL / "README.md")
    _, output, _ = score("--peers none")
    assert row(output, "mean of sets") == ["2", "1.000"]


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for MCL is a shell script")
def test_a_peer_that_is_missing_or_fails_is_named(
    score: Score, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    save_cliques(tmp_path / "graphs" / "cliques.npz")
    save(tmp_path / "graphs" / "pairs.npz", edges=[[2, 3], [0, 1]], y=[0, 0, 1, 1])
    monkeypatch.setenv("PATH", str(tmp_path))
    _, output, _ = score("--peers mcl")
    assert "MCL was left out: the program mcl is not installed." in output
    assert row(output, "graphs/cliques")[-1] == "1.000"

    # This one fails on the cliques, whose first edge starts at node 0, and is right about the pairs.
    script = 'read a rest; if [ "$a" = 0 ]; then echo no memory >&2; exit 1; fi; echo 0 1; echo 2 3'
    (tmp_path / "mcl").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "mcl").chmod(0o755)
    _, output, _ = score("--peers mcl")
    assert row(output, "graphs/cliques")[-1] == "failed"
    assert row(output, "graphs/pairs")[-1] == "1.000"
    assert row(output, "graphs")[-2:] == ["-", "-"]
    assert "MCL failed on graphs/cliques: RuntimeError: mcl exited with code 1: no memory" in output


@pytest.mark.parametrize(
    ("arrays", "arguments", "complaint"),
    [
        (None, "", "holds no sets"),
        (None, "--binary no-such-binary", "there is no program at no-such-binary"),
        (None, "--peers kmeans", "--peers does not know 'kmeans'"),
        ({"X": np.eye(3)}, "", "bad.npz: the array y is missing"),
        ({"X": np.eye(3), "y": [0, 1]}, "", "X has 3 rows, but y has 2 entries"),
        ({"X": np.eye(2), "y": ["a", "b"]}, "", "y must hold integers"),
        ({"edges": [[1, 2]], "y": [0, 1]}, "", "edges must number the nodes from 0 to 1"),
        ({"X": np.eye(2), "y": [0, 1]}, "-- --no-such-flag", "on family/bad, `cluster` exited with code 2"),
    ],
)
def test_bad_input_is_explained(
    score: Score, tmp_path: Path, arrays: dict[str, Any] | None, arguments: str, complaint: str
) -> None:
    if arrays:
        save(tmp_path / "family" / "bad.npz", **arrays)
    code, _, errors = score(arguments)
    assert code == 2
    assert complaint in errors


@pytest.mark.usefixtures("score")
def test_the_script_scores_the_small_suite_by_default() -> None:
    command = [
        sys.executable,
        EVAL / "score.py",
        "--families=graphs",
        "--skip=lfr_0.2,lfr_0.4",
        "--peers=none",
    ]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert row(output, "graphs/karate")[:2] == ["34", "2"]
    # An ARI this high needs the nodes and their classes to be in step.
    assert float(row(output, "graphs/planted_partition")[-1]) > 0.7
