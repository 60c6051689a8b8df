"""Lines through a field."""

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from nfsweep._checks import Floats, finite, ranges_to_infinity
from nfsweep._errors import InputError
from nfsweep.plot import _axes, _draw, _images, _levels

if TYPE_CHECKING:
    from xarray import DataArray

_MOST_PATTERNS, _MOST_IN_LEGEND = 256, 12


class Cut(NamedTuple):
    """Levels in dB at the ascending `places` along one dimension."""

    along: str
    axis_label: str
    places: Floats
    levels: Any
    label: str


def select(E: "DataArray", given: dict[str, Any]) -> list[Cut]:
    """Each pattern of the amplitudes `E`, along the one dimension that `given` leaves."""
    if absent := [name for name in given if name not in E.coords]:
        own = ", ".join(name for name in _axes.AXES if name in E.coords)
        raise InputError(f"E has no {absent[0]}: its grid has {own}")
    cases = [str(dim) for dim in E.dims if dim not in (*_axes.AXES, "r_index")]
    if cases and {*E.dims} <= {*cases, *given, *["r_index"] * ("r" in given)}:
        cases.remove("f" if "f" in cases else cases[-1])  # No axis of the grid is left.
    sizes = [E.sizes[dim] for dim in cases]
    if np.prod(sizes) > _MOST_PATTERNS:
        raise InputError(
            f"E holds {np.prod(sizes):,} patterns, and a cut shows at most {_MOST_PATTERNS}: "
            f"choose some, as in E.isel({cases[0]}=[0, 1])"
        )
    found: list[Cut] = []
    for index in np.ndindex(*sizes):
        one = E.isel(dict(zip(cases, index, strict=True)))
        name = ", ".join(_axes.value_label(E, *at) for at in zip(cases, index, strict=True))
        found += _through(_axes.along_ranges(one), given, name)
    return found


def _through(E: "DataArray", given: dict[str, Any], name: str) -> Iterator[Cut]:
    free = [str(dim) for dim in E.dims if dim not in given]
    if not free and _axes.is_polar(E) and len(given) < 2:  # a line of one point
        free = ["r" if "phi" in given else "phi"]
    if len(free) != 1:
        hint = "either r, for a cut in angle, or phi, for a cut in range"
        dims = ", ".join(map(str, E.dims))
        raise InputError(f"give {hint if _axes.is_polar(E) else f'all but one of {dims}'}")
    (along,) = free
    E = E.expand_dims([dim for dim in (*given, along) if dim not in E.dims]).sortby(along)
    picks = [*product(*(_nearest(dim, E[dim].values, wanted) for dim, wanted in given.items()))]
    for at in picks:
        line = E.isel(dict(zip(given, at, strict=True)))
        place = _axes.place(line, given or _axes.AXES) * (len(picks) > 1 or not name)
        levels = _levels.decibels(np.abs(line.values))
        label = ", ".join(filter(None, [name, place]))
        yield Cut(along, _axes.axis_label(E, along), _axes.coordinate(E, along), levels, label)


def draw(
    ax: Axes, cuts: list[Cut], normalise: str, dynamic_range: float, line: dict[str, Any]
) -> None:
    along, is_polar = cuts[0].along, ax.name == "polar"
    if is_polar and along not in ("phi", "elevation"):
        raise InputError(f"polar axes show a cut along phi or elevation, not along {along}")
    labels = line.pop("label", [cut.label for cut in cuts])
    labels = [labels] * len(cuts) if np.ndim(labels) == 0 else labels
    if len(labels) != len(cuts):
        raise InputError(f"label has {len(labels)} names, for {len(cuts)} lines")
    peak = float(np.nanmax(np.concatenate([cut.levels for cut in cuts])))
    reference = peak if normalise == "peak" else 0
    floor = peak - reference - dynamic_range
    if ax.lines:
        floor = min(floor, ax.get_ylim()[0])
    for cut, label in zip(cuts, labels, strict=True):
        places, levels = cut.places, cut.levels - reference
        if is_polar:  # What lies under the floor belongs at the centre.
            places, levels = np.radians(places), np.maximum(levels, floor)
        ax.plot(places, levels, label=label, **line)
    # Nulls run off the foot of the axes instead of stretching them.
    bottom, top = floor if is_polar else max(floor, ax.dataLim.y0 - 1), ax.dataLim.y1
    ax.set_ylim(bottom, top + 0.05 * (top - bottom))
    ax.set_xlabel(cuts[0].axis_label)
    if is_polar:
        _fit_sector(ax, places)
    elif along == "r" and _draw.is_geometric(places):
        _draw.log_scale(ax.xaxis)
    if 1 < len(ax.lines) <= _MOST_IN_LEGEND:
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
