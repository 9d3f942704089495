"""When a run should end. Every test is a ratio, so the units of `M` and `t` do not matter."""

import math

import numpy as np

from .._checks import Vector
from .operators import Operator
from .run import Step

FITTED = "converged: the data are fitted to rounding error"
MINIMUM = "converged: the gradient is zero to rounding error"
TOLERANCE = "converged: the gradient fell to the tolerance"
NO_IMAGE = "broke down: M maps the next direction to zero, so no step along it can help"
OVERFLOW = "diverged: the next step is not finite, so the last finite iterate is kept"


class Finished(Exception):
    """Raised inside a method to end its run, with the status as the message."""


def norm(x: Vector) -> float:
    """The length of a vector, without the overhead of `numpy.linalg.norm`."""
    return math.sqrt(x.dot(x))


class StoppingRule:
    """Judges each step that a method proposes, before the driver accepts it."""

    def __init__(self, M: Operator, t: Vector, start: Vector, tolerance: float | None) -> None:
        self.M, self.tolerance = M, tolerance
        eps = 0.0 if tolerance == 0 else float(np.finfo(M.dtype).eps)
        self.blur = eps * (norm(t) + M.frobenius * norm(start))  # rounding error in t − Ms
        self.rounding = eps * M.frobenius  # and in the product of M with a unit vector
        # A direction in the null space has an image of pure rounding error, and dividing by that
        # image would wreck the model. Many steps' errors add up in it, hence the margin over eps.
        self.least_gain = eps**0.8 * M.frobenius
        self.first_gradient: float | None = None

    def reason(self, r: Vector, r_norm: float, step: Step, new_r_norm: float) -> str | None:
        """Why not to take `step` from the residual `r`, or None to take it."""
        s, new_r, g, p, q, _, _ = step
        gradient = norm(self.M.rmatvec(r) if g is None else g)
        finite = math.isfinite(new_r_norm + s.dot(s))
        if gradient <= self.rounding * r_norm and (self.rounding or not finite):
            return MINIMUM
        if self.tolerance:
            self.first_gradient = self.first_gradient or gradient
            if gradient <= self.tolerance * self.first_gradient:
                return TOLERANCE

        no_image = (
            p is not None and q is not None and norm(q) <= self.least_gain * norm(p) < math.inf
        )
        # A gradient that the blur in r could explain may still point to a small singular value.
        # It is given up only when the step achieves nothing, or its slope is rounding error.
        if gradient < 16 * self.M.frobenius * self.blur:
            level = (
                p is not None and q is not None and abs(r @ q) <= self.rounding * r_norm * norm(p)
            )
            if level or no_image or norm(new_r - r) <= 4 * self.blur:
                return MINIMUM
        if no_image:
            return NO_IMAGE
        return None if finite else OVERFLOW
