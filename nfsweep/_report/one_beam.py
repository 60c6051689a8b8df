"""One case on a grid that fits its beam, with its figures of merit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.fields.sums import field_values
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import REASONS, Measured
from nfsweep._physics.metrics.refined import refined_value
from nfsweep._physics.metrics.regression import Crossings, crossings
from nfsweep._physics.metrics.summary import METRICS, measure
from nfsweep._report.beams import around
from nfsweep._report.labels import quantity
from nfsweep.plot._levels import Levels

_RANGES, _SCOUTING_RANGES = 400, 24
_MOST_ANGLES, _MOST_CUT_ANGLES = 3000, 2**18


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
    cut_phi: Floats
    cut: Floats
    """|E| over `cut_phi` at `cut_range`."""
    ray: Floats
    """|E| over the ranges at `theta`."""
    crossing: Crossings
    refined: float
    metrics: dict[str, Measured]


def study(rays: Rays, focus: float | None, tolerance: float) -> Beam:
    """Ranges run from R to Z, or as near and far as the array and the focus need."""
    array, weights, how, theta = rays.array, rays.weights, rays.how, float(rays.theta[0])

    def field(r: Floats | list[float], phi: Floats | list[float]) -> Complexes:
        grid = Polar(np.asarray(r), np.asarray(phi), rays.elevation)
        return field_values(array, weights, grid, how, dtype=np.complex64)[0]

    # Next to an element, its own field would drown the beam.
    near = max(array.reactive_distance, 1.25 * float(np.linalg.norm(array.positions, axis=1).max()))
    far = max(array.rayleigh_distance, 4 * near)
    if focus:
        near, far = min(near, focus / 2), max(far, focus * 2)
    r = np.geomspace(near, far, _RANGES)

    beamwidth = np.degrees(array.c / how.frequency / array.aperture)
    # Flat arrays radiate the same to the back.
    span = (theta - 180, theta + 180) if np.ptp(array.positions[:, 0]) else (-90, 90)
    wide = _angles(span, beamwidth / 4)
    scouted = np.geomspace(near, far, _SCOUTING_RANGES)
    ridge = Levels.of(scouted, wide, field(scouted, wide)).ridge
    window = np.clip(around(wide, ridge, theta, max(tolerance, 4 * beamwidth)), *span)
    phi = _inset(wide, _angles(window, beamwidth / 12))
    levels = Levels.of(r, phi, field(r, phi))

    # One range is cheap, so the cut resolves every lobe, however large the array.
    cut_range = focus or far
    cut_phi = _inset(
        _angles(span, beamwidth / 4, _MOST_CUT_ANGLES),
        _angles(window, beamwidth / 12, _MOST_CUT_ANGLES),
    )
    cut = np.abs(field([cut_range], cut_phi))
    metrics = measure(
        rays,
        Polar(r, cut_phi, rays.elevation),
        np.searchsorted(cut_phi, levels.ridge)[None],
        levels.magnitude.max(axis=1)[None],
        cut_range,
    )
    return Beam(
        rays,
        focus,
        theta,
        tolerance,
        levels,
        (window[0], window[1]),
        cut_range,
        cut_phi,
        cut[0],
        np.abs(field(r, [theta])[:, 0]),
        crossings(levels.ridge, r, theta, tolerance),
        refined_value(array, weights[0], theta, how, tolerance=tolerance, elevation=rays.elevation),
        metrics,
    )


def merits(beam: Beam) -> Iterator[tuple[str, str]]:
    """The figures of merit by name, as they are printed."""
    array, r_b = beam.rays.array, quantity(float(f"{beam.crossing.r_b:.3g}"), "m")
    yield "aperture D", quantity(array.aperture, "m")
    yield "start of the near field R", quantity(array.reactive_distance, "m")
    yield "Rayleigh distance Z", quantity(array.rayleigh_distance, "m")
    yield (
        "regression distance r_b",
        {
            "found": r_b,
            "censored": f"at most {r_b} (censored: on target from the first range)",
            "never": "none (the beam never comes within the tolerance)",
        }[str(beam.crossing.status)],
    )
    if math.isfinite(beam.refined):
        yield "r_b off the grid", quantity(beam.refined, "m")
    yield "range of the gain and the cut", quantity(beam.cut_range, "m")
    for key, (units, name) in METRICS.items():
        [value], [code] = beam.metrics[key]
        yield name, f"NaN ({REASONS[code]})" if code else quantity(value, units)


def _angles(span: Iterable[float], step: float, most: int = _MOST_ANGLES) -> Floats:
    low, high = span
    return np.linspace(low, high, int(np.clip((high - low) / step, 601, most)))


def _inset(wide: Floats, fine: Floats) -> Floats:
    """`wide`, with `fine` in place of the angles that it covers."""
    step = fine[1] - fine[0]
    return np.r_[wide[wide < fine[0] - step], fine, wide[wide > fine[-1] + step]]
