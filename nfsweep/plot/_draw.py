"""Draw patterns and their marks from plain arrays."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from nfsweep._checks import Floats, positive_number
from nfsweep._errors import InputError
from nfsweep.plot._images import GridImage
from nfsweep.plot._levels import Levels

ANGLE, RANGE = "Angle φ (°)", "Range r (m)"
RED = "#e8112d"
DYNAMIC_RANGE = 50.0


def given_or_new(ax: Axes | None, is_3d: bool = False) -> Axes:
    if isinstance(ax, Axes):
        return ax
    if ax is not None:
        raise InputError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot(projection="3d" if is_3d else None)


def flat(ax: Axes | None) -> Axes:
    if (ax := given_or_new(ax)).name == "3d":
        raise InputError("this plot needs flat axes: plot.pattern3d draws a sky on 3-D axes")
    return ax


def halo(width: float = 1.0, colour: str = "white") -> dict[str, Any]:
    """The options of a line that shows on any colour of the map."""
    outline = withStroke(linewidth=width + 0.9, foreground=colour)
    return {"linewidth": width, "path_effects": [outline]}


def level_label(normalise: str = "peak", quantity: str = "|E|", units: str = "V/m") -> str:
    reference = {"peak": " re peak", "range": " re peak at each range"}.get(
        normalise, "" if units in ("", "1") else f" re 1 {units}"
    )
    return f"{quantity} ({units if units == 'dBi' and normalise == 'none' else 'dB' + reference})"


def draw_levels(
    ax: Axes,
    levels: Levels,
    kind: type[GridImage] = GridImage,
    normalise: str = "peak",
    dynamic_range: float = DYNAMIC_RANGE,
) -> GridImage:
    dynamic_range = positive_number("dynamic_range", dynamic_range)
    level = levels.decibels(normalise)
    top = float(np.fmax.reduce(level, axis=None, initial=-np.inf)) if normalise == "none" else 0.0
    image = kind(ax, levels.r, levels.phi, level)
    image.set_clim(top - dynamic_range, top)
    return image


def draw_ridge(ax: Axes, x: Floats, y: Floats) -> None:
    """Dots, since the ridge jumps from lobe to lobe."""
    every = -(-len(x) // 1024)
    size = float(np.clip(28 / len(x) ** 0.5, 1.6, 4))
    style: dict[str, Any] = {
        "color": "black",
        "markersize": size,
        "mew": 0,
        "zorder": 2.5,
        "label": "Ridge",
    }
    ax.plot(x[::every], y[::every], ".", scalex=False, scaley=False, **style)


def draw_r_b(ax: Axes, x: Any, y: Any, label: str = "Regression distance") -> None:
    ax.plot(x, y, "--", color=RED, label=label, scalex=False, scaley=False, **halo())


def shape_map(ax: Axes, across: str, up: str) -> None:
    """Draw like axes to one scale, unless that leaves a sliver; rim u and v with the horizon."""
    left, right, bottom, top = ax.images[-1].get_extent()
    kinds = ({"x", "y", "z"}, {"u", "v"}, {"phi", "elevation"})
    if any({across, up} <= kind for kind in kinds) and 1 / 3 < (right - left) / (top - bottom) < 3:
        ax.set_aspect("equal")
    if {across, up} == {"u", "v"}:
        ax.add_artist(Circle((0, 0), 1, fill=False, color="black", linewidth=0.6))
    for axis, name in (ax.xaxis, across), (ax.yaxis, up):
        if name in ("phi", "elevation") and np.ptp(axis.get_view_interval()) > 100:
            axis.set_major_locator(MaxNLocator(7, steps=[3, 4.5, 6, 9]))


def is_geometric(r: Floats) -> bool:
    """Whether the ranges were laid out on a logarithmic scale, and span enough for it to show."""
    if len(r) < 3 or r[0] <= 0 or r[-1] < 4 * r[0]:
        return False
    return bool(
        np.allclose(r[1:-1] / r[:-2], r[1] / r[0], rtol=1e-3) and r[-1] - r[-2] > 2 * (r[1] - r[0])
    )


def log_scale(axis: Axis) -> None:
    """A logarithmic axis with plain numbers, which read better and draw faster than powers."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    axis.set_major_locator(_FewDecades())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_short))


def _short(value: float, _: int) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.5g}")


class _FewDecades(LogLocator):
    """Ticks at 1, 2 and 5 too, where the powers of ten alone would be too few."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        span = high / low if low > 0 else np.inf
        if span < 6:
            return MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high)
        self.set_params(subs=(1, 2, 5) if span < 150 else (1,), numticks=7)
        return super().tick_values(vmin, vmax)
