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
OUT_OF_RANGE = (
    "broke down: the squares that this method needs are out of the range of the arithmetic. "
    "Change the units of M and t to bring them nearer to 1"
)


class Finished(Exception):
    """Raised inside a method to end its run, with the status as the message."""


def norm(x: Vector) -> float:
    """The length of a vector, without the overhead of `numpy.linalg.norm`."""
    return math.sqrt(x.dot(x))


class StoppingRule:
    """Judges each step that a method proposes, before the driver accepts it."""

    def __init__(self, M: Operator, t: Vector, start: Vector, tolerance: float | None) -> None:
        self.M, self.tolerance = M, tolerance
        eps, self.tiny = float(np.finfo(M.dtype).eps), math.sqrt(np.finfo(M.dtype).tiny)
        self.s_norm = norm(start)
        self.size = norm(t) + M.frobenius * self.s_norm  # the most that the first residual can be
        self.blur = eps * self.size  # rounding error in t − Ms
        self.rounding = eps * M.frobenius  # and in the product of M with a unit vector
        # A direction in the null space has an image of pure rounding error, and dividing by that
        # image would wreck the model. Many steps' errors add up in it, hence the margin over eps.
        self.least_gain = eps**0.8 * M.frobenius
        self.first_gradient: float | None = None
        self.finite = True

    def reason(self, r: Vector, r_norm: float, step: Step, new_r_norm: float) -> str | None:
        """Why not to take `step` from the residual `r`, or None to take it."""
        before, self.s_norm = self.s_norm, norm(step.model)
        self.finite = math.isfinite(new_r_norm + self.s_norm)
        # The model moves by at most the sum of its two lengths. If that lowers the residual by
        # more than rounding could, neither the gradient nor the image can be rounding error.
        doubt = 4 * self.blur + 2 * self.least_gain * (before + self.s_norm)
        if r_norm - new_r_norm > doubt and not self.tolerance:
            return None

        _, new_r, g, p, q, _, _ = step
        g = self.M.rmatvec(r) if g is None else g
        gradient = norm(g)
        if gradient <= self.rounding * r_norm:
            return MINIMUM if np.abs(g).max() <= self.rounding * r_norm else OUT_OF_RANGE
        if self.tolerance:
            self.first_gradient = self.first_gradient or gradient
            if gradient <= self.tolerance * self.first_gradient:
                return TOLERANCE

        # A gradient that the blur in r could explain may still point to a small singular value.
        # It is given up only when the step achieves nothing, or its slope is rounding error.
        blurred = gradient < 16 * self.M.frobenius * self.blur
        if blurred and norm(new_r - r) <= 4 * self.blur:
            return MINIMUM
        if p is not None and q is not None and (p_norm := norm(p)) < math.inf:
            q_norm = norm(q)
            no_image = q_norm <= self.least_gain * p_norm
            if blurred and (no_image or abs(r @ q) <= self.rounding * r_norm * p_norm):
                return MINIMUM
            if q_norm == math.inf:
                return OVERFLOW if r_norm > 2 * self.size else OUT_OF_RANGE
            if max(q_norm, self.rounding * p_norm) < self.tiny and p.any():
                return OUT_OF_RANGE
            if no_image:
                return NO_IMAGE
        return None if self.finite else OVERFLOW
