"""Plausible wrong answers in lesson 08 get the diagnosis that fits them."""

import numpy as np
import pytest

import tomolearn as tl
from tomolearn.exercises.lesson08 import check_cg_level, check_disguise, check_first_step


@pytest.mark.parametrize(
    ("alpha", "variance", "reply"),
    [
        (1.67, 0.44, "Correct"),
        (1.5, 0.25, "in λ²"),
        (0.6, 4 / 9, "one over it"),
        (3, 0.8, "mean of ψ²"),
        (1, 8 / 15, "derivative"),
        (5 / 3, 5 / 9, "removed"),
        (5 / 3, 2 / 3, "its square"),
        (..., ..., "Not attempted"),
    ],
)
def test_first_step(alpha, variance, reply):
    assert reply in repr(check_first_step(alpha, variance))


def recurrence(slip):
    def cg_level(alphas, betas, lam):
        psi = chi = np.ones_like(lam)
        for alpha, beta in zip(alphas, -betas if slip == "sign" else betas, strict=True):
            chi = chi if slip == "late" else psi - beta * chi
            psi = psi - alpha * lam ** (1 if slip == "power" else 2) * (
                psi if slip == "no chi" else chi
            )
            chi = psi - beta * chi if slip == "late" else chi
            if slip == "early return":
                break
        return psi if slip == "psi" else 1 - psi

    return cg_level


@pytest.mark.parametrize(
    ("slip", "reply"),
    [
        (None, "Correct"),
        ("sign", "sign of β"),
        ("late", "one step late"),
        ("power", "λ²"),
        ("no chi", "Richardson's level"),
        ("early return", "inside the loop"),
        ("psi", "The level is 1 − ψ"),
    ],
)
def test_cg_level(slip, reply):
    assert reply in repr(check_cg_level(recurrence(slip)))


@pytest.mark.parametrize(
    ("where", "reply"),
    [
        (lambda steps: steps**-0.5, "Correct"),
        (lambda steps: 1 / steps, "square roots"),
        (lambda steps: steps, "at the step lengths"),
        (lambda steps: steps**0.5, "at √α"),
        (lambda steps: steps[:1], "different singular values"),
        (lambda steps: np.linspace(0.3, 2, 200), "CG puts a root at"),
    ],
)
def test_disguise(where, reply):
    def disguise(*arguments):
        lam = where(tl.chebyshev_steps(*arguments))
        return tl.Spectrum(lam, 1 + np.arange(len(lam)))

    assert reply in repr(check_disguise(disguise))


def test_disguise_accepts_a_continuum_too():
    def disguise(count, smallest, largest):  # Chebyshev's polynomials are orthogonal under λ²E
        squares = 1 / tl.chebyshev_steps(300, smallest, largest, "ascending")
        return tl.Spectrum(np.sqrt(squares), 1 / squares)

    assert check_disguise(disguise)
    assert "tl.Spectrum" in repr(check_disguise(tl.chebyshev_steps))
