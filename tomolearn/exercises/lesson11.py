"""Checks for lesson 11."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .marking import Mistake, check, close, compare


@check
def check_stacked(stacked: Callable[..., Any]) -> str:
    """Judge `stacked(M, t, errors, s0, L, mu)`."""
    rng = np.random.default_rng(111)
    for m, n, s0, mu in ((5, 5, 2.5, 3.0), (7, 4, 0.4, 20.0)):
        M, t, errors = rng.uniform(0, 2, (m, n)), rng.uniform(5, 9, m), rng.uniform(0.2, 2, m)
        L, w = np.diff(np.eye(n), axis=0), 1 / errors
        answer = stacked(M.copy(), t.copy(), errors.copy(), s0, L.copy(), mu)
        matrix, side = _pair(answer, "the matrix and the right-hand side")
        rows = m + len(L)
        if matrix.shape != (rows, n):
            raise Mistake(
                f"Your matrix has shape {matrix.shape}. With {m} picks, {len(L)} rows of L and {n} "
                f"cells it should be {(rows, n)}: put A on top of μL with np.vstack."
            )
        if side.shape != (rows,):
            raise Mistake(
                f"Your right-hand side has shape {side.shape}, but needs {rows} entries: b, and "
                "then a zero for each row of L."
            )
        W, r = w[:, None], t - s0 * M.sum(axis=1)
        slips = {
            "The rows of M are not weighted. Divide each by its error.": s0 * M,
            "You multiply by the errors, so the worst picks count most. Divide.": s0 * M / W,
            "You divide by σ². The solver squares the rows itself: divide by σ.": s0 * M * W**2,
            "A lacks the factor s0, which turns x into a change of slowness.": M * W,
        }
        if m == n:
            slips["You weight the columns. Use errors[:, None] to weight the rows."] = s0 * M * w
        compare("The top of your matrix", matrix[:m], s0 * M * W, slips, "It should be s0·W·M.")
        slips = {
            "You use μ²L. The solver squares the rows itself: use μL.": mu**2 * L,
            "The rows of L lack their weight μ.": L,
            "The rows of L carry s0, but x has no unit. Use μL.": s0 * mu * L,
        }
        penalty = matrix[m:] * (-1 if close(matrix[m:], -mu * L) else 1)  # either sign will do
        compare("The bottom of your matrix", penalty, mu * L, slips, "It should be μL.")
        slips = {
            "The rows are weighted but the data are not. Divide both by the errors.": r,
            "b should hold what the background leaves unexplained: subtract its times.": w * t,
            "b has the wrong sign: it is picked minus predicted.": -w * r,
            "b is divided by σ², but its rows by σ.": w**2 * r,
            "The background's times are s0 times the row sums of M.": w * (t - s0),
        }
        compare("The top of your right-hand side", side[:m], w * r, slips, "Compare it with (2).")
        if side[m:].any():
            raise Mistake("Under b there should be zeros: the penalty asks for no steps at all.")
    return "On two new surveys, least squares on your system minimizes the objective (3)."


@check
def check_probe(probe: Callable[..., Any]) -> str:
    """Judge `probe(multiply, Z)`."""
    rng = np.random.default_rng(112)
    for count, n in ((12, 5), (6, 9)):
        R, Z = np.eye(n) + rng.normal(0, 0.3, (n, n)), rng.choice([-1.0, 1.0], (count, n))
        estimate, error = _pair(
            probe(R.__matmul__, Z.copy()), "the estimate and its standard error"
        )
        samples = Z * (Z @ R.T)
        slips = {
            "You average Rz, whose mean is zero. Multiply it by z first.": (Z @ R.T).mean(axis=0),
            "You sum the samples. Divide by the number of probes.": samples.sum(axis=0),
            "You average over the cells. Average over the probes: axis=0.": samples.mean(axis=1),
            "z @ Rz adds up all the cells, and estimates the trace. Use z * Rz.": samples.sum()
            / count,
            "You use only the first probe. Is `return` inside the loop?": samples[0],
            "You use only the last probe. Keep every sample.": samples[-1],
            "That is exact, but takes a product for every cell. Use the probes in Z.": np.diag(R),
        }
        compare(
            "Your estimate", estimate, samples.mean(axis=0), slips, "Average (7) over the probes."
        )
        scatters = [samples.std(axis=0, ddof=lost) for lost in (1, 0)]  # either convention will do
        if not any(close(error, scatter / np.sqrt(count)) for scatter in scatters):
            for scatter in scatters:
                causes = {
                    "That is the scatter of one sample. The mean's is √N times smaller.": scatter,
                    "You divide by N. Errors of a mean fall only as √N.": scatter / count,
                    "That is the variance of the mean. Take its square root.": scatter**2 / count,
                    "You divide by the root of the number of cells. N counts the probes.": scatter
                    / np.sqrt(n),
                }
                for cause, slipped in causes.items():
                    if close(error, slipped):
                        raise Mistake(cause)
            advice = "Take each cell's standard deviation over the probes, and divide by √N."
            compare("Your standard error", error, scatters[0] / np.sqrt(count), {}, advice)
    return "For two hidden matrices, your estimates and their standard errors are right."


def _pair(answer: Any, wanted: str) -> tuple[Any, Any]:
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise Mistake(f"Return two things, with a comma between them: {wanted}.")
    return np.asarray(answer[0], float), np.asarray(answer[1], float)
