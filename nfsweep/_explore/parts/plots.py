"""The look of every plot, and the plot of one cut."""

from typing import Any

import numpy as np
from bokeh.models import BasicTickFormatter, ColumnDataSource, HoverTool, Range1d
from bokeh.plotting import figure

from nfsweep._checks import Floats
from nfsweep._explore.parts.island import FILLS, island
from nfsweep._explore.parts.text import FAINT, INK, RULE, inert
from nfsweep._report.style import COLOURS
from nfsweep.plot._draw import DYNAMIC_RANGE


def new_plot(across: str, up: str, **options: Any) -> Any:
    """Its borders are wide enough for any ticks, so that new ones do not lay out the page again."""
    options = {
        "sizing_mode": "stretch_both",
        "tools": "",
        "toolbar_location": None,
        "title": " ",
        "min_border_left": 62,
        "min_border_bottom": 44,
        "min_border_right": 16,
    } | options
    plot: Any = figure(x_axis_label=inert(across), y_axis_label=inert(up), **options)
    plot.toolbar.logo = None
    plot.title.update(text_font_size="13px", text_color=INK)
    for axis in plot.axis:
        axis.update(axis_label_text_font_style="normal", axis_label_text_font_size="12px")
        axis.update(axis_line_color=FAINT, major_tick_line_color=FAINT, major_tick_in=0)
        axis.update(minor_tick_line_color=None, axis_label_text_color=INK)
        axis.formatter = BasicTickFormatter()
    plot.grid.grid_line_color = RULE
    return plot


def scale(is_log: bool) -> str:
    return "log" if is_log else "linear"


def ceiling(level: Any) -> float:
    """The top of a scale in dB. It moves in steps, so that it rests while a slider moves."""
    highest = np.max(level, initial=-np.inf, where=np.isfinite(level))
    return 5 * float(np.ceil(highest / 5 - 0.01)) + 0.0 if np.isfinite(highest) else 0.0


class Cut:
    """A level in dB along one axis."""

    def __init__(self, name: str, across: str, up: str, is_log: bool = False) -> None:
        self.source = ColumnDataSource({"x": [], "level": []}, name=name)
        ranges = {"x_range": Range1d(start=1, end=10), "y_range": Range1d()}
        self._plot = new_plot(across, up, x_axis_type=scale(is_log), **ranges)
        self.root = island(self._plot, FILLS)
        for axis, ticks in zip(self._plot.axis, (3 if is_log else 5, 3), strict=True):
            axis.ticker.desired_num_ticks = ticks  # Each label slows every repaint.
        self._plot.line("x", "level", source=self.source, color=COLOURS[0], line_width=1.5)
        tips = [(inert(across), "@x{%.6g}"), (inert(up), "@level{0.00}")]
        self._plot.add_tools(HoverTool(tooltips=tips, formatters={"@x": "printf"}, mode="vline"))

    def show(self, title: str, x: Floats, level: Any) -> None:
        top = ceiling(level)
        self.source.data = {"x": x, "level": level}
        self._plot.title.text = inert(title)
        self._plot.y_range.update(start=top - DYNAMIC_RANGE, end=top + 2)
        if len(x) > 1:
            self._plot.x_range.update(start=float(x[0]), end=float(x[-1]))
