"""Families of made-up data with known clusters, and variations of real data."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree


@dataclass
class Labelled:
    """Points, or edges as rows of two nodes and a weight. A class of -1 is not scored."""

    values: np.ndarray
    classes: np.ndarray
    is_graph: bool = False


def between(rng: Generator, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def classes_of(rng: Generator, count: int, total: float, least: int) -> np.ndarray:
    """Sorted classes whose sizes are equal, or up to some ten times apart."""
    shares = np.exp(rng.normal(size=count) * rng.choice([0, 0.3, 0.7, 1.1]))
    return np.repeat(np.arange(count), np.maximum(least, (total * shares / shares.sum()).astype(int)))


def circle(angles: np.ndarray) -> np.ndarray:
    return np.c_[np.cos(angles), np.sin(angles)]


def rotated(rng: Generator, points: np.ndarray) -> np.ndarray:
    return points @ np.linalg.qr(rng.normal(size=(points.shape[1],) * 2))[0]


def figure(rng: Generator, n: int, kind: int) -> np.ndarray:
    """A Gaussian, an ellipse, a rectangle, a ring, an arc, a wave or a spiral."""
    along = np.linspace(0, 1, n) if kind > 2 and rng.random() < 0.4 else rng.random(n)
    noise = rng.normal(size=(n, 2))
    blur, turns = between(rng, 0.015, 0.1) * noise, 1 + along * rng.uniform(4, 8)
    figures = [
        noise * [0.35, 0.35 / between(rng, 1, 3)],
        np.sqrt(along)[:, None] * circle(2 * np.pi * rng.random(n)) * [0.8, 0.8 / between(rng, 1, 2)],
        (rng.random((n, 2)) - 0.5) * [2, 2 / between(rng, 1, 8)],
        circle(2 * np.pi * along) + blur,
        circle(along * rng.uniform(2, 4.5)) + blur,
        np.c_[3 * along - 1.5, rng.uniform(0, 0.7) * np.sin(along * rng.uniform(2, 9))] + blur,
        circle(turns) * turns[:, None] / 6 + blur / 2,
    ]
    return rotated(rng, figures[kind])


def even_figure(rng: Generator, n: int, kind: int) -> np.ndarray:
    """Evenly spaced, as a drawn one is: each point is the farthest from those before."""
    points, chosen = figure(rng, 4 * n, kind), [0]
    distances = np.full(len(points), np.inf)
    while len(chosen) < n:
        distances = np.minimum(distances, ((points - points[chosen[-1]]) ** 2).sum(1))
        chosen.append(int(distances.argmax()))
    return points[chosen]


def shapes(rng: Generator) -> Labelled:
    """Figures that nearly touch, some of them in noise."""
    if rng.random() < 0.3:
        classes = classes_of(rng, count := rng.integers(2, 8), count * between(rng, 50, 250), 30)
        return arranged(rng, classes, between(rng, 0.8, 3), noise=0, is_even=True)
    classes = classes_of(rng, count := rng.integers(2, 8), count * between(rng, 70, 900), 30)
    noise = between(rng, 0.02, 0.2) if rng.random() < 0.35 else 0
    return arranged(rng, classes, between(rng, 1.2, 6), noise, is_even=False)


def noisy_shapes(rng: Generator) -> Labelled:
    """Many large figures, which the noise joins together."""
    classes = classes_of(rng, rng.integers(5, 13), between(rng, 5000, 12_000), 200)
    return arranged(rng, classes, between(rng, 2.5, 7), between(rng, 0.05, 0.25), is_even=False)


def arranged(rng: Generator, classes: np.ndarray, gap: float, noise: float, is_even: bool) -> Labelled:
    """A figure for each class, `gap` spacings from the others, and a share of noise points."""
    is_alike = rng.random() < 0.5
    placed: list[tuple[KDTree, float]] = []
    for n in np.bincount(classes):
        points = even_figure(rng, n, rng.integers(1, 7)) if is_even else figure(rng, n, rng.integers(7))
        spacing = np.median(KDTree(points).query(points, [5])[0])
        scale = 0.08 / spacing if is_alike else between(rng, 0.6, 1.6)
        points, spacing, way = scale * points, scale * spacing, circle(rng.uniform(0, 7, 1))
        if placed:
            points += placed[rng.integers(len(placed))][0].data.mean(0)
        while any(np.sort(tree.query(points)[0])[n // 60] < gap * max(spacing, its) for tree, its in placed):
            points += spacing * way / 2
        placed.append((KDTree(points), spacing))
    points = np.vstack([tree.data for tree, _ in placed])
    noise_points = rng.uniform(points.min(0), points.max(0), (int(len(points) * noise), 2))
    return Labelled(np.vstack([points, noise_points]), np.r_[classes, np.full(len(noise_points), -1)])


def curves(rng: Generator) -> Labelled:
    """Rings within rings, spiral arms, moons, or rings in a chain."""
    kind, size = rng.integers(4), int(between(rng, 100, 1200))
    count = 2 if kind == 2 else rng.integers(2, 4)
    classes, blur = np.repeat(np.arange(count), size), between(rng, 0.02, 0.12)
    along = rng.random(count * size) if rng.random() < 0.6 else np.tile(np.linspace(0, 1, size), count)
    (x, y), turns, odd = circle(2 * np.pi * along).T, 1.5 + 6 * along, classes % 2
    points = [
        np.c_[x, y] * (classes + 1)[:, None],
        circle(turns + 2 * np.pi * classes / count) * turns[:, None] / 1.2,
        1.4 * np.c_[np.cos(np.pi * along) + odd, (np.sin(np.pi * along) - 0.25) * (1 - 2 * odd)],
        1.5 * np.c_[x + 1.2 * classes, y * (1 - odd), y * odd],
    ][kind]
    return Labelled(points + blur * rng.normal(size=points.shape), classes)


def large_curves(rng: Generator) -> Labelled:
    """Two moons or two rings with thousands of points, so blurred that their rims touch."""
    size = int(between(rng, 2000, 8000))
    classes, along = np.repeat([0, 1], size), rng.random(2 * size)
    if rng.random() < 0.5:
        points = circle(np.pi * along) * np.c_[np.ones(2 * size), 1 - 2 * classes] + np.outer(
            classes, [1, 0.5]
        )
    else:
        points = circle(2 * np.pi * along) * (0.6 + 0.65 * classes[:, None])
    return Labelled(points + rng.uniform(0.07, 0.13) * rng.normal(size=points.shape), classes)


def gaussians(rng: Generator, count: int, features: int, apart: float, size: float) -> Labelled:
    """Each lies `apart` deviations from the next, or more."""
    deviations = np.exp(rng.normal(size=count) * rng.choice([0, 0.2, 0.5]))
    centres, looseness, stretch = (
        np.zeros((count, features)),
        rng.choice([0, 0, 0.5]),
        rng.choice([0, 0, 0.3]),
    )
    for i in range(1, count):
        way = rng.normal(size=features)
        least = apart * np.exp(looseness * rng.exponential()) * (deviations[:i] + deviations[i]) / 2
        while (np.linalg.norm(centres[:i] - centres[i], axis=1) < least).any():
            centres[i] += 0.2 * way / np.linalg.norm(way)
    classes = classes_of(rng, count, min(5000, count * size), 15)
    clouds = [
        rotated(rng, rng.normal(size=(n, features)) * np.exp(stretch * (rng.normal(size=features) - 1)))
        for n in np.bincount(classes)
    ]
    return Labelled(centres[classes] + np.vstack(clouds) * deviations[classes, None], classes)


def touching_blobs(rng: Generator) -> Labelled:
    features = rng.choice([1, 2, 2, 2, 2, 3, 3, 4, 6, 10])
    apart = between(rng, 3.1, 6) if features > 1 else between(rng, 4, 10)
    return gaussians(rng, int(between(rng, 2, 60)), features, apart, between(rng, 30, 1200))


def packed_blobs(rng: Generator) -> Labelled:
    """Many blobs on a shaken lattice. From afar they are an even sheet."""
    centres = np.argwhere(np.ones(rng.integers(5, 15, 2))).astype(float)
    centres[:, 0] += rng.choice([0, 0.5]) * (centres[:, 1] % 2)
    centres += rng.choice([0, 0.1]) * rng.normal(size=centres.shape)
    classes = np.repeat(np.arange(len(centres)), int(between(rng, 50, 300)))
    return Labelled(between(rng, 3.8, 5.5) * centres[classes] + rng.normal(size=(len(classes), 2)), classes)


def far_blobs(rng: Generator) -> Labelled:
    features = rng.choice([1, 2, 2, 3, 5, 10, 50])
    return gaussians(rng, int(between(rng, 2, 20)), features, between(rng, 9, 30), between(rng, 10, 500))


def separate_samples(rng: Generator) -> Labelled:
    """A few normal or uniform samples in a row, far from each other."""
    count, features = rng.integers(2, 7), rng.choice([1, 1, 2, 2, 3, 5, 10])
    classes = classes_of(rng, count, min(5000, count * between(rng, 100, 1500)), 50)
    shape = (len(classes), features)
    points = rng.normal(size=shape) if rng.random() < 0.6 else 4 * rng.random(shape)
    points[:, 0] += between(rng, 10, 30) * classes
    return Labelled(points, classes)


def bridged(rng: Generator) -> Labelled:
    """Round figures in a row, some of them joined to the next by a thin line of points."""
    count, is_even = rng.integers(2, 7), rng.random() < 0.3
    classes = classes_of(rng, count, count * between(rng, 80, 250 if is_even else 600), 50)
    centres = np.cumsum(rng.uniform(1.8, 3.5, (count, 1)) * circle(rng.uniform(-1, 1, count)), axis=0)
    figures = [
        even_figure(rng, n, 1) if is_even else figure(rng, n, rng.integers(2)) for n in np.bincount(classes)
    ]
    parts = [centres[classes] + np.vstack(figures)]
    for start, end in pairwise(centres):
        along = np.linspace(0.2, 0.8, int(between(rng, 8, 40)) * (rng.random() < 0.6))[:, None]
        parts.append(start + along * (end - start) + 0.02 * rng.normal(size=(len(along), 2)))
    points = np.vstack(parts)
    return Labelled(points, np.r_[classes, np.full(len(points) - len(classes), -1)])


def high_dimensional_clouds(rng: Generator) -> Labelled:
    """Clusters with a few directions and sometimes lumps of their own, in many noisy features."""
    count, features, freedom = int(between(rng, 2, 60)), int(between(rng, 15, 100)), int(between(rng, 2, 15))
    classes = classes_of(rng, count, min(3000, count * between(rng, 20, 500)), 8)
    apart, noise, lumpiness = between(rng, 0.5, 1.5), between(rng, 0.1, 1), rng.choice([0, 0, 0.5, 0.8])
    span = int(between(rng, 6, features))
    centres = apart * rng.normal(size=(count, span)) @ rng.normal(size=(span, features)) / span**0.5
    clouds = []
    for n in np.bincount(classes):
        lumps = rng.choice(rng.normal(size=(rng.integers(2, 12), freedom)), n)
        inner = (1 - lumpiness**2) ** 0.5 * rng.normal(size=(n, freedom)) + lumpiness * lumps
        cloud = inner @ rng.normal(size=(freedom, features)) / freedom**0.5
        spread = np.exp(0.2 * rng.normal() + 0.15 * rng.normal(size=(n, 1)))
        clouds.append(spread * (cloud + noise * rng.normal(size=cloud.shape)))
    return Labelled(centres[classes] + np.vstack(clouds), classes)


def populations(rng: Generator) -> Labelled:
    """A few large clouds in a few measurements, which are skewed or long-tailed."""
    count, features = rng.integers(2, 9), rng.integers(3, 13)
    classes = classes_of(rng, count, between(rng, 1500, 12_000), 30)
    clouds = []
    for n in np.bincount(classes):
        cloud = rng.standard_t(between(rng, 4, 30), (n, features))
        cloud += rng.choice([0, 0.15]) * np.minimum(cloud**2, 9)
        clouds.append(rotated(rng, cloud * np.exp(0.5 * rng.normal(size=features))))
    centres = between(rng, 7, 16) * rng.normal(size=(count, features)) / features**0.5
    return Labelled(centres[classes] + np.vstack(clouds), classes)


def network(rng: Generator, chances: np.ndarray, weights: np.ndarray, classes: np.ndarray) -> Labelled:
    a, b = np.nonzero(np.triu(rng.random(chances.shape) < chances, 1))
    return connected(np.c_[a, b, weights[a, b]], classes)


def connected(edges: np.ndarray, classes: np.ndarray) -> Labelled:
    """Leaves out the nodes that have no edge."""
    nodes, ends = np.unique(edges[:, :2].astype(int), return_inverse=True)
    return Labelled(np.c_[ends.reshape(-1, 2), edges[:, 2]], classes[nodes], is_graph=True)


def communities(rng: Generator) -> Labelled:
    """Planted groups, with uneven degrees and sometimes with weights."""
    count = int(between(rng, 2, 60))
    classes = classes_of(rng, count, min(2000, count * between(rng, 6, 200)), 4)
    others, same = np.bincount(classes)[classes] - 1, classes[:, None] == classes
    degrees, mixing = np.minimum(between(rng, 5, 30), others * rng.uniform(0.7, 1.1)), rng.uniform(0.03, 0.4)
    activity = np.exp(rng.normal(size=len(classes)) * rng.choice([0, 0.4, 0.8]))
    activity /= activity.mean()
    inward = np.outer(activity * degrees / others, activity)
    outward = degrees * activity * mixing / (1 - mixing)
    weights = np.exp(rng.normal(size=same.shape) * between(rng, 0.1, 0.7)) * between(rng, 1, 5) ** same
    chances = np.where(same, inward, np.outer(outward, outward) / outward.sum())
    return network(rng, chances, weights if rng.random() < 0.4 else np.ones(same.shape), classes)


def small_cliques(rng: Generator) -> Labelled:
    """Cliques of three to eight nodes, in a chain or a tree of single edges that have no end in common."""
    smallest = rng.integers(3, 6)
    sizes = rng.integers(smallest, smallest + rng.integers(1, 5), int(between(rng, 2, 40)))
    classes, starts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
    chances = (classes[:, None] == classes) * 1.0
    free = list(range(sizes[0]))
    for start, size in zip(starts[1:], sizes[1:], strict=True):
        chances[free.pop(-1 if rng.random() < 0.7 else rng.integers(len(free))), start] = 1
        free += range(start + 1, start + size)
    return network(rng, chances, np.ones(chances.shape), classes)


def many_groups(rng: Generator) -> Labelled:
    """Hundreds or thousands of small groups that touch, in a network or among points with many features."""
    count = int(between(rng, 100, 1500))
    classes = classes_of(rng, count, min(25_000, count * between(rng, 12, 100)), 10)
    if rng.random() < 0.5:
        features = int(between(rng, 5, 30))
        centres = between(rng, 1.2, 2) * count ** (2 / features) * rng.normal(size=(count, features))
        return Labelled(centres[classes] + rng.normal(size=(len(classes), features)), classes)
    ends = rng.integers(len(classes), size=(int(between(rng, 5, 12) * len(classes)), 2))
    inner = rng.random(len(ends)) > rng.uniform(0.05, 0.3)
    own = classes[ends[inner, 0]]
    ends[inner, 1] = np.searchsorted(classes, own) + rng.integers(np.bincount(classes)[own])
    ends = np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]]), axis=0)
    return connected(np.c_[ends, np.ones(len(ends))], classes)


def one_sample(rng: Generator) -> Labelled:
    """Normal or uniform."""
    features = rng.choice([1, 2, 2, 2, 2, 3, 4, 5, 10, 30, 100])
    shape = (int(between(rng, 60, 30_000 if features == 1 else 4000)), features)
    return Labelled(
        rng.normal(size=shape) if rng.random() < 0.55 else rng.random(shape), np.zeros(shape[0], int)
    )


def one_middling(rng: Generator) -> Labelled:
    """Normal or uniform, and sometimes stretched, with the few features in which chance convinces most."""
    shape = (int(between(rng, 150, 4000)), rng.choice([2, 2, 3, 3, 4, 5, 6]))
    points = rng.normal(size=shape) if rng.random() < 0.5 else rng.random(shape)
    points[:, 0] *= between(rng, 1, 8) if rng.random() < 0.5 else 1
    return Labelled(points, np.zeros(shape[0], int))


def one_figure(rng: Generator) -> Labelled:
    """A ring, an arc, a wave or a spiral, which may be drawn out into a sheet."""
    points = figure(rng, int(between(rng, 400, 4000)), rng.integers(3, 7))
    if rng.random() < 0.4:
        points = np.c_[points, between(rng, 0.5, 3) * rng.random(len(points))]
    return Labelled(points, np.zeros(len(points), int))


def one_large(rng: Generator) -> Labelled:
    """A normal sample or a figure with many points, so that size alone is no sign of clusters."""
    n, kind = int(between(rng, 4000, 100_000)), rng.integers(-2, 7)
    points = rng.normal(size=(n, rng.integers(2, 5))) if kind < 0 else figure(rng, n, kind)
    return Labelled(points, np.zeros(n, int))


def one_tiny(rng: Generator) -> Labelled:
    """A normal or uniform sample so small that chance alone makes gaps in it."""
    shape = (int(between(rng, 15, 120)), rng.choice([1, 2, 2, 2, 3, 5, 10, 30]))
    return Labelled(
        rng.normal(size=shape) if rng.random() < 0.7 else rng.random(shape), np.zeros(shape[0], int)
    )


def one_other(rng: Generator) -> Labelled:
    """A random graph, a figure, a lattice, or a sample that is tiny, long-tailed or stretched."""
    n, features, kind = (
        int(between(rng, 100, 2000)),
        rng.choice([1, 2, 2, 2, 3, 4, 5, 10, 30]),
        rng.integers(7),
    )
    if kind == 0:
        n = int(between(rng, 15, 1500))
        weights = np.exp(rng.normal(size=(n, n)) * rng.choice([0, 0, 0.3]))
        return network(rng, np.full((n, n), between(rng, 6, 40) / n), weights, np.zeros(n, int))
    if kind == 1:
        points = even_figure(rng, 50 + n // 2, rng.integers(1, 5))
    elif kind == 2:
        points = figure(rng, 300 + n, rng.integers(1, 7))
    elif kind == 3:
        sides = n ** (1 / min(features, 3)) * rng.uniform(0.6, 1.4, min(features, 3))
        points = np.argwhere(np.ones(sides.astype(int))).astype(float)
        points += rng.choice([0, 0.1]) * rng.normal(size=points.shape)
    elif kind == 4:
        points = rng.normal(size=(int(between(rng, 10, 60)), features))
    elif kind == 5:
        points = rng.standard_t(8, (n, features))
    else:
        points = rng.normal(size=(n, features)) * np.exp(0.5 * rng.normal(size=features))
    return Labelled(points, np.zeros(len(points), int))


def variation(rng: Generator, data: Labelled) -> Labelled:
    """Some of the classes of a real set, and some of their rows."""
    classes, present = data.classes, np.unique(data.classes[data.classes >= 0])
    kept = np.ones(len(classes), bool)
    if len(present) > 3 and rng.random() < 0.7:
        kept = np.isin(classes, rng.choice(present, rng.integers(3, len(present) + 1), replace=False))
    if data.is_graph:
        kept &= rng.random(len(classes)) < 0.95
        part = connected(data.values[kept[data.values[:, :2].astype(int)].all(1)], classes)
    else:
        if rng.random() < 0.3 and len(classes) > 1000:
            kept &= rng.random(len(classes)) < rng.uniform(0.25, 1, classes.max() + 2)[classes]
        kept &= rng.random(len(classes)) < min(rng.uniform(0.7, 1), between(rng, 1000, 5000) / kept.sum())
        part = Labelled(data.values[kept], classes[kept])
    return part if len(part.classes) > 50 else variation(rng, data)


# Each family's number of draws, its weight in the fit, and the ARI that counts as right if nobody would
# dispute its clusters. A family of real sets weighs 2, with its variations.
FAMILIES: dict[Callable[[Generator], Labelled], tuple[int, float, float | None]] = {
    shapes: (150, 0.5, None),
    curves: (80, 0.5, None),
    touching_blobs: (150, 0.6, None),
    far_blobs: (80, 0.6, None),
    high_dimensional_clouds: (150, 0.9, None),
    populations: (40, 0.3, None),
    communities: (160, 1.2, None),
    many_groups: (30, 0.25, None),
    bridged: (100, 0.5, None),
    noisy_shapes: (30, 0.3, None),
    packed_blobs: (60, 1.0, None),
    one_sample: (600, 3.0, 0.97),
    one_other: (250, 0.5, 0.97),
    one_large: (20, 0.3, 0.97),
    one_middling: (400, 1.2, 0.97),
    one_figure: (150, 0.3, 0.97),
    separate_samples: (150, 1.0, 0.97),
    large_curves: (80, 1.5, 0.85),
    one_tiny: (400, 0.8, 0.97),
    small_cliques: (200, 0.6, 0.97),
}
