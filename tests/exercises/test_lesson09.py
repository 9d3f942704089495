import numpy as np
import pytest

import tomolearn as tl
from tomolearn.exercises.lesson09 import check_scaled_tls, check_total_least_squares


def from_vectors(pick):
    return lambda M, t: pick(np.linalg.svd(np.column_stack([M, t]))[2])


def shifted(shift):
    return lambda M, t: tl.shifted_least_squares(M, t, shift(tl.tls(M, t).sigma)).model


@pytest.mark.parametrize(
    ("attempt", "answer"),
    [
        (from_vectors(lambda Vt: -Vt[-1, :-1] / Vt[-1, -1]), "Correct"),
        (shifted(lambda sigma: -(sigma**2)), "Correct"),
        (from_vectors(lambda Vt: Vt[-1, :-1] / Vt[-1, -1]), "sign is wrong"),
        (from_vectors(lambda Vt: Vt[-1, :-1]), "unit vector"),
        (from_vectors(lambda Vt: -Vt[-1, :-1]), "unit vector"),
        (from_vectors(lambda Vt: -Vt[-1] / Vt[-1, -1]), "Leave out the last"),
        (from_vectors(lambda Vt: -Vt[0, :-1] / Vt[0, -1]), "largest singular value"),
        (from_vectors(lambda Vt: -Vt[:-1, -1] / Vt[-1, -1]), "a column"),
        (lambda M, t: tl.tls(np.column_stack([t, M[:, :-1]]), M[:, -1]).model, "t before M"),
        (shifted(lambda sigma: 0), "ordinary least squares"),
        (shifted(lambda sigma: sigma**2), "damped"),
        (shifted(lambda sigma: -sigma), "its square"),
        (lambda M, t: None, "return"),
    ],
)
def test_total_least_squares(attempt, answer):
    assert answer in repr(check_total_least_squares(attempt))


@pytest.mark.parametrize(
    ("attempt", "answer"),
    [
        (lambda M, t, a, b: tl.tls(M / a, t / b).model * b / a, "Correct"),
        (lambda M, t, a, b: tl.tls(M * b / a, t).model * b / a, "Correct"),
        (lambda M, t, a, b: tl.tls(M / b, t / b).model, "plain TLS"),
        (lambda M, t, a, b: tl.tls(M / a, t / b).model, "still in the scaled units"),
        (lambda M, t, a, b: tl.tls(M / a, t / b).model * a / b, "wrong way round"),
        (lambda M, t, a, b: tl.tls(M * a, t * b).model * a / b, "upside down"),
        (lambda M, t, a, b: tl.tls(M / a**2, t / b**2).model * (b / a) ** 2, "variances"),
        (lambda M, t, a, b: tl.tls(M, t / b).model * b, "only by the noise in t"),
        (lambda M, t, a, b: tl.tls(M / a, t).model / a, "only by the noise in M"),
        (lambda M, t, a, b: tl.tls(M / a, t / b), ".model"),
    ],
)
def test_scaled_tls(attempt, answer):
    assert answer in repr(check_scaled_tls(attempt))
