"""Checks for lesson 10."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.linalg import norm

from .._checks import Array, Vector
from .marking import Mistake, check, close, compare


@check
def check_rising_root(rising_root: Callable[..., Any]) -> str:
    """Judge `rising_root(d, b, c)`."""
    for d, b, c in np.array([(2, 3, -7), (3, -2, -4), (-2, 5, 1), (-1, -3, 2)], float):
        root = np.sqrt(b * b - 4 * d * c)
        slips = {
            "That is the other root, where the quadratic falls: the quotient's maximum.": (
                (-b - root) / (2 * d)
            ),
            "The sign is wrong. The second form is −2c / (b + √…).": (b - root) / (2 * d),
            "Your root is twice too large. The denominator is 2d.": (root - b) / d,
            "Python reads x / 2 * d as (x / 2) * d. Put 2 * d in brackets.": (root - b) / 2 * d,
            "Your root is half what it should be. The numerator is −2c.": (root - b) / (4 * d),
        }
        advice = "It should make dα² + bα + c zero, and 2dα + b positive."
        name = f"Your root for d = {d:g}, b = {b:g}, c = {c:g}"
        compare(name, rising_root(d, b, c), (root - b) / (2 * d), slips, advice)
    hard = (
        (1e-9, 3, -6e-9, 2e-9, "−b + √… cancels when b > 0. Use the second form there."),
        (1e-9, -3, -6e-9, 3e9, "b + √… cancels when b < 0. Use the first form there."),
        (0, 4, -2, 0.5, "With d = 0 and b > 0, the second form still works."),
    )
    for d, b, c, right, cause in hard:
        answer = rising_root(*np.array([d, b, c], float))
        if not close(answer, right, 1e-12):
            raise Mistake(
                f"Ordinary cases are right, but for d = {d:g}, b = {b:g}, c = {c:g} you return "
                f"{answer:.15g} in place of {right:g}. {cause}"
            )
    return "You pick the minimum, and keep every digit whichever sign b has."


@check
def check_best_in_span(best_in_span: Callable[..., Any]) -> str:
    """Judge `best_in_span(A, V)`."""
    rng = np.random.default_rng(102)
    for m, n, k in ((12, 6, 3), (9, 5, 2), (20, 8, 4)):
        A, V = rng.normal(size=(m, n)), rng.normal(size=(n, k))
        Q = np.linalg.qr(V)[0]
        small = np.linalg.svd(A @ Q)[2]
        x = best_in_span(A.copy(), V.copy())
        if np.shape(x) == (k,):
            raise Mistake("You return the coefficients. Multiply them by the basis to get x.")
        slips = {
            "That is the greatest quotient. NumPy's SVD puts the least last; eigh puts it first.": (
                Q @ small[0]
            ),
            "The columns of V are not orthonormal, so ‖Vz‖ is not ‖z‖. Make them so first.": (
                V @ np.linalg.svd(A @ V)[2][-1]
            ),
            "Your coefficients belong to the orthonormal basis, but you apply them to V.": (
                V @ small[-1]
            ),
            "You took a column of the SVD's last factor. The singular vectors are its rows.": (
                Q @ small[:, -1]
            ),
            "That is the best x of all, but it is not in the span of V.": np.linalg.svd(A)[2][-1],
        }
        advice = "With an orthonormal basis Q and x = Qz, the quotient is ‖AQz‖² / ‖z‖²."
        compare(
            "Your x",
            _direction(x) if np.shape(x) == (n,) else x,
            _direction(Q @ small[-1]),
            {diagnosis: _direction(vector) for diagnosis, vector in slips.items()},
            advice,
        )
        if not close(norm(x), 1):
            raise Mistake(f"The direction is right, but x has length {norm(x):.3g}. Make it 1.")
    return "In spans of two, three and four vectors, you find the least quotient."


def _direction(x: Array) -> Vector:
    """The same for every multiple of `x`."""
    return np.asarray(x, float) / x[-1]
