"""AP and EAP on two moons, for docs/method.md, which shows the same commands."""

import io
from collections.abc import Iterator

import numpy as np
from canvas import GREY, INK, Result, cluster, colors, dots, lines, panels, rings, run
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BOUNDARY = "#d62728"


def eap(points: np.ndarray, link_quantile: float = 0.88) -> Result:
    return cluster(points, "-p", "0.6", "-q", str(link_quantile), "--delta", "0.95")


def spokes(points: np.ndarray, result: Result) -> list[np.ndarray]:
    """A line from each point to its own exemplar."""
    return [points[[row, home]] for row, home in enumerate(result["exemplar_of"]) if home is not None]


def clusters(panel: Axes, points: np.ndarray, result: Result, size: float = 14) -> None:
    """The points in their clusters' colours, with the exemplars and the links that hold."""
    kept = [link for link in result["links"] if link["state"] == "kept"]
    dots(panel, points, colors(result["labels"]), size)
    lines(panel, [points[link["exemplars"]] for link in kept], INK, 1.6)
    rings(panel, points[result["exemplars"]], 5 * size)


def zoom(panel: Axes) -> None:
    """The right half of the lower crescent."""
    panel.set_xlim(0.62, 2.2)
    panel.set_ylim(-0.62, 0.24)


def ap(points: np.ndarray) -> Figure:
    many, two = cluster(points, "--algorithm", "ap"), cluster(points, "--algorithm", "ap", "--clusters", "2")
    titles = f"AP finds {len(many['exemplars'])} clusters", "AP, when it is asked for 2"
    figure, axes = panels(*titles, height=2.9)
    for panel, result in zip(axes, (many, two), strict=True):
        lines(panel, spokes(points, result))
        dots(panel, points, colors(result["labels"]), 14)
        rings(panel, points[result["exemplars"]], 90)
    return figure


def connections(points: np.ndarray) -> Figure:
    result = eap(points)
    is_boundary = np.array([len(it) > 1 for it in result["connections"]])
    titles = f"{len(result['exemplars'])} local exemplars", "A close-up: red points connect to several"
    figure, (local, boundary) = panels(*titles, height=2.9)
    further = [
        points[[row, exemplar]]
        for row, exemplars in enumerate(result["connections"])
        for exemplar in exemplars
        if exemplar != result["exemplar_of"][row]
    ]
    lines(boundary, further, BOUNDARY, 0.6)
    for panel in local, boundary:
        lines(panel, spokes(points, result))
        dots(panel, points, "#777777", 14)
        rings(panel, points[result["exemplars"]], 90)
    dots(boundary, points[is_boundary], BOUNDARY, 24)
    zoom(boundary)
    return figure


def links(points: np.ndarray) -> Figure:
    result = eap(points)
    titles = (
        "The number of points that two exemplars share",
        f"The links make {len(result['clusters'])} clusters",
    )
    figure, (counted, joined) = panels(*titles, height=2.9)
    dots(counted, points, GREY, 14)
    dots(counted, points[result["exemplars"]], INK, 60)
    for link in result["links"]:
        ends = points[link["exemplars"]]
        lines(counted, [ends], INK, 1.6)
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}
        counted.text(*ends.mean(axis=0), link["shared"], ha="center", va="center", bbox=box, clip_on=True)
    zoom(counted)
    clusters(joined, points, result)
    return figure


def thresholds(points: np.ndarray) -> Figure:
    results = {quantile: eap(points, quantile) for quantile in (0.94, 0.88, 0.85)}
    counts = [len(result["clusters"]) for result in results.values()]
    titles = [f"-q {q}: {n} cluster{'s' * (n > 1)}" for q, n in zip(results, counts, strict=True)]
    figure, axes = panels(*titles, height=2.1)
    for panel, result in zip(axes, results.values(), strict=True):
        clusters(panel, points, result, 8)
    return figure


def figures() -> Iterator[tuple[str, Figure]]:
    table = io.StringIO(run("generate", "moons", "-n", "200"))
    points = np.loadtxt(table, delimiter=",", skiprows=1, usecols=(0, 1))
    for picture in ap, connections, links, thresholds:
        yield picture.__name__, picture(points)
