"""Checks for lesson 01."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array
from .marking import Mistake, check, close, compare


def _matrix(m: int, n: int, values: list[float]) -> Array:
    rng = np.random.default_rng(m * n)
    U, V = (np.linalg.qr(rng.normal(size=(size, len(values))))[0] for size in (m, n))
    return U * values @ V.T


@check
def check_pseudoinverse(pseudoinverse: Callable[..., Any]) -> str:
    """Judge `pseudoinverse(M)`."""
    problems = {
        "a 6 × 3 matrix of full rank": _matrix(6, 3, [5, 2, 0.5]),
        "a 5 × 7 matrix of rank 3": _matrix(5, 7, [4, 1, 1e-3]),
        "a matrix of rank 2 with entries near 10⁻¹²": 1e-12 * _matrix(4, 4, [3, 1]),
        "a matrix of rank 2 with entries near 10¹²": 1e12 * _matrix(4, 4, [3, 1]),
    }
    for name, M in problems.items():
        right, X = np.linalg.pinv(M, 1e-10), pseudoinverse(M.copy())
        if np.shape(X) == right.shape and not close(X, right):
            _name_the_failed_condition(M, np.asarray(X), right, name)
        slips = {"You have the transpose. M† maps data to models, so it is n × m.": right.T}
        compare(f"Your pseudoinverse of {name}", X, right, slips, "Follow equation (5).")
    return "All four Penrose conditions hold, on four new matrices."


def _name_the_failed_condition(M: Array, X: Array, right: Array, name: str) -> None:
    relative = " Compare each λ with the largest, and not with a fixed number." * ("near" in name)
    if close(X, M.T):
        raise Mistake("You return Mᵀ: each term is multiplied by λ, where it should be divided.")
    U, values, Vt = np.linalg.svd(right, full_matrices=False)
    if close(X, U * values**2 @ Vt):
        raise Mistake("Each term should be divided by λ itself, not by its square.")
    if not np.linalg.norm(X) < 1e6 * np.linalg.norm(right):
        raise Mistake(
            f"For {name} your answer is huge: you divide by singular values that are only "
            f"rounding error. Leave those terms out.{relative}"
        )
    if not close(M @ X @ M, M):
        lost = np.linalg.matrix_rank(X) < np.linalg.matrix_rank(right)
        cause = "a real singular value is dropped" if lost else "svd returns Vᵀ, not V"
        raise Mistake(f"For {name}, MXM is not M. Check whether {cause}.{relative}")


@check
def check_invisible_part(invisible_part: Callable[..., Any]) -> str:
    """Judge `invisible_part(M, s)`."""
    for M in (_matrix(3, 6, [3, 2, 1]), _matrix(8, 5, [4, 2, 0.5])):
        s: Array = np.random.default_rng(2).normal(size=M.shape[1:])
        R = np.linalg.pinv(M, 1e-10) @ M
        seen = R @ s
        slips = {
            "That is the part that the data do see, M†Ms. Return the rest.": seen,
            "The sign is reversed: take the visible part away from s.": seen - s,
            "MᵀM is no projector: it scales each pattern by λ². Use M†M.": s - M.T @ M @ s,
            "That is the projector on the null space. Apply it to s.": np.eye(len(s)) - R,
            "1 - R takes each entry from 1. The identity is np.eye(n).": (1 - R) @ s,
            "That is all of s. Remove the part that the data see.": s,
        }
        advice = (
            "M times your answer should be zero, and what is left of s should be orthogonal to it."
        )
        compare("Your invisible part", invisible_part(M.copy(), s.copy()), s - seen, slips, advice)
    return "M maps your vector to zero, and what is left of s is orthogonal to it."
