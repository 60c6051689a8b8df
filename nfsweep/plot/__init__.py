"""Pictures of an array, and of a result of `field` or `gain` or one case of a sweep's `E`.

Each function draws on `ax`, or else on a new pyplot figure, and returns the Axes.
"""

from __future__ import annotations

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
    E: DataArray,
    *,
    ax: Axes | None = None,
    ridge: bool = False,
    r_b: float | None = None,
    normalise: str = "peak",
    dynamic_range: float = _draw.DYNAMIC_RANGE,
    colorbar: bool = True,
) -> Axes:
    """Draw the level in dB over any two dimensions, as colours.

    A pixel shows the highest cell under it, so a thin beam is never lost.

    Parameters
    ----------
    E : xarray.DataArray
        One case of `field`, `gain`, `directivity` or a sweep's `E`, or a variable of
        `vector_field`. Its two dimensions may be angle and range, a plane, a sky, u and v, or
        angle and frequency.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.
    ridge : bool
        Whether to mark the strongest angle at each range.
    r_b : float, optional
        A range to mark, in metres.
    normalise : {"peak", "range", "none"}
        Whether 0 dB is the peak, the peak at each range, or 1 in the unit of `E`.
    dynamic_range : float
        The decibels that the colours span.
    colorbar : bool
        Whether to add a colour bar.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> array = nf.ula(128, 28e9, offset=1)
    >>> ax = nf.plot.pattern(nf.field(array, nf.dft(array, 30)), ridge=True)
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
    E: DataArray,
    *,
    ax: Axes | None = None,
    ridge: bool = False,
    r_b: float | None = None,
    normalise: str = "peak",
    dynamic_range: float = _draw.DYNAMIC_RANGE,
    colorbar: bool = True,
) -> Axes:
    """Draw a grid of ranges and angles in the x–y plane, to scale.

    (x, y) = (r·cos φ, r·sin φ)

    Parameters
    ----------
    E : xarray.DataArray
        One case of `field` or `gain`, over `r` and `phi`.
    ax, ridge, r_b, normalise, dynamic_range, colorbar : optional
        As in `pattern`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> array = nf.ula(128, 28e9)
    >>> ax = nf.plot.plane(nf.gain(array, nf.focus(array, 20, 3), r=np.linspace(1, 6, 200)))
    """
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
    E: DataArray,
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
    """Draw the level in dB along one dimension.

    Parameters
    ----------
    E : xarray.DataArray
        A result of `field`, `gain` or `directivity`, or a selection of a sweep's `E`. Several
        codewords give a line each.
    r, phi, elevation, u, v, x, y, z : float or list, optional
        Where to cut, in metres and degrees. So ``r=5`` leaves the angle. Each value moves to the
        nearest point of the grid, and a list gives several lines. A 1-D `E` needs none.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure. Polar axes give a polar pattern.
    normalise : {"peak", "none"}
        Whether 0 dB is the peak of all the lines of this call, or 1 in the unit of `E`.
    dynamic_range : float
        The decibels that are shown.
    **line
        Matplotlib's options for the lines, such as `label` and `color`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> array = nf.ula(256, 28e9)
    >>> G = nf.gain(array, [nf.dft(array, 20), nf.focus(array, 20, 5)], r=5)
    >>> len(nf.plot.cut(G).lines)
    2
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
    G: DataArray, ax: Axes | None = None, *, dynamic_range: float = 40.0, colorbar: bool = True
) -> Axes:
    """Draw a sky as a surface in three dimensions. Its radius and its colour are the level in dB.

    Parameters
    ----------
    G : xarray.DataArray
        One case of `field`, `gain` or `directivity`, over `elevation` and `phi`.
    ax : matplotlib.axes.Axes, optional
        3-D axes, as from ``add_subplot(projection="3d")``. The default is a new pyplot figure.
    dynamic_range : float
        The decibels from the centre to the peak.
    colorbar : bool
        Whether to add a colour bar.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> panel = nf.upa(8, 8, 28e9, element="3gpp")
    >>> sky = {"elevation": range(-90, 91, 2), "phi": range(-180, 181, 2)}
    >>> ax = nf.plot.pattern3d(nf.directivity(panel, nf.dft(panel, 20), **sky))
    """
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
    """Draw the elements of an array, the way that they face, and their weights.

    Parameters
    ----------
    array : Array
        A flat array is drawn in its plane, and any other in three dimensions.
    w : array_like, shape (size,), optional
        One codeword. A dot's colour is its phase, and its area is its magnitude. If all the
        phases are 0, the colour is the magnitude. A cross marks a weight of 0.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure. 3-D axes serve any array.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> panel = nf.upa(16, 16, 28e9, element="3gpp")
    >>> ax = nf.plot.array(panel, nf.focus_at(panel, [0.1, 0, 0]))
    """
    check_array(array)
    weights = None if w is None else one_codeword(array, w)
    if (ax := _draw.given_or_new(ax, _elements.is_solid(array))).name == "polar":
        raise InputError("plot.array needs plain axes or 3-D axes, not polar ones")
    _elements.draw(ax, array, weights)
    return ax


def _show(
    E: DataArray,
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
