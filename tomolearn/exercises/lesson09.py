"""Checks for lesson 09."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array, Vector
from ..solvers.tls import TLSFit, tls
from .marking import Mistake, check, compare


def _problem(rng: np.random.Generator, m: int, n: int) -> tuple[Array, Vector]:
    M = rng.normal(size=(m, n))
    t = M @ rng.normal(size=n)
    return M + 0.3 * rng.normal(size=(m, n)), t + 0.3 * rng.normal(size=m)


@check
def check_total_least_squares(total_least_squares: Callable[..., Any]) -> str:
    """Judge `total_least_squares(M, t)`."""
    rng = np.random.default_rng(91)
    for m, n in ((12, 3), (30, 5), (8, 1)):
        M, t = _problem(rng, m, n)
        _, sigmas, Vt = np.linalg.svd(np.column_stack([M, t]))
        x, normal, identity = Vt[-1], M.T @ M, np.eye(n)
        right = x[:-1] / -x[-1]
        rolled = np.roll(x, 1)  # the same vector, of [t M]
        unscaled = "That is part of a unit vector. Scale x so that its last component is −1."
        slips = {
            "The sign is wrong: x is a multiple of (s, −1), not of (s, +1).": -right,
            unscaled: x[:-1],
            unscaled + " A change of sign is not enough.": -x[:-1],
            "You return all of (s, −1). Leave out the last component.": np.append(right, -1),
            "You took the vector of the largest singular value. NumPy puts the smallest last.": (
                Vt[0, :-1] / -Vt[0, -1]
            ),
            "You took a column of the SVD's third result. The singular vectors are its rows.": (
                Vt[:-1, -1] / -Vt[-1, -1]
            ),
            "You put t before M. It must be the last column, above the −1 of x.": (
                rolled[:-1] / -rolled[-1]
            ),
            "That is ordinary least squares, which corrects only t.": np.linalg.solve(
                normal, M.T @ t
            ),
            "That is damped least squares. TLS subtracts σ².": np.linalg.solve(
                normal + sigmas[-1] ** 2 * identity, M.T @ t
            ),
            "You shift by σ. The shift is its square.": np.linalg.solve(
                normal - sigmas[-1] * identity, M.T @ t
            ),
        }
        advice = "Take the SVD of M and t side by side, and use its last right singular vector."
        compare("Your model", total_least_squares(M.copy(), t.copy()), right, slips, advice)
    return "On three new problems, your model needs the smallest possible correction to [M t]."


@check
def check_scaled_tls(scaled_tls: Callable[..., Any]) -> str:
    """Judge `scaled_tls(M, t, noise_in_M, noise_in_t)`."""
    rng = np.random.default_rng(92)
    for noise_in_M, noise_in_t in ((0.2, 0.5), (0.9, 0.3)):
        M, t = _problem(rng, 25, 3)
        gain = noise_in_M / noise_in_t
        right = tls(M, gain * t).model / gain
        slips = {
            "That is plain TLS. Scaling M and t by the same factor changes nothing, and neither "
            "do equal row weights.": tls(M, t).model,
            "Your scaling is right, but the model is still in the scaled units. Undo the scaling "
            "at the end.": right * gain,
            "Your scaling is right, but you undo it the wrong way round.": right * gain**2,
            "Your scaling is upside down: it makes the larger noise larger still.": (
                tls(M, t / gain).model * gain
            ),
            "You scale by the variances. Make the standard deviations equal.": (
                tls(M, gain**2 * t).model / gain**2
            ),
            "You scale only by the noise in t. The two noises must end up equal.": (
                tls(M, t / noise_in_t).model * noise_in_t
            ),
            "You scale only by the noise in M. The two noises must end up equal.": (
                tls(M, t * noise_in_M).model / noise_in_M
            ),
        }
        answer = scaled_tls(M.copy(), t.copy(), noise_in_M, noise_in_t)
        if isinstance(answer, TLSFit):
            raise Mistake("You return the whole fit. Take its .model, in the original units.")
        advice = "Find the gain that makes the noise in gain * t as large as that in M."
        compare("Your model", answer, right, slips, advice)
    return "Your function balances the two noises, whichever is the larger."
