"""Estimate a channel from pilots: as a few atoms of a codebook, or by a linear filter."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Complexes, Floats, Integers, count, finite, positive
from nfsweep._errors import InputError
from nfsweep._sums.limits import check_memory
from nfsweep.link._batches import (
    batch_shape,
    by_names,
    energies,
    in_blocks,
    read_codebook,
    same_length,
    stacked,
)
from nfsweep.link._fading import read_correlation

NEGLIGIBLE = 1e-10  # of an atom's image: so little of it is rounding


def estimate(
    Y: ArrayLike, Phi: ArrayLike, codebook: ArrayLike, steps: int, *, joint: bool = False
) -> Complexes:
    """Estimate sparse channels from the pilots y = Φh + n, by orthogonal matching pursuit.

    The atoms are the conjugates of the codewords. Each step adds the atom with the highest score,
    and then fits all the chosen atoms by least squares.

    score = |ψᴴ·residual|²/‖ψ‖²,  ψ = Φ·atom

    Parameters
    ----------
    Y : array_like, shape (..., Q)
        The Q received pilots. With `joint` the shape is (..., subcarriers, Q).
    Phi : array_like, shape (..., Q, N)
        The weights of each pilot, as rows. Users that share one Φ are faster in one call.
    codebook : array_like, shape (codewords, N)
        As from `nfsweep.polar_codebook`.
    steps : int
        The number of atoms.
    joint : bool
        Whether the subcarriers add up their scores, and share their atoms.

    Returns
    -------
    ndarray, shape (..., N)
        With `joint` the shape is (..., subcarriers, N).

    References
    ----------
    M. Cui and L. Dai, "Channel estimation for extremely large-scale MIMO: far-field or
    near-field?", IEEE Trans. Commun. 70 (2022).

    Examples
    --------
    >>> book = nf.polar_codebook(nf.ula(256, 100e9)).values
    >>> h, Phi = book[700].conj(), np.random.default_rng(0).normal(size=(32, 256))
    >>> np.allclose(nf.link.estimate(Phi @ h, Phi, book, steps=1), h)
    True
    """
    if not isinstance(joint, bool | np.bool_):
        raise InputError(f"joint must be True or False, not {joint!r}")
    Y, Phi, codebook = by_names(
        (Y, "subcarrier pilot" if joint else "pilot"),
        (Phi, "pilot element"),
        (codebook, "codeword element"),
    )
    Y = stacked("Y", Y, "subcarriers", "pilots") if joint else stacked("Y", Y, "pilots")
    Y = Y if joint else Y[..., None, :]
    Phi, (words, norms) = stacked("Phi", Phi, "pilots", "elements"), read_codebook(codebook)
    (M, Q), (C, N) = Y.shape[-2:], words.shape
    same_length("pilots", Y=Q, Phi=Phi.shape[-2])
    same_length("elements", Phi=Phi.shape[-1], codebook=N)
    steps = count("steps", steps, 1, min(Q, C, N))
    shape = batch_shape(Y=(Y, 2), Phi=(Phi, 2))

    def under(Phi: Complexes, Y: Complexes) -> Complexes:
        images = _images(words, finite("Phi", Phi, complex))
        lengths = np.sqrt(energies(images))
        lengths[lengths <= NEGLIGIBLE * norms * (lengths / norms).max()] = np.inf  # unseen atoms
        images *= (1 / lengths)[:, None]
        work = partial(pursue, words=words, images=images, lengths=lengths, steps=steps)
        return in_blocks(work, M * (C + N) + steps * (Q + N), Y=(Y, 2))[0]

    if Phi.ndim == 2:
        H = under(Phi, Y)
    else:
        check_memory((*shape, M, N), 16 * M * N * int(np.prod(shape)))
        H, Y = np.empty((*shape, M, N), complex), np.broadcast_to(Y, (*shape, M, Q))
        for index in np.ndindex(Phi.shape[:-2]):
            served = (slice(None) if n == 1 else i for i, n in zip(index, Phi.shape, strict=False))
            cases = (..., *served, slice(None), slice(None))
            H[cases] = under(Phi[index], Y[cases])
    return H if joint else H[..., 0, :]


def estimate_linear(
    Y: ArrayLike, Phi: ArrayLike, R: ArrayLike | None = None, noise: ArrayLike = 1.0
) -> Complexes:
    """The least-squares or MMSE estimate of the channels behind the pilots y = Φh + n.

    Least squares:  ĥ = Φ⁺y

    MMSE:  ĥ = CΦᴴ(ΦCΦᴴ + noise)⁻¹y,  where C is the conjugate of R

    Parameters
    ----------
    Y : array_like, shape (..., Q)
        The Q received pilots.
    Phi : array_like, shape (..., Q, N)
        The weights of each pilot, as rows.
    R : array_like, shape (..., N, N), optional
        E[hᴴh], at the channel's own level. With it the estimate is the MMSE one.
    noise : array_like
        The power of the noise on one pilot, not in dB. Only MMSE uses it.

    Returns
    -------
    ndarray, shape (..., N)

    Examples
    --------
    >>> nf.link.estimate_linear([2, 4], np.eye(2)).real
    array([2., 4.])
    >>> nf.link.estimate_linear([2, 4], np.eye(2), R=np.eye(2), noise=1).real
    array([1., 2.])
    """
    Y, Phi, noise = by_names((Y, "pilot"), (Phi, "pilot element"), (noise, ""))
    Y, Phi = stacked("Y", Y, "pilots"), stacked("Phi", Phi, "pilots", "elements")
    (Q, N), noise = Phi.shape[-2:], positive("noise", noise)
    same_length("pilots", Y=Y.shape[-1], Phi=Q)

    def design(Phi: Complexes, noise: Floats, *R: Complexes) -> tuple[np.ndarray]:
        Phi = finite("Phi", Phi, complex)
        if not R:
            return (np.linalg.pinv(Phi).mT,)
        seen = Phi @ R[0].conj()
        return (
            np.linalg.solve(seen @ Phi.conj().mT + noise[:, None, None] * np.eye(Q), seen).conj(),
        )

    operands = {"Phi": (Phi, 2), "noise": (noise, 0)}
    if R is not None:
        operands["R"] = (R := read_correlation(R), 2)
        same_length("elements", Phi=N, R=R.shape[-1])
    (filters,) = in_blocks(design, N * (N + Q), **operands)
    check_memory(shape := (*batch_shape(Y=(Y, 1), Phi=(filters, 2)), N), 16 * math.prod(shape))
    Y = finite("Y", Y, complex)
    return Y @ filters if filters.ndim == 2 else (Y[..., None, :] @ filters)[..., 0, :]


def _images(words: Complexes, Phi: Complexes) -> Complexes:
    """conj(ψ) of each atom, as rows."""
    if Phi.imag.any():
        return words @ Phi.conj().T
    real = Phi.real.T.copy()  # half the work
    images = np.empty((len(words), len(Phi)), complex)
    images.real, images.imag = words.real.copy() @ real, words.imag.copy() @ real
    return images


def pursue(
    Y: Complexes, words: Complexes, images: Complexes, lengths: np.ndarray, steps: int
) -> tuple[Complexes, Integers]:
    """ĥ and the chosen atoms. Gram–Schmidt on each [ψ | atom] by its ψ needs no solve."""
    (cases, M, Q), (C, N) = Y.shape, words.shape
    left = np.zeros((cases, M, Q + N), complex)  # [residual | -ĥ]
    left[..., :Q] = finite("Y", Y, complex)
    basis, chosen = np.empty((cases, steps, Q + N), complex), np.empty((cases, steps), np.int64)
    for step in range(steps):
        matches = np.abs(left[..., :Q].reshape(-1, Q) @ images.T).reshape(cases, M, C)
        scores = matches[:, 0] if M == 1 else (matches**2).sum(axis=1)
        np.put_along_axis(scores, chosen[:, :step], -1, axis=1)
        chosen[:, step] = best = scores.argmax(axis=1)
        new = np.hstack([images[best], words[best] / lengths[best, None]]).conj()[:, None]
        for _ in range(2 if step else 0):  # Once is not enough for atoms that are nearly alike.
            new -= np.vecdot(basis[:, :step, :Q], new[..., :Q])[:, None] @ basis[:, :step]
        size = np.sqrt(energies(new[..., :Q]))
        new *= 1 / np.where(size > NEGLIGIBLE, size, np.inf)[..., None]
        basis[:, step] = new[:, 0]
        left -= np.vecdot(new[..., :Q], left[..., :Q])[..., None] * new
    return -left[..., Q:], chosen
