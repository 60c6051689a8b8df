"""The ranges and angles that fit one beam, and its ridge on them."""

from collections.abc import Iterable

import numpy as np

from nfsweep._checks import Floats
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import Measured
from nfsweep._sums.grids import Polar
from nfsweep._sums.operator import field_values
from nfsweep.plot._levels import Levels

_RANGES, _MOST_ANGLES = 400, 3000
_RIVAL = -1.0  # dB: a sidelobe so high may take the ridge from the beam
Sector = tuple[float, float]


def ranges(rays: Rays, focus: float | None) -> Floats:
    """From R to Z, or as near and far as the array and the focus need."""
    array = rays.array
    clear = 1.25 * float(np.linalg.norm(array.positions, axis=1).max())
    near = max(array.reactive_distance, clear) or array.wavelength
    far = max(array.rayleigh_distance, 4 * near)
    if focus:
        near, far = min(near, focus / 2), max(far, focus * 2)
    return np.geomspace(near, far, _RANGES)


def around_focus(r: Floats, depth: dict[str, Measured]) -> Floats:
    """`r`, with more ranges where a focus is too shallow for them."""
    near, far = (depth[name].values[0] for name in ("depth_near", "depth_far"))
    if not (r[0] < near < far < r[-1] and far / near < (r[1] / r[0]) ** 8):
        return r
    return inset(r, near * (far / near) ** np.linspace(-1, 2, 31))


def levels_on(rays: Rays, r: Floats, phi: Floats) -> Levels:
    """|E|. Its ridge keeps clear of the elements, since next to one its own field is all."""
    grid, elements = Polar(r, phi, rays.elevation), rays.array.positions
    values = field_values(rays.array, rays.weights, grid, rays.how, dtype=np.complex64)[0]
    levels = Levels.of(r, phi, values)
    inner = r < 1.1 * np.linalg.norm(elements, axis=1).max()
    if rays.how.model == "spherical" and inner.any():
        from scipy.spatial import KDTree

        tree, margin = KDTree(elements[:: 1 + len(elements) // 4096]), r[0] / 10
        gaps = tree.query(grid._replace(r=r[inner]).points(), distance_upper_bound=margin)[0]
        levels.ridge[inner] = phi[(levels.magnitude[inner] * (gaps > margin)).argmax(axis=1)]
    return levels


def within(levels: Levels, sector: Sector | None) -> Levels:
    """The same, with its ridge inside the `sector` if there is one."""
    if sector is None:
        return levels
    inside = (levels.phi >= sector[0]) & (levels.phi <= sector[1])
    return levels._replace(ridge=levels.phi[(levels.magnitude * inside).argmax(axis=1)])


def own_sector(phi: Floats, cut: Floats, peak: float, lobe: dict[str, Measured]) -> Sector | None:
    """The angles half way to the nearest grating lobes, if there are any."""
    if not lobe["sidelobe_level"].values[0] > _RIVAL:
        return None
    is_high = cut > 0.8 * np.interp(peak, phi, cut)
    rivals = phi[is_high & (np.abs(phi - peak) > lobe["beamwidth"].values[0])]
    low, high = (
        rivals[rivals < peak].max(initial=-np.inf),
        rivals[rivals > peak].min(initial=np.inf),
    )
    return ((low + peak) / 2, (high + peak) / 2) if rivals.size else None


def angles(span: Iterable[float], step: float, most: int = _MOST_ANGLES) -> Floats:
    low, high = span
    return np.linspace(low, high, int(np.clip((high - low) / step, 601, most)))


def inset(wide: Floats, fine: Floats) -> Floats:
    """`wide`, with `fine` in place of the angles that it covers."""
    step = fine[1] - fine[0]
    return np.r_[wide[wide < fine[0] - step], fine, wide[wide > fine[-1] + step]]
