"""Whether a grid holds the beam and its focus. If not, a sentence says so, with the cure."""

import math

import numpy as np

from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.metrics.methods.aim import fitted_aim, scanned_aim
from nfsweep._physics.metrics.methods.sides import faces_front, is_mirrored

MOST_CODEWORDS = 4
_SLACK = 1e-6


def missed_target(array: Array, theta: Floats, focus: float | None, grid: Polar) -> str | None:
    """What a sweep's `grid` misses of the targets at the angles `theta` and the range `focus`."""
    theta, low, high = np.atleast_1d(theta), grid.phi.min(), grid.phi.max()
    images = [theta, 180 - theta] if is_mirrored(array) else [theta]
    missed = theta[((np.array(images) - low + _SLACK) % 360 > high - low + 2 * _SLACK).all(axis=0)]
    gaps = np.diff(np.sort(grid.phi))
    if missed.size and 360 - (high - low) > gaps.max(initial=0) + _SLACK:
        return (
            f"the grid's angles, {low:g}° to {high:g}°, miss the beam at theta = {missed[0]:g}°,"
            " so the ridge and the peak are a sidelobe's: widen `grid.phi`"
        )
    if focus and math.isfinite(focus) and _is_outside(focus, grid.r):
        return (
            f"the grid's ranges, {grid.r.min():.3g} to {grid.r.max():.3g} m, miss the focus at"
            f" {focus:.3g} m: widen `grid.r`"
        )
    return None


def missed_by_default_grid(
    array: Array,
    weights: Complexes,
    grid: Polar,
    how: Evaluation,
    *,
    default_r: bool,
    default_phi: bool,
) -> str | None:
    """What the default axes of `grid` miss of the beams of `weights` (K, N), judged by a few."""
    default_phi = default_phi and not faces_front(array)
    default_r = default_r and how.model != "far"
    if not (default_r or default_phi):
        return None
    for w in weights[:: -(-len(weights) // MOST_CODEWORDS)]:
        aim = fitted_aim(array, w, how, grid.elevation)
        seen = aim or scanned_aim(array, w, how, grid.elevation) if default_phi else None
        if seen and abs(seen.phi) > 91:
            return (
                f"the default angles, ±90°, miss the beam at {seen.phi:.0f}°:"
                " give phi, such as np.linspace(-180, 180, 2049)"
            )
        if default_r and aim and math.isfinite(aim.r) and _is_outside(aim.r, grid.r):
            return (
                f"the default ranges, R = {grid.r.min():.3g} m to Z = {grid.r.max():.3g} m, miss"
                f" the focus at {aim.r:.3g} m: give r, such as"
                f" np.geomspace({aim.r / 2:.2g}, {aim.r * 2:.2g}, 512)"
            )
    return None


def _is_outside(r: float, ranges: Floats) -> bool:
    return not ranges.min() * (1 - 1e-3) <= r <= ranges.max() * (1 + 1e-3)
