"""One formula for damped, ordinary and total least squares (Brown, equations 4 and 5)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Vector, real_array, real_vector
from .operators import as_dense


@dataclass(frozen=True, eq=False, kw_only=True)
class ShiftedFit:
    """What `shifted_least_squares` finds. For a list of shifts, each has a row or an entry.

    Attributes
    ----------
    model
        `(MᵀM + μI)⁻¹Mᵀt`.
    shift
        The shift μ.
    condition_number
        That of `MᵀM + μI`; infinite if it is singular.
    filter_factors
        `λ²/(λ² + μ)` for each singular value: the model's component along that singular vector,
        as a multiple of the least-squares one.
    singular_values
        The min(m, n) singular values λ of `M`, largest first, with rounding error set to zero.
    """

    model: Array
    shift: Any
    condition_number: Any
    filter_factors: Array = field(repr=False)
    singular_values: Vector = field(repr=False)


def shifted_least_squares(M: Any, t: ArrayLike, shift: ArrayLike) -> ShiftedFit:
    """Solve `(MᵀM + μI) s = Mᵀt` by the SVD, for a shift μ of either sign or a list of them.

    A positive shift is `damping²`, zero is least squares, and `−tls(M, t).sigma ** 2` is total
    least squares. Just beyond that, at `−λ²` for the smallest singular value, lies the first pole.
    The model has no part in the null space of `M`.

    Raises
    ------
    ValueError
        If a shift is on a pole, to rounding error.

    Examples
    --------
    >>> fit = shifted_least_squares([[1], [2], [3]], [2, 1, 3], [12, 0, -1])
    >>> fit.model.ravel().round(3)
    array([0.5  , 0.929, 1.   ])
    """
    M = as_dense(M, "For a positive shift use cgls with damping, and for TLS use tls_cg", copies=5)
    m, n = M.shape
    t = real_vector("t", t, m, "row of M")
    shifts = real_array("shift", shift).copy()
    U, lam, Vt = np.linalg.svd(M, full_matrices=False)
    blur = max(m, n) * np.finfo(float).eps * lam[0]
    seen = lam > blur
    lam = np.where(seen, lam, 0)

    mu = shifts[..., None]
    on_pole = seen & (mu < 0) & (np.abs(np.sqrt(np.abs(mu)) - lam) <= blur)
    if on_pole.any():
        *which, i = np.argwhere(on_pole)[0]
        raise ValueError(
            f"shift is {shifts[tuple(which)]:g}, which is −λ² for the singular value {lam[i]:g}. "
            "There MᵀM + μI is singular and the model has a pole. Pass a shift to either side."
        )
    eigenvalues = lam**2 + mu
    gains = np.divide(lam, eigenvalues, out=np.zeros_like(eigenvalues), where=seen)
    sizes = np.abs(eigenvalues if m >= n else np.concatenate([eigenvalues, mu], axis=-1))
    largest, least = sizes.max(axis=-1), sizes.min(axis=-1)
    condition = np.divide(largest, least, out=np.full(shifts.shape, np.inf), where=least > 0)
    return ShiftedFit(
        model=(gains * (U.T @ t)) @ Vt,
        shift=shifts if shifts.ndim else float(shifts),
        condition_number=condition if shifts.ndim else float(condition),
        filter_factors=lam * gains,
        singular_values=lam,
    )
