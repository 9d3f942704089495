"""Choose the survey that a lesson's figures follow: synthetic, Arrenæs, or an uploaded file."""

import html
import math
import threading
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np
import traitlets

from ..field.inversion import discrepancy_smoothing
from ..problems import arrenaes
from ..problems.grid import Grid
from ..problems.picks.read import read_picks
from ..problems.survey import Survey
from ..problems.synthetic import synthetic_survey
from .colors import GREEN, ORANGE, RED
from .layout import WIDTH
from .scales import number

SYNTHETIC, ARRENAES, UPLOAD = "synthetic", "Arrenæs (download)", "your file"
_CELLS = 1200  # the most on which sliders stay quick
_PICKS = 20_000  # beyond this, a figure would take seconds and the kernel too much memory


@dataclass(frozen=True, eq=False)
class Site:
    """A survey that is ready to invert, with two grids and the smoothing that gives χ = 1."""

    survey: Survey
    grid: Grid
    coarse_grid: Grid
    smoothing: float


class SurveyPicker(traitlets.HasTraits):
    """Controls whose `value` is a `Site`. A choice that fails is explained, and changes nothing."""

    value = traitlets.Instance(Site)

    def __init__(self) -> None:
        super().__init__()

        def look(width: str = "auto") -> dict[str, Any]:
            layout = {"width": width, "max_width": "100%", "margin": "2px 22px 2px 2px"}
            return {"style": {"description_width": "initial"}, "layout": layout}

        def text(label: str, hint: str, width: str) -> Any:
            return widgets.Text(
                description=label, placeholder=hint, continuous_update=False, **look(width)
            )

        def menu(label: str, options: Any) -> Any:
            return widgets.Dropdown(description=label, options=options, **look())

        self.source = menu("survey", [SYNTHETIC, ARRENAES, UPLOAD])
        self.upload = widgets.FileUpload(description="Upload picks", layout=look("170px")["layout"])
        self.columns = text("columns", "from the header, or: sx sz rx rz t err", "350px")
        self.vertical = menu(
            "z is",
            {"as the file says": "", "depth (down)": "depth", "elevation (up)": "elevation"},
        )
        self.time_unit = menu(
            "times in", {"as the file says": ""} | {u: u for u in ("s", "ms", "µs", "ns")}
        )
        self.error = text("error of a pick", "as stated", "200px")
        self.spread = menu(
            "keep", {"all picks": 0} | {f"velocities ±{p}%": p for p in (50, 30, 20, 10)}
        )
        self.message = widgets.HTML(layout={"max_width": f"{WIDTH}px"})
        row = {"flex_flow": "row wrap", "max_width": f"{WIDTH}px"}
        self._for_files = widgets.Box([self.columns, self.vertical, self.time_unit], layout=row)
        always = widgets.Box([self.source, self.upload, self.error, self.spread], layout=row)
        self._box = widgets.VBox([always, self._for_files, self.message])
        self._lock, self._file = threading.RLock(), ("", b"")
        self.value, notes = self._prepare()
        self._show(notes)
        self.upload.observe(self._uploaded, "value")
        for control in (self.source, self.error, self.spread, *self._for_files.children):
            control.observe(self._update, "value")

    def __repr__(self) -> str:
        return "[A survey picker: run this cell to choose the synthetic survey, Arrenæs or a file.]"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return self._box._repr_mimebundle_() | {"text/plain": repr(self)}

    def _uploaded(self, change: Any) -> None:
        if change.new:  # a dialog that was cancelled brings nothing
            self._file = change.new[0]["name"], bytes(change.new[0]["content"])
            if self.source.value == UPLOAD:
                self._update()
            self.source.value = UPLOAD

    def _update(self, _: Any = None) -> None:
        with self._lock:  # JupyterLab may send widget messages to another thread
            self._show([(ORANGE, "Working…")])
            try:
                site, notes = self._prepare()
            except Exception as error:
                kept = f"The figures still show: {self.value.survey.name}."
                self._show([(RED, f"{error}\n{kept}")])
                if not isinstance(error, ValueError | OSError):
                    raise
                return
            try:
                self.value = site
            finally:
                self._show(notes)

    def _show(self, notes: list[tuple[str, str]]) -> None:
        self._for_files.layout.display = None if self.source.value == UPLOAD else "none"
        style = "padding:4px 10px;margin:4px 0;line-height:1.45;white-space:pre-wrap"
        self.message.value = "".join(
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left:4px solid {color};'
            f'{style};overflow-wrap:anywhere">{html.escape(words)}</div>'
            for color, words in notes
        )

    def _prepare(self) -> tuple[Site, list[tuple[str, str]]]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")  # other projects' notices are not about the picks
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("always", RuntimeWarning)
            survey, origin = self._read()
            survey = _with_errors(_within(survey, self.spread.value), self.error.value)
            _warn_if_flat(survey)
            size = _cell_size(survey)
            grid, coarse = Grid.covering(survey, size), Grid.covering(survey, 2 * size)
            site = Site(survey, grid, coarse, discrepancy_smoothing(survey, grid))
        notes = [(GREEN, f"{_describe(site)}\n{origin}".strip())]
        return site, notes + [(ORANGE, str(warning.message)) for warning in caught]

    def _read(self) -> tuple[Survey, str]:
        if self.source.value == SYNTHETIC:
            return synthetic_survey(), "These picks were computed, not measured."
        if self.source.value == ARRENAES:
            survey = arrenaes.fetch_arrenaes()
            survey.name = "Arrenæs"
            return survey, arrenaes.CREDIT
        name, content = self._file
        if not name:
            raise ValueError("No file has been uploaded yet. Press “Upload picks”.")
        # The reader's advice is written as code, columns="...", and may be pasted in as it stands.
        columns = self.columns.value.strip().removeprefix("columns=").strip("\"' ")
        vertical, unit = self.vertical.value or None, self.time_unit.value or None
        survey = read_picks(content, columns, vertical=vertical, time_unit=unit)
        survey.name = name
        if len(survey) > _PICKS:
            raise ValueError(
                f"{name} has {len(survey):,} picks, but live figures stop at {_PICKS:,}. "
                "Invert it from a script, as at the end of this lesson."
            )
        return survey, f"Read as {columns}, in place of any header." if columns else ""


