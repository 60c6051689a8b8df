"""A level in dB over two axes, which tells the page of each zoom and click."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh import events, models
from bokeh.core.property.descriptors import UnsetValueError
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Viridis256

from nfsweep._checks import Floats
from nfsweep._explore.parts.island import FILLS, island
from nfsweep._explore.parts.plots import ceiling, new_plot, scale
from nfsweep._explore.parts.text import inert
from nfsweep.plot._axes import grid_label
from nfsweep.plot._draw import DYNAMIC_RANGE, RED

_USUAL_PIXELS, _MOST_PIXELS = (600, 360), (1200, 800)


class Span(NamedTuple):
    """A stretch of one axis."""

    name: str
    low: float
    high: float
    is_log: bool = False

    def edges(self, cells: int) -> Floats:
        return (np.geomspace if self.is_log else np.linspace)(self.low, self.high, cells + 1)

    def middles(self, cells: int) -> Floats:
        return self.edges(2 * cells)[1::2].copy()

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


Window = tuple[Span, Span]
"""Across and up."""


class Picture:
    """`moved` hears that the visitor has zoomed or resized it, and `clicked` where."""

    def __init__(
        self,
        window: Window,
        quantity: str,
        moved: Callable[[], None],
        clicked: Callable[[float, float], None],
    ) -> None:
        self._axes, self._moved, self._is_ours = window, moved, False
        self.is_zoomed = False
        """Whether the window is the visitor's, so that it must not follow the case."""
        labels = [grid_label(span.name) for span in window]
        self._ranges: list[Any] = [models.Range1d(start=s.low, end=s.high) for s in window]
        wheel = models.WheelZoomTool(zoom_on_axis=not self.is_to_scale)
        box = models.BoxZoomTool(match_aspect=self.is_to_scale)
        self._plot = plot = new_plot(
            *labels,
            name="picture",
            x_range=self._ranges[0],
            y_range=self._ranges[1],
            x_axis_type=scale(window[0].is_log),
            y_axis_type=scale(window[1].is_log),
            tools=[box, models.PanTool(), wheel],
            toolbar_location="above",
            active_scroll=wheel,
            active_drag=box,
            background_fill_color="#f1f2f4",
        )
        self.root, plot.grid.visible = island(plot, FILLS), False
        for span, axis in zip(window, plot.axis, strict=True):
            if span.name in ("phi", "elevation"):
                axis.ticker = models.BasicTicker(mantissas=[1, 2, 3, 5])
        self._colours = models.LinearColorMapper(
            palette=Viridis256, low=-DYNAMIC_RANGE, high=0, nan_color=(0, 0, 0, 0)
        )
        self.source = _source("levels", "image x y dw dh mark_x mark_y")
        image = plot.image(source=self.source, color_mapper=self._colours)
        self.bar = bar = ColorBar(color_mapper=self._colours, title=inert(quantity), width=12)
        bar.update(title_text_font_style="normal", title_text_font_size="12px", padding=6)
        plot.add_layout(bar, "right")
        tips = [(labels[0], "$x{%.6g}"), (labels[1], "$y{%.6g}"), (inert(quantity), "@image{0.00}")]
        formats: Any = {"$x": "printf", "$y": "printf"}
        plot.add_tools(
            models.HoverTool(tooltips=tips, formatters=formats, renderers=[image], visible=False)
        )

        self.ridge, self.r_b = _source("ridge", "x y"), _source("r_b", "y")
        plot.scatter("x", "y", source=self.ridge, size=2.5, color="black", line_color=None)
        plot.hspan("y", source=self.r_b, line_color=RED, line_dash="dashed", line_width=1.5)
        ring = {"size": 15, "line_color": "white", "fill_color": None}
        plot.scatter("mark_x", "mark_y", source=self.source, **ring)

        for each in self._ranges:
            each.on_change("start", self._heard)
            each.on_change("end", self._heard)
        plot.on_change("inner_width", self._heard)
        plot.on_change("inner_height", self._heard)
        plot.on_event(events.Tap, lambda event: self._tapped(event, clicked))

    @property
    def is_to_scale(self) -> bool:
        return {span.name for span in self._axes} <= {*"xyz"}

    @property
    def window(self) -> Window:
        across, up = (
            span._replace(low=min(each.start, each.end), high=max(each.start, each.end))
            for span, each in zip(self._axes, self._ranges, strict=True)
        )
        return across, up

    @property
    def pixels(self) -> tuple[int, int]:
        try:
            sizes = self._plot.inner_width, self._plot.inner_height
        except UnsetValueError:  # No browser has drawn it yet.
            return _USUAL_PIXELS
        width, height = np.clip(sizes, 16, _MOST_PIXELS).tolist()
        return width, height

    def fit(self, window: Window) -> None:
        """Go to a window that is none of the visitor's making."""
        self.is_zoomed, self._is_ours = False, True
        for span, each in zip(window, self._ranges, strict=True):
            each.update(start=span.low, end=span.high)
        self._is_ours = False

    def zoom(self, window: Window) -> None:
        """Go to a window, and stay there."""
        self.fit(window)
        self.is_zoomed = True

    def show(self, title: str, window: Window, level: Any, mark: Sequence[float] | None) -> None:
        """`level` has a row for each step up. The `mark` travels with it, for one repaint."""
        (across, up), top = window, ceiling(level)
        self.source.data = {
            "image": [np.ascontiguousarray(level, np.float32)],
            "x": [across.low],
            "y": [up.low],
            "dw": [across.high - across.low],
            "dh": [up.high - up.low],
            "mark_x": [float(mark[0]) if mark else np.nan],
            "mark_y": [float(mark[1]) if mark else np.nan],
        }
        self._colours.update(low=top - DYNAMIC_RANGE, high=top)
        self._plot.title.text = inert(title)

    def _heard(self, attr: str, old: object, new: object) -> None:
        if not self._is_ours:
            self.is_zoomed |= attr in ("start", "end")
            self._moved()

    def _tapped(self, event: Any, clicked: Callable[[float, float], None]) -> None:
        across, up = self.window
        if None not in (event.x, event.y) and across.holds(event.x) and up.holds(event.y):
            clicked(event.x, event.y)


def _source(name: str, columns: str) -> Any:
    return models.ColumnDataSource({column: [] for column in columns.split()}, name=name)
