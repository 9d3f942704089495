"""How far rounding has tilted the basis of an LSQR run into the null space of `M`."""

import numpy as np

from .._checks import Vector
from ..solvers.lsqr import lsqr
from ..solvers.run import Run
from .bidiagonal import coefficients, kept_steps

NEGLIGIBLE = 0.03  # a sine whose square leaves three digits of the trace standing


def null_lean(run: Run) -> Vector | None:
    """The part of the last unit direction that lies in the null space, unless it is negligible.

    Rounding leaves a little of the null space in the first `h`, and the recurrence magnifies it as
    fast as the gradient falls. So the whole basis leans one way, and the last direction holds all
    of that lean. CG is spared, because it computes each gradient afresh.
    """
    M, k = run._operator, run.iterations
    if run._columns is None or not 1 < k < M.shape[1]:
        return None
    a, b = coefficients(run)
    eps = float(np.finfo(M.dtype).eps)
    with np.errstate(all="ignore"):
        if eps * np.linalg.norm(np.cumprod(a[:-1] / b)) < NEGLIGIBLE:
            return None
    # It could lean. To see whether it does, invert the direction's own image.
    w = run._sums.direction if run._sums else kept_steps(run)[-1].direction
    y = w / np.linalg.norm(w)
    seen = lsqr(M, M.matvec(y), 2 * k, tolerance=eps ** (2 / 3), dtype=M.dtype, history=False)
    lean = (y - seen.model).astype(float)
    return lean if seen.iterations < 2 * k and np.linalg.norm(lean) > NEGLIGIBLE else None
