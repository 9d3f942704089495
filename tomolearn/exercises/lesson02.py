"""Checks for lesson 02."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array, Vector
from .marking import Mistake, check, close, compare


@check
def check_step_length(step_length: Callable[..., Any]) -> str:
    """Judge `step_length(M, r, p)`."""
    rng = np.random.default_rng(21)
    for m, n in ((4, 4), (7, 3), (3, 6)):
        M, r, p = rng.normal(size=(m, n)), rng.normal(size=m), rng.normal(size=n)
        q, g = M @ p, M.T @ r
        slips = {
            "Your step goes uphill: the sign is wrong. Here r = t − Ms.": -(r @ q) / (q @ q),
            "You divide by ‖q‖. The parabola's curvature is its square.": r @ q / np.sqrt(q @ q),
            "You divide by ‖p‖². The misfit lives in data space: use q = Mp.": r @ q / (p @ p),
            "That step makes the new residual orthogonal to the old one, and overshoots. Make it "
            "orthogonal to q instead.": r @ r / (r @ q),
            "Your step is twice too long. Both terms of the slope carry a 2.": 2 * r @ q / (q @ q),
            "‖g‖² is the numerator only if p is made from g. This p is not.": g @ g / (q @ q),
            "Python reads a / q @ q as (a / q) @ q. Put the divisor in brackets.": r @ q / q @ q,
        }
        advice = "After the step, r − αq should be orthogonal to q = Mp. Use @ for dot products."
        answer = step_length(M.copy(), r.copy(), p.copy())
        compare("Your α", answer, r @ q / (q @ q), slips, advice)
    return "On three new problems, your step lands on the lowest point of the line."


@check
def check_conjugate(conjugate: Callable[..., Any]) -> str:
    """Judge `conjugate(M, c, earlier)`."""
    rng = np.random.default_rng(22)
    M = rng.normal(size=(9, 6))
    earlier: list[Vector] = []
    for k, c in enumerate(rng.normal(size=(5, 6))):
        p = conjugate(M.copy(), c.copy(), [p_j.copy() for p_j in earlier])
        P = np.reshape(earlier, (k, 6)).T
        Q = M @ P
        betas = (M @ c) @ Q / np.sum(Q**2, axis=0)
        right = c - P @ betas
        if np.shape(p) == c.shape and not close(p, right):
            _require_conjugacy(M, np.asarray(p), c, P, betas)
        slips = {"You return the image q = Mp. Return the direction p.": M @ right}
        advice = "Subtract from c only multiples of the earlier directions, and do not rescale it."
        compare(f"Direction {k}", p, right, slips, advice)
        earlier.append(right)
    return "Five directions made by your function are all conjugate to each other."


def _require_conjugacy(M: Array, p: Vector, c: Vector, P: Array, betas: Vector) -> None:
    Q, q = M @ P, M @ p
    sizes = np.linalg.norm(Q, axis=0)
    apart = np.flatnonzero(np.abs(q @ Q) > 1e-8 * sizes * np.linalg.norm(q))
    if not apart.size:
        return
    in_model_space = c @ P / np.sum(P**2, axis=0)
    causes = {
        "look at the sign of β": c + P @ betas,
        "you return c unchanged": c,
        "they are orthogonal instead. Compute β from the images Mc and Mpⱼ": c - P @ in_model_space,
        "β needs the square of ‖Mpⱼ‖ below the line": c - P @ (betas * sizes),
        "β must be divided by ‖Mpⱼ‖²": c - P @ (betas * sizes**2),
        "only the latest direction is removed. Does each turn of your loop start again from c?": c
        - betas[-1] * P[:, -1],
        "only the first direction is removed. Is `return` inside the loop?": c - betas[0] * P[:, 0],
    }
    cause = next((text for text, slipped in causes.items() if close(p, slipped)), None)
    raise Mistake(
        f"Directions {apart[0]} and {P.shape[1]} are not conjugate: "
        + (cause or "their images are not at right angles. Compare your β with equation (5)")
        + "." * (not (cause or "").endswith("?"))
    )
