"""Weights that serve several users at once, and the rates that they give."""

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Complexes, Floats, choice, finite, positive
from nfsweep._errors import InputError
from nfsweep.link._batches import by_names, energies, in_blocks, same_length, stacked
from nfsweep.link._capacity import bits, water_fill

DEPENDENT = 1e-7
"""Unit channels count as dependent if their singular values span more than this ratio."""


def precode(
    H: ArrayLike,
    method: str,
    power: ArrayLike = 1.0,
    noise: ArrayLike = 1.0,
    share: str = "equal",
    analogue: ArrayLike | None = None,
) -> Complexes:
    """A row of weights for each user of `H`, (..., K, N), with `power` in all.

    The directions are the columns of Hᴴ (`mrt`), Hᴴ(HHᴴ)⁻¹ (`zf`) or Hᴴ(HHᴴ + K·noise/power)⁻¹
    (`mmse`). By `share`, each user gets power/K (`equal`), the matrix one common scale (`matrix`),
    or the users water-filled powers (`waterfill`). With `analogue` beams F, (..., chains, N), the
    directions are those for H·Fᵀ, times F. A case of `zf` with dependent channels is NaN.
    """
    H, power, noise, analogue = by_names(
        (H, "user element"), (power, ""), (noise, ""), (analogue, "chain element")
    )
    H = stacked("H", H, "users", "elements")
    directions = _DIRECTIONS[choice("method", method, _DIRECTIONS)]
    choice("share", share, ("equal", "matrix", "waterfill"))
    power, noise = positive("power", power), positive("noise", noise)
    K, N = H.shape[-2:]
    operands, rows = {"H": (H, 2), "power": (power, 0), "noise": (noise, 0)}, K
    if analogue is not None:
        analogue = stacked("analogue", analogue, "chains", "elements")
        same_length("elements", H=N, analogue=analogue.shape[-1])
        operands["analogue"], rows = (analogue, 2), K + analogue.shape[-2]

    def work(H: Complexes, power: Floats, noise: Floats, *beams: Complexes) -> tuple[Complexes]:
        H, loading = finite("H", H, complex), K * noise / power
        if beams:
            F = finite("analogue", beams[0], complex)
            W = directions(H @ F.mT, loading) @ F
        else:
            W = directions(H, loading)
        return (_with_powers(W, H, share, power, noise),)

    return in_blocks(work, rows * N, **operands)[0]


def sinr(H: ArrayLike, W: ArrayLike, noise: ArrayLike = 1.0) -> Floats:
    """Each user's ratio of signal to interference and noise, (..., K), not in dB.

    SINR_k = |h_k·w_k|²/(Σ_j≠k |h_k·w_j|² + noise), for `H` and `W` of (..., K, N)

    `noise` broadcasts against the batch. NaN in `W`, as `precode` may give, makes that case NaN.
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
    """Each user's rate in bit/s/Hz, (..., K): log₂(1 + SINR), with the arguments of `sinr`."""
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
