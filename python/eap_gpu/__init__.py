"""Extended Affinity Propagation, and a fast drop-in for scikit-learn's ``AffinityPropagation``.

The estimators follow scikit-learn's conventions. They use a GPU where that is faster, and need
none.

- ``ExtendedAffinityPropagation`` finds clusters of any shape, and chooses their number itself.
  Start here.
- ``AffinityPropagation`` and ``affinity_propagation`` replace scikit-learn's class and function.
- ``KMedoids`` picks a given number of rows that best represent all the others.
- ``tune`` recommends parameters for Extended Affinity Propagation as it was published.
- ``neighbor_graph`` turns the answer of a nearest-neighbour search into a graph that can be
  clustered.
- ``eap_gpu.dask`` clusters a Dask array that is too large for one machine.
"""

from . import _native
from ._classic import AffinityPropagation, affinity_propagation
from ._extended import ExtendedAffinityPropagation
from ._graph import neighbor_graph
from ._medoids import KMedoids
from ._output import Report
from ._tuning import Tuning, tune

__all__ = [
    "AffinityPropagation",
    "ExtendedAffinityPropagation",
    "KMedoids",
    "Report",
    "Tuning",
    "affinity_propagation",
    "neighbor_graph",
    "tune",
]
__version__: str = _native.VERSION
