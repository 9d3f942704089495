import itertools

import numpy as np
import pytest

import tomolearn as tl
from tomolearn.exercises.lesson03 import check_cg, check_when_to_stop


def cg(ratio=lambda x: x, stretch=1, residual_sign=1, add_gradient=False, steps=None):
    def method(M, s, r):
        p = g = M.rmatvec(r)
        for _ in itertools.islice(itertools.count(), steps):
            q = M.matvec(p)
            alpha = stretch * (g @ g) / (q @ q)
            s += alpha * p  # in place, as students often write it
            r -= residual_sign * alpha * q
            yield tl.Step(s, r)
            old, g = g, M.rmatvec(r)
            p = g + ratio((g @ g) / (old @ old)) * (old if add_gradient else p)

    return method


def test_a_right_cg_that_updates_in_place_passes():
    assert check_cg(cg())


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (cg(ratio=np.negative), "Directions 0 and 1 are not conjugate: look at the sign of β"),
        (cg(ratio=lambda x: 0), "steepest descent"),
        (cg(ratio=lambda x: 1 / x), "upside down"),
        (cg(ratio=np.sqrt), "squared lengths"),
        (cg(ratio=lambda x: 1), "overwrite"),
        (cg(add_gradient=True), "1 and 2 are not conjugate: you add the previous gradient"),
        (cg(stretch=2), "2 times the best distance"),
        (cg(residual_sign=-1), "not t − Ms"),
        (cg(steps=1), "ended after 1 of 5 steps"),
        (lambda M, s, r: tl.Step(s, r), "must be a generator"),
        (lambda M, s, r: iter([(s, r)]), "must yield a Step"),
    ],
)
def test_wrong_solvers(attempt, words):
    assert words in check_cg(attempt).message


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda norms, noise, m: np.argmax(norms <= noise), "not with the noise itself"),
        (lambda norms, noise, m: np.argmax(norms <= noise * m), "add in squares"),
        (lambda norms, noise, m: np.argmax(norms <= noise * m**0.5) + 1, "count from 1"),
        (lambda norms, noise, m: np.argmax(norms <= noise * m**0.5), "When no iterate"),
        (lambda norms, noise, m: np.argmin(abs(norms - noise * m**0.5)), "nearest"),
    ],
)
def test_wrong_stops(attempt, words):
    assert words in check_when_to_stop(attempt).message
