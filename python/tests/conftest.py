"""Fixtures: a little data, the command line and the shared data sets."""

import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray
from pages import Shell, run_blocks
from sklearn.datasets import make_blobs, make_moons


def _path_from(variable: str, what: str) -> Path:
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to {what}")
    return Path(os.environ[variable]).resolve(strict=True)


@pytest.fixture
def blobs() -> NDArray[np.float64]:
    """Three groups of 40 points, in order."""
    return np.asarray(make_blobs(120, centers=[[0, 0], [12, 0], [0, 12]], shuffle=False, random_state=0)[0])


@pytest.fixture
def moons() -> NDArray[np.float64]:
    """Two arcs of 200 points, in order."""
    return np.asarray(make_moons(400, noise=0.05, shuffle=False, random_state=0)[0])


@pytest.fixture
def run_page(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Callable[..., dict[str, Any]]:
    """Runs the Python examples of a page in turn, and its commands if asked. It returns their variables."""
    monkeypatch.chdir(tmp_path)
    # Starting Dask's workers would set this in our process for good.
    monkeypatch.setenv("OMP_NUM_THREADS", "1")

    def run(page: Path, *, with_commands: bool = False, prelude: str = "") -> dict[str, Any]:
        shell = Shell(_path_from("EAP_GPU_BIN", "the eap-gpu binary"), prelude) if with_commands else None
        return run_blocks(page, shell)

    return run


@pytest.fixture
def datasets() -> Path:
    return _path_from("EAP_DATASETS", "the directory of the data sets")


@pytest.fixture
def command() -> Callable[..., str]:
    """Runs the command line and returns its output."""
    binary = _path_from("EAP_GPU_BIN", "the eap-gpu binary")

    def run(*arguments: object) -> str:
        done = subprocess.run([binary, *map(str, arguments)], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def cluster(command: Callable[..., str], tmp_path: Path) -> Callable[..., Any]:
    """Clusters a file or an array with the command line, and returns its JSON."""

    def run(data: Path | NDArray[np.float64], flags: str = "") -> Any:
        if isinstance(data, np.ndarray):
            np.save(tmp_path / "points.npy", data)
            data = tmp_path / "points.npy"
        return json.loads(command("cluster", data, "--json", "-", *flags.split()))

    return run
