"""Public names of the tls part, until they join the list in `__init__`."""

from .solvers.shifted import shifted_least_squares
from .solvers.tls import tls
from .solvers.tls_cg import tls_cg

__all__ = ["shifted_least_squares", "tls", "tls_cg"]
