"""Checks for lesson 07."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._checks import Array, Vector
from ..solvers.chebyshev import chebyshev_count, chebyshev_steps
from ..solvers.driver import iterate
from ..solvers.richardson import richardson
from .marking import Mistake, check, close, compare


@check
def check_level(level: Callable[..., Any]) -> str:
    """Judge `level(steps, singular_values)`."""
    rng = np.random.default_rng(71)
    for count, size in ((3, 5), (6, 6), (1, 4)):
        steps, lam = rng.uniform(0.5, 3, count), rng.uniform(0.1, 1, size)
        factors = 1 - np.outer(steps, lam**2)
        left = factors.prod(axis=0)
        slips = {
            "That is ψ, the fraction of the error that is left. The level is 1 − ψ.": left,
            "You use λ where MᵀM gives λ².": 1 - np.prod(1 - np.outer(steps, lam), axis=0),
            "You divide by the steps. A step length multiplies λ²; the root is at λ² = 1/α.": 1
            - np.prod(1 - np.outer(1 / steps, lam**2), axis=0),
            "That is the generalized inverse, level / λ. Do not divide by λ.": (1 - left) / lam,
            "Only the last step counts. Multiply each factor into those before.": 1 - factors[-1],
            "Only the first step counts. Is `return` inside the loop?": 1 - factors[0],
            "You add the factors. Each step multiplies what is left.": 1 - factors.sum(axis=0),
            "You multiply over the singular values. Multiply over the steps.": 1 - factors.prod(1),
        }
        advice = "Start from ψ = 1 at every λ, and follow equation (3)."
        compare("Your level", level(steps.copy(), lam.copy()), 1 - left, slips, advice)
    return "Your function gives the filter factors of three new sets of steps."


@check
def check_budget(equal: Any, chebyshev: Any) -> str:
    """Judge the two counts of steps that bring λ from 0.5 to 40 within 1%."""
    ratio, fewest = 0.5 / 40, chebyshev_count(0.01, 0.5, 40)
    slips: dict[str, float] = {
        "The two counts are swapped: Chebyshev needs far fewer.": fewest,
        "For equal steps you used λ/λmax. The factor is 1 − (λ/λmax)².": math.log(100) / ratio,
        "Your count of equal steps is negative. Both logarithms are.": -math.log(100) / ratio**2,
        "For equal steps you mixed log₁₀ with the natural logarithm.": 2 / ratio**2,
    }
    advice = "Equal steps leave (1 − λ²/λmax²)ᴺ, which is largest at the smallest λ."
    compare("`equal`", equal, math.log(0.01) / math.log1p(-(ratio**2)), slips, advice, 0.02)
    slips = {
        "For Chebyshev you used κ². Its count grows only as κ.": math.log(200) / ratio**2 / 2,
        "For Chebyshev you lost the 2 in front of the exponential.": math.log(100) / ratio / 2,
        "For Chebyshev you lost the 2 in the exponent.": math.log(200) / ratio,
        "For Chebyshev you used log₁₀. Equation (7) needs ln.": math.log10(200) / ratio / 2,
    }
    compare("`chebyshev`", chebyshev, fewest, slips, "Solve equation (7) for N.", 0.02)
    return f"Chebyshev needs {fewest} steps, about 140 times fewer."


@check
def check_three_term(method: Callable[..., Any]) -> str:
    """Judge the generator `method(M, s, r, smallest, largest)`."""
    rng = np.random.default_rng(72)
    for (m, n), smallest, largest in (((9, 6), 0.6, 3.0), ((5, 8), 0.05, 0.7)):
        M, t, start = rng.normal(size=(m, n)), rng.normal(size=m), rng.normal(size=n)
        M *= 0.95 * largest / np.linalg.norm(M, 2)
        bound = partial(_with_range, method, smallest, largest)
        run = iterate(bound, M, t, 12, start=start, tolerance=0)
        for k, step in enumerate(run.history, 1):
            right = richardson(M, t, chebyshev_steps(k, smallest, largest), start=start).model
            if not close(step.model, right):
                raise Mistake(_diagnosis(M, t, run.models[: k + 1], right, smallest, largest))
            if not close(step.residual, t - M @ step.model):
                raise Mistake(
                    f"After step {k} your model is right, but your residual is not t − Ms. "
                    "Compute it afresh from t after every step, as `richardson_steps` does."
                )
        if run.iterations < 12:
            raise Mistake(
                f"Your solver stops after {run.iterations} of 12 steps ({run.status}). "
                "Put the `yield` inside a `while True` loop."
            )
    return "After every step, on two new problems, your model is Chebyshev's for that count."


def _with_range(method: Callable[..., Any], smallest: float, largest: float, *state: Any) -> Any:
    return method(*state, smallest, largest)


def _diagnosis(
    M: Array, t: Vector, models: Array, right: Vector, smallest: float, largest: float
) -> str:
    """Why the last of `models` is not `right`, given that all those before it are."""
    k, g = len(models) - 1, M.T @ (t - M @ models[-2])
    alpha = 2 / (largest**2 + smallest**2)
    if k == 1:
        return "Step 1 is wrong. It is a plain gradient step, with ω = 1, from the s you are given."
    before, plain = models[-3], models[-2] + alpha * g
    if close(models[-1], plain):
        return f"Step {k} is a plain gradient step. Is ω still 1?"
    line = plain - before
    yours, wanted = ((model - before) @ line / (line @ line) for model in (models[-1], right))
    if close(models[-1], before + yours * line):
        return (
            f"Step {k} has the right form, but ω = {yours:.4f} where it should be {wanted:.4f}. "
            "Check the recurrence for T, and which two values of T you divide."
        )
    if close(models[-1], models[-2] + wanted * alpha * g):
        return f"Step {k} forgets the model before last. Save it before you overwrite s."
    return (
        f"Step {k} is the first to go wrong. It needs the models after steps {k - 1} and {k - 2}."
    )
