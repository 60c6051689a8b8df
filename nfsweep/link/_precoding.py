"""Weights that serve several users at once, and the rates that they give."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Complexes, Floats, choice, finite, positive
from nfsweep._errors import InputError
from nfsweep.link._batches import by_names, energies, in_blocks, same_length, stacked
from nfsweep.link._capacity import bits, water_fill
from nfsweep.link._wmmse import climb_rates

DEPENDENT = 1e-7
"""Unit channels count as dependent if their singular values span more than this ratio."""


def precode(
    H: ArrayLike,
    method: str,
    power: ArrayLike = 1.0,
    noise: ArrayLike = 1.0,
    share: str = "equal",
    analogue: ArrayLike | None = None,
    *,
    priority: ArrayLike | None = None,
) -> Complexes:
    """A row of weights for each user, with a total power.

    The directions are the columns of Hᴴ for "mrt", of Hᴴ(HHᴴ)⁻¹ for "zf", and of
    Hᴴ(HHᴴ + K·noise/power)⁻¹ for "mmse". "wmmse" climbs to a local maximum of
    Σ priority_k·log₂(1 + SINR_k). It never ends below any of the other three.

    Parameters
    ----------
    H : array_like, shape (..., K, N)
        The channel of each of K users.
    method : {"mrt", "zf", "mmse", "wmmse"}
        A case of "zf" with dependent channels is NaN.
    power, noise : array_like
        The total power sent, and the noise at one user, in one unit and not in dB. They broadcast
        against the batch.
    share : {"equal", "matrix", "waterfill"}
        Each user gets power/K, or the matrix gets one common scale, or the powers are
        water-filled. "wmmse" chooses its own powers.
    analogue : array_like, shape (..., chains, N), optional
        Fixed beams F. The directions are then those for H·Fᵀ, times F.
    priority : array_like, shape (..., K), optional
        The weight of each user's rate in "wmmse". The default is 1.

    Returns
    -------
    ndarray, shape (..., K, N)

    References
    ----------
    Q. Shi et al., "An iteratively weighted MMSE approach to distributed sum-utility maximization
    for a MIMO interfering broadcast channel", IEEE Trans. Signal Process. 59 (2011).

    Examples
    --------
    >>> H = nf.link.channel(nf.ula(256, 100e9), nf.points([5, 20], 30), loss="none")
    >>> nf.link.rate(H, nf.link.precode(H, "wmmse")).round(1)
    array([6.8, 6.8])
    """
    H, power, noise, analogue, priority = by_names(
        (H, "user element"),
        (power, ""),
        (noise, ""),
        (analogue, "chain element"),
        (priority, "user"),
    )
    H = stacked("H", H, "users", "elements")
    choice("method", method, [*_DIRECTIONS, "wmmse"])
    choice("share", share, _SHARES)
    power, noise = positive("power", power), positive("noise", noise)
    K, N = H.shape[-2:]
    operands = {"H": (H, 2), "power": (power, 0), "noise": (noise, 0)}
    operands["priority"], rows = (_priorities(priority, method, K), 1), K
    if analogue is not None:
        analogue = stacked("analogue", analogue, "chains", "elements")
        same_length("elements", H=N, analogue=analogue.shape[-1])
        operands["analogue"], rows = (analogue, 2), K + analogue.shape[-2]

    def work(
        H: Complexes, power: Floats, noise: Floats, priority: Floats, *beams: Complexes
    ) -> tuple[Complexes]:
        H, F = finite("H", H, complex), finite("analogue", beams[0], complex) if beams else None
        if method == "wmmse":
            return (_weighted_mmse(H, F, power, noise, priority),)
        return (_with_powers(_directions(method, H, F, K * noise / power), H, share, power, noise),)

    return in_blocks(work, rows * N, **operands)[0]


def sinr(H: ArrayLike, W: ArrayLike, noise: ArrayLike = 1.0) -> Floats:
    """Each user's ratio of signal to interference and noise.

    SINR_k = |h_k·w_k|²/(Σ |h_k·w_j|² + noise),  summed over j ≠ k

    Parameters
    ----------
    H, W : array_like, shape (..., K, N)
        The channel and the weights of each of K users. NaN in `W` makes that case NaN.
    noise : array_like
        The noise power at one user, not in dB. It broadcasts against the batch.

    Returns
    -------
    ndarray, shape (..., K)
        Not in dB.

    Examples
    --------
    >>> nf.link.sinr([[2, 1], [0, 1]], np.eye(2))
    array([2., 1.])
    """
    H, W, noise = by_names((H, "user element"), (W, "user element"), (noise, ""))
    H, W = stacked("H", H, "users", "elements"), stacked("W", W, "users", "elements")
    K, N = H.shape[-2:]
    same_length("users", H=K, W=W.shape[-2])
    same_length("elements", H=N, W=W.shape[-1])

    def work(H: Complexes, W: Complexes, noise: Floats) -> tuple[Floats]:
        if np.isinf(W).any():
            raise InputError("W must not hold infinity")
        received, users = np.abs(finite("H", H, complex) @ W.mT) ** 2, np.arange(K)
        wanted = received[:, users, users]
        received[:, users, users] = 0  # Subtracting it from the sum would lose a deep null.
        return (wanted / (received.sum(axis=2) + noise[:, None]),)

    return in_blocks(work, K * (K + N), H=(H, 2), W=(W, 2), noise=(positive("noise", noise), 0))[0]


def rate(H: ArrayLike, W: ArrayLike, noise: ArrayLike = 1.0) -> Floats:
    """Each user's rate, with no deduction for pilots.

    R_k = log₂(1 + SINR_k)

    Parameters
    ----------
    H, W : array_like, shape (..., K, N)
        The channel and the weights of each of K users. NaN in `W` makes that case NaN.
    noise : array_like
        The noise power at one user, not in dB. It broadcasts against the batch.

    Returns
    -------
    ndarray, shape (..., K)
        In bit/s/Hz.

    Examples
    --------
    >>> nf.link.rate(np.eye(2), np.eye(2), noise=1 / 3).round(6)
    array([2., 2.])
    """
    return bits(sinr(H, W, noise))


def _matched(H: Complexes, loading: Floats) -> Complexes:
    return H.conj()


def _zero_forcing(H: Complexes, loading: Floats) -> Complexes:
    # With unit rows, a user who is merely weak does not pass for a dependent one.
    norms = np.sqrt(energies(H))[:, :, None]
    norms[norms == 0] = 1
    U, values, V = np.linalg.svd(H / norms, full_matrices=False)
    is_free = (values[:, -1] > DEPENDENT * values[:, 0]) & (H.shape[1] <= H.shape[2])
    values[~is_free] = np.nan
    return ((U * (1 / (norms * values[:, None]))) @ V).conj()


def _regularised(H: Complexes, loading: Floats) -> Complexes:
    U, values, V = np.linalg.svd(H, full_matrices=False)
    values[values < 1e-14 * values[:, :1]] = 0  # rounding, which a slight loading would blow up
    W = (U * (values / (values**2 + loading[:, None]))[:, None]) @ V
    return W.conj() * H.any(axis=2, keepdims=True)


_DIRECTIONS = {"mrt": _matched, "zf": _zero_forcing, "mmse": _regularised}
_SHARES = ("equal", "matrix", "waterfill")


def _directions(method: str, H: Complexes, F: Complexes | None, loading: Floats) -> Complexes:
    make = _DIRECTIONS[method]
    return make(H, loading) if F is None else make(H @ F.mT, loading) @ F


def _priorities(priority: ArrayLike | None, method: str, K: int) -> Floats:
    if priority is None:
        return np.ones(K)
    if method != "wmmse":
        raise InputError(f"priority is for the method wmmse, not for {method}")
    values = finite("priority", stacked("priority", priority, "users"))
    same_length("users", H=K, priority=values.shape[-1])
    if (values < 0).any() or not values.any(axis=-1).all():
        raise InputError("priority must not be negative, and some user must have one above 0")
    return values


def _weighted_mmse(
    H: Complexes, F: Complexes | None, power: Floats, noise: Floats, priority: Floats
) -> Complexes:
    """Weights outside the span of the channels, or of the beams, reach no one. So N drops out."""
    if F is None:
        basis, beams = np.linalg.qr(H.conj().mT)[0].mT, None
    else:
        _, sizes, basis = np.linalg.svd(F, full_matrices=False)
        basis = basis * (sizes > 1e-12 * sizes[:, :1])[..., None]
        beams = F @ basis.conj().mT
    G, one = H @ basis.mT * np.sqrt(power / noise)[:, None, None], np.ones(len(H))
    directions = [
        np.nan_to_num(_directions(way, G, beams, G.shape[1] * one)) for way in _DIRECTIONS
    ]
    linear = np.array([[_with_powers(W, G, way, one, one) for way in _SHARES] for W in directions])
    return np.sqrt(power)[:, None, None] * climb_rates(G, linear, priority) @ basis


def _with_powers(W: Complexes, H: Complexes, share: str, power: Floats, noise: Floats) -> Complexes:
    """The directions `W`, scaled to their shares of `power`. One that is zero stays zero."""
    own = energies(W)
    if share == "matrix":
        own = own.mean(axis=1, keepdims=True)
    own[own == 0] = np.inf
    if share == "waterfill":
        powers = water_fill(np.abs((H * W).sum(axis=2)) ** 2 / own / noise[:, None], power)
    else:
        powers = power[:, None] / W.shape[1]
    return W * np.sqrt(powers / own)[:, :, None]
