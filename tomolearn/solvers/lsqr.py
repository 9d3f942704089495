"""LSQR in Berryman's upper-bidiagonal form (Berryman 1994, equations 27 to 46)."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from .._checks import Vector, real_number, whole_number
from .basis import Basis
from .driver import Options, drive
from .operators import as_operator, precision
from .run import Run, Step
from .running_sums import RunningSums
from .stopping import MINIMUM, Finished, norm

Column: TypeAlias = tuple[float, Vector, float, Vector]


def bidiagonalize(M: LinearOperator, r: Vector, H: Basis, F: Basis) -> Iterator[Column]:
    """Build orthonormal vectors h and f such that M hₖ = aₖ fₖ + bₖ fₖ₋₁."""
    v, f = M.rmatvec(r), np.zeros_like(r)
    while (b := norm(v)) != 0:
        h = v / b
        u = F.removed_from(M.matvec(h) - b * f)
        if (a := norm(u)) == 0:
            return
        f = u / a
        yield b, h, a, f
        H.keep(h)
        F.keep(f)
        v = H.removed_from(M.rmatvec(f) - a * h)


def lsqr_steps(s: Vector, r: Vector, columns: Iterator[Column]) -> Iterator[Step]:
    """Step along w, whose image is f, as far as removes f from the residual."""
    w, phi = np.zeros_like(s), -1.0
    for b, h, a, f in columns:
        g = (-phi * b) * h  # Mᵀr, at no cost
        w = (h - b * w) / a  # so that M w = f
        phi = f.dot(r)
        s, r = s + phi * w, r - phi * f
        yield Step(s, r, gradient=g, direction=w, image=f, alpha=phi, betas=[b / a])


def lsqr(
    M: Any,
    t: ArrayLike,
    iterations: int,
    reorthogonalize: str | tuple[int, int] = "full",
    **options: Unpack[Options],
) -> Run:
    """Minimize `‖t − Ms‖² + damping²‖s‖²` by LSQR. The objective never rises.

    In exact arithmetic the iterates are those of `cgls`. `bidiagonalization(run)` gives the
    matrices `H`, `F` and `Q`, and `resolution(run)` what follows from them. With `history=False`
    the run still sums both resolution diagonals as it goes.

    The other arguments, and the keywords `start`, `damping`, `tolerance`, `dtype` and `history`,
    are those of `iterate`.

    Parameters
    ----------
    reorthogonalize
        Which earlier vectors each new `h` and `f` is made orthogonal to, to undo rounding: "full"
        for all, "none", or `(early, late)` for so many of the first and of the latest. Each one
        kept costs m + n numbers.

    Examples
    --------
    >>> run = lsqr([[1, 0], [0, 2], [1, 1]], [1, 2, 2], 10)
    >>> run.model.round(12), run.iterations
    (array([1., 1.]), 2)
    """
    M = as_operator(M, precision(options.get("dtype")))
    m, n = M.shape
    damping = real_number("damping", options.get("damping", 0), least=0)
    room = n if damping else min(m, n)  # the most orthonormal vectors that there can be
    early, late = _early_and_late(reorthogonalize, room)
    full = early + late >= room
    early = min(room if full else early, whole_number("iterations", iterations))
    late = 0 if full else min(late, iterations - early)
    sums = None if options.get("history", True) else RunningSums(m, n, damping)
    numbers: list[tuple[float, float]] = []  # what `analysis` needs, and a Step lacks
    basis: deque[Vector] = deque(maxlen=1 if sums else None)

    def recorded(columns: Iterator[Column]) -> Iterator[Column]:
        for column in islice(columns, room if full else None):
            b, h, a, _ = column
            numbers.append((b, a))
            basis.append(h)
            yield column
        raise Finished(MINIMUM)

    def method(A: LinearOperator, s: Vector, r: Vector) -> Iterator[Step]:
        H, F = Basis(early, late, n, s.dtype), Basis(early, late, len(r), s.dtype)
        return lsqr_steps(s, r, recorded(bidiagonalize(A, r, H, F)))

    def add_up(step: Any) -> None:
        if sums:
            sums.add(basis[-1], step.image, step.direction)

    run = drive("LSQR", method, M, t, iterations, early + late, add_up, **options)
    k = run.iterations  # the driver may have refused the last step
    return replace(run, _columns=numbers[:k], _basis=[] if sums else list(basis)[:k], _sums=sums)


def _early_and_late(reorthogonalize: Any, everything: int) -> tuple[int, int]:
    if isinstance(reorthogonalize, str) and reorthogonalize in ("full", "none"):
        return everything * (reorthogonalize == "full"), 0
    if not isinstance(reorthogonalize, tuple | list) or len(reorthogonalize) != 2:
        raise ValueError(
            f"reorthogonalize is {reorthogonalize!r}, which is not known. Choose 'full', 'none' "
            "or a pair of counts (early, late), such as (35, 0) for the first 35 vectors."
        )
    early, late = reorthogonalize
    return whole_number("reorthogonalize[0]", early), whole_number("reorthogonalize[1]", late)
