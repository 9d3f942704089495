import numpy as np
import pytest

from tomolearn.exercises.lesson01 import check_invisible_part, check_pseudoinverse


def by_svd(keep=lambda lam: lam > 1e-10 * lam[0], power=-1):
    def pseudoinverse(M):
        U, lam, Vt = np.linalg.svd(M, full_matrices=False)
        k = keep(lam)
        return Vt[k].T * lam[k] ** power @ U[:, k].T

    return pseudoinverse


def forgets_the_transpose(M):
    U, lam, V = np.linalg.svd(M, full_matrices=False)
    return V / lam @ U.T


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (by_svd(keep=lambda lam: lam > 0), "only rounding error"),
        (by_svd(keep=lambda lam: lam > 1e-10), "not with a fixed number"),
        (by_svd(keep=lambda lam: lam > 0.01 * lam[0]), "a real singular value is dropped"),
        (by_svd(power=1), "should be divided"),
        (by_svd(power=-2), "not by its square"),
        (lambda M: by_svd()(M).T, "You have the transpose"),
        (forgets_the_transpose, "Vᵀ, not V"),
    ],
)
def test_wrong_pseudoinverses(attempt, words):
    assert words in check_pseudoinverse(attempt).message


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda M, s: np.linalg.pinv(M) @ M @ s, "Return the rest"),
        (lambda M, s: s - M.T @ M @ s, "no projector"),
        (lambda M, s: np.eye(len(s)) - np.linalg.pinv(M) @ M, "Apply it to s"),
        (lambda M, s: (1 - np.linalg.pinv(M) @ M) @ s, "np.eye"),
        (lambda M, s: 0 * s, "orthogonal"),
    ],
)
def test_wrong_invisible_parts(attempt, words):
    assert words in check_invisible_part(attempt).message
