"""Conjugate directions from any source (Berryman and Fomel, equations 5, 16 and 17)."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from .._checks import Vector, real_vector, whole_number
from .driver import Options, drive
from .run import Run, Step
from .stopping import MINIMUM, Finished, norm

Source = Callable[[Vector], Vector]


def conjugate_directions_steps(
    M: LinearOperator, s: Vector, r: Vector, source: Source, memory: int | None
) -> Iterator[Step]:
    """Make each suggested direction conjugate to those remembered, then search along it."""
    remembered: deque[tuple[Vector, Vector, float]] = deque(maxlen=memory)
    while True:
        p = source(r)
        q, betas = M.matvec(p), []
        for p_j, q_j, qq_j in remembered:  # Gram–Schmidt on the images; p follows along
            beta = (q @ q_j) / qq_j
            p, q = p - beta * p_j, q - beta * q_j
            betas.append(beta)
        qq = q @ q
        alpha = (r @ q) / qq
        s, r = s + alpha * p, r - alpha * q
        remembered.append((p, q, qq))
        yield Step(s, r, direction=p, image=q, alpha=alpha, betas=betas)


def conjugate_directions(
    M: Any,
    t: ArrayLike,
    iterations: int,
    memory: int | None = None,
    direction: Callable[[Vector], ArrayLike] | None = None,
    **options: Unpack[Options],
) -> Run:
    """Minimize `‖t − Ms‖² + damping²‖s‖²` along conjugate directions. The objective never rises.

    The other arguments, and the keywords `start`, `damping`, `tolerance`, `dtype` and `history`,
    are those of `iterate`.

    Parameters
    ----------
    memory
        How many of the latest directions each new one is made conjugate to; None for all. With
        the default directions, 0 is steepest descent and 1 is CG.
    direction
        `direction(r)` suggests a model-space direction `c` for the data residual `r`; by default
        the gradient `Mᵀr`. With damping, the penalty's own gradient `−damping² s` is added to it.

    Examples
    --------
    >>> axes = iter([[1, 0], [0, 1]])
    >>> conjugate_directions([[2, 1], [1, 3]], [3, 4], 2, direction=lambda r: next(axes)).model
    array([1., 1.])
    """
    if memory is not None:
        memory = min(whole_number("memory", memory), whole_number("iterations", iterations))
    if direction is not None and not callable(direction):
        raise TypeError(
            f"direction must be a function of the residual, not {type(direction).__name__}. "
            "For a matrix B, pass direction=lambda r: B @ r."
        )

    def method(M: LinearOperator, s: Vector, r: Vector) -> Iterator[Step]:
        source = _Source(M, direction, float(options.get("damping", 0)))
        for step in conjugate_directions_steps(M, s, r, source, memory):
            if source.spent(step):  # an exact breakdown but for rounding, whatever the tolerance
                raise Finished(MINIMUM)
            yield step._replace(gradient=source.g)

    name = "conjugate directions" if direction is None else "conjugate directions, own source"
    kept = float("inf") if memory is None else memory
    return drive(name, method, M, t, iterations, kept, **options)


class _Source:
    """Suggests directions, and keeps what is needed to tell when only rounding error is left."""

    def __init__(
        self, M: LinearOperator, direction: Callable[[Vector], ArrayLike] | None, damping: float
    ) -> None:
        self.M, self.direction, self.damping = M, direction, damping
        self.steepest = 0.0

    def __call__(self, r: Vector) -> Vector:
        M, n = self.M, self.M.shape[1]
        if self.direction is None:
            c = g = M.rmatvec(r)
        else:
            try:
                suggested = self.direction((r[:-n] if self.damping else r).copy())
            except StopIteration:
                raise Finished("finished: the source has no more directions") from None
            c = real_vector("direction(r)", suggested, n, "column of M", r.dtype)
            c = c + self.damping * r[-n:] if self.damping else c
            try:
                g = M.rmatvec(r)  # only for the stopping tests
            except TypeError:  # M has no adjoint: judge by the slope along c instead
                g = c * (r @ M.matvec(c)) / (c @ c)
        self.r, self.c, self.g = r, c, g
        self.steepest = max(self.steepest, norm(g))
        return c

    def spent(self, step: Step) -> bool:
        """Whether `step` is made of rounding error, so that taking it could wreck the model.

        In exact arithmetic g·c, g·p and r·q are one and the same slope. Near the minimum,
        Gram–Schmidt cancels all that is real in a direction, and then they part.
        """
        if norm(self.g) > np.finfo(self.g.dtype).eps ** 0.5 * self.steepest:
            return False
        slopes = np.array([self.g @ self.c, self.g @ step.direction, self.r @ step.image])
        return bool(np.ptp(slopes) > 0.1 * np.abs(slopes).max())
