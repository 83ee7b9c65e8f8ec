"""Extended Affinity Propagation for a Dask array that is too large for one machine.

This module needs Dask: ``pip install 'dask[array,distributed]'``. An array that fits in memory is
clustered sooner by ``eap_gpu.ExtendedAffinityPropagation``.
"""

from importlib.util import find_spec

if not (find_spec("dask") and find_spec("distributed")):
    raise ImportError("eap_gpu.dask needs Dask. Install it with: pip install 'dask[array,distributed]'")

from ._estimator import ExtendedAffinityPropagation

__all__ = ["ExtendedAffinityPropagation"]
