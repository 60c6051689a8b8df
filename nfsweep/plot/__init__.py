"""Pictures of an array, and of a result of `field` or `gain` or one case of a sweep's `E`.

Each function draws on `ax`, or else on a new pyplot figure, and returns the Axes.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array, check_array
from nfsweep._checks import choice, positive_number
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import one_codeword
from nfsweep.plot import _axes, _balloon, _cuts, _draw, _elements, _images, _levels

if TYPE_CHECKING:
    from xarray import DataArray

__all__ = ["array", "cut", "pattern", "pattern3d", "plane"]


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
    """|E| in dB over any two dimensions: angle and range, a plane of a box, a sky, or u and v.

    Over angle and range, `ridge` marks the peak angle at each range, and `r_b` a range in metres.
    0 dB is the pattern's "peak", the peak at each "range", or with "none" 1 V/m. The colours
    span `dynamic_range` dB. A pixel shows the highest cell under it, so thin beams are never lost.
    """
    field, r_b = _axes.amplitudes(E), _range_or_none(r_b)
    is_polar = _axes.is_polar(field)
    dims = ["phi", "r"] if is_polar else _axes.across_and_up(field)
    if len(dims) < 2:
        raise InputError("E has fewer than two dimensions: draw it with plot.cut")
    if not is_polar and (ridge or r_b or (normalise == "range" and dims[1] != "r")):
        raise InputError(
            'ridge, r_b and normalise="range" belong to a grid of r and phi, not of '
            + " and ".join(dims)
        )
    levels, kind = _levels.read(field, *dims), _images.GridImage if is_polar else _images.MapImage
    ax = _show(E, levels, ax, kind, normalise, dynamic_range, colorbar)
    ax.set(xlabel=_axes.axis_label(field, dims[0]), ylabel=_axes.axis_label(field, dims[1]))
    if not is_polar:
        _draw.shape_map(ax, *dims)
        ax.set_title(_axes.place(field))
    if dims[1] == "r" and _draw.is_geometric(levels.r):
        ax.set_ylim(max(ax.get_ylim()[0], levels.r[0] / 2))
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
    field, r_b = _axes.amplitudes(E), _range_or_none(r_b)
    if not _axes.is_polar(field):
        dims = " and ".join(_axes.across_and_up(field)) or "a single point"
        raise InputError(f"plot.plane lays out a grid of r and phi; draw {dims} with plot.pattern")
    levels = _levels.read(field)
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
    elevation: Any = None,
    u: Any = None,
    v: Any = None,
    x: Any = None,
    y: Any = None,
    z: Any = None,
    ax: Axes | None = None,
    normalise: str = "peak",
    dynamic_range: float = _draw.DYNAMIC_RANGE,
    **line: Any,
) -> Axes:
    """|E| in dB along one dimension, at the given values of the others: `r=5` leaves the angle.

    Each may be a list, and is moved to the nearest point of the grid, which the line's label
    gives. None is needed if `E` is a cut already. 0 dB is the "peak" of the cuts of this call,
    or with "none" 1 V/m. Polar axes give a polar pattern. Other keywords, such as `label` and
    `color`, go to the lines.
    """
    given = {"r": r, "phi": phi, "elevation": elevation, "u": u, "v": v, "x": x, "y": y, "z": z}
    cuts = _cuts.select(_axes.amplitudes(E), {k: at for k, at in given.items() if at is not None})
    choice("normalise", normalise, ("peak", "none"))
    dynamic_range = positive_number("dynamic_range", dynamic_range)
    ax = _draw.flat(ax)
    _cuts.draw(ax, cuts, normalise, dynamic_range, line)
    ax.set_ylabel(_draw.level_label(normalise, *_axes.quantity(E)))
    return ax


def pattern3d(
    G: "DataArray", ax: Axes | None = None, *, dynamic_range: float = 40.0, colorbar: bool = True
) -> Axes:
    """Draw a sky as a surface in three dimensions."""
    field = _axes.amplitudes(G)
    if not {"elevation", "phi"} <= {*field.dims}:
        raise InputError(
            "plot.pattern3d draws a sky: give several values of both elevation and phi, as in "
            "gain(array, w, r=np.inf, elevation=range(-90, 91), phi=range(-180, 181))"
        )
    if others := [f"{dim}=0" for dim in field.dims if dim not in ("elevation", "phi")]:
        raise InputError(f"G holds several skies: choose one, as in G.isel({', '.join(others)})")
    dynamic_range = positive_number("dynamic_range", dynamic_range)
    if (ax := _draw.given_or_new(ax, is_3d=True)).name != "3d":
        raise InputError('plot.pattern3d needs 3-D axes, as from add_subplot(projection="3d")')
    colours = _balloon.draw(ax, _levels.read(field, "phi", "elevation"), dynamic_range)
    if colorbar:
        label = _draw.level_label("none", *_axes.quantity(G))
        ax.figure.colorbar(colours, ax=ax, label=label, **_elements.bar_options(ax))
    return ax


def array(array: Array, w: ArrayLike | None = None, ax: Axes | None = None) -> Axes:
    """Draw the elements of an array, where they face, and their weights."""
    check_array(array)
    weights = None if w is None else one_codeword(array, w)
    if (ax := _draw.given_or_new(ax, _elements.is_solid(array))).name == "polar":
        raise InputError("plot.array needs plain axes or 3-D axes, not polar ones")
    _elements.draw(ax, array, weights)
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
    ax = _draw.flat(ax)
    if ax.name == "polar":
        raise InputError("an image needs plain axes: plot.plane draws a pattern round the origin")
    image = _draw.draw_levels(ax, levels, kind, normalise, dynamic_range)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label=_draw.level_label(normalise, *_axes.quantity(E)))
    return ax


def _range_or_none(r_b: float | None) -> float | None:
    if r_b is None or (np.asarray(r_b).dtype.kind == "f" and np.isnan(r_b).all()):
        return None
    return positive_number("r_b", np.squeeze(r_b))
