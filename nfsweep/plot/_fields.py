"""A field on a grid of any kind and of one, two or three dimensions."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from nfsweep.plot import _axes, cut, pattern

if TYPE_CHECKING:
    from xarray import DataArray


def draw_field(ax: Axes, E: "DataArray") -> None:
    """A line as a cut, a surface as an image, and a volume as a plane through its strongest point.

    The title says where the line or the plane lies.
    """
    dims = _axes.amplitudes(E).ndim
    if dims < 2:
        cut(E, ax=ax)
        ax.set_title(_axes.place(E.squeeze()))
    else:
        pattern(strongest_planes(E)[0] if dims > 2 else E, ax=ax, colorbar=False)


def strongest_planes(E: "DataArray") -> list["DataArray"]:
    """The three planes through a volume's strongest point: first x–y, or the sky at one range."""
    E = E.squeeze().compute()
    level = abs(_axes.amplitudes(E))
    top = np.unravel_index(level.fillna(0).values.argmax(), level.shape)
    at = dict(zip(level.dims, top, strict=True))
    dims = reversed(_axes.across_and_up(level, most=3))
    return [E.isel({dim if dim in E.dims else "r_index": at[dim]}) for dim in dims]
