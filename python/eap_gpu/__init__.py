"""Extended Affinity Propagation, and a fast drop-in for scikit-learn's ``AffinityPropagation``."""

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
