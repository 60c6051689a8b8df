"""Channels of many paths: their sum, their correlation, and random draws."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array, check_array
from nfsweep._checks import Complexes, Floats, count, finite
from nfsweep._errors import InputError
from nfsweep._sums.limits import check_memory
from nfsweep._sums.power.layout import lay_out
from nfsweep._sums.power.methods import power_matrix
from nfsweep.link._batches import by_names, in_blocks, same_length, stacked
from nfsweep.link._channels import read_end, shared_frequencies, unchecked_channel

ROUNDING = 1e-6  # of a correlation's largest value


def multipath(
    array: Array,
    P: ArrayLike,
    gains: ArrayLike,
    rx: Array | None = None,
    f: ArrayLike | None = None,
) -> Complexes:
    """The channel of several paths, each by way of one point.

    h = Σ_l gain_l·a(P_l),  where a is ``channel(array, P, loss="none")``

    Parameters
    ----------
    array : Array
        The sending end.
    P : array_like, shape (..., L, 3)
        x, y and z of each path's scatterer or user, in metres.
    gains : array_like, shape (..., L)
        The complex gain of each path. For a list of frequencies it may have one more axis in
        front, along `f`.
    rx : Array, optional
        A receiving end. Each path is then the outer product of the a of both ends.
    f : float or array_like, optional
        Frequencies in hertz, in place of the array's own. A list adds a first axis.

    Returns
    -------
    ndarray, shape (..., N), or (..., M, N) with `rx`

    Examples
    --------
    >>> P = nf.points([5, 12, 30], [10, -40, 25])
    >>> nf.link.multipath(nf.ula(64, 28e9), P, [1, 0.3j, -0.1]).shape
    (64,)
    """
    check_array(array)
    if rx is not None:
        check_array(rx, "rx")
    P, gains = by_names((P, "path component"), (gains, "path"))
    P, gains, frequencies = _paths(P), stacked("gains", gains), shared_frequencies(f, array, rx)
    gains = np.broadcast_to(gains, P.shape[-2:-1]) if not gains.ndim else gains
    same_length("paths", P=P.shape[-2], gains=gains.shape[-1])
    F, L = frequencies.size, P.shape[-2]
    # A first axis as long as f runs along f, unless the points have that axis too.
    is_own = gains.ndim >= P.ndim or P.shape[-1 - gains.ndim] not in (1, F)
    per_f = bool(frequencies.ndim and gains.ndim > 1 and len(gains) == F and is_own)

    def at(frequency: float, own: np.ndarray) -> Complexes:
        def work(P: Floats, gains: Complexes) -> tuple[Complexes]:
            a = unchecked_channel(array, P, "none", np.array(frequency))
            left = finite("gains", gains, complex)[:, None]
            if rx is None:
                return ((left @ a)[:, 0],)
            return (left * unchecked_channel(rx, P, "none", np.array(frequency)).mT @ a,)

        M = rx.size if rx else 1
        check_memory((M, array.size), 16 * M * array.size)
        return in_blocks(work, (L + M) * array.size, P=(P, 2), gains=(own, 1))[0]

    H = None
    for i, frequency in enumerate(frequencies.flat):
        own = at(frequency, gains[i] if per_f else gains)
        if not frequencies.ndim:
            return own
        if H is None:
            check_memory((F, *own.shape), F * own.nbytes)
            H = np.empty((F, *own.shape), complex)
        H[i] = own
    if H is None:
        raise InputError("f must hold a frequency")
    return H.reshape(frequencies.shape + H.shape[1:])


def correlation(
    array: Array, P: ArrayLike | None = None, power: ArrayLike | None = None
) -> Complexes:
    """The correlation matrix of a channel whose paths have random phases.

    R = E[hᴴh] ∝ Σ_l power_l·a(P_l)ᴴ·a(P_l),  scaled to the trace N

    Parameters
    ----------
    array : Array
        The elements.
    P : array_like, shape (..., L, 3), optional
        x, y and z of each scatterer in metres. With none, waves come evenly from all round. For
        isotropic elements that gives sinc(2d/λ).
    power : array_like, shape (..., L), optional
        Each path's share of the power, not in dB. The default is equal shares.

    Returns
    -------
    ndarray, shape (..., N, N)

    Examples
    --------
    >>> nf.link.correlation(nf.ula(3, 3e9, spacing=0.25))[0].real.round(3) + 0
    array([1.   , 0.637, 0.   ])
    """
    check_array(array)
    N = array.size
    check_memory((N, N), 48 * N * N)
    if P is None:
        if power is not None:
            raise InputError("power holds the shares of the paths from P: give P too")
        return _with_trace(power_matrix(lay_out(array, array.frequency)) + 0j)
    P, power = by_names((P, "path component"), (power, "path"))
    P = _paths(P)
    shares = finite("power", 1.0 if power is None else power)
    shares = shares if shares.ndim else np.broadcast_to(shares, P.shape[-2:-1])
    same_length("paths", P=P.shape[-2], power=shares.shape[-1])
    if (shares < 0).any():
        raise InputError("power must not be negative: convert dB with 10**(dB/10)")

    def work(P: Floats, shares: Floats) -> tuple[Complexes]:
        R, step = np.zeros((len(P), N, N), complex), max(N, 256)
        for some in (slice(start, start + step) for start in range(0, P.shape[1], step)):
            a = unchecked_channel(array, P[:, some], "none", np.array(array.frequency))
            R += a.conj().mT * shares[:, None, some] @ a
        return (_with_trace(R),)

    return in_blocks(work, N * (N + P.shape[-2]), P=(P, 2), power=(shares, 1))[0]


def fade(
    R: ArrayLike, rng: np.random.Generator | int | None, size: int | tuple[int, ...] = ()
) -> Complexes:
    """Random channels with Rayleigh fading and a given correlation.

    h = z·√R,  where z has independent complex normal entries of power 1

    Parameters
    ----------
    R : array_like, shape (..., N, N)
        E[hᴴh], as from `correlation`. It may be singular.
    rng : numpy.random.Generator or int
        The generator, or its seed.
    size : int or tuple of int
        The number of draws, or their shape.

    Returns
    -------
    ndarray, shape (*size, ..., N)

    Examples
    --------
    >>> R = nf.link.correlation(nf.ula(8, 3e9, spacing=0.25))
    >>> h = nf.link.fade(R, 0, 100_000)
    >>> bool(abs(h.conj().T @ h / len(h) - R).max() < 0.02)
    True
    """
    R = read_correlation(R)
    sizes = [count("size", n, 0, 2**62) for n in np.atleast_1d(size)]
    check_memory(shape := (*sizes, *R.shape[:-1]), 32 * math.prod(shape))
    values, vectors = np.linalg.eigh(R)
    if (values[..., 0] < -ROUNDING * R.shape[-1] * values[..., -1]).any():
        raise InputError(f"R is no correlation matrix: it has the eigenvalue {values.min():.3g}")
    root = vectors * np.sqrt(values.clip(0) / 2)[..., None, :] @ vectors.conj().mT
    try:
        z = np.random.default_rng(rng).standard_normal((*shape, 2)).view(complex)[..., 0]
    except (TypeError, ValueError):
        raise InputError(f"rng must be a NumPy generator or a seed, not {repr(rng)[:60]}") from None
    return z @ root if R.ndim == 2 else (z[..., None, :] @ root)[..., 0, :]


def read_correlation(R: ArrayLike) -> Complexes:
    R = finite("R", stacked("R", R, "N", "N"), complex)
    if R.shape[-1] != R.shape[-2] or abs(R - R.conj().mT).max() > ROUNDING * abs(R).max():
        raise InputError(f"R must be square and Hermitian, and this one of {R.shape} is not")
    return R


def _paths(P: ArrayLike) -> Floats:
    points = stacked("P", read_end("P", P))  # type: ignore[arg-type]
    return stacked("P", np.atleast_2d(points), "paths", "3")


def _with_trace(R: Complexes) -> Complexes:
    mean = np.einsum("...ii", R).real[..., None, None] / R.shape[-1]
    if not mean.all():
        raise InputError("no path brings any power: the elements face away, or every share is 0")
    return (R + R.conj().mT) / (2 * mean)
