"""Checks for lesson 00."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .marking import check, compare


@check
def check_rms_misfit(rms_misfit: Callable[..., Any]) -> str:
    """Judge `rms_misfit(M, s, t)`."""
    rng = np.random.default_rng(1)
    for m, n in ((6, 4), (3, 5)):
        M, s, t = rng.uniform(size=(m, n)), rng.uniform(size=n), rng.uniform(size=m)
        r = t - M @ s
        slips = {
            "That is the residual, one number for each ray. Square, average, take the root.": r,
            "That is the mean square. Take its root.": np.mean(r**2),
            "That is the length ‖r‖. Average the squares; do not add them.": np.sqrt(r @ r),
            "You divide ‖r‖ by m. The division belongs under the root.": np.sqrt(r @ r) / m,
            "You average over the cells. There is one residual for each ray.": np.sqrt(r @ r / n),
            "Square before you average, or early and late arrivals cancel.": abs(np.mean(r)),
            "That is the mean size of the residuals. Average their squares.": np.mean(np.abs(r)),
            "np.std removes the mean first, and so misses a common delay.": np.std(r),
        }
        advice = "Start from the residual t - M @ s."
        compare("Your misfit", rms_misfit(M, s, t), np.sqrt(np.mean(r**2)), slips, advice)
    return "That is the misfit that the captions report."
