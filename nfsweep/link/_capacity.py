"""What a channel matrix can carry."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Complexes, Floats, finite, positive
from nfsweep.link._batches import by_names, energies, in_blocks, stacked


def capacity(H: ArrayLike, power: ArrayLike = 1.0, noise: ArrayLike = 1.0) -> Floats:
    """The capacity of a MIMO channel that the sender knows.

    C = Σ log₂(1 + p_i·σ_i²/noise)

    σ_i are the singular values of H. The powers p_i are water-filled.

    Parameters
    ----------
    H : array_like, shape (..., M, N)
        The channel, receive by transmit.
    power, noise : array_like
        The total power sent, and the noise at one antenna, in one unit and not in dB. They
        broadcast against the batch.

    Returns
    -------
    ndarray, shape (...)
        In bit/s/Hz.

    References
    ----------
    E. Telatar, "Capacity of multi-antenna Gaussian channels", Eur. Trans. Telecommun. 10 (1999).

    Examples
    --------
    >>> round(float(nf.link.capacity(np.eye(2), power=6)), 6)
    4.0
    """
    H, power, noise = by_names((H, "receiver element"), (power, ""), (noise, ""))
    H = stacked("H", H, "receivers", "elements")
    power, noise = positive("power", power), positive("noise", noise)

    def work(H: Complexes, power: Floats, noise: Floats) -> tuple[Floats]:
        gains = np.linalg.svdvals(finite("H", H, complex)) ** 2 / noise[:, None]
        return (bits(water_fill(gains, power) * gains).sum(axis=1),)

    size = H.shape[-2] * H.shape[-1]
    return in_blocks(work, size, H=(H, 2), power=(power, 0), noise=(noise, 0))[0]


def degrees_of_freedom(H: ArrayLike) -> Floats:
    """The effective number of streams that a MIMO channel carries.

    EDoF = (Σ σ_i²)²/Σ σ_i⁴

    σ_i are the singular values of H.

    Parameters
    ----------
    H : array_like, shape (..., M, N)
        The channel, receive by transmit.

    Returns
    -------
    ndarray, shape (...)
        From 1 to min(M, N). It is NaN for a matrix of zeros.

    Examples
    --------
    >>> nf.link.degrees_of_freedom([np.eye(4), np.ones((4, 4))])
    array([4., 1.])
    """
    H = stacked("H", by_names((H, "receiver element"))[0], "receivers", "elements")

    def work(H: Complexes) -> tuple[Floats]:
        H = finite("H", H, complex)
        gram = H @ H.conj().mT if H.shape[1] < H.shape[2] else H.conj().mT @ H
        with np.errstate(invalid="ignore"):
            gram /= np.trace(gram, axis1=1, axis2=2).real[:, None, None]
        return (1 / energies(gram).sum(axis=1),)

    return in_blocks(work, H.shape[-2] * H.shape[-1], H=(H, 2))[0]


def bits(snr: Floats) -> Floats:
    """log₂(1 + snr)"""
    return np.log1p(snr) / np.log(2)


def water_fill(gains: Floats, power: Floats) -> Floats:
    """p_i = max(level - 1/gain_i, 0) for (cases, K) `gains`, with the level that spends `power`."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        floors = 1 / gains
        floors -= floors.min(axis=1, keepdims=True)  # or a weak power would vanish beside them
        # Each guess at the number of channels in use gives a level at or above the true one.
        filled = power[:, None] + np.sort(floors, axis=1).cumsum(axis=1)
        level = (filled / np.arange(1, gains.shape[1] + 1)).min(axis=1, keepdims=True)
        return np.where(level > floors, level - floors, 0.0)
