"""The dense references that iterative resolution is compared with."""

from typing import Any

import numpy as np

from .._checks import Array, Vector, real_number, whole_number
from ..solvers.operators import as_dense
from .resolution import LowRank, Resolution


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
    U, singular, V = (factor[..., :count] for factor in _svd(M))
    weights = singular**2 / (singular**2 + damping**2)
    return _filtered(U, singular, V, weights, f"from the {len(singular)} largest singular values")


def flow_resolution(M: Any, time: float) -> Resolution:
    """The solution of `dX/dη = Mᵀ(I − MX)` from `X = 0`, at `η = time` (Berryman, equation 13).

    It weights each singular vector by `1 − exp(−λ² time)`, and is computed here by SVD.

    >>> flow_resolution([[1, 0], [0, 2]], 0.25).model_diagonal.round(3)
    array([0.221, 0.632])
    """
    time = real_number("time", time, least=0)
    U, singular, V = _svd(M)
    weights = -np.expm1(-(singular**2) * time)
    return _filtered(U, singular, V, weights, f"from the continuous flow at time {time:g}")


def _svd(M: Any) -> tuple[Array, Vector, Array]:
    dense = as_dense(M, "Use tl.resolution(tl.lsqr(M, t, iterations)), which needs no SVD", 4)
    U, singular, Vt = np.linalg.svd(dense, full_matrices=False)
    rank = np.count_nonzero(singular > max(dense.shape) * np.finfo(float).eps * singular[0])
    return U[:, :rank], singular[:rank], Vt[:rank].T


def _filtered(U: Array, singular: Vector, V: Array, weights: Vector, status: str) -> Resolution:
    model, data = LowRank(V * weights, V), LowRank(U * weights, U)
    operators = model, data, LowRank(V * (weights / singular), U)
    diagonals = model.diagonal().clip(0, 1), data.diagonal().clip(0, 1)
    return Resolution(*diagonals, True, status, operators)
