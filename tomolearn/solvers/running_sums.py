"""What LSQR adds up in place of a history."""

import numpy as np

from .._checks import Vector


class RunningSums:
    """Both resolution diagonals, summed step by step (Berryman, equation 52).

    `overlap` estimates the largest cosine between a new vector and the span of the earlier ones,
    without keeping them: it compares each with one sum of them all, taken with random weights.
    """

    def __init__(self, m: int, n: int, damping: float) -> None:
        self.m, self.damping = m, damping
        self.model, self.data = np.zeros(n), np.zeros(m)
        self.overlap, self.direction = 0.0, np.zeros(n)
        self._mixtures = np.zeros(n), np.zeros(m + n if damping else m)
        self._random = np.random.default_rng(0)

    def add(self, h: Vector, f: Vector, w: Vector) -> None:
        """Take in one step's vectors."""
        self.direction = w
        self.model += h * h
        if self.damping:
            self.model -= (self.damping * w) ** 2
        self.data += f[: self.m] ** 2
        for z, mixture in zip((h, f), self._mixtures, strict=True):
            self.overlap = max(self.overlap, abs(float(z @ mixture)))
            mixture += self._random.standard_normal() * z
