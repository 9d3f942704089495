"""Public names of the polynomials part, until they join the list in `__init__`."""

from .analysis.polynomials import inversion_level, ritz_steps, stochastic_level
from .analysis.spectrum import data_energy, singular_value_bound
from .problems.spectra import Spectrum
from .solvers.chebyshev import chebyshev_count, chebyshev_ripple, chebyshev_steps
from .solvers.richardson import richardson
from .solvers.weights import Weighted, dines_lytle_weights

__all__ = [
    "Spectrum",
    "Weighted",
    "chebyshev_count",
    "chebyshev_ripple",
    "chebyshev_steps",
    "data_energy",
    "dines_lytle_weights",
    "inversion_level",
    "richardson",
    "ritz_steps",
    "singular_value_bound",
    "stochastic_level",
]
