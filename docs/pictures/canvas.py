"""Running eap-gpu, and the marks from which the pictures are made."""

import io
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

FOLDER = Path(__file__).resolve().parent
GREY, INK = "#b8b8b8", "#222222"
PALETTE = np.array([color for color in plt.colormaps["tab10"].colors if len(set(color)) > 1])

Result = dict[str, Any]


def run(*arguments: str, text: str = "") -> str:
    """Runs the binary that `draw.py` was given."""
    command = [sys.argv[1], *arguments]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def cluster(points: np.ndarray, *flags: str) -> Result:
    text = "".join(",".join(map(str, point)) + "\n" for point in points)
    return json.loads(run("cluster", "-", "--json", "-", *flags, text=text))


def colors(labels: Any) -> np.ndarray:
    return PALETTE[np.asarray(labels) % len(PALETTE)]


def panels(*titles: str, height: float = 3.3) -> tuple[Figure, list[Axes]]:
    figure, axes = plt.subplots(1, len(titles), figsize=(9, height), layout="constrained", squeeze=False)
    for panel, title in zip(axes[0], titles, strict=True):
        panel.set_title(title, fontsize=11)
        panel.set_axis_off()
    return figure, list(axes[0])


def dots(panel: Axes, points: np.ndarray, color: Any = GREY, size: float = 4) -> None:
    panel.scatter(*points.T, s=size, c=color, linewidths=0, zorder=2)
    panel.set_aspect("equal")


def rings(panel: Axes, points: np.ndarray, size: float = 40) -> None:
    panel.scatter(*points.T, s=size, facecolors="none", edgecolors=INK, linewidths=1, zorder=3)


def lines(panel: Axes, ends: Any, color: Any = GREY, width: Any = 0.5) -> None:
    panel.add_collection(LineCollection(ends, colors=color, linewidths=width, zorder=1))


def save(figure: Figure, name: str) -> None:
    """With few colours, which keeps the file small."""
    figure.savefig(image := io.BytesIO(), dpi=100)
    Image.open(image).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(
        FOLDER / f"{name}.png", optimize=True
    )
