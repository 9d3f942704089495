"""The pseudoinverse and both resolution operators, from a run or from the SVD."""

import warnings
from dataclasses import dataclass

import numpy as np

from .._checks import Vector, whole_number
from ..solvers.run import Run
from .bidiagonal import bidiagonalization, coefficients
from .low_rank import LowRank
from .null_space import null_lean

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
    _operators: tuple[LowRank, LowRank, LowRank] | None

    @property
    def model(self) -> LowRank:
        """The model resolution, (n, n)."""
        return self._operator(0)

    @property
    def data(self) -> LowRank:
        """The data resolution, (m, m): it maps the data to the predicted data."""
        return self._operator(1)

    @property
    def pseudoinverse(self) -> LowRank:
        """The approximate inverse, (n, m): it maps the data to the model."""
        return self._operator(2)

    def point_spread(self, cell: int) -> Vector:
        """What the model resolution makes of a unit spike in one cell, counted from 0."""
        n = len(self.model_diagonal)
        if whole_number("cell", cell) >= n:
            raise ValueError(f"cell is {cell}, but there are {n} cells: pass 0 to {n - 1}.")
        return self.model.left @ self.model.right[cell]

    def _operator(self, which: int) -> LowRank:
        if self._operators is None:
            raise AttributeError(
                "This run was made with history=False, so only model_diagonal and data_diagonal "
                "were kept. For the operators, run again with history=True."
            )
        return self._operators[which]

    def __repr__(self) -> str:
        traces = f"model trace {self.model_diagonal.sum():.4g}"
        return f"<Resolution: {traces}, data trace {self.data_diagonal.sum():.4g}; {self.status}>"


def resolution(run: Run, *, warn: bool = True) -> Resolution:
    """The pseudoinverse and resolution that a `cgls` or `lsqr` run has built, with no SVD.

    With `H`, `F` and `W` from `bidiagonalization(run)`, the pseudoinverse is `X = W Fᵀ`, the data
    resolution is `F Fᵀ = M X`, and the model resolution is `H Hᵀ`. That is the projector on the
    space the run has explored. It depends on the data, and until the run terminates it differs
    from `X M` by a term of rank one. From a start `s₀`, all three describe the update `s − s₀`.

    For a damped run, `X = H (Hᵀ(MᵀM + damping² I) H)⁻¹ HᵀMᵀ`, the data resolution is still `M X`,
    and the model resolution is `X M H Hᵀ = H Hᵀ − damping² W Wᵀ`. At termination these are the
    usual damped formulas, provided that the data excite every singular vector.

    If `M` has a null space, the last steps of an LSQR run that goes on to rounding error lean into
    it. The lean is measured, at the price of about k more steps, and taken out of the model
    resolution, whose trace then falls short of k by up to 1. With `history=False` it can only be
    reported. A `tolerance` of 1e-10 (1e-5 in single precision) ends a run before it leans.

    Parameters
    ----------
    run
        With `history=False`, only a run of `lsqr` will do, and it gives only the diagonals.
    warn
        Whether to issue a `RuntimeWarning` if the basis has lost orthogonality, or if a lean is
        left in. The result's `status` tells either way.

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
    if not (overlap <= ORTHOGONAL and largest <= 1 + ORTHOGONAL):
        status = (
            f"the basis has lost orthogonality within {k} steps of {run.method}, so some "
            f"directions count twice and the resolution is wrong (its diagonal reaches "
            f'{largest:.2f}). Use tl.lsqr with reorthogonalize="full", or take fewer iterations'
        )
        if warn:
            warnings.warn(f"T{status[1:]}.", RuntimeWarning, stacklevel=2)
        return Resolution(model.copy(), data.copy(), False, status, operators)

    status = f"from {k} orthogonal steps of {run.method}"
    if (lean := null_lean(run)) is not None:
        if operators is None:
            status = (
                f"the last of {k} steps were near rounding error, which has put about "
                f"{lean @ lean:.1g} of the model trace in the null space of M. Run again with "
                "history=True to have that taken out, or end the run sooner with a tolerance"
            )
            if warn:
                warnings.warn(f"T{status[1:]}.", RuntimeWarning, stacklevel=2)
        else:
            null = lean / np.linalg.norm(lean)
            left, right = (Z - np.outer(null, null @ Z) for Z in (left, right))
            operators = LowRank(left, right), *operators[1:]
            model = operators[0].diagonal()
            status += ", less what rounding had put in the null space of M"
    return Resolution(model.clip(0, 1), data.clip(0, 1), True, status, operators)
