"""Lines through a field."""

from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from nfsweep._checks import Floats, finite, ranges_to_infinity
from nfsweep._errors import InputError
from nfsweep.plot import _axes, _draw, _images, _levels

if TYPE_CHECKING:
    from xarray import DataArray


class Cuts(NamedTuple):
    """Levels in dB (lines, points) at the ascending `places` along one dimension."""

    along: str
    axis_label: str
    places: Floats
    levels: Any
    labels: list[str]


def select(E: "DataArray", given: dict[str, Any]) -> Cuts:
    """The amplitudes `E` along the one dimension that the `given` coordinates leave."""
    if absent := [name for name in given if name not in E.coords]:
        own = ", ".join(name for name in _axes.AXES if name in E.coords)
        raise InputError(f"E has no {absent[0]}: its grid has {own}")
    _axes.across_and_up(E, most=max(1, len(_axes.AXES.keys() & set(E.dims))))
    free = [str(dim) for dim in E.dims if dim not in given]
    if not free and _axes.is_polar(E) and len(given) < 2:  # a line of one point
        free = ["r" if "phi" in given else "phi"]
    if len(free) != 1:
        hint = "either r, for a cut in angle, or phi, for a cut in range"
        dims = ", ".join(map(str, E.dims))
        raise InputError(f"give {hint if _axes.is_polar(E) else f'all but one of {dims}'}")
    E = E.expand_dims([name for name in (*given, *free) if name not in E.dims]).sortby(free)
    picks = product(*(_nearest(name, E[name].values, wanted) for name, wanted in given.items()))
    lines = [E.isel(dict(zip(given, at, strict=True))) for at in picks]
    levels = _levels.decibels(np.abs([line.values for line in lines]))
    labels = [_axes.place(line, given or _axes.AXES) for line in lines]
    return Cuts(free[0], _axes.axis_label(E, free[0]), _axes.coordinate(E, free[0]), levels, labels)


def draw(ax: Axes, cuts: Cuts, normalise: str, dynamic_range: float, line: dict[str, Any]) -> None:
    places, is_polar = cuts.places, ax.name == "polar"
    if is_polar and cuts.along not in ("phi", "elevation"):
        raise InputError(f"polar axes show a cut along phi or elevation, not along {cuts.along}")
    levels = cuts.levels - (np.nanmax(cuts.levels) if normalise == "peak" else 0)
    floor = float(np.nanmax(levels)) - dynamic_range
    if ax.lines:
        floor = min(floor, ax.get_ylim()[0])
    if is_polar:  # What lies under the floor belongs at the centre.
        places, levels = np.radians(places), np.maximum(levels, floor)
    for label, values in zip(cuts.labels, levels, strict=True):
        ax.plot(places, values, **{"label": label, **line})
    # Nulls run off the foot of the axes instead of stretching them.
    bottom, top = floor if is_polar else max(floor, ax.dataLim.y0 - 1), ax.dataLim.y1
    ax.set_ylim(bottom, top + 0.05 * (top - bottom))
    ax.set_xlabel(cuts.axis_label)
    if is_polar:
        _fit_sector(ax, places)
    elif cuts.along == "r" and _draw.is_geometric(places):
        _draw.log_scale(ax.xaxis)
    if len(ax.lines) > 1:
        ax.legend(loc="best", frameon=True)


def _fit_sector(ax: Axes, angles: Floats) -> None:
    low, high = ax.dataLim.intervalx
    is_whole = high - low + np.diff(angles).max(initial=0) > 2 * np.pi - 1e-6
    ax.set_xlim((0, 2 * np.pi) if is_whole or low == high else (low, high))
    ax.yaxis.labelpad = 28 if is_whole else 4  # clear of the label of 180°


def _nearest(name: str, grid: Any, wanted: Any) -> list[int]:
    values = np.ravel(ranges_to_infinity(wanted) if name == "r" else finite(name, wanted))
    known = np.unique(grid[np.isfinite(grid)])
    low, high = _images.edges(known, 1e-6)[[0, -1]] if known.size else (np.inf, np.inf)
    if not len(values) or not (np.isin(values, grid) | (values >= low) & (values <= high)).all():
        raise InputError(f"{name} must lie on E's grid, from {grid.min():g} to {grid.max():g}")
    return [int((np.abs(grid - at) if at < np.inf else -grid).argmin()) for at in values]
