"""Extended Affinity Propagation, and a fast drop-in for scikit-learn's ``AffinityPropagation``."""

from . import _native
from ._classic import AffinityPropagation
from ._extended import ExtendedAffinityPropagation
from ._output import Report

__all__ = ["AffinityPropagation", "ExtendedAffinityPropagation", "Report"]
__version__: str = _native.VERSION
