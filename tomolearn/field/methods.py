"""Every solver of the course as a generator of steps, and the rule that can stop any of them."""

import inspect
import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._checks import Vector, one_of, require_memory
from ..analysis.spectrum import singular_value_bound
from ..solvers.basis import Basis
from ..solvers.cgls import cgls_steps
from ..solvers.chebyshev import chebyshev_steps
from ..solvers.conjugate_directions import conjugate_directions_steps
from ..solvers.driver import Method
from ..solvers.lsqr import bidiagonalize, lsqr_steps
from ..solvers.richardson import richardson_steps
from ..solvers.run import Step
from ..solvers.steepest_descent import steepest_descent_steps
from ..solvers.stopping import Finished
from ..solvers.tls_cg import tls_cg_steps

SOLVERS = (
    "steepest descent",
    "conjugate directions",
    "CG",
    "LSQR",
    "Richardson",
    "Chebyshev",
    "TLS",
)
EXPLAINED = "stopped by the discrepancy principle: the picks are fitted to their errors"
_RIPPLE = 0.01  # what a Chebyshev run may leave of the residual inside its range


def until_explained(steps: Iterator[Step], r: Vector, m: int) -> Iterator[Step]:
    """Pass steps on until the m weighted residuals are no larger than noise would be."""
    while r[:m] @ r[:m] > m:  # that is, χ > 1
        if (step := next(steps, None)) is None:
            return
        yield step
        r = step.residual
    raise Finished(EXPLAINED)


def method_for(solver: Any, iterations: int) -> Method:
    """The generator function behind a solver's name; a generator function is passed through."""
    if inspect.isgeneratorfunction(solver):
        return solver
    if callable(solver):
        raise TypeError(
            f"solver is the function {getattr(solver, '__name__', solver)}, but must be a name "
            f"({', '.join(map(repr, SOLVERS))}) or a generator of steps such as tl.iterate takes."
        )

    def keeping(M: LinearOperator) -> int:
        size = 8 * iterations * sum(M.shape)
        require_memory(size, f"The earlier vectors of {solver}", 'Use solver="CG"')
        return iterations

    def conjugate(M: LinearOperator, s: Vector, r: Vector) -> Iterator[Step]:
        return conjugate_directions_steps(M, s, r, M.rmatvec, keeping(M))

    def lsqr(M: LinearOperator, s: Vector, r: Vector) -> Iterator[Step]:
        H, F = Basis(keeping(M), 0, s.size), Basis(iterations, 0, r.size)
        return lsqr_steps(s, r, bidiagonalize(M, r, H, F))

    def richardson(M: LinearOperator, s: Vector, r: Vector) -> Iterator[Step]:
        return richardson_steps(M, s, r, [singular_value_bound(M) ** -2] * iterations)

    def chebyshev(M: LinearOperator, s: Vector, r: Vector) -> Iterator[Step]:
        # Only the end of a Chebyshev run is good, so each count needs its own run. Counts in
        # between repeat the last result, which keeps the work to a few times that of one run.
        largest, done = singular_value_bound(M), 0
        for count in range(1, iterations + 1):
            if count >= 1.25 * done or count == iterations:
                smallest = largest * math.tanh(np.arccosh(1 / _RIPPLE) / (2 * count))
                lengths = chebyshev_steps(count, smallest, largest).tolist()
                last, done = deque(richardson_steps(M, s, r, lengths), maxlen=1)[0], count
            yield Step(last.model, last.residual)

    methods: list[Method] = [
        steepest_descent_steps, conjugate, cgls_steps, lsqr, richardson, chebyshev, tls_cg_steps,
    ]  # fmt: skip
    return methods[SOLVERS.index(one_of("solver", solver, SOLVERS))]
