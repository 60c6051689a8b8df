"""What a planar array's beam looks like from the front: its sky, and its focal plane."""

from typing import NamedTuple

import numpy as np

from nfsweep._checks import Floats
from nfsweep._physics.fields.sides import faces_front
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import Measured
from nfsweep._sums.grids import Box, Sky, toward
from nfsweep._sums.operator import field_values, pattern_values
from nfsweep.plot._levels import Levels

_MOST_TERMS = 2**31
_LOBES, _CLOSE_UP = 5, 161
"""To each side of the beam in a close-up, and the points across that."""


class View(NamedTuple):
    """`levels` with the axis `across` in the place of the angle, and `up` in that of the range."""

    title: str
    across: str
    up: str
    levels: Levels


def is_planar(rays: Rays) -> bool:
    """Whether the array forms its beam in elevation too."""
    height = np.ptp(rays.array.positions[:, 2])
    return bool(height > (0 if rays.array.kind == "upa" else 0.1 * rays.array.aperture))


def target_point(rays: Rays, r: float) -> Floats:
    return r * toward(rays.theta[0], rays.elevation)


def front_views(rays: Rays, r: float, phi: float, spot: dict[str, Measured]) -> list[View]:
    """The whole sky at the range `r`; then the focal plane, or else the sky around the beam."""
    array, el = rays.array, rays.elevation
    wavelength = array.c / rays.how.frequency
    extents = np.ptp(array.positions, axis=0)
    cells = np.degrees(wavelength / np.maximum([extents[:2].max(), extents[2]], wavelength))
    reach = _LOBES * cells / np.maximum(np.abs(np.cos(np.radians([phi, el]))), 0.3)
    limits = np.array([[-90, 90] if faces_front(array) else [phi - 180, phi + 180], [-90, 90]])
    most = int(np.clip(np.sqrt(_MOST_TERMS / len(array.positions)), 91, 721))
    close, whole = [], []
    for middle, half, cell, (low, high) in zip((phi, el), reach, cells, limits, strict=True):
        close.append(np.linspace(max(middle - half, low), min(middle + half, high), _CLOSE_UP))
        even = np.linspace(low, high, min(max(int(4 * (high - low) / cell), 181), most))
        whole.append(np.union1d(even, close[-1][::5]))

    def sky(title: str, phi: Floats, elevation: Floats) -> View:
        values = pattern_values(array, rays.weights, Sky(np.array([r]), elevation, phi), rays.how)
        return View(title, "phi", "elevation", Levels.of(elevation, phi, values[0, 0]))

    views = [sky("The far sky" if np.isinf(r) else f"The sky at r = {r:.4g} m", *whole)]
    if spot and np.isfinite(spot["x"].values[0]):
        x, y, z = (spot[name].values[0] for name in "xyz")
        lean = np.linalg.norm([x, y, z] - array.centre) / max(abs(x - array.centre[0]), 1e-300)
        half = _LOBES * lean * min(spot["width"].values[0], spot["height"].values[0]) / 0.886
        if lean < 3 and np.isfinite(half):
            half = max(half, spot["width"].values[0], spot["height"].values[0])
            y, z = (np.linspace(middle - half, middle + half, _CLOSE_UP) for middle in (y, z))
            values = field_values(array, rays.weights, Box(np.array([x]), y, z), rays.how)
            title = f"The focal plane, x = {x:.4g} m"
            return [*views, View(title, "y", "z", Levels.of(z, y, values[0, 0].T))]
    return [*views, sky("Around the beam", *close)]
