"""Whether a grid holds the beam and its focus. If not, a sentence says so, with the cure."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import patterns_toward
from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._physics.fields.sides import faces_front, is_mirrored
from nfsweep._physics.weights.codewords import extra_path
from nfsweep._sums.grids import Polar, toward
from nfsweep._sums.operator import pattern_at
from nfsweep._sums.problem import Evaluation

MOST_CODEWORDS = 4
_SLACK = 1e-6
BEAM = 0.8
"""The share of a perfect focus from which weights count as a beam."""
MOST_TERMS, WITNESSES = 2**21, 64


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


class Aim(NamedTuple):
    phi: float
    r: float


class _Chain(NamedTuple):
    """The longest run of evenly near neighbours in the level row of elements."""

    elements: Integers
    step: float
    marks: Integers
    """Some places along it, whose `offsets` (·, 2) from its first element are fitted."""
    offsets: Floats
    witnesses: Integers
    """Elements from all over the array."""


@lru_cache(maxsize=8)
def _chain(array: Array) -> _Chain | None:
    x, y, z = array.positions.T
    row = np.flatnonzero(z == z[np.abs(z).argmin()])
    if len(row) < 5:
        return None
    if not np.ptp(x):
        row = row[np.argsort(y[row], kind="stable")]
    steps = np.hypot(np.diff(x[row]), np.diff(y[row]))
    breaks = np.r_[0, 1 + np.flatnonzero(steps > 1.5 * np.median(steps)), len(row)]
    longest = np.diff(breaks).argmax()
    elements = row[breaks[longest] : breaks[longest + 1]]
    if len(elements) < 5:
        return None
    marks = np.unique(np.linspace(1, len(elements) - 1, 32).astype(int))
    offsets = array.positions[elements[marks], :2] - array.positions[elements[0], :2]
    witnesses = np.random.default_rng(0).permutation(len(x))[:WITNESSES]
    return _Chain(elements, float(np.median(steps)), marks - 1, offsets, witnesses)


def fitted_aim(array: Array, w: Complexes, how: Evaluation, elevation: float) -> Aim | None:
    """The point that the phases aim at, if they aim at one that could be missed.

    An element at x from the first is farther from that point by δ = -d·x + (x² - δ²)/2s, where s
    is the first one's distance and d its direction. That is linear in d and 1/s.
    """
    if not (chain := _chain(array)):
        return None
    own, k = w[chain.elements], math.tau * how.frequency / array.c
    turns = own[1:] * own[:-1].conj()
    if not turns[0]:  # A taper may turn the ends off.
        turns[0], turns[-1] = turns[1], turns[-2]
    farther = np.angle(turns).cumsum()[chain.marks] / k
    x, y = chain.offsets.T
    bend = (x * x + y * y - farther * farther) / 2
    terms = np.array([-x, -y, bend]).T
    fit = np.linalg.lstsq(terms, farther, rcond=1e-12)[0]
    (dx, dy, u), dz = fit, math.sin(math.radians(elevation))
    # Curvature that does not stand out from the phases' errors is no focus.
    is_curved = u * np.ptp(bend) > 40 * np.abs(terms @ fit - farther).max() + 1e-6 / k
    u = u if is_curved or u * array.rayleigh_distance >= 8 else 0.0
    if not u and faces_front(array):
        return None
    if not x.any():  # The phases cannot tell front from back, but the elements can.
        dx = math.sqrt(max(1 - dy * dy - dz * dz, 0))
        dx *= 1 if faces_front(array) else _stronger_side(array, w, np.array([dx, dy, dz]))
    towards = np.array([dx, dy, dz]) + u * array.positions[chain.elements[0]]
    phi, u = math.degrees(math.atan2(towards[1], towards[0])), u / (math.hypot(*towards) or 1)
    points = array.positions[chain.witnesses]
    path = extra_path(points, np.array(phi), np.array(u), "spherical", elevation)
    some = w[chain.witnesses]
    if not abs(some @ np.exp(-1j * k * path)) > _least_share(len(some)) * np.abs(some).sum():
        return None
    # With grating lobes this is the focus nearest broadside, and the intended one may be nearer.
    may_be_nearer = chain.step * k > 1.001 * math.pi and u * array.reactive_distance < 1
    return Aim(phi, 1 / u if u and not may_be_nearer else math.inf)


def scanned_aim(array: Array, w: Complexes, how: Evaluation, elevation: float) -> Aim | None:
    """The far-field beam where no fit can find it, if a scan is cheap."""
    count = 8 * math.ceil(2.5 * array.aperture * how.frequency / array.c) + 64
    chain = _chain(array)
    was_fitted = chain and array.kind == "uca" and chain.step * how.frequency <= array.c / 2
    if was_fitted or count * len(w) > MOST_TERMS:
        return None
    phi = np.linspace(-180, 180, count + 1)[None]
    level = np.abs(pattern_at(array, w[None], np.zeros(1), phi, how, elevation=elevation))[0]
    top, in_front = level.max(), level[np.abs(phi[0]) <= 90].max()
    angle = phi[0, level.argmax()]
    perfect = np.abs(w * patterns_toward(array, toward(angle, elevation)[None])).sum()
    is_beam = top > 0.93 * _least_share(len(w)) * perfect
    return Aim(angle, math.inf) if is_beam and in_front < 0.9 * top else None


def _stronger_side(array: Array, w: Complexes, forward: Floats) -> int:
    both = np.array([forward, forward * [-1, 1, 1]])[:, None]
    front, back = np.abs(w * patterns_toward(array, both)).sum(axis=1)
    return -1 if front < 0.9 * back else 1


def _least_share(elements: int) -> float:
    """A few random phases agree by chance, so of few elements more is asked."""
    return BEAM if elements > 16 else 0.995
