"""Checks for lesson 08."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Vector
from ..analysis.polynomials import inversion_level, ritz_steps
from ..problems.spectra import Spectrum
from ..solvers.cgls import cgls
from ..solvers.chebyshev import chebyshev_roots
from .marking import Mistake, check, close, compare


@check
def check_first_step(alpha: Any, variance: Any) -> str:
    """Judge CG's first step length on flat energy, and the variance that it leaves."""
    slips = {
        "You used ψ = 1 − αλ. The polynomial is in λ².": 3 / 2,
        "That is θ, the λ² of the root. The step length is one over it.": 3 / 5,
        "That makes the mean of ψ zero. CG makes the mean of ψ² least.": 3,
    }
    advice = "Expand ∫(1 − αλ²)² dλ from 0 to 1, and set its derivative in α to zero."
    compare("`first_alpha`", alpha, 5 / 3, slips, advice, 0.01)
    slips = {
        "That is the variance removed. Give the variance that is left.": 5 / 9,
        "That is ‖r‖. The variance is its square.": 2 / 3,
    }
    advice = "Put your α back into the integral."
    compare("`first_variance`", variance, 4 / 9, slips, advice, 0.015)
    return "After this one step the level at λ = 1 is 5/3: CG overshoots there, to gain lower down."


@check
def check_cg_level(cg_level: Callable[..., Any]) -> str:
    """Judge `cg_level(alphas, betas, singular_values)`."""
    rng = np.random.default_rng(81)
    for count, size in ((4, 7), (6, 5), (1, 3)):
        problem = Spectrum(rng.uniform(0, 1, 20), rng.uniform(0, 1, 20))
        run, lam = cgls(problem.M, problem.t, count), rng.uniform(0.1, 1, size)
        alphas = np.array([step.alpha for step in run.history])
        betas = np.array([step.betas[0] for step in run.history])
        right = inversion_level(run, lam)
        slips = {
            "That is ψ, the fraction of the error that is left. The level is 1 − ψ.": 1 - right,
            "Look at the sign of β. It is negative, and subtracted.": _level(alphas, -betas, lam),
            "You use λ where MᵀM gives λ².": _level(alphas, betas, np.sqrt(lam)),
            "That is Richardson's level for these steps. CG steps along χ, which remembers the "
            "direction before.": _level(alphas, 0 * betas, lam),
            "Your β comes one step late. betas[k] makes the direction of step k, so update χ "
            "before ψ.": _level(alphas, np.append(0, betas[:-1]), lam),
            "Only the first step counts. Is `return` inside the loop?": alphas[0] * lam**2,
        }
        answer = cg_level(alphas.copy(), betas.copy(), lam.copy())
        advice = "Start from ψ = 1 and χ = 0. In each step update χ, then ψ, as in equation (3)."
        compare("Your level", answer, right, slips, advice)
    return "Your recurrence agrees with the product in equation (5), on three new runs."


def _level(alphas: Vector, betas: Vector, lam: Vector) -> Vector:
    psi, chi = np.ones_like(lam), np.zeros_like(lam)
    for alpha, beta in zip(alphas, betas, strict=True):
        chi = psi - beta * chi
        psi = psi - alpha * lam**2 * chi
    return 1 - psi


@check
def check_disguise(disguise: Callable[..., Any]) -> str:
    """Judge `disguise(count, smallest, largest)`, a spectrum on which CG acts as Chebyshev does."""
    for count, smallest, largest in ((5, 0.3, 2.0), (8, 0.1, 0.9), (2, 1.0, 3.0)):
        problem = disguise(count, smallest, largest)
        if not isinstance(problem, Spectrum):
            raise Mistake(
                f"You return {type(problem).__name__}. Return tl.Spectrum(singular_values, energy)."
            )
        found = np.sort(1 / ritz_steps(cgls(problem.M, problem.t, count)))
        wanted = np.sort(chebyshev_roots(count, smallest, largest))
        if len(found) < count:
            raise Mistake(
                f"CG finishes your problem in {len(found)} steps, so its polynomial cannot have "
                f"{count} roots. It needs energy at {count} different singular values or more."
            )
        if close(found, wanted, 1e-3):
            continue
        causes = {
            "You put the energy at the θ = 1/α, which are values of λ². Take their square roots.": (
                wanted**2
            ),
            "You put the energy at the step lengths. A step α has its root at λ = 1/√α.": wanted
            ** -2,
            "You put the energy at √α. A step α has its root at λ = 1/√α.": 1 / wanted,
        }
        for cause, roots in causes.items():
            if close(found, np.sort(roots), 1e-3):
                raise Mistake(cause)
        worst = np.abs(np.sqrt(found) - np.sqrt(wanted)).argmax()
        raise Mistake(
            f"With {count} steps from {smallest:g} to {largest:g}, CG puts a root at "
            f"λ = {np.sqrt(found[worst]):.3f} where Chebyshev has {np.sqrt(wanted[worst]):.3f}. "
            "For which energy would Chebyshev's polynomial leave no variance at all?"
        )
    return "On your data, CG builds Chebyshev's polynomial of its own accord."
