"""Images in which each pixel shows the highest of the cells that it covers.

A large array's beam is thinner than a pixel. Matplotlib's own images would skip or blur it,
and its meshes take seconds for a million cells. These are made anew for each view, so they stay
right on any axis scale and sharpen when the user zooms.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.transforms import IdentityTransform
from numpy.typing import NDArray

from nfsweep._checks import Floats


class GridImage(AxesImage):
    """Levels (r, phi), with the angle across and the range up."""

    def __init__(self, ax: Axes, r: Floats, phi: Floats, level: NDArray[Any]) -> None:
        super().__init__(ax, interpolation="nearest", origin="lower", cmap="viridis")
        self.r, self.phi, self.level = r, phi, level
        self.r_edges, self.phi_edges = self.row_edges(), edges(phi, 0.5)
        self.set_data(level)
        ax.add_image(self)
        self.set_extent(self.bounds())

    def row_edges(self) -> Floats:
        borders = edges(self.r, self.r[0] / 20)
        borders[0] = max(borders[0], self.r[0] / 2)
        return borders

    def bounds(self) -> tuple[float, float, float, float]:
        return self.phi_edges[0], self.phi_edges[-1], self.r_edges[0], self.r_edges[-1]

    def pixels(self, x: Floats, y: Floats) -> NDArray[Any]:
        """The level of each pixel, given the ascending edges of the pixels; NaN off the grid."""
        return pooled_rows(pooled_rows(self.level, self.r_edges, y).T, self.phi_edges, x).T

    def make_image(self, renderer: Any, magnification: float = 1.0, unsampled: bool = False) -> Any:
        assert self.axes is not None
        low, high = np.round(self.axes.bbox.get_points() * magnification).astype(int)
        to_data = self.axes.transData.inverted()
        sides = []
        for axis in (0, 1):
            points = np.tile(low, (max(high[axis] - low[axis], 1) + 1, 1))
            points[:, axis] += np.arange(len(points))
            sides.append(to_data.transform(points / magnification)[:, axis])
        x, y = (1 if side[0] < side[-1] else -1 for side in sides)
        level = self.pixels(sides[0][::x], sides[1][::y])[::y, ::x]
        rgba = self.to_rgba(np.ma.masked_invalid(level), alpha=self.get_alpha(), bytes=True)
        return rgba, *low / magnification, IdentityTransform()

    def get_cursor_data(self, event: Any) -> Any:
        x, y = (np.array([value, value]) for value in (event.xdata, event.ydata))
        return self.pixels(x, y)[0, 0]


class MapImage(GridImage):
    """Levels over any two axes, whose rows need not lie at positive values."""

    def row_edges(self) -> Floats:
        return edges(self.r, 0.5)


class PlaneImage(GridImage):
    """The same levels at (r cos φ, r sin φ)."""

    def bounds(self) -> tuple[float, float, float, float]:
        angle = np.radians(np.linspace(self.phi_edges[0], self.phi_edges[-1], 721))
        rim = np.outer(self.r_edges[[0, -1]], np.exp(1j * angle))
        return min(rim.real.min(), 0), rim.real.max(), rim.imag.min(), rim.imag.max()

    def pixels(self, x: Floats, y: Floats) -> NDArray[Any]:
        # Where cells are larger than pixels, each pixel takes the cell under its middle...
        across, up = np.meshgrid(_middles(x), _middles(y), sparse=True)
        start = self.phi_edges[0]
        angle = (np.degrees(np.arctan2(up, across)) - start) % 360 + start
        row, column, covered = _cells(self.r_edges, np.hypot(across, up), self.phi_edges, angle)
        image = np.where(covered, self.level[row, column], np.nan)
        # ...and where they are smaller, each cell raises the pixel that it falls in.
        cosine, sine = np.cos(np.radians(self.phi)), np.sin(np.radians(self.phi))
        for r, level in zip(self.r, self.level, strict=True):
            row, column, seen = _cells(y, r * sine, x, r * cosine)
            np.fmax.at(image.ravel(), (row * image.shape[1] + column)[seen], level[seen])
        return image


def edges(centres: Floats, lone: float) -> Floats:
    """The borders of the cells around `centres`. A single cell reaches `lone` to each side."""
    below, above = np.diff(centres)[[0, -1]] / 2 if len(centres) > 1 else (lone, lone)
    return np.r_[centres[0] - below, _middles(centres), centres[-1] + above]


def _middles(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2


def _cell(borders: Floats, values: Floats) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The cell of each value, and whether it lies in any."""
    index = np.searchsorted(borders[1:-1], values)
    return index, (values >= borders[0]) & (values <= borders[-1])


def _cells(rows: Floats, a: Floats, columns: Floats, b: Floats) -> tuple[NDArray[Any], ...]:
    (row, in_row), (column, in_column) = _cell(rows, a), _cell(columns, b)
    return row, column, in_row & in_column


def pooled_rows(level: NDArray[Any], cells: Floats, pixels: Floats) -> NDArray[Any]:
    """Along the first axis, the highest of the cells that each pixel touches."""
    index, _ = _cell(cells, pixels)
    first, last = index[:-1], index[1:]
    pooled = level[first]
    for step in range(1, (last - first).max() + 1):
        np.fmax(pooled, level[np.minimum(first + step, last)], out=pooled)
    pooled[~_cell(cells, _middles(pixels))[1]] = np.nan
    return pooled
