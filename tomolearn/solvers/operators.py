"""Whatever a user passes as `M`, turned into one checked, fast kind of operator."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from .._checks import Array, Vector, real_array, require_memory

Product = Callable[[Vector], Vector]

SMALL = 40_000  # entries: up to here a dense product beats the fixed cost of a sparse one


class Operator(LinearOperator):
    """A `LinearOperator` made from its two products, with an estimate of its Frobenius norm.

    `matvec` and `rmatvec` are the bare products. On a lesson-sized problem SciPy's checks around
    them would cost as much as the arithmetic. `matrix` holds the entries, if there are any.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        forward: Product,
        adjoint: Product,
        dtype: DTypeLike,
        frobenius: float,
        matrix: Any = None,
    ) -> None:
        super().__init__(dtype, shape)
        self.matvec, self.rmatvec = forward, adjoint
        self.frobenius, self.matrix = frobenius, matrix

    def columns(self) -> Iterator[Vector]:
        """Each column in turn, at the price of one product."""
        n = self.shape[1]
        return (self.matvec(np.eye(1, n, j, self.dtype)[0]) for j in range(n))

    def _matvec(self, x: Vector) -> Vector:
        return self.matvec(x.ravel())

    def _rmatvec(self, y: Vector) -> Vector:
        return self.rmatvec(y.ravel())

    def _matmat(self, X: Array) -> Array:
        return np.column_stack([self.matvec(x) for x in X.T])

    def _rmatmat(self, Y: Array) -> Array:
        return np.column_stack([self.rmatvec(y) for y in Y.T])


def precision(dtype: Any) -> np.dtype[Any]:
    """`dtype` as one of the two that solvers work in."""
    for known in (np.dtype(np.float64), np.dtype(np.float32)):
        if dtype is None or known == dtype:
            return known
    raise ValueError(f"dtype is {dtype!r}, but solvers work in np.float64 or np.float32 only.")


def as_operator(M: Any, dtype: DTypeLike = np.float64) -> Operator:
    """Check `M` and wrap it so that both products come out in `dtype`."""
    if isinstance(M, Operator) and M.dtype == dtype:
        return M
    if hasattr(M, "matvec") and hasattr(M, "shape"):
        return _from_products(aslinearoperator(M), dtype)
    if callable(M):
        raise TypeError(
            "M is a function, but must be a matrix or an operator. Wrap it together with its "
            "adjoint: scipy.sparse.linalg.LinearOperator((m, n), matvec, rmatvec)."
        )
    matrix: Any = M if sparse.issparse(M) else real_array("M", M, dtype)
    _require_matrix_shape(matrix.shape)
    if sparse.issparse(matrix):
        matrix = matrix if matrix.format in ("csr", "csc") else matrix.tocsr()
        frobenius = _frobenius(matrix.data) if matrix.dtype == dtype else np.nan
        if not np.isfinite(frobenius):  # only now is a look at every entry worth its time
            frobenius = _frobenius(real_array("M.data", matrix.data, dtype))
            matrix = matrix.astype(dtype)
        if matrix.shape[0] * matrix.shape[1] <= SMALL:
            matrix = matrix.toarray()
    else:
        matrix = matrix if matrix.flags.forc else matrix.copy()  # or every product would copy it
        frobenius = _frobenius(matrix.ravel("K"))
    product = "__matmul__" if sparse.issparse(matrix) else "dot"  # the quicker spelling of each
    forward, adjoint = getattr(matrix, product), getattr(matrix.T, product)
    return Operator(matrix.shape, forward, adjoint, dtype, frobenius, matrix)


def as_dense(M: Any, cheaper: str, copies: int = 1) -> Array:
    """`M` as a checked float64 array, unless `copies` of it would pass the memory limit."""
    operator = as_operator(M)
    m, n = operator.shape
    require_memory(8 * copies * m * n, f"Dense work on a {m} × {n} matrix", cheaper)
    if sparse.issparse(M):
        return M.toarray().astype(np.float64, copy=False)
    if hasattr(M, "matvec"):
        return np.column_stack(list(operator.columns()))
    return real_array("M", M)


def damped(M: Operator, damping: float) -> Operator:
    """`M` stacked on `damping` times the identity. With zeros under `t`, that is damping."""
    m, n = M.shape
    return Operator(
        (m + n, n),
        lambda s: np.concatenate([M.matvec(s), damping * s]),
        lambda r: M.rmatvec(r[:m]) + damping * r[m:],
        M.dtype,
        float(np.hypot(M.frobenius, damping * np.sqrt(n))),
    )


def _from_products(M: LinearOperator, dtype: DTypeLike) -> Operator:
    _require_matrix_shape(M.shape)

    def adjoint(r: Vector) -> Vector:
        try:
            return np.array(M.rmatvec(r), dtype)
        except NotImplementedError:
            raise TypeError(
                "M has no adjoint, but this needs products with Mᵀ. "
                "Give the LinearOperator an rmatvec."
            ) from None

    frobenius = probed_frobenius(M.matvec, M.shape[1], dtype)
    # The products are copied, since an operator may hand back its input or a buffer of its own.
    return Operator(M.shape, lambda s: np.array(M.matvec(s), dtype), adjoint, dtype, frobenius)


def probed_frobenius(forward: Product, n: int, dtype: DTypeLike = np.float64) -> float:
    """Estimate the Frobenius norm from one product, which also shows that `M` is real and finite.

    For white noise z, the mean of ‖Mz‖² is its square. The entries of z differ in size, since
    random signs alone can cancel exactly.
    """
    random = np.random.default_rng(0)
    z = random.choice([-1.0, 1.0], n) * random.uniform(0.5, 1.5, n)
    return _frobenius(real_array("(M times a test vector)", forward(z.astype(dtype)), dtype))


def _frobenius(entries: Vector) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.sqrt(entries.dot(entries)))


def _require_matrix_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or 0 in shape:
        raise ValueError(
            f"M has shape {shape}, but must be a matrix with a row for each datum and a column "
            "for each unknown. For one unknown, pass a column: M.reshape(-1, 1)."
        )
