"""A quantity against one key: lines for a few values of the other keys, over a band of all."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from nfsweep._checks import Floats
from nfsweep._physics.metrics.regression import wrapped
from nfsweep._report import labels
from nfsweep._report.cases import MOST_SERIES
from nfsweep._report.style import COLOURS, GREY, PAGE, around_constant
from nfsweep.plot._draw import log_scale

MOST_POINTS = 1000
MOST_MARKERS = 40
_BAND = "#e2e2e2"
_MARKERS, _SIZES = "osD^p<h>", (6, 3) * 4
_LETTERS_PER_INCH = 19


class Series:
    """Draws arrays over a sweep's keys against `key`. `without` is a key that they lack."""

    def __init__(
        self,
        axes: Mapping[str, NDArray[Any]],
        key: str,
        without: str | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self.key, self.axis, self.units = key, list(axes).index(key), units or {}
        self.values = axes[key]
        self.categorical = self.values.dtype.kind not in "iuf" or np.isinf(self.values).any()
        self.x = (
            np.arange(len(self.values)) if self.categorical else labels.scaled(key, self.values)
        )
        self.points = labels.spread(len(self.x), MOST_POINTS)

        others = {name: x for name, x in axes.items() if len(x) > 1 and name not in (key, without)}
        shape = [len(values) for values in others.values()]
        self.rows = labels.varied(shape, MOST_SERIES)
        self.partial = len(self.rows) < math.prod(shape) or len(self.points) < len(self.x)
        self.entries: dict[str, Any] = {}
        for row, colour in zip(self.rows if others else (), COLOURS, strict=False):
            index = np.unravel_index(row, shape)
            case = {name: others[name][at] for name, at in zip(others, index, strict=True)}
            self.entries[labels.inert(labels.case_label(case, self.units))] = Patch(color=colour)
        if self.partial:
            self.entries["Span of all series"] = Patch(color=_BAND)

    def explain(self, label: str, **style: Any) -> None:
        """Add a kind of mark to the legend."""
        self.entries[label] = Line2D([], [], color=GREY, **style)

    def show_markers(self) -> None:
        """Let the legend show each series as its line, for figures that are printed in grey."""
        for label, colour, marker in zip(
            [*self.entries][: len(self.rows)], COLOURS, _MARKERS, strict=False
        ):
            self.entries[label] = Line2D([], [], color=colour, marker=marker, mfc="none", ms=5)

    def lines(self, ax: Axes, values: Floats, **style: Any) -> None:
        """Joined and marked, unless `style` says otherwise."""
        table = self._table(values)[np.ix_(self.rows, self.points)]
        for y, colour, marker, size in zip(table, COLOURS, _MARKERS, _SIZES, strict=False):
            known = np.r_[False, np.isfinite(y), False]
            lone = known[1:-1] & ~known[:-2] & ~known[2:]
            # Open marks of different shapes and sizes show series that coincide.
            look: dict[str, Any] = {
                "marker": marker,
                "ms": size,
                "mfc": "none",
                "mew": 0.7,
                "ls": "" if self.categorical else "-",
            }
            look |= style
            if len(y) > MOST_MARKERS:
                look |= {"markevery": lone} if look["ls"] else {"ms": 2}
            if known.any():
                ax.plot(self.x[self.points], y, color=colour, **look)

    def spread(self, ax: Axes, low: Floats, high: Floats) -> None:
        """An interval around each line, in its colour."""
        x, shown = self.x[self.points], np.ix_(self.rows, self.points)
        edges = (self._table(edge)[shown] for edge in (low, high))
        for below, above, colour in zip(*edges, COLOURS, strict=False):
            if self.categorical or len(x) == 1:
                ax.vlines(x, below, above, color=colour, linewidth=5, alpha=0.3)
            elif np.isfinite(below).any():
                ax.fill_between(x, below, above, color=colour, linewidth=0, alpha=0.22)

    def cosines(self, ax: Axes, amplitudes: Floats) -> None:
        """Smooth curves amplitude·cos θ, where θ is the key."""
        theta = np.linspace(self.x[0], self.x[-1], MOST_POINTS)
        cosine = np.where(abs(wrapped(theta)) < 89, np.cos(np.radians(theta)), np.nan)
        for amplitude, colour in zip(self._table(amplitudes)[self.rows, 0], COLOURS, strict=False):
            ax.plot(theta, amplitude * cosine, color=colour)

    def band(self, ax: Axes, values: Floats) -> None:
        """The least to the most of all cases, if the lines leave some out."""
        if not self.partial:
            return
        table, x = self._table(values), self.x[self.points]
        low, high = (
            extreme.reduceat(extreme.reduce(table), self.points) for extreme in (np.fmin, np.fmax)
        )
        if self.categorical or len(x) == 1:
            ax.vlines(x, low, high, color=_BAND, linewidth=9, zorder=1)
        else:
            ax.fill_between(x, low, high, color=_BAND, linewidth=1, zorder=1)

    def label_axes(self, ax: Axes, quantity: str, logarithmic: bool = False) -> None:
        """Call this last. A `logarithmic` quantity gets that scale if it spans a decade."""
        x, most_ticks = self.x, round(2.2 * ax.get_position().width * PAGE) + 1
        ax.set(xlabel=labels.inert(labels.axis_label(self.key, self.units)), ylabel=quantity)
        ax.grid(True)
        ax.set_axisbelow(True)
        low, high = ax.dataLim.intervaly
        if logarithmic and 0 < low < high / 10:
            log_scale(ax.yaxis)
        elif limits := around_constant(low, high):
            ax.set_ylim(limits)
        # Values that crowd toward zero, as doublings do, read better on a log axis.
        spaced = len(x) > 2 and x[0] > 0 and x[-1] >= 8 * x[0] and np.median(x) < 0.42 * x[-1]
        if spaced:
            log_scale(ax.xaxis)
        if self.categorical:
            ticks = labels.spread(len(x), 8)
            names = [labels.inert(labels.bare(self.key, value)) for value in self.values[ticks]]
            crowded = len(ticks) * max(map(len, names)) > 6 * most_ticks
            ax.set_xticks(ticks, names, rotation=20 * crowded, ha="right" if crowded else "center")
            ax.set_xlim(-0.5, len(x) - 0.5)
            return
        # The axis spans the sweep, also where cases have no value.
        ax.update_datalim([(x[0], 1), (x[-1], 1)], updatey=False)
        ax.autoscale(axis="x")
        gaps = np.diff(np.log(x) if spaced else x)
        if len(x) == 1 or gaps.sum() <= gaps.min() * (most_ticks - 1):
            ax.set_xticks(x, [labels.bare(self.key, value) for value in self.values])
        elif not spaced:
            steps = [1, 2, 3, 5, 10] if self.key == "theta" else [1, 2, 5, 10]
            ax.xaxis.set_major_locator(
                MaxNLocator(most_ticks, steps=steps, integer=self.key == "N")
            )

    def log_y(self, ax: Axes) -> None:
        log_scale(ax.yaxis)
        ax.autoscale(axis="y")

    def legend_beside(self, ax: Axes) -> None:
        if self.entries:
            texts = [textwrap.fill(label, 34, max_lines=2) for label in self.entries]
            place = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "handlelength": 1.4}
            ax.legend(list(self.entries.values()), texts, **place)  # type: ignore[call-overload]

    def legend_height(self) -> float:
        """In inches."""
        texts, columns = self._legend_layout()
        tallest = max((text.count("\n") for text in texts), default=0)
        return -(-len(texts) // columns) * (0.18 + 0.13 * tallest) + 0.08 * bool(texts)

    def legend(self, figure: Figure) -> None:
        texts, columns = self._legend_layout()
        if texts:
            handles = list(self.entries.values())
            figure.legend(handles, texts, loc="lower center", ncols=columns, handlelength=1.4)

    def _legend_layout(self) -> tuple[Sequence[str], int]:
        room = int(PAGE * _LETTERS_PER_INCH)
        texts = [textwrap.fill(label, room - 16) for label in self.entries]
        return texts, max(1, min(4, room // (max(map(len, texts), default=0) + 7)))

    def _table(self, values: NDArray[Any]) -> Floats:
        """(series, x), with NaN for all that cannot be drawn."""
        table = np.moveaxis(values, self.axis, -1).reshape(-1, len(self.x))
        return np.where(np.isfinite(table), table, np.nan)
