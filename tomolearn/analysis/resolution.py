"""The pseudoinverse and both resolution operators, from a run or from the SVD."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._checks import Array, Vector, require_memory, whole_number
from ..solvers.run import Run
from .bidiagonal import bidiagonalization, coefficients

ORTHOGONAL = 1e-3  # the largest cosine between basis vectors that leaves three digits standing


@dataclass(frozen=True, eq=False, repr=False)
class Resolution:
    """An approximate inverse of `M`, and what it resolves.

    `model`, `data` and `pseudoinverse` are `LinearOperator`s, kept as thin factors. For a dense
    matrix, call their `toarray()`.

    Attributes
    ----------
    model_diagonal, data_diagonal
        The diagonals, one entry for each cell and for each datum: between 0 and 1 if `orthogonal`.
    orthogonal
        False if rounding has spoiled the basis, and with it everything here.
    status
        The same in plain words, with the cure.
    """

    model_diagonal: Vector
    data_diagonal: Vector
    orthogonal: bool
    status: str
    _operators: "tuple[LowRank, LowRank, LowRank] | None"

    @property
    def model(self) -> "LowRank":
        """The model resolution, (n, n)."""
        return self._operator(0)

    @property
    def data(self) -> "LowRank":
        """The data resolution, (m, m): it maps the data to the predicted data."""
        return self._operator(1)

    @property
    def pseudoinverse(self) -> "LowRank":
        """The approximate inverse, (n, m): it maps the data to the model."""
        return self._operator(2)

    def point_spread(self, cell: int) -> Vector:
        """What the model resolution makes of a unit spike in one cell, counted from 0."""
        n = len(self.model_diagonal)
        if whole_number("cell", cell) >= n:
            raise ValueError(f"cell is {cell}, but there are {n} cells: pass 0 to {n - 1}.")
        return self.model.left @ self.model.right[cell]

    def _operator(self, which: int) -> "LowRank":
        if self._operators is None:
            raise AttributeError(
                "This run was made with history=False, so only model_diagonal and data_diagonal "
                "were kept. For the operators, run again with history=True."
            )
        return self._operators[which]

    def __repr__(self) -> str:
        traces = f"model trace {self.model_diagonal.sum():.4g}"
        return f"<Resolution: {traces}, data trace {self.data_diagonal.sum():.4g}; {self.status}>"


class LowRank(LinearOperator):
    """The matrix `left @ right.T`, never multiplied out unless asked."""

    def __init__(self, left: Array, right: Array) -> None:
        super().__init__(np.float64, (len(left), len(right)))
        self.left, self.right = left, right

    def _matmat(self, X: Array) -> Array:
        return self.left @ (self.right.T @ X)

    def _adjoint(self) -> "LowRank":
        return LowRank(self.right, self.left)

    _transpose = _adjoint

    def diagonal(self) -> Vector:
        """The diagonal of a square operator."""
        return np.einsum("ik,ik->i", self.left, self.right)

    def toarray(self) -> Array:
        """The dense matrix, if it is within the memory limit."""
        m, n = self.shape
        require_memory(8 * m * n, f"A dense {m} × {n} matrix", "Apply the operator with @ instead")
        return self.left @ self.right.T


def resolution(run: Run, *, warn: bool = True) -> Resolution:
    """The pseudoinverse and resolution that a `cgls` or `lsqr` run has built, with no SVD.

    With `H`, `F` and `W` from `bidiagonalization(run)`, the pseudoinverse is `X = W Fᵀ`, the data
    resolution is `F Fᵀ = M X`, and the model resolution is `H Hᵀ`. That is the projector on the
    space the run has explored. It depends on the data, and until the run terminates it differs
    from `X M` by a term of rank one. From a start `s₀`, all three describe the update `s − s₀`.

    For a damped run, `X = H (Hᵀ(MᵀM + damping² I) H)⁻¹ HᵀMᵀ`, the data resolution is still `M X`,
    and the model resolution is `X M H Hᵀ = H Hᵀ − damping² W Wᵀ`. At termination these are the
    usual damped formulas, provided that the data excite every singular vector.

    If `M` has a null space, the last steps of a run that goes on to rounding error lean into it,
    and the model resolution with them. A `tolerance` of 1e-10 ends the run before that.

    Parameters
    ----------
    run
        With `history=False`, only a run of `lsqr` will do, and it gives only the diagonals.
    warn
        Whether to issue a `RuntimeWarning` if the basis has lost orthogonality. The result's
        `orthogonal` and `status` tell either way.

    Examples
    --------
    >>> from tomolearn import lsqr
    >>> resolution(lsqr([[1, 1, 0], [0, 0, 2]], [2, 2], 5)).model_diagonal.round(12)
    array([0.5, 0.5, 1. ])
    """
    k = len(coefficients(run)[0])
    if run._sums is not None:
        operators = None
        model, data, overlap = run._sums.model, run._sums.data, run._sums.overlap
    else:
        parts = bidiagonalization(run)
        H, F, W = parts.H, parts.F[: run._operator.shape[0]], parts.W
        overlap = max(np.abs(Z.T @ Z - np.eye(k)).max(initial=0) for Z in (H, parts.F))
        left = right = H
        if run.damping:
            left, right = np.hstack([H, -(run.damping**2) * W]), np.hstack([H, W])
        operators = LowRank(left, right), LowRank(F, F), LowRank(W, F)
        model, data = operators[0].diagonal(), operators[1].diagonal()

    largest = max(model.max(), data.max())
    if overlap <= ORTHOGONAL and largest <= 1 + ORTHOGONAL:
        status = f"from {k} orthogonal steps of {run.method}"
        return Resolution(model.clip(0, 1), data.clip(0, 1), True, status, operators)
    status = (
        f"the basis has lost orthogonality within {k} steps of {run.method}, so some directions "
        f"count twice and the resolution is wrong (its diagonal reaches {largest:.2f}). "
        'Use tl.lsqr with reorthogonalize="full", or take fewer iterations'
    )
    if warn:
        warnings.warn(f"T{status[1:]}.", RuntimeWarning, stacklevel=2)
    return Resolution(model.copy(), data.copy(), False, status, operators)