@cache
def survey_picker() -> SurveyPicker:
    """The kernel's one picker, so that running its cell again loses no upload and no figure."""
    return SurveyPicker()


def _within(survey: Survey, percent: int) -> Survey:
    if not percent:
        return survey
    velocities = survey.apparent_velocities
    keep = np.abs(velocities / np.median(velocities) - 1) <= percent / 100
    beyond = f"an apparent velocity more than {percent}% from the median"
    if not keep.any():
        raise ValueError(f"Every pick has {beyond}. Keep a wider range.")
    if not keep.all():
        warnings.warn(f"Left out, for {beyond}: {np.sum(~keep)} of the picks.", stacklevel=1)
    return survey.select(keep)


def _with_errors(survey: Survey, typed: str) -> Survey:
    if typed.strip():
        try:
            error = float(typed.replace(",", "."))
        except ValueError:
            error = math.nan
        if not 0 < error < math.inf:
            raise ValueError(
                f"The error of a pick is {typed!r}, but must be one positive number, in the unit "
                "of the times. Leave the box empty to use the survey's own errors."
            )
        return survey.replace(errors=error)
    if survey.errors is None:
        guess = 0.01 * float(np.median(survey.lengths / survey.apparent_velocities))
        warnings.warn(
            f"The file states no errors, so each is taken as {number(guess)}, 1% of the median "
            "time. Every χ below rests on that guess: type a better one under “error of a pick”.",
            stacklevel=1,
        )
        return survey.replace(errors=guess)
    return survey


def _warn_if_flat(survey: Survey) -> None:
    sensors = np.vstack([survey.sources, survey.receivers])
    length, thickness = np.linalg.svd(sensors - sensors.mean(axis=0), compute_uv=False)
    if thickness < 0.05 * length:
        warnings.warn(
            "The sensors lie nearly on one line, as in surface refraction. This lesson starts from "
            "straight rays, which cannot image what lies off that line.",
            stacklevel=1,
        )


def _cell_size(survey: Survey) -> float:
    """The smallest round size that needs no more than `_CELLS` cells, or 100 along a side."""
    spans = np.ptp(np.vstack([survey.sources, survey.receivers]), axis=0)
    least = max(math.sqrt(spans.prod() / _CELLS), spans.max() / 100)
    sizes = 10 ** math.floor(math.log10(least)) * np.array([1, 1.5, 2, 2.5, 4, 5, 7.5, 10])
    return float(sizes[sizes.searchsorted(least * (1 - 1e-9))])


def _describe(site: Site) -> str:
    survey, x, z = site.survey, site.grid.x_edges, site.grid.z_edges
    unit = f" {survey.time_unit}" if survey.time_unit else ""

    def spread(values: Any) -> str:
        return " to ".join(dict.fromkeys(map(number, (values.min(), values.max())))) + unit

    return (
        f"{survey.name}: {len(survey):,} picks; x from {x[0]:.8g} to {x[-1]:.8g} m, depth from "
        f"{z[0]:.6g} to {z[-1]:.6g} m; times {spread(survey.times)}, "
        f"errors {spread(survey.errors)}; {site.grid.shape[0]} × {site.grid.shape[1]} cells."
    )
