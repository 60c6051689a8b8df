"""The elements of an array, where they face, and their weights."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import rotations
from nfsweep._checks import Complexes, Floats
from nfsweep.plot._draw import RED

_MOST_MARKS = 64
_BLUE, _INK = "#0072b2", "#222222"


def plane_of(array: Array) -> tuple[int, int]:
    """The axes across and up that show the most of it. A line or a panel is seen from the front."""
    extents = np.ptp(array.positions, axis=0)
    depth = int(np.argmin(np.maximum(extents, 1e-9 * extents.max())))
    return ((1, 2), (0, 2), (0, 1))[depth]


def is_solid(array: Array) -> bool:
    """Whether no plane of two axes holds it."""
    return bool(np.ptp(array.positions, axis=0).min() > 1e-9 * array.aperture)


def draw(ax: Axes, array: Array, w: Complexes | None) -> None:
    shown = [0, 1, 2] if ax.name == "3d" else [*_seen_flat(array)]
    _dots(ax, array.positions[:, shown], w)
    reach = _marks(ax, array, shown)
    _frame(ax, array, shown, reach)
    kinds = array.element.parts
    title = f"{array.size:,} element{'s' * (array.size > 1)}, "
    title += kinds[0].name if len(kinds) == 1 else f"{len(kinds)} patterns"
    ax.set_title(title + _facing(array), parse_math=False)
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        ax.legend(handles, labels, loc="upper right", ncols=3, fontsize="small", frameon=False)


def _seen_flat(array: Array) -> tuple[int, int]:
    """A line along y is seen from above if its elements face several ways in that plane."""
    ahead = rotations(array)[:, :, 0]
    return (1, 0) if array.is_line and ahead[:, 1].any() else plane_of(array)


def _dots(ax: Any, places: Floats, w: Complexes | None) -> None:
    """Colour shows the phase and area the magnitude; with no phases, colour the magnitude."""
    sides = max(int((np.ptp(places, axis=0) > 0).sum()), 1)
    size = float(np.clip(170 / len(places) ** (1 / min(sides, 2)), 1 if sides > 1 else 3.5, 9)) ** 2
    look: dict[str, Any] = {"linewidths": 0, "rasterized": len(places) > 5000}
    look |= {"depthshade": False} if ax.name == "3d" else {}
    if w is None:
        ax.scatter(*places.T, s=size, color=_BLUE, **look)
        return
    magnitude, is_on = np.abs(w), w != 0
    if np.abs(np.angle(w[is_on])).max(initial=0) > 1e-9:
        size = size * np.maximum(magnitude[is_on] / magnitude.max(), 0.1)
        values, label, ticks = np.angle(w, deg=True), "Phase (°)", np.arange(-180, 181, 90)
        look |= {"cmap": "twilight_shifted", "norm": Normalize(-180, 180)}
        look |= {"linewidths": 0.3 * (len(places) <= 1024 and sides > 1), "edgecolors": "#707070"}
    else:
        values, label, ticks = magnitude, "Magnitude |w|", None
        look |= {"cmap": "viridis", "norm": Normalize(0, magnitude.max() or 1)}
    dots = ax.scatter(*places[is_on].T, s=size, c=values[is_on], **look)
    if not is_on.all():
        ax.scatter(*places[~is_on].T, s=np.max(size, initial=4), marker="x", color=RED, label="Off")
    ax.figure.colorbar(dots, ax=ax, label=label, ticks=ticks, **bar_options(ax))


def bar_options(ax: Axes) -> dict[str, Any]:
    """3-D axes have their labels where a colour bar would stand."""
    return {"shrink": 0.65, "pad": 0.1} if ax.name == "3d" else {}


def _marks(ax: Any, array: Array, shown: list[int]) -> float:
    """Arrows along boresight and bars along up, on some elements. Their length comes back."""
    if array.element.is_isotropic:
        return 0.0
    some = _spread(array.positions, _MOST_MARKS if len(rotations(array)) > 1 else 9)
    turns = np.broadcast_to(rotations(array), (array.size, 3, 3))[some][:, shown]
    places, reach = array.positions[some][:, shown], 0.1 * (array.aperture or array.wavelength)
    if _is_directional(array) and np.abs(turns[..., 0]).max() > 1e-9:
        style = {} if ax.name == "3d" else {"angles": "xy", "scale_units": "xy", "scale": 1}
        style = style | {"width": 0.004} if style else {"linewidth": 0.8}
        ax.quiver(*places.T, *(reach * turns[..., 0]).T, color=_INK, label="Boresight", **style)
    if np.abs(turns[..., 2]).max() > 1e-9:
        ends = places[:, None] + 0.3 * reach * turns[:, None, :, 2] * [[-1], [1], [np.nan]]
        ax.plot(*ends.reshape(-1, len(shown)).T, color="#d55e00", linewidth=1, label="Up")
    return reach


def _spread(positions: Floats, most: int) -> Any:
    """Whether each element is at one of `most` places, each of them far from the others."""
    gaps = np.linalg.norm(positions - positions[0], axis=1)
    for _ in range(most - 1):
        gaps = np.minimum(gaps, np.linalg.norm(positions - positions[gaps.argmax()], axis=1))
    return gaps == 0


def _is_directional(array: Array) -> bool:
    return any("dipole" not in part.kind and not part.is_isotropic for part in array.element.parts)


def _facing(array: Array) -> str:
    ahead = rotations(array)[:, :, 0]
    if not _is_directional(array) or np.abs(ahead - ahead[0]).max() > 1e-9:
        return ""
    axis = int(np.abs(ahead[0]).argmax())
    is_along = float(abs(ahead[0, axis])) > 1 - 1e-12
    return f", facing {'+' if ahead[0, axis] > 0 else '−'}{'xyz'[axis]}" * is_along


def _frame(ax: Any, array: Array, shown: list[int], reach: float) -> None:
    """To scale, with room for the marks and the legend."""
    extents, span = np.ptp(array.positions, axis=0), array.aperture or array.wavelength
    half = np.maximum(extents / 2 + max(1.1 * reach, 0.08 * span), span / 4)
    for name, axis in zip("xyz", shown, strict=False):
        low, high = array.centre[axis] - half[axis], array.centre[axis] + half[axis]
        ax.set(**{f"{name}lim": (low, high), f"{name}label": f"{'xyz'[axis]} (m)"})
        getattr(ax, f"{name}axis").set_major_locator(MaxNLocator(3 if ax.name == "3d" else 5))
    if ax.name == "3d":
        ax.set_box_aspect(half, zoom=0.85)
        ax.view_init(elev=20, azim=35)
    else:
        ax.set_aspect("equal")
