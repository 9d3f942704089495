"""Public names of the tls part, until they join the list in `__init__`."""

from .problems.deconvolution import deconvolution
from .problems.radon import hyperbolic_radon, synthetic_gather
from .solvers.shifted import shifted_least_squares
from .solvers.tls import tls
from .solvers.tls_cg import tls_cg

__all__ = [
    "deconvolution",
    "hyperbolic_radon",
    "shifted_least_squares",
    "synthetic_gather",
    "tls",
    "tls_cg",
]
