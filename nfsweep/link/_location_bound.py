"""The Cramér–Rao bound on the angles and ranges of sources."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats, count, degrees, positive
from nfsweep._errors import InputError
from nfsweep.link._batches import batch_shape, by_names, decibels, energies, in_blocks, stacked
from nfsweep.link._location import check_phases_suffice

ROUNDING = 1e-12  # of a derivative's natural size


def location_bound(
    array: Array, theta: ArrayLike, r: ArrayLike, snr_db: ArrayLike, snapshots: int = 1
) -> tuple[Floats, Floats]:
    """The Cramér–Rao bounds: the least rms error of any unbiased estimate of angle and range.

    y(t) = Σ a(θ_k, r_k)·s_k(t) + n(t),  a_n = exp(-jk·(r_n - r))

    J = 2T·Re[(DᴴΠD) ⊙ Pᵀ],  D = [∂a/∂θ, ∂a/∂r]

    The bounds are √diag(J⁻¹). Π projects off every a, and P holds the SNRs. The signals s_k are
    unknown and uncorrelated.

    Parameters
    ----------
    array : Array
        The receiving elements. Directional ones must face one way.
    theta, r : array_like, shape (..., sources)
        The angles in degrees and the ranges in metres. The sources along the last axis are all
        present at once. For a curve of one source, pass ``r[:, None]``.
    snr_db : array_like, shape (..., sources)
        The SNR at one element in one snapshot, in dB.
    snapshots : int
        Their number T.

    Returns
    -------
    degrees, metres : ndarray, shape (..., sources)
        A bound is inf if the value cannot be told, as for two sources in one place.

    References
    ----------
    P. Stoica and A. Nehorai, "MUSIC, maximum likelihood, and Cramer-Rao bound", IEEE Trans. Acoust.
    Speech Signal Process. 37 (1989).

    Examples
    --------
    >>> degrees, metres = nf.link.location_bound(nf.ula(256, 100e9, c=3e8), 0, [[5], [10]], 0)
    >>> metres.round(3)
    array([[0.096],
           [0.384]])
    """
    check_phases_suffice(array)
    theta, r, snr_db = by_names((theta, ""), (r, ""), (snr_db, ""))
    theta, r, snr = degrees("theta", theta), _ranges(r), decibels("snr_db", snr_db)
    snapshots = count("snapshots", snapshots, 1, 2**53)
    shape = batch_shape(theta=(theta, 0), r=(r, 0), snr_db=(snr, 0))
    if shape[-1:] == (0,):
        raise InputError("theta, r and snr_db must hold a source along their last axis")
    k = math.tau / array.wavelength
    positions = k * array.positions

    def work(theta: Floats, r: Floats, snr: Floats) -> tuple[Floats, Floats]:
        angle, nearness = _unit_bounds(positions, np.radians(theta), 1 / (k * r))
        bounds = np.stack([np.degrees(angle), nearness * k * r * r])
        np.divide(bounds, np.sqrt(2 * snapshots * snr), out=bounds, where=np.isfinite(bounds))
        return bounds[0], bounds[1]

    sources = shape or (1,)
    theta, r, snr = (np.broadcast_to(x, sources) for x in (theta, r, snr))
    size = 8 * sources[-1] * len(positions)
    angle, metres = in_blocks(work, size, theta=(theta, 1), r=(r, 1), snr_db=(snr, 1))
    return angle.reshape(shape)[()], metres.reshape(shape)[()]


def _ranges(r: ArrayLike) -> Floats:
    """Positive numbers, which may be inf."""
    ranges = stacked("r", r)
    positive("r", ranges[ranges != np.inf])
    return ranges.astype(float, copy=False)


def _unit_bounds(positions: Floats, theta: Floats, v: Floats) -> tuple[Floats, Floats]:
    """The bounds on θ and on v = 1/r where 2T·snr is 1, for (cases, sources). Lengths are k·x."""
    (x, y, _), square = positions.T, (positions**2).sum(axis=1)
    cos, sin, v = np.cos(theta)[..., None], np.sin(theta)[..., None], v[..., None]
    excess = square * v - 2 * (x * cos + y * sin)
    ratio = np.sqrt(np.maximum(1 + excess * v, 0))  # r_n/r
    if (ratio < 1e-7).any():
        raise InputError("theta and r put a source on an element of the array")
    path = excess / (1 + ratio)
    a = np.exp(-1j * path)
    if a.shape[1] == 1:
        span, is_lost = a / math.sqrt(len(positions)), np.zeros(theta.shape, bool)
    else:
        span, is_lost = _span(a)
    # P is diagonal, so J falls apart into a 2 × 2 block for each source.
    by_angle, by_v = (
        (d - d @ span.conj().mT @ span).view(float)
        for d in (a * ((x * sin - y * cos) / ratio), a * ((square - path**2) / (2 * ratio)))
    )
    sizes = ROUNDING * math.sqrt(square.sum()), ROUNDING * math.sqrt((square**2).sum())
    bounds = _alone(by_angle, by_v, *sizes), _alone(by_v, by_angle, *sizes[::-1])
    return np.where(is_lost, np.inf, bounds[0]), np.where(is_lost, np.inf, bounds[1])


def _span(a: Complexes) -> tuple[Complexes, np.ndarray]:
    """Orthonormal rows that span those of `a`, and the sources that the others can stand in for."""
    U, values, V = np.linalg.svd(a, full_matrices=False)
    is_real = values > ROUNDING * values[:, :1]
    return V * is_real[:, :, None], energies(U * is_real[:, None]) < 1 - 1e-6


def _alone(own: Floats, other: Floats, own_floor: float, other_floor: float) -> Floats:
    """1/‖what `other` cannot explain of `own`‖: √diag(J⁻¹), with no matrix to scale or invert."""
    energy = energies(other)
    share = np.vecdot(own, other) / np.where(energy > other_floor**2, energy, np.inf)
    rest = np.sqrt(energies(own - share[..., None] * other))
    is_told = rest > own_floor + np.abs(share) * other_floor
    return np.divide(1, rest, out=np.full(rest.shape, np.inf), where=is_told)
