"""The six stages of automatic mode, for docs/automatic.md."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from canvas import FOLDER, GREY, INK, Result, cluster, colors, dots, lines, panels, rings
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial import KDTree

SAMPLE = np.loadtxt(FOLDER.parents[1] / "examples/sample.csv", delimiter=",", skiprows=1, usecols=(1, 2))


def zoom_to_discs(panel: Axes) -> None:
    """The last rows of the sample are its two discs, their bridge and six stray points."""
    discs = SAMPLE[-451:-6]
    panel.set_xlim(discs[:, 0].min() - 0.1, discs[:, 0].max() + 0.1)
    panel.set_ylim(discs[:, 1].min() - 0.1, discs[:, 1].max() + 0.1)


def duplicates(_: Result) -> Figure:
    rng = np.random.default_rng(0)
    places = np.argwhere(np.ones((6, 3))) + rng.uniform(-0.25, 0.25, (18, 2))
    points = np.repeat(places, rng.integers(3, 7, len(places)), axis=0)
    points += 0.035 * rng.normal(size=points.shape)
    exemplars = cluster(points)["exemplars"]
    figure, (before, after) = panels(f"{len(points)} rows", f"{len(exemplars)} points", height=2.4)
    dots(before, points, INK, 8)
    dots(after, points, GREY, 8)
    dots(after, points[exemplars], INK, 30)
    return figure


def graph(_: Result) -> Figure:
    figure, (whole, part) = panels("Each point with its 15 nearest neighbours", "The two discs")
    nearest = KDTree(SAMPLE).query(SAMPLE[:-6], 16)[1]
    for panel in (whole, part):
        lines(panel, [SAMPLE[[row[0], other]] for row in nearest for other in row[1:]], width=0.3)
        dots(panel, SAMPLE, INK, 3)
    zoom_to_discs(part)
    return figure


def messages(result: Result) -> Figure:
    figure, (whole, part) = panels(f"{len(result['exemplars'])} exemplars", "Each point's connections")
    homes = np.searchsorted(result["exemplars"], [home or 0 for home in result["exemplar_of"]])
    ends = [SAMPLE[[row, it]] for row, connections in enumerate(result["connections"]) for it in connections]
    lines(part, ends, "#777777", 0.7)
    for panel, size in ((whole, 5), (part, 12)):
        dots(panel, SAMPLE, colors(homes), size)
        rings(panel, SAMPLE[result["exemplars"]], 5 * size)
    zoom_to_discs(part)
    return figure


def dendrogram(panel: Axes, result: Result, is_cut: bool) -> None:
    """A node's height is the logarithm of its points."""
    hierarchy, homes = result["hierarchy"], result["exemplar_of"]
    made = hierarchy["rungs"][hierarchy["usual"]]["merges"]
    # Each group is a list of its exemplars, and a tree is an exemplar or a merge with its two subtrees.
    groups: dict[int, tuple[list[int], Any]] = {row: ([row], row) for row in result["exemplars"]}
    for index, (a, b) in enumerate(hierarchy["merges"]):
        if a in groups:
            joined = (groups[a][0] + groups[b][0], (index, groups[a][1], groups[b][1]))
            groups.update(dict.fromkeys(joined[0], joined))
    order, root = groups[result["exemplars"][0]]

    def draw(tree: Any) -> tuple[float, int]:
        if isinstance(tree, int):
            return order.index(tree), homes.count(tree)
        (left, a), (right, b) = draw(tree[1]), draw(tree[2])
        color = colors(result["labels"][order[int(left)]]) if is_cut and tree[0] < made else GREY
        heights = np.log([a, a + b, a + b, b])
        panel.plot([left, left, right, right], heights, color=color if is_cut else INK, linewidth=0.9)
        return (left + right) / 2, a + b

    draw(root)


def tree(result: Result) -> Figure:
    figure, (on_map, as_tree) = panels("Each merge links two exemplars", "The same merges as a tree")
    dots(on_map, SAMPLE)
    lines(on_map, SAMPLE[result["hierarchy"]["merges"][: len(result["hierarchy"]["priorities"])]], INK, 1.2)
    dots(on_map, SAMPLE[result["exemplars"]], INK, 12)
    dendrogram(as_tree, result, is_cut=False)
    return figure


def cut(result: Result) -> Figure:
    figure, (as_tree, on_map) = panels("The chosen nodes", "Their points")
    dendrogram(as_tree, result, is_cut=True)
    dots(on_map, SAMPLE, colors(result["labels"]), 6)
    return figure


def layers(result: Result) -> Figure:
    chosen = [max(result["layer"] - 2, 0), result["layer"], len(result["layers"]) - 1]
    titles = [f"--layer {index}: {result['layers'][index]['clusters']} clusters" for index in chosen]
    figure, axes = panels(*titles, height=2.5)
    for panel, index in zip(axes, chosen, strict=True):
        dots(panel, SAMPLE, colors(result["layers"][index]["labels"]))
    return figure


def figures() -> Iterator[tuple[str, Figure]]:
    result = cluster(SAMPLE)
    for stage in duplicates, graph, messages, tree, cut, layers:
        yield stage.__name__, stage(result)
