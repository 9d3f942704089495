"""Checks for lesson 06."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array, Vector
from ..analysis.bidiagonal import bidiagonalization
from ..analysis.orthogonality import effective_trace
from ..solvers.lsqr import lsqr
from .marking import Mistake, check, close, compare


@check
def check_first_failure(first_failure: Callable[..., Any]) -> str:
    """Judge `first_failure(M, Q)`."""
    # First a made-up run, in which every slip gives a different step.
    M, Q = 5 * np.eye(3), 3 * np.eye(10) + 2 * np.eye(10, k=1)
    slips = {
        "You are one step early. Count from 1, and add up the columns of Q, not its rows.": 6,
        "You are one step late. Step j adds column j − 1 of Q, as Python counts.": 8,
        "The bound is the sum of the squares of M's entries, with no square root.": 1,
        "The bound is the trace of MᵀM: the sum of the squares of all M's entries.": 2,
        "You leave out the entries above the diagonal of Q.": 9,
        "That is the last step above the bound. Return the first.": 10,
        "You miss a failure. Square the entries of Q, and keep a running total.": 0,
    }
    advice = "Add up the squares in Q column by column, and compare with the sum of those in M."
    compare("Your step", first_failure(M.copy(), Q), 7, slips, advice)

    hair = "A run that ends a hair above the bound is sound. Allow 0.01% of the bound."
    never = "When the trace never passes the bound, return 0."
    wide = "You pass a run that ends 0.02% over. Test every step against 1.0001 times the bound."
    for share, step, diagnosis in ((0.8, 0, never), (1.00005, 0, hair), (1.0002, 3, wide)):
        if first_failure(M.copy(), share**0.5 * M) != step:
            raise Mistake(diagnosis)

    rng = np.random.default_rng(61)
    for n in (30, 45):
        U, V = (np.linalg.qr(rng.normal(size=(n, n)))[0] for _ in range(2))
        M = U * np.r_[12, rng.uniform(0.5, 3, n - 1)] @ V.T
        run = lsqr(M, rng.normal(size=n), n, "none", dtype=np.float32, tolerance=0)
        right = np.argmax(effective_trace(run) > 1.0001 * np.sum(M**2)) + 1
        compare("Your step", first_failure(M, bidiagonalization(run).Q), right, {}, advice)
    return "Your test catches four failing runs at the right step, and lets sound ones pass."


@check
def check_reorthogonalized(reorthogonalized: Callable[..., Any]) -> str:
    """Judge `reorthogonalized(v, earlier, early, late)`."""
    rng = np.random.default_rng(62)
    Z = np.linalg.qr(rng.normal(size=(12, 7)))[0].T
    j = np.arange(len(Z))

    def without(v: Vector, chosen: Array) -> Vector:
        return v - (Z @ v * chosen) @ Z

    for early, late in ((2, 3), (2, 0), (0, 2), (0, 0), (5, 4), (9, 0), (0, 9)):
        v, first, last = rng.normal(size=12), j < early, j >= len(Z) - late
        right = without(v, first | last)
        answer = reorthogonalized(v.copy(), list(Z.copy()), early, late)
        if np.shape(answer) == v.shape and not close(answer, right):
            left = Z @ answer / (Z @ v)  # the fraction of each component that survives
            if late == 0 and np.allclose(left[~first], 0):
                raise Mistake("With late = 0 you remove every vector: earlier[-0:] is all of them.")
            if late > len(Z) and np.allclose(left, j < 2 * len(Z) - late):
                raise Mistake("When late exceeds len(earlier), your slice starts below 0.")
            if (first & last).any() and np.allclose(np.abs(left), first & last):
                raise Mistake("A vector that is both early and late is subtracted twice at once.")
        slips = {
            "You return v unchanged.": v,
            "You add the components. Subtract them.": 2 * v - right,
            "You normalize the result. LSQR needs its length.": right / np.linalg.norm(right),
            "You remove every vector, and not only the chosen ones.": without(v, j >= 0),
            "You remove only the early vectors.": without(v, first),
            "You remove only the late vectors.": without(v, last),
            "You have early and late the wrong way round.": without(v, (first | last)[::-1]),
        }
        advice = f"With early = {early} and late = {late}, which of 7 vectors do you choose?"
        compare("Your vector", answer, right, slips, advice)

    rest = without(rng.normal(size=12), j >= 0)
    v = rng.normal(size=7) @ Z + 1e-10 * rest
    answer = np.asarray(reorthogonalized(v, list(Z.copy()), 7, 0), float)
    if not close(answer, 1e-10 * rest, 1e-3):
        raise Mistake(
            "When nearly all of v cancels, you lose what is left. Return it, however small."
        )
    cosine = np.abs(Z @ answer).max() / np.linalg.norm(answer)
    if cosine > 1e-12:
        raise Mistake(
            "You choose the right vectors. But when nearly all of v cancels, what is left is not "
            "orthogonal to them: it holds the rounding error. Subtract a second time."
        )
    return "You remove just the chosen vectors, to full precision even when nearly all cancels."
