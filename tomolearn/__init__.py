"""Iterative least squares for `M s = t`: the small package behind the tomolearn course.

The names below are the public ones, with those of `tomolearn.live` and `tomolearn.exercises`.
Importing this module loads neither matplotlib nor ipywidgets.
"""

from ._api_field import *  # noqa: F403
from ._api_krylov import *  # noqa: F403
from ._api_picks import *  # noqa: F403
from ._api_polynomials import *  # noqa: F403
from ._api_tls import *  # noqa: F403
from ._checks import set_memory_limit
from .problems.grid import Grid
from .problems.phantoms import phantom
from .problems.straight_rays import straight_rays
from .problems.survey import Survey, crosswell
from .solvers.cgls import cgls
from .solvers.conjugate_directions import conjugate_directions
from .solvers.driver import iterate
from .solvers.run import Run, Step
from .solvers.steepest_descent import steepest_descent

__all__ = [
    "Grid",
    "Run",
    "Step",
    "Survey",
    "cgls",
    "conjugate_directions",
    "crosswell",
    "iterate",
    "phantom",
    "set_memory_limit",
    "steepest_descent",
    "straight_rays",
]
