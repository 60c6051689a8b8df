"""The look of every plot, and the plot of one cut."""

from typing import Any

import numpy as np
from bokeh.models import BasicTickFormatter, ColumnDataSource, CustomJSTicker, HoverTool, Range1d
from bokeh.plotting import figure

from nfsweep._checks import Floats
from nfsweep._explore.parts.island import FILLS, island
from nfsweep._explore.parts.text import FAINT, INK, RULE, inert
from nfsweep._report.style import COLOURS
from nfsweep.plot._draw import DYNAMIC_RANGE

# As on the static figures: 1, 2 and 5 where the powers of ten alone would be too few.
_LOG_TICKS = """
const {start, end} = cb_data.range, low = Math.min(start, end), high = Math.max(start, end)
if (!(low > 0 && high > low && high < Infinity)) return []
const ticks = [], span = high / low, power = x => 10 ** Math.floor(Math.log10(x))
if (span < 6) {
    const step = [1, 2, 5, 10].map(m => m * power((high - low) / 4)).find(s => s > (high - low) / 4)
    for (let i = 0; i < 5; i++) ticks.push((Math.ceil(low / step) + i) * step)
} else {
    const step = 10 ** Math.ceil(Math.log10(span) / 6)
    for (let decade = power(low); decade <= high; decade *= step)
        for (const m of span < 150 ? [1, 2, 5] : [1]) ticks.push(m * decade)
}
return ticks.filter(x => x >= low && x <= high)
"""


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
    for side, axis in zip("xy", plot.axis, strict=True):
        if options.get(f"{side}_axis_type") == "log":
            axis.ticker = CustomJSTicker(major_code=_LOG_TICKS, minor_code="return []")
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
        for axis, ticks in [*zip(self._plot.axis, (5, 3), strict=True)][is_log:]:
            axis.ticker.desired_num_ticks = ticks  # Each label slows every repaint.
        self.held = ColumnDataSource({"x": [], "level": []}, name=f"held {name}")
        self._plot.line("x", "level", source=self.held, color=COLOURS[1], line_dash=[4, 2])
        own = self._plot.line("x", "level", source=self.source, color=COLOURS[0], line_width=1.5)
        tips = [(inert(across), "@x{%.6g}"), (inert(up), "@level{0.00}")]
        formats: Any = {"@x": "printf"}
        self._plot.add_tools(
            HoverTool(tooltips=tips, formatters=formats, mode="vline", renderers=[own])
        )

    def show(self, title: str, x: Floats, level: Any, held: Any = None) -> None:
        """`held` is the places and the levels of another design."""
        others = dict(zip(("x", "level"), held or (x[:0], x[:0]), strict=True))
        top = ceiling(np.r_[level, others["level"]])
        self.source.data = {"x": x, "level": level}
        if held or len(self.held.data["x"]):
            self.held.data = others
        self._plot.title.text = inert(title + "; - - held" * bool(held))
        self._plot.y_range.update(start=top - DYNAMIC_RANGE, end=top + 2)
        if len(x) > 1:
            self._plot.x_range.update(start=float(x[0]), end=float(x[-1]))
