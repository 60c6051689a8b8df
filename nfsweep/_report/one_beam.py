"""One case on a grid that fits its beam, with its figures of merit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nfsweep._physics.checks import Floats
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.fields.sums import field_values, pattern_values
from nfsweep._physics.metrics import reasons, summary
from nfsweep._physics.metrics.lobes import lobes_at
from nfsweep._physics.metrics.methods.angles import may_miss_beam
from nfsweep._physics.metrics.methods.sides import faces_front
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.refined import is_too_large, refined_value
from nfsweep._physics.metrics.regression import Crossings, crossings
from nfsweep._physics.metrics.spot import spots_near
from nfsweep._report.beams import around
from nfsweep._report.one_beam_merits import merits
from nfsweep._report.one_beam_views import is_planar, target_point
from nfsweep.plot._levels import Levels

__all__ = ["Beam", "merits", "study"]

_RANGES, _SCOUTING_RANGES = 400, 24
_MOST_ANGLES, _MOST_CUT_ANGLES = 3000, 2**18
_SPARSE_TERMS = 5e9  # some seconds
_RIVAL = -1.0  # dB: a sidelobe so high may take the ridge from the beam
_ALONE = "one element forms no beam"


@dataclass(frozen=True)
class Beam:
    rays: Rays
    focus: float | None
    theta: float
    tolerance: float
    levels: Levels
    window: tuple[float, float]
    """The angles around the ridge and the target, where the grid is finest."""
    cut_range: float
    """The focus, or else infinity."""
    cut_phi: Floats
    cut: Floats
    """r·|E| over `cut_phi` at `cut_range`, in any unit."""
    ray: Floats
    """|E| over the ranges at `theta`."""
    crossing: Crossings
    """Its status may also be the reason why there is none."""
    has_rivals: bool
    """Whether the ridge was kept from grating lobes."""
    refined: float
    metrics: dict[str, Measured]
    spot: dict[str, Measured]
    """Of a focused planar array; else empty."""


def study(rays: Rays, focus: float | None, tolerance: float) -> Beam:
    """Ranges run from R to Z, or as near and far as the array and the focus need."""
    array, weights, how, theta = rays.array, rays.weights, rays.how, float(rays.theta[0])
    r, cut_range = _ranges(rays, focus), focus or math.inf
    cell = np.degrees(array.c / how.frequency / (array.aperture or array.wavelength))
    span = (-90.0, 90.0) if faces_front(array) else (theta - 180, theta + 180)
    lobe = lobes_at(rays, cut_range)
    peak = float(np.nan_to_num(lobe["peak_phi"].values[0], nan=theta))
    is_vast = is_too_large(array, how, _SPARSE_TERMS)

    # One range is cheap, so the cut resolves every lobe, however large the array.
    close = _angles(np.clip(peak + np.array([-30, 30]) * cell, *span), cell / 12)
    cut_phi = _inset(_angles(span, cell / 4, _MOST_CUT_ANGLES), close)
    grid = Polar(np.array([cut_range]), cut_phi, rays.elevation)
    cut = np.abs(pattern_values(array, weights, grid, how)[0, 0])
    sector = _own_sector(cut_phi, cut, peak, lobe) if abs(peak - theta) <= tolerance else None

    wide = _angles(span, cell / 4)
    if is_vast:  # No picture resolves the whole of it.
        window = close[0], close[-1]
    else:
        scouted = _levels(rays, np.geomspace(r[0], r[-1], _SCOUTING_RANGES), wide, sector)
        is_lost = may_miss_beam(scouted.magnitude, np.searchsorted(wide, scouted.ridge), wide, cell)
        ridge = np.r_[scouted.ridge[~is_lost], peak]
        window = tuple(np.clip(around(wide, ridge, theta, max(tolerance, 4 * cell)), *span))
    phi = _inset(wide, _angles(window, cell / 12))
    levels = _levels(rays, r, phi, sector)

    columns, ridge_level = levels.magnitude.argmax(axis=1), levels.magnitude.max(axis=1)
    nearest = min(array.reactive_distance, r[0], cut_range) / 2
    metrics = (
        summary.target_gain(rays, cut_range)
        | lobe
        | {"lobe_phi": lobe["peak_phi"]}
        | summary.grid_peak(rays, Polar(r, phi, rays.elevation), columns[None], ridge_level[None])
        | summary.ray_depth(rays, nearest)
        | summary.far_field_start(rays)
    )
    crossing, refined = crossings(levels.ridge, r, theta, tolerance), math.nan
    if is_vast or not ridge_level.any() or not array.aperture:
        why = reasons.TOO_LARGE if is_vast else reasons.NO_FIELD if array.aperture else _ALONE
        crossing = Crossings(*np.full(3, np.nan), np.array(why, object))
        levels = levels._replace(ridge=np.full(len(r), np.nan))
    elif not sector:
        within = {"tolerance": tolerance, "elevation": rays.elevation}
        refined = refined_value(array, weights[0], theta, how, **within)
    if is_vast:
        metrics |= dict.fromkeys(("peak_r", "peak_phi"), unless(r[:1], (True, reasons.TOO_LARGE)))
    spot = {}
    if focus and how.model == "spherical" and is_planar(rays):
        spot = spots_near(array, weights, target_point(rays, focus)[None], how.frequency)
    return Beam(
        rays=rays,
        focus=focus,
        theta=theta,
        tolerance=tolerance,
        levels=levels,
        window=window,
        cut_range=cut_range,
        cut_phi=cut_phi,
        cut=cut,
        ray=_levels(rays, r, np.array([theta]), None).magnitude[:, 0],
        crossing=crossing,
        has_rivals=bool(sector) and not is_vast,
        refined=refined,
        metrics=metrics,
        spot=spot,
    )


def _ranges(rays: Rays, focus: float | None) -> Floats:
    array = rays.array
    # Next to an element, its own field would drown the beam.
    clear = 1.25 * float(np.linalg.norm(array.positions, axis=1).max())
    near = max(array.reactive_distance, clear) or array.wavelength
    far = max(array.rayleigh_distance, 4 * near)
    if focus:
        near, far = min(near, focus / 2), max(far, focus * 2)
    return np.geomspace(near, far, _RANGES)


def _levels(rays: Rays, r: Floats, phi: Floats, sector: tuple[float, float] | None) -> Levels:
    """|E|, with its ridge inside the `sector` if there is one."""
    grid = Polar(r, phi, rays.elevation)
    values = field_values(rays.array, rays.weights, grid, rays.how, dtype=np.complex64)[0]
    levels = Levels.of(r, phi, values)
    if sector is None:
        return levels
    inside = (phi >= sector[0]) & (phi <= sector[1])
    return levels._replace(ridge=phi[(levels.magnitude * inside).argmax(axis=1)])


def _own_sector(
    phi: Floats, cut: Floats, peak: float, lobe: dict[str, Measured]
) -> tuple[float, float] | None:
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


def _angles(span: Iterable[float], step: float, most: int = _MOST_ANGLES) -> Floats:
    low, high = span
    return np.linspace(low, high, int(np.clip((high - low) / step, 601, most)))


def _inset(wide: Floats, fine: Floats) -> Floats:
    """`wide`, with `fine` in place of the angles that it covers."""
    step = fine[1] - fine[0]
    return np.r_[wide[wide < fine[0] - step], fine, wide[wide > fine[-1] + step]]
