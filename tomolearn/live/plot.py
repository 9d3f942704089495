"""One panel's matplotlib side: its axes, its colour bar, and its marks and title as artists."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator
from matplotlib.transforms import Bbox

from . import painters
from .colors import INK
from .layout import BAR_GAP, BAR_WIDTH, Box, Place, horizontal_ticks, vertical_ticks
from .lettering import DPI, LABEL_SIZE, TICK_SIZE, TITLE_SIZE, bitmap, font, text_width
from .panel import Frame
from .scales import Scale


class Plot:
    """`axes` and `bar` are the background; `body` and `heading` are drawn over it."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.axes = _new_axes(figure)
        self.bar: Axes | None = None
        self.marks: list[Any] = []
        self.title, self.title_size = "", TITLE_SIZE
        self.text_boxes: list[Bbox] = []
        self.body = self.axes.add_artist(_Layer(self._paint_marks))
        self.heading = self.axes.add_artist(_Layer(self._paint_title))

    def set_frame(self, frame: Frame, place: Place) -> None:
        """Move the axes to their place, and give them their scales."""
        self.frame, self.place, box = frame, place, place.box
        width, height = box.right - box.left, box.bottom - box.top
        self.axes.set_position(self._fractions(box))
        _set_scale(self.axes, "x", frame.x, horizontal_ticks(frame.x, width))
        _set_scale(self.axes, "y", frame.y, vertical_ticks(frame.y, height))
        self.axes.tick_params(gridOn=frame.gridlines)
        if frame.bar and self.bar is None:
            self.bar = _new_axes(self.figure)
            self.bar.yaxis.tick_right()
            self.bar.yaxis.set_label_position("right")
            self.bar.xaxis.set_visible(False)
            self.bar.add_artist(_Layer(self._paint_bar))
        if self.bar:
            self.bar.set_visible(frame.bar is not None)
        if self.bar and frame.bar:
            left = box.right + BAR_GAP
            self.bar.set_position(self._fractions(box._replace(left=left, right=left + BAR_WIDTH)))
            _set_scale(self.bar, "y", frame.bar[1], vertical_ticks(frame.bar[1], height))

    def _fractions(self, box: Box) -> Bbox:
        width, height = self.figure.get_size_inches() * DPI
        left, top, right, bottom = np.divide(box, [width, height, width, height])
        return Bbox.from_extents(left, 1 - bottom, right, 1 - top)

    def _paint_marks(self, renderer: Any) -> None:
        with np.errstate(all="ignore"):  # a diverged run is drawn as far as it is finite
            painted = [paint(self.axes, renderer, *arguments) for paint, arguments in self.marks]
        self.text_boxes = [box for box in painted if box is not None]

    def _paint_title(self, renderer: Any) -> None:
        """Centre the title over the box, as far as the panel's own rectangle allows."""
        if not self.title:
            return
        own = self._fractions(self.place.own).transformed(self.figure.transFigure)
        density = renderer.dpi / DPI
        fit = (own.width / density - 12) / max(text_width(self.title, TITLE_SIZE), 1)
        self.title_size = max(6.0, min(TITLE_SIZE, int(2 * fit * TITLE_SIZE) / 2))
        pixels = bitmap(self.title, self.title_size, INK, False, renderer.dpi)
        box, width = self.axes.bbox, pixels.shape[1]
        x = max(own.x0, min((box.x0 + box.x1 - width) / 2, own.x1 - width - 4 * density))
        painters.paste(renderer, pixels, x, box.y1 + 6 * density, own)

    def _paint_bar(self, renderer: Any) -> None:
        if self.bar and self.frame.bar:
            colormap, scale = self.frame.bar
            edges = (np.geomspace if scale.log else np.linspace)(*scale.limits, 257)
            middles = (edges[1:, None] + edges[:-1, None]) / 2
            painters.image(self.bar, renderer, middles, np.arange(2.0), edges, colormap, scale)


class _Layer(Artist):
    zorder = 2  # above the grid lines and below the spines

    def __init__(self, paint: Callable[[Any], None]) -> None:
        super().__init__()
        self.paint = paint

    def draw(self, renderer: Any) -> None:
        self.paint(renderer)


def _new_axes(figure: Figure) -> Axes:
    """Axes that look the same whatever matplotlib style the student has chosen."""
    axes = figure.add_axes((0, 0, 1, 1), facecolor="white", axisbelow=True)
    axes.tick_params(direction="out", length=3.5, pad=3, colors=INK, labelsize=TICK_SIZE)
    axes.tick_params(grid_color="#E8E8E8", grid_linewidth=0.8, grid_linestyle="-", gridOn=False)
    axes.set_title("", y=1)  # a fixed place spares matplotlib the search for one
    for spine in axes.spines.values():
        spine.set(color="#555555", linewidth=0.8, visible=True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(color=INK, fontproperties=font(LABEL_SIZE), parse_math=False)
    return axes


def _set_scale(axes: Axes, name: str, scale: Scale, ticks: tuple[tuple[float, str], ...]) -> None:
    axis, kind = getattr(axes, f"{name}axis"), "log" if scale.log else "linear"
    if axis.get_scale() != kind:
        getattr(axes, f"set_{name}lim")(1, 2)  # valid on both kinds
        getattr(axes, f"set_{name}scale")(kind)
    getattr(axes, f"set_{name}lim")(scale.limits)
    texts = {at: text.replace("$", r"\$") for at, text in ticks}
    axis.set_major_locator(FixedLocator(list(texts)))
    axis.set_major_formatter(FuncFormatter(lambda at, _: texts[at]))
    axis.set_minor_locator(NullLocator())
    axis.label.set_text(scale.label)
