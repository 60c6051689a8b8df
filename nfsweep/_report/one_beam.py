"""One case on a grid that fits its beam, with its figures of merit."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.metrics import measure
from nfsweep._physics.reasons import Measured
from nfsweep._physics.refined import refined_value
from nfsweep._physics.regression import Crossings, crossings
from nfsweep._physics.sums import field_values
from nfsweep._report.beams import around
from nfsweep._sweep.cases import Group
from nfsweep.plot._levels import Levels

_RANGES, _SCOUTING_RANGES = 400, 24
_MOST_ANGLES, _MOST_CUT_ANGLES = 3000, 2**18


@dataclass(frozen=True)
class Beam:
    group: Group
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


def study(group: Group, theta: float) -> Beam:
    """Ranges run from R to Z, or as near and far as the array and the focus need."""
    array, weights = group.geometry, group.weights([theta])
    tolerance = float(group.sweep.tolerance(group.N))
    physics = group.physics

    def field(r: Floats | list[float], phi: Floats | list[float]) -> Complexes:
        r, phi = np.asarray(r), np.asarray(phi)
        return field_values(array, weights, r, phi, dtype=np.complex64, **physics)[0]

    # Next to an element, its own field would drown the beam.
    near = max(array.reactive_distance, 1.25 * float(np.linalg.norm(array.positions, axis=1).max()))
    far = max(array.rayleigh_distance, 4 * near)
    if group.focus:
        near, far = min(near, group.focus / 2), max(far, group.focus * 2)
    r = np.geomspace(near, far, _RANGES)

    beamwidth = np.degrees(array.c / group.frequency / array.aperture)
    # Flat arrays radiate the same to the back.
    span = (theta - 180, theta + 180) if np.ptp(array.positions[:, 0]) else (-90, 90)
    wide = _angles(span, beamwidth / 4)
    scouted = np.geomspace(near, far, _SCOUTING_RANGES)
    ridge = Levels.of(scouted, wide, field(scouted, wide)).ridge
    window = np.clip(around(wide, ridge, theta, max(tolerance, 4 * beamwidth)), *span)
    phi = _inset(wide, _angles(window, beamwidth / 12))
    levels = Levels.of(r, phi, field(r, phi))

    # One range is cheap, so the cut resolves every lobe, however large the array.
    cut_range = group.focus or far
    cut_phi = _inset(
        _angles(span, beamwidth / 4, _MOST_CUT_ANGLES),
        _angles(window, beamwidth / 12, _MOST_CUT_ANGLES),
    )
    cut = np.abs(field([cut_range], cut_phi))
    metrics = measure(
        array,
        weights,
        np.array([theta]),
        r=r,
        phi=cut_phi,
        ridge_index=np.searchsorted(cut_phi, levels.ridge)[None],
        ridge_level=levels.magnitude.max(axis=1)[None],
        cut=cut,
        cut_range=cut_range,
        **physics,
    )
    return Beam(
        group,
        theta,
        tolerance,
        levels,
        (window[0], window[1]),
        cut_range,
        cut_phi,
        cut[0],
        np.abs(field(r, [theta])[:, 0]),
        crossings(levels.ridge, r, theta, tolerance),
        refined_value(array, weights[0], theta, tolerance=tolerance, **physics),
        metrics,
    )


def _angles(span: Iterable[float], step: float, most: int = _MOST_ANGLES) -> Floats:
    low, high = span
    return np.linspace(low, high, int(np.clip((high - low) / step, 601, most)))


def _inset(wide: Floats, fine: Floats) -> Floats:
    """`wide`, with `fine` in place of the angles that it covers."""
    step = fine[1] - fine[0]
    return np.r_[wide[wide < fine[0] - step], fine, wide[wide > fine[-1] + step]]
