"""The sets that are scored when no folder is given. Each is generated from a seed or ships in a package."""

import networkx as nx
import numpy as np
from sets import Graph, LabelledSet, Points
from sklearn import datasets


def build() -> list[LabelledSet]:
    return [*embeddings(), *features(), *graphs(), *shapes()]


def embeddings() -> list[LabelledSet]:
    return [
        topics("distinct_topics", sizes=[100] * 10, spread=1.0),
        topics("overlapping_topics", sizes=[100] * 10, spread=2.5),
        topics("uneven_topics", sizes=[300 // rank for rank in range(1, 21)], spread=1.5),
    ]


def topics(name: str, sizes: list[int], spread: float) -> LabelledSet:
    """Vectors of 64 features around a random centre for each topic.

    As with text embeddings, a topic varies mostly along a few directions of its own, and a vector's length
    means nothing. `spread` is the size of that variation, relative to the length of the centre.
    """
    rng, width, directions = np.random.default_rng(0), 64, 16
    groups = []
    for size in sizes:
        centre, basis = rng.normal(size=width), rng.normal(size=(directions, width))
        variation = rng.normal(size=(size, directions)) @ basis / np.sqrt(directions)
        groups.append(centre + spread * variation + rng.normal(size=(size, width)))
    rows = np.vstack(groups) * rng.uniform(0.5, 2, size=(sum(sizes), 1))
    return LabelledSet("embeddings", name, Points(rows, "cosine"), np.repeat(np.arange(len(sizes)), sizes))


def features() -> list[LabelledSet]:
    """The four classification sets that ship in scikit-learn, unscaled."""
    tables = {
        "breast_cancer": datasets.load_breast_cancer(),
        "digits": datasets.load_digits(),
        "iris": datasets.load_iris(),
        "wine": datasets.load_wine(),
    }
    return [LabelledSet("features", name, Points(table.data), table.target) for name, table in tables.items()]


def graphs() -> list[LabelledSet]:
    # Girvan and Newman's benchmark: of a node's 16 expected edges, 10 stay within its group of 32.
    planted = nx.planted_partition_graph(4, 32, p_in=10 / 31, p_out=6 / 96, seed=0)
    return [
        from_networkx("karate", nx.karate_club_graph(), "club"),
        from_networkx("lfr_0.2", lfr(mixing=0.2), "community"),
        from_networkx("lfr_0.4", lfr(mixing=0.4), "community"),
        from_networkx("planted_partition", planted, "block"),
    ]


def lfr(mixing: float) -> nx.Graph:
    """Lancichinetti, Fortunato and Radicchi's benchmark, whose degrees and communities vary in size."""
    graph = nx.LFR_benchmark_graph(
        1000, 2.5, 1.5, mixing, average_degree=15, max_degree=50, min_community=20, max_community=100, seed=0
    )
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    # The generator gives each node the set of its community's members. The lowest of them will do as a name.
    for _, attributes in graph.nodes(data=True):
        attributes["community"] = min(attributes["community"])
    return graph


def from_networkx(name: str, graph: nx.Graph, class_attribute: str) -> LabelledSet:
    names = [graph.nodes[node][class_attribute] for node in range(len(graph))]
    weights = np.array([weight for _, _, weight in graph.edges(data="weight", default=1)], dtype=float)
    data = Graph(len(graph), np.array(list(graph.edges)), weights)
    return LabelledSet("graphs", name, data, np.unique(names, return_inverse=True)[1])


def shapes() -> list[LabelledSet]:
    """The five labelled figures on which scikit-learn's user guide compares clustering methods."""
    count = 1000
    round_blobs, blob_classes = datasets.make_blobs(count, random_state=170)
    drawn = {
        "blobs": datasets.make_blobs(count, random_state=30),
        "circles": datasets.make_circles(count, factor=0.5, noise=0.05, random_state=30),
        "moons": datasets.make_moons(count, noise=0.05, random_state=30),
        "stretched_blobs": (round_blobs @ [[0.6, -0.6], [-0.4, 0.8]], blob_classes),
        "uneven_blobs": datasets.make_blobs(count, cluster_std=[1.0, 2.5, 0.5], random_state=170),
    }
    return [LabelledSet("shapes", name, Points(rows), classes) for name, (rows, classes) in drawn.items()]
