"""The one driver: it checks the input, runs a method's steps, stops them and keeps the record."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from .._checks import Vector, real_number, real_vector, require_memory, whole_number
from .operators import Operator, as_operator, damped, precision
from .own_method import checked_steps
from .run import Method, Run, Step
from .stopping import FITTED, MINIMUM, OUT_OF_RANGE, Finished, StoppingRule, norm


class Options(TypedDict, total=False):
    """The keywords that every least-squares solver passes on to `iterate`."""

    start: ArrayLike | None
    damping: float
    tolerance: float | None
    dtype: DTypeLike
    history: bool


def iterate(
    method: Method,
    M: Any,
    t: ArrayLike,
    iterations: int,
    *,
    start: ArrayLike | None = None,
    damping: float = 0.0,
    tolerance: float | None = None,
    dtype: DTypeLike = np.float64,
    history: bool = True,
) -> Run:
    """Minimize `‖t − Ms‖² + damping²‖s‖²` with any generator of steps, such as your own.

    Parameters
    ----------
    method
        A generator function `method(M, s, r)`. It gets a `LinearOperator`, the starting model and
        its residual, and yields a `Step` for each iteration. It need never stop by itself.
    M
        An array, nested list, sparse matrix or linear operator, (m, n).
    t
        The m data.
    iterations
        The most steps to take.
    start
        The first model; zero by default. It does not change the objective: damping pulls towards
        zero, where SciPy's `lsqr` pulls towards its `x0`.
    damping
        The method sees `M` stacked on `damping` times the identity, and zeros under `t`.
    tolerance
        Stop once the gradient has fallen to this fraction of its first length. By default, stop
        early only when rounding leaves nothing to gain. With 0, run on until an exact breakdown.
        The steps past convergence are made of rounding error, and if they spoil the model, the
        status says so and names the last good one.
    dtype
        `np.float64` or `np.float32`: the precision of all the arithmetic.
    history
        False keeps no iterates, so that memory does not grow with the count.

    Examples
    --------
    >>> def half_steps(M, s, r):
    ...     while True:
    ...         p = M.rmatvec(r) / 2
    ...         s, r = s + p, r - M.matvec(p)
    ...         yield Step(s, r)
    >>> iterate(half_steps, [[1, 0], [0, 1]], [8, 0], 3).residual_norms
    array([8., 4., 2., 1.])
    """
    if not callable(method):
        raise TypeError(
            f"method must be a generator function, not {method!r:.60}. "
            "Pass the function itself, without calling it: iterate(my_steps, M, t, 10)."
        )
    name = getattr(method, "__name__", "your method")
    return drive(
        name, partial(checked_steps, name, method), M, t, iterations,
        start=start, damping=damping, tolerance=tolerance, dtype=dtype, history=history,
    )  # fmt: skip


def drive(
    name: str,
    method: Method,
    M: Any,
    t: ArrayLike,
    iterations: int,
    kept: float = 0,
    accepted: Callable[[Step], None] | None = None,
    /,
    *,
    start: ArrayLike | None = None,
    damping: float = 0.0,
    tolerance: float | None = None,
    dtype: DTypeLike = np.float64,
    history: bool = True,
    **unknown: Any,
) -> Run:
    """`iterate` for the package's own methods, which never change an array once it is yielded.

    `kept` is the most pairs of model and data vectors that the method stores by itself, and
    `accepted` is called with each step that enters the record.
    """
    if unknown:
        raise TypeError(
            f"{name} has no keyword {next(iter(unknown))!r}. "
            f"The keywords that all solvers share are {', '.join(Options.__annotations__)}."
        )
    dtype = precision(dtype)
    iterations = whole_number("iterations", iterations)
    damping = real_number("damping", damping, least=0)
    if tolerance is not None:
        tolerance = real_number("tolerance", tolerance, least=0)
    if not isinstance(history, bool | np.bool_):
        raise TypeError(f"history is {history!r}, but is a switch: pass True or False.")
    plain = as_operator(M, dtype)
    m, n = plain.shape
    data = real_vector("t", t, m, "row of M", dtype)
    first = np.zeros(n, dtype)
    if start is not None:
        first = real_vector("start", start, n, "column of M", dtype)
    operator = plain
    if damping:
        operator, data = damped(plain, damping), np.concatenate([data, np.zeros(n, dtype)])
    _require_room(operator, iterations, kept, history)

    with np.errstate(all="ignore"):  # overflow and 0/0 become a status
        s, r = first.copy(), data if start is None else data - operator.matvec(first)
        r_norm = first_norm = norm(r)
        _require_range(operator, r, r_norm)
        rule = StoppingRule(operator, data, first, tolerance)
        norms, alphas, betas, steps = [norm(r[:m])], [], [], []
        proposals = method(operator, s, r)
        status = f"took the {iterations} iterations asked for"
        converged = None  # where and why a run with tolerance=0 would otherwise have ended
        for k in range(iterations):
            if r_norm <= rule.blur:
                if tolerance != 0 or r_norm == 0:
                    status = FITTED
                    break
                converged = converged or (k, s, FITTED)
            try:
                step = next(proposals)
            except (StopIteration, Finished) as end:
                status = str(end) or "finished: the method has no more steps"
                break
            new_norm = norm(step.residual)
            if reason := rule.reason(r, r_norm, step, new_norm):
                if tolerance != 0 or not rule.finite or reason == OUT_OF_RANGE:
                    status = converged[2] if converged else reason
                    break
                if reason == MINIMUM:
                    converged = converged or (k, s, MINIMUM)
            s, r, r_norm = step.model, step.residual, new_norm
            if converged:  # from here on, the method's own residual may part from the true one
                norms.append(norm(data[:m] - plain.matvec(s)))
            else:
                norms.append(norm(r[:m]) if damping else r_norm)
            alphas.append(step.alpha)
            betas.append(step.betas)
            if history:
                steps.append(step)
            if accepted:
                accepted(step)
        else:
            if r_norm > 1.001 * first_norm + rule.blur:
                status = f"diverged: the residual is {r_norm / first_norm:.3g} times its start"
        if converged and norm(s - converged[1]) > 1e-3 * norm(converged[1]):
            status = (
                f"diverged: the run converged to rounding error in {converged[0]} steps, and later "
                "steps have moved the model away. Leave out tolerance=0 to stop there"
            )
    return Run(
        method=name, model=s, start=first, residual_norms=np.array(norms), status=status,
        damping=damping, _operator=plain, _alphas=alphas, _betas=betas,
        _steps=steps if history else None,
    )  # fmt: skip


def _require_room(M: LinearOperator, iterations: int, kept: float, history: bool) -> None:
    m, n = M.shape
    size = M.dtype.itemsize
    own = min(kept, iterations) * (m + n) * size
    require_memory(
        own,
        "The earlier vectors that this method works against",
        "Keep fewer of them (see memory or reorthogonalize), take fewer iterations",
    )
    if history:
        require_memory(
            own + iterations * (2 * m + 4 * n) * size,
            f"The history of {iterations} iterations",
            "Pass history=False to keep only the last iterate",
        )


def _require_range(M: Operator, r: Vector, r_norm: float) -> None:
    """Refuse data whose squares leave the range of the arithmetic, and would pass for zero."""
    entries = M.matrix.data if sparse.issparse(M.matrix) else M.matrix
    vanishing = (r_norm == 0 and r.any()) or (M.frobenius == 0 and np.any(entries))
    if vanishing or not r_norm + M.frobenius < math.sqrt(np.finfo(M.dtype).max):
        raise ValueError(
            f"The squares of M, t or the damping are out of the range of {M.dtype} (the largest "
            f"residual is {np.abs(r).max():.3g}). Change units to bring them nearer to 1."
        )
