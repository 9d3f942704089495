"""Public names of the krylov part, until they join the list in `__init__`."""

from .analysis.bidiagonal import bidiagonalization
from .analysis.factors import conjugate_factors
from .analysis.orthogonality import effective_trace, trace_bound
from .analysis.resolution import Resolution, resolution
from .analysis.svd_resolution import flow_resolution, svd_resolution
from .solvers.lsqr import lsqr

__all__ = [
    "Resolution",
    "bidiagonalization",
    "conjugate_factors",
    "effective_trace",
    "flow_resolution",
    "lsqr",
    "resolution",
    "svd_resolution",
    "trace_bound",
]
