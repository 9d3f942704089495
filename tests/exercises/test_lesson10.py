import numpy as np
import pytest
from scipy.linalg import eigh, orth

from tomolearn.exercises.lesson10 import check_best_in_span, check_rising_root


def with_root(formula):
    return lambda d, b, c: formula(d, b, c, np.sqrt(b * b - 4 * d * c))


@pytest.mark.parametrize(
    ("formula", "answer"),
    [
        (lambda d, b, c, root: (root - b) / (2 * d) if b < 0 else -2 * c / (b + root), "Correct"),
        (lambda d, b, c, root: (root - b) / (2 * d), "cancels when b > 0"),
        (lambda d, b, c, root: -2 * c / (b + root), "cancels when b < 0"),
        (lambda d, b, c, root: (root - b) / (2 * d) if b > 0 else -2 * c / (b + root), "b > 0"),
        (lambda d, b, c, root: (-b - root) / (2 * d), "other root"),
        (lambda d, b, c, root: 2 * c / (b + root), "sign is wrong"),
        (lambda d, b, c, root: (root - b) / d, "twice"),
        (lambda d, b, c, root: (root - b) / 2 * d, "brackets"),
        (lambda d, b, c, root: -c / (b + root), "half"),
        (lambda d, b, c, root: max(np.roots([d, b, c])), "other root"),
        (lambda d, b, c, root: None, "return"),
    ],
)
def test_rising_root(formula, answer):
    assert answer in repr(check_rising_root(with_root(formula)))


def vectors(B):
    return np.linalg.svd(B)[2]


def qr(V):
    return np.linalg.qr(V)[0]


@pytest.mark.parametrize(
    ("attempt", "answer"),
    [
        (lambda A, V: -orth(V) @ vectors(A @ orth(V))[-1], "Correct"),
        (lambda A, V: V @ eigh((A @ V).T @ A @ V, V.T @ V)[1][:, 0], "Correct"),
        (lambda A, V: vectors(A @ qr(V))[-1], "coefficients. Multiply"),
        (lambda A, V: qr(V) @ vectors(A @ qr(V))[0], "greatest"),
        (lambda A, V: V @ vectors(A @ V)[-1], "not orthonormal"),
        (lambda A, V: V @ vectors(A @ qr(V))[-1], "apply them to V"),
        (lambda A, V: qr(V) @ vectors(A @ qr(V))[:, -1], "a column"),
        (lambda A, V: vectors(A)[-1], "not in the span"),
        (lambda A, V: 2 * qr(V) @ vectors(A @ qr(V))[-1], "length 2"),
        (lambda A, V: None, "return"),
    ],
)
def test_best_in_span(attempt, answer):
    assert answer in repr(check_best_in_span(attempt))
