import numpy as np
import pytest

from tomolearn.exercises.lesson02 import check_conjugate, check_step_length


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda M, r, p: -r @ M @ p / np.sum((M @ p) ** 2), "sign"),
        (lambda M, r, p: r @ M @ p / np.linalg.norm(M @ p), "its square"),
        (lambda M, r, p: r @ M @ p / (p @ p), "data space"),
        (lambda M, r, p: r @ r / (r @ M @ p), "overshoots"),
        (lambda M, r, p: r @ (M @ p) / (M @ p) @ (M @ p), "brackets"),
        (lambda M, r, p: r * (M @ p) / (M @ p) ** 2, "one number"),
    ],
)
def test_wrong_step_lengths(attempt, words):
    assert words in check_step_length(attempt).message


def gram_schmidt(sign=1, power=2, image=np.dot, which=slice(None), scale=1):
    def conjugate(M, c, earlier):
        for p in earlier[which]:
            c = c - sign * (image(M, c) @ image(M, p)) / np.linalg.norm(image(M, p)) ** power * p
        return scale * c

    return conjugate


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (gram_schmidt(sign=-1), "Directions 0 and 1 are not conjugate: look at the sign of β."),
        (gram_schmidt(power=1), "the square of"),
        (gram_schmidt(power=0), "must be divided"),
        (gram_schmidt(image=lambda M, p: p), "orthogonal instead"),
        (gram_schmidt(which=slice(-1, None)), "0 and 2 are not conjugate: only the latest"),
        (gram_schmidt(which=slice(1)), "1 and 2 are not conjugate: only the first"),
        (gram_schmidt(scale=0), "do not rescale"),
        (lambda M, c, earlier: M @ c, "Return the direction"),
    ],
)
def test_wrong_conjugations(attempt, words):
    assert words in check_conjugate(attempt).message
