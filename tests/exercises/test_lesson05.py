from itertools import islice

import numpy as np
import pytest

import tomolearn as tl
from tomolearn.exercises.lesson05 import check_lsqr_steps, check_variances


def lsqr_with(
    phi_0=-1,
    next_w=lambda h, w, a, b: (h - b * w) / a,
    next_phi=lambda phi, a, b: -b / a * phi,
    next_v=lambda Mtf, a, h: Mtf - a * h,
    move=lambda h, w: w,
    fall=1,
    start=1,
):
    def steps(M, s, r):
        s, v, f, w, phi = start * s, M.rmatvec(r), 0, 0, phi_0
        while True:
            b = np.linalg.norm(v)
            h = v / b
            u = M.matvec(h) - b * f
            a = np.linalg.norm(u)
            f, w, phi = u / a, next_w(h, w, a, b), next_phi(phi, a, b)
            s += phi * move(h, w)
            r -= fall * phi * f
            yield tl.Step(s, r)
            v = next_v(M.rmatvec(f), a, h)

    return steps


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lsqr_with(), "Correct"),
        (lsqr_with(phi_0=1), "Step 1 is wrong: it goes backwards"),
        (lsqr_with(phi_0=0), "did not move"),
        (
            lsqr_with(phi_0=1, next_phi=lambda phi, a, b: b / a * phi),
            "Step 2 is wrong: it goes back",
        ),
        (lsqr_with(next_phi=lambda phi, a, b: -a / b * phi), "not its length"),
        (lsqr_with(move=lambda h, w: h), "move along h"),
        (lsqr_with(next_w=lambda h, w, a, b: h - b * w), "divide w by a"),
        (lsqr_with(next_w=lambda h, w, a, b: h / a), "Step 2 is wrong: w lacks"),
        (lsqr_with(next_w=lambda h, w, a, b: (h + b * w) / a), "sign in equation (6)"),
        (lsqr_with(next_v=lambda Mtf, a, h: Mtf), "both subtractions"),
        (lsqr_with(fall=0), "residual is not"),
        (lsqr_with(start=0), "starts from zero"),
        (lambda M, s, r: islice(lsqr_with()(M, s, r), 1), "1 of the 5 steps"),
        (lambda M, s, r: s, "must be a generator"),
    ],
)
def test_lsqr_generators(attempt, words):
    assert words in repr(check_lsqr_steps(attempt))


def variances_with(sign=1, keep=1, term=lambda h, w: w**2, finish=lambda total: total):
    def variances(columns):
        w = total = 0
        for b, h, a, _ in columns:
            w = (h - sign * b * w) / a
            total = keep * total + term(h, w)
        return finish(total)

    return variances


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (variances_with(), "Correct"),
        (variances_with(term=lambda h, w: h**2), "the resolution"),
        (variances_with(keep=0), "last w² alone"),
        (variances_with(term=lambda h, w: w, finish=np.square), "square the sum"),
        (variances_with(finish=np.sqrt), "standard deviations"),
        (variances_with(term=lambda h, w: w @ w), "entry by entry"),
        (variances_with(term=lambda h, w: np.outer(w, w)), "whole covariance"),
        (variances_with(sign=0), "the w before"),
        (variances_with(sign=-1), "sign"),
    ],
)
def test_variances(attempt, words):
    assert words in repr(check_variances(attempt))
