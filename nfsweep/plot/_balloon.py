"""A sky as a surface, whose distance from the centre is the level in dB."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from nfsweep._checks import Floats
from nfsweep._sums.grids import toward
from nfsweep.plot._levels import Levels

_MOST_A_SIDE = 361


def draw(ax: Any, levels: Levels, dynamic_range: float) -> ScalarMappable:
    """`levels` has the elevations in the place of the ranges."""
    level = levels.decibels("none")
    elevation, level = _thinned(levels.r, level)
    phi, level = _thinned(levels.phi, level.T)
    gap = phi[0] + 360 - phi[-1]
    if 0 < gap < 1.5 * np.diff(phi).max():  # A whole turn has no seam.
        phi, level = np.append(phi, phi[0] + 360), np.vstack([level, level[:1]])
    top = float(np.nanmax(level))
    colours = ScalarMappable(Normalize(top - dynamic_range, top), "viridis")
    radius = np.nan_to_num(np.clip(1 + (level - top) / dynamic_range, 0, 1))
    points = radius[..., None] * toward(phi[:, None], elevation)
    corners = np.pad(level, ((0, 1), (0, 1)), "edge")
    highest = np.fmax.reduce([level, corners[1:, :-1], corners[:-1, 1:], corners[1:, 1:]])
    ax.computed_zorder = False
    ax.plot_surface(
        *np.moveaxis(points, -1, 0),
        facecolors=colours.to_rgba(highest),
        rstride=1,
        cstride=1,
        linewidth=0.1,
        shade=False,
        rasterized=True,
        zorder=2,
    )
    _frame(ax, points.reshape(-1, 3))
    ax.view_init(elev=22, azim=_side(phi, radius.max(axis=1)))
    return colours


def _side(phi: Floats, radius: Floats) -> float:
    """The azimuth that shows the beam from its side. Of equal beams, that nearest to +x."""
    beams = phi[radius >= radius.max() - 1e-3]
    return float(beams[np.cos(np.radians(beams)).argmax()]) + 55


def _thinned(angles: Floats, level: Any) -> tuple[Floats, Any]:
    """Of each few rows the highest, so that a thin beam is never lost. Both ends stay."""
    each = -(-len(angles) // _MOST_A_SIDE)
    kept = np.unique(np.r_[: len(angles) : each, len(angles) - 1])
    return angles[kept], np.fmax.reduceat(level, np.r_[0, (kept[:-1] + kept[1:]) // 2 + 1])


def _frame(ax: Any, points: Floats) -> None:
    """The horizon with its azimuths, and the three axes from where they leave the surface."""
    faint: dict[str, Any] = {"color": "#909090", "linewidth": 0.6, "zorder": 1}
    ax.plot(*toward(np.linspace(-180, 180, 181), 0).T, **faint)
    for phi in range(-135, 181, 45):
        ax.plot(*np.outer(toward(phi, 0), [0, 1.04]), **faint, linestyle=":")
        if phi not in (0, 90):
            text = f"{phi}°".replace("-", "−")
            ax.text(*1.17 * toward(phi, 0), text, ha="center", va="center", size="small", zorder=1)
    lengths = np.linalg.norm(points, axis=1)
    for axis, name, tip in zip(np.eye(3), "xyz", (1.3, 1.2, 0.95), strict=True):
        start = lengths[points @ axis >= 0.9998 * lengths].max(initial=0)
        tip = max(tip, start + 0.15)
        ax.plot(*np.outer(axis, [start, tip]), color="black", linewidth=0.8, zorder=1)
        ax.text(*(tip + 0.1) * axis, name, ha="center", va="center", zorder=3)
    ax.set(xlim=(-1, 1), ylim=(-1, 1), zlim=(-1, 1))
    ax.set_box_aspect((1, 1, 1), zoom=1.3)
    ax.set_proj_type("ortho")
    ax.set_axis_off()
