"""A quantity over two keys, as colours."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from nfsweep._report import labels
from nfsweep._report.style import around_constant, note
from nfsweep.plot._draw import is_geometric, log_scale
from nfsweep.plot._images import edges

_MOST_CELLS, _MOST_TICKS = 512, 12


def draw(
    ax: Axes,
    values: xr.DataArray,
    x: str,
    y: str,
    units: labels.Units,
    label: str,
    colours: Normalize | None = None,
) -> None:
    """`values` has just these two dimensions. Its colour bar needs 0.75 in to the right."""
    values = values.isel({dim: labels.spread(values.sizes[dim], _MOST_CELLS) for dim in (x, y)})
    table = np.ma.masked_invalid(values.transpose(y, x).values.astype(float))
    if not table.count():
        note(ax, "NaN or infinite\nin every case")
        return
    borders = [
        _axis(axis, key, values[key].values, units) for axis, key in ((ax.xaxis, x), (ax.yaxis, y))
    ]
    mesh = ax.pcolormesh(*borders, table, norm=colours, cmap="viridis", rasterized=True)
    if limits := around_constant(*mesh.get_clim()):
        mesh.set_clim(limits)
    ax.set_facecolor("#e2e2e2")
    box, inch = ax.get_position(), 1 / ax.figure.get_figwidth()  # type: ignore[union-attr]
    bar = ax.figure.add_axes((box.x1 + 0.08 * inch, box.y0, 0.1 * inch, box.height))
    if shades := ax.figure.colorbar(mesh, cax=bar, label=label).solids:
        # For each rasterized part, a PDF holds a bitmap of the whole figure until it is written.
        shades.set(rasterized=False, edgecolor="face", linewidth=0.2)


def shared_colours(values: Any, is_log: bool) -> Normalize | None:
    """One scale for several maps."""
    known = values[np.isfinite(values) & ((values > 0) | (not is_log))]
    return (LogNorm if is_log else Normalize)(known.min(), known.max()) if known.size else None


def _axis(axis: Any, key: str, values: Any, units: labels.Units) -> Any:
    """Label an axis, and give the borders of its cells. A few uneven values get a cell each."""
    axis.set_label_text(labels.inert(labels.axis_label(key, units)))
    if values.dtype.kind in "iuf" and np.isfinite(values).all() and (np.diff(values) > 0).all():
        places = labels.scaled(key, values.astype(float))
        if len(values) > _MOST_TICKS and is_geometric(places):
            log_scale(axis)
            return np.exp(edges(np.log(places), 0.5))
        if len(values) > _MOST_TICKS:
            return edges(places, 0.5)
    room = max(int(axis.axes.bbox.size["xy".index(axis.axis_name)] / axis.axes.figure.dpi * 3), 2)
    ticks = np.arange(0, len(values), -(-len(values) // room))
    axis.set_ticks(ticks, [labels.inert(labels.bare(key, value, 3)) for value in values[ticks]])
    return np.arange(len(values) + 1) - 0.5
