"""From the answer of a vector index to a graph."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._data import Matrix


def neighbor_graph(rows: ArrayLike, distances: ArrayLike, *, n_fitted: int | None = None) -> Matrix:
    """Turn the answer of a nearest-neighbour search into a graph that can be clustered.

    Automatic mode looks only at each point's nearest neighbours. If you have found those already,
    with FAISS or scikit-learn's ``NearestNeighbors`` for example, pass this graph to
    ``ExtendedAffinityPropagation(metric="precomputed")`` in place of the points. Search for at
    least 15 neighbours besides the point itself, since fewer give poorer clusters.

    Parameters
    ----------
    rows : array-like of int, of shape (n_samples, n_neighbors)
        The row numbers of each point's neighbours, in any order. A point may list itself, and -1
        stands for no neighbour.

    distances : array-like of shape (n_samples, n_neighbors)
        The distance to each of those neighbours. Squared distances and cosine distances can be
        passed as they are. If the search gives cosine similarities, pass ``1 - cosines``.

    n_fitted : int, default=None
        To make a graph of new points for ``predict``, give the number of points that were fitted.
        ``rows`` then refers to the fitted points.

    Returns
    -------
    graph : scipy.sparse.csr_array of shape (n_samples, n_samples) or (n_samples, n_fitted)
        Entry ``[i, j]`` is the distance from point ``i`` to its neighbour ``j``.

    Raises
    ------
    ValueError
        If the two shapes differ, a row number is not an integer or is out of range, or a
        neighbour's distance is NaN.

    See Also
    --------
    ExtendedAffinityPropagation : The estimator that clusters the graph.

    Examples
    --------
    >>> from sklearn.datasets import make_moons
    >>> from sklearn.neighbors import NearestNeighbors
    >>> from eap_gpu import ExtendedAffinityPropagation, neighbor_graph
    >>> X, _ = make_moons(400, noise=0.05, random_state=0)
    >>> distances, rows = NearestNeighbors(n_neighbors=16).fit(X).kneighbors(X)
    >>> graph = neighbor_graph(rows, distances)
    >>> graph.shape
    (400, 400)
    >>> ExtendedAffinityPropagation(metric="precomputed").fit(graph).n_clusters_
    2
    """
    columns, values = np.asarray(rows), np.asarray(distances, dtype=np.float64)
    if columns.ndim != 2 or columns.shape != values.shape:
        raise ValueError(
            "rows and distances must both have the shape (n_samples, n_neighbors), "
            f"but have the shapes {columns.shape} and {values.shape}"
        )
    if columns.dtype.kind not in "iu":
        raise ValueError(
            f"rows must hold integers, but has dtype {columns.dtype}. "
            "Check the order of the arguments, which is neighbor_graph(rows, distances)."
        )
    shape = (len(columns), len(columns) if n_fitted is None else n_fitted)
    # Unsigned rows spell -1 as their largest value, unless that is a row.
    none = np.array(-1).astype(columns.dtype)
    is_listed = (columns != none) | (0 <= none < shape[1])
    if (is_wrong := is_listed & ((columns < 0) | (columns >= shape[1]))).any():
        point, place = np.argwhere(is_wrong)[0]
        raise ValueError(
            f"Point {point} lists row {columns[point, place]} as a neighbour, "
            f"but the rows are numbered 0 to {shape[1] - 1}."
            + (" For new points, give the number of fitted points as n_fitted." if n_fitted is None else "")
        )
    if (is_wrong := is_listed & np.isnan(values)).any():
        raise ValueError(
            f"Point {np.argwhere(is_wrong)[0, 0]} has a distance that is NaN. "
            "To leave that neighbour out, put -1 in its place in rows."
        )

    # SciPy would add up the distances of a neighbour that is listed twice.
    order = np.argsort(columns, axis=1, kind="stable")
    columns, values = np.take_along_axis(columns, order, 1), np.take_along_axis(values, order, 1)
    is_listed = np.take_along_axis(is_listed, order, 1)
    is_listed[:, 1:] &= columns[:, 1:] != columns[:, :-1]
    starts = np.concatenate([[0], np.cumsum(is_listed.sum(axis=1))])
    return sparse.csr_array((values[is_listed], columns[is_listed].astype(np.intp), starts), shape=shape)
