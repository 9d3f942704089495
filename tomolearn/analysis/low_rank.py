"""An operator kept as two thin factors."""

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._checks import Array, Vector, require_memory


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
        """The diagonal, without the rest of the matrix."""
        size = min(self.shape)
        return np.einsum("ik,ik->i", self.left[:size], self.right[:size])

    def toarray(self) -> Array:
        """The dense matrix, if it is within the memory limit."""
        m, n = self.shape
        require_memory(8 * m * n, f"A dense {m} × {n} matrix", "Apply the operator with @ instead")
        return self.left @ self.right.T
