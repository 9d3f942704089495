"""The dense references that iterative resolution is compared with."""

from typing import Any

import numpy as np

from .._checks import Array, Vector, real_number, whole_number
from .low_rank import LowRank
from .polynomials import stochastic_level
from .resolution import Resolution
from .spectrum import compact_svd

CHEAPER = "Use tl.resolution(tl.lsqr(M, t, iterations)), which needs no SVD"


def svd_resolution(M: Any, count: int | None = None, *, damping: float = 0.0) -> Resolution:
    """The pseudoinverse and resolution of the truncated SVD (Berryman, equations 9 to 11).

    Parameters
    ----------
    count
        How many of the largest singular values to keep. By default, and at most, all that stand
        above rounding error.
    damping
        Weights each singular vector by `λ² / (λ² + damping²)`.

    Examples
    --------
    >>> svd_resolution([[1, 1, 0], [0, 0, 2]], 1).model_diagonal.round(12)
    array([0., 0., 1.])
    """
    count = None if count is None else whole_number("count", count)
    damping = real_number("damping", damping, least=0)
    U, singular, V = (factor[..., :count] for factor in compact_svd(M, CHEAPER))
    weights = stochastic_level(singular, damping)
    return _filtered(U, singular, V, weights, f"from the {len(singular)} largest singular values")


def flow_resolution(M: Any, time: float) -> Resolution:
    """The solution of `dX/dη = Mᵀ(I − MX)` from `X = 0`, at `η = time` (Berryman, equation 13).

    It weights each singular vector by `1 − exp(−λ² time)`, and is computed here by SVD.

    >>> flow_resolution([[1, 0], [0, 2]], 0.25).model_diagonal.round(3)
    array([0.221, 0.632])
    """
    time = real_number("time", time, least=0)
    U, singular, V = compact_svd(M, CHEAPER)
    with np.errstate(over="ignore"):
        weights = -np.expm1(-(singular**2) * time)
    return _filtered(U, singular, V, weights, f"from the continuous flow at time {time:g}")


def _filtered(U: Array, singular: Vector, V: Array, weights: Vector, status: str) -> Resolution:
    model, data = LowRank(V * weights, V), LowRank(U * weights, U)
    operators = model, data, LowRank(V * (weights / singular), U)
    diagonals = model.diagonal().clip(0, 1), data.diagonal().clip(0, 1)
    return Resolution(*diagonals, True, status, operators)
