"""The view that most runs need: the model beside the misfit."""

import numpy as np
from numpy.typing import ArrayLike

from ..problems.grid import Grid, cell_values
from ..solvers.run import Run
from .panel import Panel
from .panels import convergence, slowness
from .scales import number, scale
from .view import View


class Tomogram(View):
    """Draws a `Run` as a slowness model and a curve of its root-mean-square misfit.

    Parameters
    ----------
    grid
        The grid that the model belongs to.
    truth
        The true model, if known. It is shown first, and sets the colour scale.
    limits
        Of the colour scale. Without these or a truth, it follows the model.
    time_unit, length_unit
        For the labels.
    """

    def __init__(
        self,
        grid: Grid,
        truth: ArrayLike | None = None,
        *,
        limits: tuple[float, float] | None = None,
        time_unit: str = "ms",
        length_unit: str = "m",
    ) -> None:
        self._grid, self._limits, self._units = grid, limits, (time_unit, length_unit)
        self._truth = None if truth is None else cell_values("truth", truth, grid)
        shown = "The" if truth is None else "The true slowness, the"
        alt = f"{shown} estimated slowness, and the misfit at each iteration."
        super().__init__(self._draw, 2 if truth is None else 3, alt=alt, height=300)

    def _draw(self, run: Run, *panels: Panel) -> str:
        if not isinstance(run, Run):
            raise TypeError(
                f"A Tomogram draws a Run, but the function returned {type(run).__name__}. "
                "End it with a line such as `return tl.cgls(M, t, iterations)`."
            )
        (time, length), truth, k = self._units, self._truth, run.iterations
        limits = self._limits or _centred(run.model if truth is None else truth)
        if truth is not None:
            slowness(panels[0], self._grid, truth, "True model", limits, last=False, unit=length)
        slowness(
            panels[-2], self._grid, run.model, f"After {k} iteration{'s' * (k != 1)}", limits,
            first=truth is None, unit=length, bar=f"slowness ({time}/{length})",
        )  # fmt: skip
        rms = run.residual_norms / np.sqrt(run._operator.shape[0])
        steps = 20 * 2 ** int(np.ceil(np.log2(max(k / 20, 1))))
        convergence(panels[-1], {run.method: rms}, steps, title="Misfit", y=f"RMS of r ({time})")
        caption = f"RMS misfit {number(rms[-1])} {time}, from {number(rms[0])} at the start."
        if truth is not None:
            error = np.sqrt(np.mean((run.model - truth) ** 2))
            caption += f" RMS error of the model {number(error, 2)} {time}/{length}."
        return caption + ("" if run.status.startswith("took") else f" Status: {run.status}.")


def _centred(model: np.ndarray) -> tuple[float, float]:
    """Round limits, with the white of the colour map at the typical value."""
    middle = float(f"{np.median(model):.2g}")
    reach = max(np.abs(model - middle).max(), 0.1 * abs(middle))
    half = scale("", (0, None), False, None, [np.array([1.2 * reach])]).limits[1]
    return middle - half, middle + half
