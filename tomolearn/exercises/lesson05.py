"""Checks for lesson 05."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from .._checks import Vector
from ..analysis.bidiagonal import bidiagonalization
from ..solvers.basis import Basis
from ..solvers.driver import iterate
from ..solvers.lsqr import bidiagonalize, lsqr
from ..solvers.operators import as_operator
from .marking import Mistake, check, close, compare


@check
def check_lsqr_steps(my_lsqr_steps: Callable[..., Any]) -> str:
    """Judge the generator `my_lsqr_steps(M, s, r)`."""
    rng = np.random.default_rng(51)
    for m, n, start in ((12, 7, 0.0), (6, 9, 0.0), (8, 8, 1.0)):
        M, t, s = rng.normal(size=(m, n)), rng.normal(size=m), np.full(n, start)
        right = lsqr(M, t, 5, start=s)
        run = iterate(my_lsqr_steps, M, t, 5, start=s, tolerance=0)
        for k, step in enumerate(run.history, 1):
            if k == 1 and start and close(step.model, right.models[1] - s):
                raise Mistake("Your model starts from zero. Start from the `s` that you are given.")
            _require_step(k, step.model - run.models[k - 1], right)
            if not close(step.residual, t - M @ step.model):
                raise Mistake(
                    f"The model of step {k} is right, but its residual is not t − Ms. "
                    "Subtract φf from r whenever you add φw to s."
                )
        if run.iterations < 5:
            raise Mistake(
                f"Your generator gave {run.iterations} of the 5 steps asked for ({run.status}). "
                "Put `yield` inside `while True`, and look for a division by zero."
            )
    return "On three new problems your iterates are LSQR's. Now move the slider below."


def _require_step(k: int, move: Vector, right: Any) -> None:
    parts = bidiagonalization(right)
    h, w, phi = parts.H[:, k - 1], parts.W[:, k - 1], right.history[k - 1].alpha
    a, b = parts.Q[k - 1, k - 1], parts.Q[k - 2, k - 1] if k > 1 else 0.0
    before = parts.W[:, k - 2]
    if close(move, phi * w):
        return
    causes = {
        "it goes backwards. φ₁ is positive, and each later φ changes sign": -phi * w,
        "you move along h. Move along w, whose image is f, and divide w by a": phi * h,
        "w lacks its second term. Subtract b times the w before": phi * h / a,
        "look at the sign in equation (6)": phi * (h + b * before) / a,
    }
    cause = next((text for text, slipped in causes.items() if close(move, slipped)), None)
    if not move.any():
        cause = "the model did not move. Does φ start at zero, or do you yield before the update"
    elif cause is None and close(move, (move @ w) / (w @ w) * w):
        cause = (
            "its direction is right, but not its length. Compare your φ with equation (8), and "
            "check that a and b are measured after both subtractions in (3)"
        )
    elif cause is None:
        cause = (
            "it should go along Mᵀr. Start with f and w at zero"
            if k == 1
            else "its direction is not conjugate to the last. Check both subtractions in (3), and "
            "that a and b are the lengths before normalizing"
        )
    raise Mistake(f"Step {k} is wrong: {cause}{'?' if not move.any() else '.'}")


@check
def check_variances(variances: Callable[..., Any]) -> str:
    """Judge `variances(columns)`."""
    rng = np.random.default_rng(52)
    for m, n, k in ((10, 6, 3), (7, 9, 4), (9, 5, 5)):
        M, t = rng.normal(size=(m, n)), rng.normal(size=m)
        parts = bidiagonalization(lsqr(M, t, k))
        H, W, Q = parts.H, parts.W, parts.Q
        right = np.sum(W**2, axis=1)
        flipped = H @ np.linalg.inv(2 * np.diag(np.diag(Q)) - Q)
        slips = {
            "That is the resolution, the sum of h². Sum w² instead.": np.sum(H**2, axis=1),
            "That is the last w² alone. Add each one to a total.": W[:, -1] ** 2,
            "That is the first w² alone. Is `return` inside the loop?": W[:, 0] ** 2,
            "You square the sum. Square each w first, and then add.": W.sum(axis=1) ** 2,
            "Those are standard deviations. Return their squares.": right**0.5,
            "That is the sum over all cells. Square entry by entry, not with @.": right.sum(),
            "That is the whole covariance. Return only its diagonal.": W @ W.T,
            "Your w is just h / a. It also needs the w before.": H**2 @ np.diag(Q) ** -2.0,
            "Look at the sign in equation (6).": np.sum(flipped**2, axis=1),
        }
        columns = bidiagonalize(as_operator(M), t, Basis(k, 0, n), Basis(k, 0, m))
        advice = "In one loop, update w by equation (6) and add w**2 to a total."
        compare("Your result", variances(islice(columns, k)), right, slips, advice)
    return "Your variances are right, and on the last problem they are the diagonal of (MᵀM)⁻¹."
