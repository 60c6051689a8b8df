"""The gain along one ray from the origin: how deep a focus is, and where the far field ends."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats, axis, finite, hertz, number, single
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import unlabel
from nfsweep._physics.metrics import reasons
from nfsweep._physics.metrics.cuts import HALF_POWER
from nfsweep._physics.metrics.datasets import scaled
from nfsweep._physics.metrics.rays import Rays, Scan
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.search import around, pick, summit, vertex
from nfsweep._physics.weights.codewords import check_near_model, dft_values
from nfsweep._sums.problem import Evaluation

THRESHOLD = 0.95
CERTAIN, FAINT = 0.99, 0.5
"""Shares of a perfect focus: too high for a ray to hold a higher peak, and too low for a focus."""
_TINY, _ROUNDING = 1e-300, 1e-10


def beam_depth(
    array: Array,
    w: ArrayLike,
    theta: float,
    *,
    model: str = "spherical",
    elevation: float = 0.0,
    f: float | None = None,
) -> tuple[float, float]:
    """The ranges between which a beam keeps half of its power, toward one angle.

    They enclose the highest `gain` on that ray. No grid is needed.

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,)
        One codeword.
    theta : float
        The target angle from broadside, in degrees.
    model : {"spherical", "fresnel"}
        As in `field`.
    elevation : float
        The angle from the x–y plane, in degrees.
    f : float, optional
        One frequency in hertz, in place of the array's own.

    Returns
    -------
    near : float
        In metres. It is NaN if the gain stays high all the way to the array.
    far : float
        In metres. It is inf if the beam reaches the far field.

    Examples
    --------
    >>> array = nf.ula(256, 28e9)
    >>> np.round(nf.beam_depth(array, nf.focus(array, 20, 10), 20), 1)
    array([ 8.2, 12.9])
    """
    check_near_model(array, model, "a beam's depth")
    frequency = single("f", hertz(f, array.frequency, array.c))
    angle = np.array([number("theta", theta)])
    how = Evaluation(frequency, model)
    rays = Rays(array, scaled_codeword(array, w), angle, how, number("elevation", elevation))
    near, far = half_power_ranges(rays)
    return float(near.values[0]), float(far.values[0])


def effective_rayleigh_distance(
    array: Array,
    theta: ArrayLike,
    threshold: float = THRESHOLD,
    *,
    model: str = "spherical",
    elevation: float = 0.0,
) -> Any:
    """The range beyond which a DFT codeword keeps nearly all of its gain.

    For a centred line array and the default threshold, it is about 0.367·Z·cos²θ.

    Parameters
    ----------
    array : Array
        The elements.
    theta : float or array_like
        The angle from broadside, in degrees.
    threshold : float
        The least `gain`, as an amplitude. With an element pattern, it is a share of the gain at
        infinity.
    model : {"spherical", "fresnel"}
        As in `field`.
    elevation : float
        The angle from the x–y plane, in degrees.

    Returns
    -------
    float or ndarray
        In metres, one for each angle. It is NaN if the gain never falls that low.

    References
    ----------
    M. Cui and L. Dai, "Near-field wideband beamforming for extremely large antenna arrays", IEEE
    Trans. Wireless Commun. 23 (2024).

    Examples
    --------
    >>> array = nf.ula(1024, 28e9)
    >>> round(nf.effective_rayleigh_distance(array, 0) / array.rayleigh_distance, 2)
    0.37
    """
    check_near_model(array, model, "the effective Rayleigh distance")
    angles = axis("theta", finite("theta", theta))
    if not 0 < number("threshold", threshold) <= 0.999999:
        raise InputError(f"threshold is a gain above 0 and up to 0.999999, not {threshold:g}")
    how, elevation = Evaluation(array.frequency, model), number("elevation", elevation)
    distances = far_field_limit(array, angles.ravel(), threshold, how, elevation).values
    return distances if angles.ndim else float(distances[0])


def scaled_codeword(array: Array, w: ArrayLike) -> Complexes:
    """`w` as (1, N)."""
    values = scaled(unlabel(array, w, None)).reshape(-1, len(array.positions))
    if len(values) > 1:
        raise InputError(f"w must be one codeword, not {len(values)}: select one, or loop")
    return values


def half_power_ranges(rays: Rays, nearest_focus: float = 0.0) -> tuple[Measured, Measured]:
    """`beam_depth` of each ray. With a `nearest_focus`, a ray without a focus by then is NaN."""
    scan, wanted = Scan(rays), np.ones(len(rays.theta), bool)
    ceiling = np.abs(rays.weights).sum(axis=1)
    while scan.extend(wanted):
        highest = np.nanargmax(scan.level, axis=1)
        top = pick(scan.level, highest)
        share = top / np.maximum(rays.perfect(pick(scan.u, highest)), _TINY)
        index = np.arange(scan.level.shape[1])
        nearer = index > highest[:, None]
        open_ended = ~(nearer & (scan.level < HALF_POWER * top[:, None])).any(axis=1)
        in_reach = scan.reach * nearest_focus < 1
        may_rise = top < CERTAIN * ceiling
        wanted &= np.where(in_reach, open_ended | may_rise, open_ended & (share >= FAINT))

    # The highest sample may be its scan's last, and so have no inner neighbour.
    u, level = (around(values, highest) for values in (scan.u, scan.level))
    u, level = (np.where(np.isnan(values), values[:, 1:2], values) for values in (u, level))
    start = np.where(highest > 0, vertex(u, level)[0], 0)
    step = np.diff(u).max(axis=1) / 2
    middle = np.maximum(start, step)[:, None]
    around_top = rays.between(middle - step[:, None], middle + step[:, None])
    _, top = summit(around_top, start, step, (0, np.inf), rounds=3)
    half = HALF_POWER * top[:, None]
    scan.deepen(half)
    low = scan.level < half
    inner = np.where(low & nearer, index, len(index)).min(axis=1) - 1
    outer = np.where(low & ~nearer, index, -1).max(axis=1)
    near, far = scan.crossing(half, np.stack([inner, outer], axis=1)).T
    silent = (~(top > _ROUNDING * ceiling), reasons.NO_FIELD)
    missed = ((share < FAINT) & (nearest_focus > 0), reasons.OFF_RAY)
    return (
        unless(near, silent, missed, (np.isnan(near), reasons.NEVER_FALLS)),
        unless(np.where(outer < 0, np.inf, far), silent, missed),
    )


def far_field_limit(
    array: Array, theta: Floats, threshold: float, how: Evaluation, elevation: float
) -> Measured:
    """`effective_rayleigh_distance` toward each of `theta` (K,)."""
    weights = dft_values(array, theta, elevation=elevation, frequency=how.frequency)
    scan = Scan(Rays(array, weights, theta, how, elevation))
    far_away = np.full((len(theta), 1), float(len(array.positions)))
    if not array.element.is_isotropic:
        far_away = scan.rays.level(np.zeros_like(far_away))
    target = threshold * far_away
    while scan.extend(np.nanmin(scan.level, axis=1, initial=np.inf) >= target[:, 0]):
        pass
    scan.deepen(target)
    first_low = (scan.level < target).argmax(axis=1)
    distance = scan.crossing(target, first_low[:, None] - 1)[:, 0]
    silent = (~(far_away[:, 0] > 0), reasons.NO_FIELD)
    return unless(distance, silent, (np.isnan(distance), reasons.NEVER_FALLS))
