"""Pictures of one pattern: a result of `field` or `gain`, or one case of a sweep's `E`.

Each function draws on `ax`, or else on a new pyplot figure, and returns the Axes.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from nfsweep._errors import InputError
from nfsweep._physics.checks import choice, finite, positive_number
from nfsweep.plot import _draw, _images, _levels

if TYPE_CHECKING:
    from xarray import DataArray

__all__ = ["cut", "pattern", "plane"]


def pattern(
    E: "DataArray",
    *,
    ax: Axes | None = None,
    ridge: bool = False,
    r_b: float | None = None,
    normalise: str = "peak",
    dynamic_range: float = _draw.DYNAMIC_RANGE,
    colorbar: bool = True,
) -> Axes:
    """|E| in dB, with the angle across and the range up, on a log axis if the ranges are.

    `ridge` marks the peak angle at each range, and `r_b` a range in metres (none if it is NaN).
    0 dB is the pattern's "peak", the peak at each "range", or with "none" 1 V/m. The colours
    span `dynamic_range` dB. A pixel shows the highest cell under it, so thin beams are never lost.
    """
    levels, r_b = _levels.read(E), _range_or_none(r_b)
    ax = _show(E, levels, ax, _images.GridImage, normalise, dynamic_range, colorbar)
    ax.set(xlabel=_draw.ANGLE, ylabel=_draw.RANGE)
    if _draw.is_geometric(levels.r):
        _draw.log_scale(ax.yaxis)
    if ridge:
        _draw.draw_ridge(ax, levels.ridge, levels.r)
    if r_b:
        _draw.draw_r_b(ax, ax.images[-1].get_extent()[:2], [r_b, r_b])
    return ax


def plane(
    E: "DataArray",
    *,
    ax: Axes | None = None,
    ridge: bool = False,
    r_b: float | None = None,
    normalise: str = "peak",
    dynamic_range: float = _draw.DYNAMIC_RANGE,
    colorbar: bool = True,
) -> Axes:
    """|E| in dB at (x, y) = (r cos φ, r sin φ), to scale. The options are those of `pattern`."""
    levels, r_b = _levels.read(E), _range_or_none(r_b)
    ax = _show(E, levels, ax, _images.PlaneImage, normalise, dynamic_range, colorbar)
    ax.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    if ridge:
        peaks = levels.r * np.exp(1j * np.radians(levels.ridge))
        _draw.draw_ridge(ax, peaks.real, peaks.imag)
    if r_b:
        arc = r_b * np.exp(1j * np.radians(np.linspace(levels.phi[0], levels.phi[-1], 181)))
        _draw.draw_r_b(ax, arc.real, arc.imag)
    return ax


def cut(
    E: "DataArray",
    *,
    r: Any = None,
    phi: Any = None,
    ax: Axes | None = None,
    normalise: str = "peak",
    dynamic_range: float = _draw.DYNAMIC_RANGE,
    **line: Any,
) -> Axes:
    """|E| in dB against the angle at the range `r`, or against the range at the angle `phi`.

    Either may be a list, and is moved to the nearest point of the grid, which the line's label
    gives. Neither is needed if `E` is a cut already. 0 dB is the "peak" of the cuts of this call,
    or with "none" 1 V/m. Other keywords, such as `label` and `color`, go to the lines.
    """
    E = _levels.as_grid(E)
    if r is None and phi is None and 1 in E.shape:
        r, phi = (E["r"].values, None) if E.shape[0] == 1 else (None, E["phi"].values)
    if (r is None) == (phi is None):
        raise InputError("give either r, for a cut in angle, or phi, for a cut in range")
    choice("normalise", normalise, ("peak", "none"))
    dynamic_range = positive_number("dynamic_range", dynamic_range)
    fixed, free, wanted = ("r", "phi", r) if phi is None else ("phi", "r", phi)
    cuts = E.isel({E[fixed].dims[0]: _nearest(fixed, E[fixed].values, wanted)})
    cuts = cuts.sortby(free).transpose(E[fixed].dims[0], ...)
    level = _levels.decibels(np.abs(cuts.values))
    if normalise == "peak":
        level -= np.nanmax(level)

    ax = _axes(ax)
    floor = float(np.nanmax(level)) - dynamic_range
    if ax.lines:
        floor = min(floor, ax.get_ylim()[0])
    for at, values in zip(cuts[fixed].values, level, strict=True):
        label = f"r = {at:.4g} m" if fixed == "r" else f"φ = {at:.4g}°"
        ax.plot(cuts[free].values, values, **{"label": label, **line})
    # Nulls run off the foot of the axes instead of stretching them.
    bottom, top = max(floor, ax.dataLim.y0 - 1), ax.dataLim.y1
    ax.set_ylim(bottom, top + 0.05 * (top - bottom))
    ax.set(xlabel=_draw.ANGLE if free == "phi" else _draw.RANGE, ylabel=_label(E, normalise))
    if free == "r" and _draw.is_geometric(cuts["r"].values):
        _draw.log_scale(ax.xaxis)
    if len(ax.lines) > 1:
        ax.legend(loc="best", frameon=True)
    return ax


def _show(
    E: "DataArray",
    levels: _levels.Levels,
    ax: Axes | None,
    kind: type[_images.GridImage],
    normalise: str,
    dynamic_range: float,
    colorbar: bool,
) -> Axes:
    ax = _axes(ax)
    image = _draw.draw_levels(ax, levels, kind, normalise, dynamic_range)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label=_label(E, normalise))
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _label(E: "DataArray", normalise: str) -> str:
    if E.name == "gain":
        return _draw.level_label(normalise, "Gain", "")
    return _draw.level_label(normalise)


def _range_or_none(r_b: float | None) -> float | None:
    if r_b is None or (np.asarray(r_b).dtype.kind == "f" and np.isnan(r_b).all()):
        return None
    return positive_number("r_b", np.squeeze(r_b))


def _nearest(name: str, grid: Any, wanted: Any) -> list[int]:
    values = np.ravel(finite(name, wanted))
    borders = _images.edges(np.unique(grid), 1e-6)
    if not len(values) or values.min() < borders[0] or values.max() > borders[-1]:
        raise InputError(f"{name} must lie on E's grid, from {grid.min():g} to {grid.max():g}")
    return [int(np.abs(grid - value).argmin()) for value in values]
