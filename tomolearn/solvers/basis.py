"""What LSQR keeps of its unit vectors: those to reorthogonalize against, and running sums."""

import numpy as np
from numpy.typing import DTypeLike

from .._checks import Vector


class Basis:
    """The first `early` and the latest `late` of a sequence of unit vectors."""

    def __init__(self, early: int, late: int, size: int, dtype: DTypeLike = np.float64) -> None:
        self.rows = np.empty((early + late, size), dtype)
        self.early, self.late, self.count = early, late, 0

    def keep(self, z: Vector) -> None:
        """Store the next unit vector, if need be in place of the oldest late one."""
        if self.count < self.early:
            self.rows[self.count] = z
        elif self.late:
            self.rows[self.early + (self.count - self.early) % self.late] = z
        self.count += 1

    def removed_from(self, v: Vector) -> Vector:
        """`v` without its components along the stored vectors; zero if it has no others."""
        if not (self.early or self.late):
            return v
        Z = self.rows[: self.count]
        once = v - (Z @ v) @ Z
        twice = once - (Z @ once) @ Z  # again, for what rounding left behind the first time
        return twice if 2 * (twice @ twice) >= once @ once else 0 * v


class RunningSums:
    """Both resolution diagonals, summed step by step (Berryman, equation 52).

    `overlap` estimates the largest cosine between a new vector and the span of the earlier ones,
    without keeping them: it compares each with one sum of them all, taken with random weights.
    """

    def __init__(self, m: int, n: int, damping: float) -> None:
        self.m, self.damping = m, damping
        self.model, self.data = np.zeros(n), np.zeros(m)
        self.overlap = 0.0
        self._mixtures = np.zeros(n), np.zeros(m + n if damping else m)
        self._random = np.random.default_rng(0)

    def add(self, h: Vector, f: Vector, w: Vector) -> None:
        """Take in one step's vectors."""
        self.model += h * h
        if self.damping:
            self.model -= (self.damping * w) ** 2
        self.data += f[: self.m] ** 2
        for z, mixture in zip((h, f), self._mixtures, strict=True):
            self.overlap = max(self.overlap, abs(float(z @ mixture)))
            mixture += self._random.standard_normal() * z
