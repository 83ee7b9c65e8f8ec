"""The other clustering methods, each with one fixed setting for all sets.

A peer imports its package only when it runs, so that the others work without it.
"""

import importlib.util
import random
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from sets import Graph, Labels, Points, Values
from sklearn.cluster import HDBSCAN
from sklearn.metrics import pairwise_distances_argmin
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import normalize


def hdbscan(rows: Values) -> Labels:
    smallest = max(len(rows) // 100, 5)
    return np.asarray(HDBSCAN(min_cluster_size=smallest, min_samples=10, copy=True).fit_predict(rows))


def plscan(rows: Values) -> Labels:
    from fast_plscan import PLSCAN

    return np.asarray(PLSCAN().fit_predict(rows))


def evoc(rows: Values) -> Labels:
    from evoc import EVoC

    return np.asarray(EVoC(random_state=0).fit_predict(rows.astype(np.float32)))


def leiden_on_neighbors(rows: Values) -> Labels:
    """Two points share an unweighted edge if either is among the other's 15 nearest neighbours."""
    directed = np.column_stack(kneighbors_graph(rows, 15).nonzero())
    edges = np.unique(np.sort(directed, axis=1), axis=0)
    return leiden(Graph(len(rows), edges, np.ones(len(edges))))


def leiden(graph: Graph) -> Labels:
    from igraph import Graph as IGraph

    found = IGraph(graph.nodes, graph.edges).community_leiden("modularity", graph.weights.tolist())
    return np.asarray(found.membership)


def infomap(graph: Graph) -> Labels:
    from igraph import Graph as IGraph

    found = IGraph(graph.nodes, graph.edges).community_infomap(graph.weights.tolist(), trials=3)
    return np.asarray(found.membership)


def mcl(graph: Graph) -> Labels:
    command = ["mcl", "-", "--abc", "-o", "-"]
    result = subprocess.run(command, input=graph.edge_list(), capture_output=True, text=True, check=False)
    if result.returncode != 0:
        raise RuntimeError(f"mcl exited with code {result.returncode}: {result.stderr.strip()}")
    # Each line lists a cluster, which takes the number of its first node. A node on no line keeps its own.
    labels = np.arange(graph.nodes)
    for cluster in result.stdout.splitlines():
        members = [int(node) for node in cluster.split()]
        labels[members] = members[0]
    return labels


def assign_noise(rows: Values, labels: Labels) -> Labels:
    """Gives each noise point the cluster of the nearest point that has one.

    Otherwise the ARI would count all the noise as one cluster, which is unfair to the peers that report it.
    """
    is_clustered = labels >= 0
    if is_clustered.all() or not is_clustered.any():
        return labels
    nearest = pairwise_distances_argmin(rows[~is_clustered], rows[is_clustered])
    assigned = labels.copy()
    assigned[~is_clustered] = labels[is_clustered][nearest]
    return assigned


def is_small(rows: Values) -> bool:
    """With many features, HDBSCAN and PLSCAN compare nearly all pairs, which takes too long beyond this."""
    return len(rows) ** 2 * int(rows.shape[1]) <= 3e10


def is_high_dimensional(rows: Values) -> bool:
    """EVoC is made for embeddings, and begins by reducing their dimension."""
    return int(rows.shape[1]) >= 10


@dataclass(frozen=True)
class Peer:
    name: str
    package: str | None = None
    program: str | None = None
    on_points: Callable[[Values], Labels] | None = None
    on_graph: Callable[[Graph], Labels] | None = None
    suits: Callable[[Values], bool] = lambda _: True

    def missing(self) -> str | None:
        """What must be installed before this peer can run, if anything."""
        if self.package and not importlib.util.find_spec(self.package):
            return f"the Python package {self.package}"
        if self.program and not shutil.which(self.program):
            return f"the program {self.program}"
        return None

    def cluster(self, data: Points | Graph) -> Labels | None:
        """A cluster for each point, or None if this peer is not meant for such data."""
        # igraph draws from Python's generator. Seeding each run makes it independent of those before it.
        random.seed(0)
        if isinstance(data, Graph):
            return self.on_graph(data) if self.on_graph else None
        if self.on_points is None or not self.suits(data.rows):
            return None
        rows = normalize(data.rows) if data.metric == "cosine" else data.rows
        return assign_noise(rows, self.on_points(rows))


PEERS = [
    Peer("HDBSCAN", package="sklearn", on_points=hdbscan, suits=is_small),
    Peer("PLSCAN", package="fast_plscan", on_points=plscan, suits=is_small),
    Peer("EVoC", package="evoc", on_points=evoc, suits=is_high_dimensional),
    Peer("Leiden", package="igraph", on_points=leiden_on_neighbors, on_graph=leiden),
    Peer("Infomap", package="igraph", on_graph=infomap),
    Peer("MCL", program="mcl", on_graph=mcl),
]
