"""Checks for lesson 04."""

import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

from ..analysis.factors import conjugate_factors
from ..solvers.cgls import cgls
from .marking import Mistake, check, compare

_ONE_SUM = "You divide all terms by one sum. Each has its own"


@check
def check_approximate_inverse(approximate_inverse: Callable[..., Any]) -> str:
    """Judge `approximate_inverse(M, P)`."""
    rng = np.random.default_rng(41)
    for m, n, k in ((8, 5, 3), (4, 7, 2), (6, 4, 4)):
        M = rng.normal(size=(m, n))
        P = conjugate_factors(cgls(M, rng.normal(size=m), k)).P
        Q = M @ P
        qq, pp = np.sum(Q**2, axis=0), np.sum(P**2, axis=0)
        X = P / qq @ Q.T
        slips = {
            "That is P D⁻¹Pᵀ, which inverts MᵀM. To act on data it needs Mᵀ too.": P / qq @ P.T,
            "That is the transpose. Each term is p qᵀ: it takes data and gives a model.": X.T,
            "That is M X, the data resolution. Put p on the left of each term.": M @ X,
            "You divide by ‖q‖. The line search divides by its square.": P / qq**0.5 @ Q.T,
            "You divide by ‖p‖². D holds the squared lengths of the images.": P / pp @ Q.T,
            "Each term must be divided by its ‖q‖².": P @ Q.T,
            "You multiply by D, where its inverse is needed.": P * qq @ Q.T,
            f"{_ONE_SUM} ‖q‖²: use axis=0.": P @ Q.T / qq.sum(),
            "That is M† itself. X may use only the directions in P.": np.linalg.pinv(M),
        }
        advice = "Add up p qᵀ / ‖q‖² over the columns p of P, with q = Mp."
        compare("Your X", approximate_inverse(M.copy(), P.copy()), X, slips, advice)
    return "Your X gives CG's model on three new problems, and on the last it has become M†."


@check
def check_point_spread(point_spread: Callable[..., Any]) -> str:
    """Judge `point_spread(G, cell)`."""
    rng = np.random.default_rng(42)
    for n, k, cell in ((9, 4, 2), (6, 3, 5), (1_000_000, 2, 123_456)):
        H = np.linalg.qr(rng.normal(size=(n, k)))[0]
        lengths = rng.uniform(2, 5, k)
        G, right = H * lengths, H @ H[cell]
        raw, squares = G @ G[cell], G**2
        slips = {
            "The gradients are not unit vectors: divide each term by ‖g‖².": raw,
            "You divide by ‖g‖ once, but g appears twice in each term.": G @ H[cell],
            "That is the diagonal. The point-spread function is a column.": np.sum(H**2, axis=1),
            "That is only the spike's own cell. Return the whole column.": right[cell],
            "That is the cell before. Cells count from 0.": H @ H[cell - 1],
            f"{_ONE_SUM} ‖g‖²: use axis=0.": raw / squares.sum(),
            "You divide by sums along rows. A gradient is a column of G.": raw / squares.sum(1),
        }
        if n > 1000:  # first make sure that the attempt will not exhaust the kernel's memory
            _require_thrift(point_spread)
        advice = "Add up g · g[cell] / ‖g‖² over the columns g of G."
        compare("Your result", point_spread(G.copy(), cell), right, slips, advice)
    return "Your function spreads a spike correctly, even among a million cells."


def _require_thrift(point_spread: Callable[..., Any]) -> None:
    n = 1000
    tracemalloc.start()
    try:
        point_spread(np.eye(n, 2), 0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    if peak > 4 * n * n:
        raise Mistake(
            "The numbers are right, but you form an n × n matrix on the way. Take entry `cell` of "
            "each gradient first, and multiply afterwards."
        )
