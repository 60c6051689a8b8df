"""One case on a grid that fits its beam, with its figures of merit."""

import math
from dataclasses import dataclass

import numpy as np

from nfsweep._arrays.geometry import is_flat
from nfsweep._checks import Floats
from nfsweep._physics.fields.sides import faces_front
from nfsweep._physics.metrics import reasons, summary
from nfsweep._physics.metrics.angles import Lobes, may_miss_beam
from nfsweep._physics.metrics.lobes import lobes_at
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.refined import is_too_large, refined_value
from nfsweep._physics.metrics.regression import Crossings, crossings
from nfsweep._physics.metrics.search import pick
from nfsweep._physics.metrics.spot import spots_near
from nfsweep._report.beams import around
from nfsweep._report.one_beam import grid as fitted
from nfsweep._report.one_beam.merits import merits
from nfsweep._report.one_beam.views import is_planar, target_point
from nfsweep._sums.grids import Polar
from nfsweep._sums.operator import pattern_values
from nfsweep.plot._levels import Levels

__all__ = ["BeamStudy", "merits", "study"]

_SCOUTING_RANGES, _MOST_CUT_ANGLES = 24, 2**18
_SPARSE_TERMS = 5e9  # some seconds
_ALONE = "one element forms no beam"


@dataclass(frozen=True)
class BeamStudy:
    rays: Rays
    aimed: Rays
    """The same through the target, which `aim` may move off the angle `theta`."""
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
    """|E| over the ranges, toward the target."""
    crossing: Crossings
    """Its status may also be the reason why there is none."""
    has_rivals: bool
    """Whether the ridge was kept from grating lobes."""
    refined: float
    metrics: dict[str, Measured]
    spot: dict[str, Measured]
    """Of a focused planar array; else empty."""


def study(rays: Rays, tolerance: float) -> BeamStudy:
    """The beam of the one codeword in `rays`."""
    array, how, theta, (aimed,) = rays.array, rays.how, float(rays.theta[0]), rays.through_targets()
    focus, cut_range = aimed.focus, aimed.focus or math.inf
    r, lobe = fitted.ranges(rays, focus), lobes_at(aimed, cut_range)
    depth = summary.ray_depth(aimed, min(array.reactive_distance, r[0], cut_range) / 2)
    r = fitted.around_focus(r, depth)
    peak = float(np.nan_to_num(lobe["peak_phi"].values[0], nan=aimed.theta[0]))
    cell = np.degrees(array.c / how.frequency / (array.aperture or array.wavelength))
    span = (-90.0, 90.0) if faces_front(array) else (theta - 180, theta + 180)

    # One range is cheap, so the cut resolves every lobe, however large the array.
    close = fitted.angles(np.clip(peak + np.array([-30, 30]) * cell, *span), cell / 12)
    cut_phi = fitted.inset(fitted.angles(span, cell / 4, _MOST_CUT_ANGLES), close)
    grid = Polar(np.array([cut_range]), cut_phi, aimed.elevation)
    cut = np.abs(pattern_values(array, rays.weights, grid, how)[0, 0])

    wide, window, sector = fitted.angles(span, cell / 4), (close[0], close[-1]), None
    is_vast = is_too_large(array, how, _SPARSE_TERMS)  # No picture resolves the whole of it.
    if not is_vast:
        if abs(peak - theta) <= tolerance:
            sector = fitted.own_sector(cut_phi, cut, peak, lobe)
        ridge = np.r_[_scouted(rays, r, wide, cell, sector), peak]
        window = tuple(np.clip(around(wide, ridge, theta, max(tolerance, 4 * cell)), *span))
    levels = fitted.levels_on(rays, r, fitted.inset(wide, fitted.angles(window, cell / 12)))
    strongest = _strongest(rays, levels)
    levels, refined = fitted.within(levels, sector), math.nan
    crossing = crossings(levels.ridge, r, theta, tolerance)
    if is_vast or not levels.magnitude.any() or not array.aperture:
        why = reasons.TOO_LARGE if is_vast else reasons.NO_FIELD if array.aperture else _ALONE
        crossing = crossing._replace(r_b=np.array(np.nan), status=np.array(why, object))
        levels = levels._replace(ridge=np.full(len(r), np.nan))
    elif not sector:
        within = {"tolerance": tolerance, "elevation": rays.elevation}
        refined = refined_value(array, rays.weights[0], theta, how, **within)
    if is_vast:
        strongest = dict.fromkeys(strongest, unless(r[:1], (True, reasons.TOO_LARGE)))
    spot = {}
    if focus and how.model == "spherical" and is_planar(rays):
        spot = spots_near(array, rays.weights, target_point(aimed, focus)[None], how.frequency)
    metrics = summary.target_gain(aimed, cut_range) | depth | summary.far_field_start(rays)
    return BeamStudy(
        rays=rays,
        aimed=aimed,
        theta=theta,
        tolerance=tolerance,
        levels=levels,
        window=window,
        cut_range=cut_range,
        cut_phi=cut_phi,
        cut=cut,
        ray=fitted.levels_on(aimed, r, aimed.theta).magnitude[:, 0],
        crossing=crossing,
        has_rivals=bool(sector),
        refined=refined,
        metrics=metrics | lobe | {"lobe_phi": lobe["peak_phi"]} | strongest,
        spot=spot,
    )


def _scouted(
    rays: Rays, r: Floats, phi: Floats, cell: float, sector: fitted.Sector | None
) -> Floats:
    """The ridge at a few ranges, where these angles can show it."""
    few = np.geomspace(r[0], r[-1], _SCOUTING_RANGES)
    levels = fitted.within(fitted.levels_on(rays, few, phi), sector)
    top = np.searchsorted(phi, levels.ridge)
    return levels.ridge[
        ~may_miss_beam(levels.magnitude, top, phi, Lobes(np.array(cell), is_flat(rays.array)))
    ]


def _strongest(rays: Rays, levels: Levels) -> dict[str, Measured]:
    top = np.searchsorted(levels.phi, levels.ridge)
    grid = Polar(levels.r, levels.phi, rays.elevation)
    return summary.grid_peak(rays, grid, top[None], pick(levels.magnitude, top)[None])
