"""Checks for lesson 03."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array, Vector
from ..solvers.cgls import cgls
from ..solvers.driver import Method, iterate
from ..solvers.run import Run
from .marking import Mistake, check, close, compare


@check
def check_cg(method: Method) -> str:
    """Judge a generator `method(M, s, r)` of CG's steps."""
    rng = np.random.default_rng(31)
    for m, n in ((9, 5), (4, 7)):
        M, t, start = rng.normal(size=(m, n)), rng.normal(size=m), rng.normal(size=n)
        count = min(m, n)
        run, right = iterate(method, M, t, count, start=start), cgls(M, t, count, start=start)
        for k in range(count):
            if k == run.iterations:
                raise Mistake(
                    f"Your run ended after {k} of {count} steps ({run.status}). It should yield "
                    "inside `while True`, and leave the stopping to the driver."
                )
            _judge_step(M, t, run, right, k)
    return "Your iterates are CG's, and solve an n-dimensional problem in n steps."


def _judge_step(M: Array, t: Vector, run: Run, right: Run, k: int) -> None:
    move, wanted = run.models[k + 1] - run.models[k], right.history[k]
    if not move.any():
        raise Mistake(f"Step {k} leaves the model where it was. Update s before you yield.")
    p = np.asarray(wanted.direction)
    along = move @ p / (p @ p)
    if not close(along * p, move):
        raise Mistake(_wrong_direction(move, right, k))
    if not close(along, wanted.alpha or 0):
        ratio = f"{along / wanted.alpha:.3g}"
        raise Mistake(
            f"Direction {k} is right, but you go {ratio} times the best distance along it. "
            "Look at α: it is ‖g‖²/‖q‖², with this step's g and q = Mp."
        )
    if not close(t - run.history[k].residual, M @ run.models[k + 1]):
        raise Mistake(
            f"After step {k} your residual is not t − Ms. When s gains αp, r must lose αq."
        )


def _wrong_direction(move: Vector, right: Run, k: int) -> str:
    if k == 0:
        return "Direction 0 should be the gradient of the residual that you were given, Mᵀr."
    now, before = right.history[k], right.history[k - 1]

    def made_from(*parts: Any) -> Vector | None:
        basis = np.column_stack(parts)
        weights = np.linalg.lstsq(basis, move, rcond=None)[0]
        return weights / weights[0] if close(basis @ weights, move) else None

    cause = "each should be the new gradient plus a multiple of the previous direction"
    if made_from(before.direction) is not None:
        cause = "they are the same. Compute a new gradient, and from it a new p, after each step"
    elif (weights := made_from(now.gradient, before.direction)) is not None:
        factor, good = weights[1], -now.betas[0]
        causes = {
            -good: "look at the sign of β. Some of the old direction must be added",
            0: "you use the bare gradient, which is steepest descent",
            1 / good: "β is upside down. The new gradient goes on top",
            np.sqrt(good): "β is a ratio of squared lengths",
            1: "your ratio is 1. Keep the old ‖g‖² before you overwrite it",
        }
        fallback = "β should compare ‖g‖² of this step with that of the step just before"
        cause = next((text for at, text in causes.items() if abs(factor - at) < 1e-8), fallback)
    elif made_from(now.gradient, before.gradient) is not None:
        cause = "you add the previous gradient, where the previous direction belongs"
    return f"Directions {k - 1} and {k} are not conjugate: {cause}."


@check
def check_when_to_stop(when_to_stop: Callable[..., Any]) -> str:
    """Judge `when_to_stop(residual_norms, noise, m)`."""
    norms = np.array([90, 41, 22, 13, 8.5, 5.2, 3.1, 1.2, 0.6, 0.3, 0.2])
    slips = {
        "That is the last iterate above the noise. Take the next.": 3,
        "You count from 1. Entry 0 of the norms is the start, iterate 0.": 5,
        "‖r‖ gathers m residuals. Compare it with noise × √m, not with the noise itself.": 9,
        "Errors add in squares: the level is noise × √m, not noise × m.": 0,
        "That is the last iterate. Stop at the first that is within the noise.": 10,
        "That is the norm. Return its index.": 8.5,
    }
    advice = "Find the first entry that is at most noise × √m."
    compare("Your count", when_to_stop(norms.copy(), 0.5, 400), 4, slips, advice)
    nearest = {"That is the iterate nearest to the noise, but it is still above it.": 3}
    compare("Your count", when_to_stop(norms.copy(), 0.6, 400), 4, nearest, advice)
    compare("For a start within the noise, your count", when_to_stop(norms, 20, 25), 0, {}, advice)
    if when_to_stop(norms, 0.01, 16) != 10:
        raise Mistake("When no iterate reaches the noise, return the number of the last one.")
    return "You stop where the data have nothing more to say."
