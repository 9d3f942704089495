import numpy as np
import pytest

from tomolearn.exercises.lesson04 import check_approximate_inverse, check_point_spread


def summed(term):
    return lambda M, P: sum(term(p, M @ p) for p in P.T)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (summed(lambda p, q: np.outer(p, q) / (q @ q)), "Correct"),
        (lambda M, P: P @ np.linalg.pinv(M @ P), "Correct"),
        (summed(lambda p, q: np.outer(p, p) / (q @ q)), "needs Mᵀ"),
        (summed(lambda p, q: np.outer(q, p) / (q @ q)), "transpose"),
        (summed(lambda p, q: np.outer(q, q) / (q @ q)), "data resolution"),
        (summed(lambda p, q: np.outer(p, q) / np.linalg.norm(q)), "its square"),
        (summed(lambda p, q: np.outer(p, q) / (p @ p)), "of the images"),
        (summed(np.outer), "must be divided"),
        (lambda M, P: P @ (M @ P).T / np.sum((M @ P) ** 2), "axis=0"),
        (lambda M, P: np.linalg.pinv(M), "only the directions"),
    ],
)
def test_approximate_inverses(attempt, words):
    assert words in repr(check_approximate_inverse(attempt))


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda G, cell: sum(g * g[cell] / (g @ g) for g in G.T), "Correct"),
        (lambda G, cell: G @ G[cell], "not unit vectors"),
        (lambda G, cell: G @ G[cell] / np.sum(G**2), "axis=0"),
        (lambda G, cell: G @ G[cell] / np.sum(G**2, axis=1), "along rows"),
        (lambda G, cell: sum(g * g[cell] / np.linalg.norm(g) for g in G.T), "appears twice"),
        (lambda G, cell: sum(g * g / (g @ g) for g in G.T), "the diagonal"),
        (lambda G, cell: sum(g * g[cell - 1] / (g @ g) for g in G.T), "count from 0"),
        (lambda G, cell: sum(np.outer(g, g) / (g @ g) for g in G.T)[:, cell], "n × n matrix"),
    ],
)
def test_point_spreads(attempt, words):
    assert words in repr(check_point_spread(attempt))
