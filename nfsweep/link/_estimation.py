"""Estimate a channel that is sparse in a codebook, from fewer pilots than elements."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Complexes, count, finite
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

NEGLIGIBLE = 1e-10  # of an atom's image: so little of it is rounding


def estimate(
    Y: ArrayLike, Phi: ArrayLike, codebook: ArrayLike, steps: int, *, joint: bool = False
) -> Complexes:
    """The channels ĥ, (..., N), behind the pilots y = Φh + n, by orthogonal matching pursuit.

    `Y` is (..., Q) and `Phi` (..., Q, N). The atoms are the conjugates of the codewords. Each of
    the `steps` adds the atom with the largest |ψᴴ·residual|²/‖ψ‖², ψ = Φ·atom, and fits all those
    chosen by least squares. With `joint`, `Y` is (..., subcarriers, Q): that score is summed over
    the subcarriers, which share their atoms and their Φ.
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
        work = partial(_pursue, words=words, images=images, lengths=lengths, steps=steps)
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


def _images(words: Complexes, Phi: Complexes) -> Complexes:
    """conj(ψ) of each atom, as rows."""
    if Phi.imag.any():
        return words @ Phi.conj().T
    real = Phi.real.T.copy()  # half the work
    images = np.empty((len(words), len(Phi)), complex)
    images.real, images.imag = words.real.copy() @ real, words.imag.copy() @ real
    return images


def _pursue(
    Y: Complexes, words: Complexes, images: Complexes, lengths: np.ndarray, steps: int
) -> tuple[Complexes]:
    """Gram–Schmidt on each [ψ | atom] by its ψ: projecting y then gives ĥ with no solve."""
    (cases, M, Q), (C, N) = Y.shape, words.shape
    left = np.zeros((cases, M, Q + N), complex)  # [residual | -ĥ]
    left[..., :Q] = finite("Y", Y, complex)
    basis = np.empty((cases, steps, Q + N), complex)
    for step in range(steps):
        matches = np.abs(left[..., :Q].reshape(-1, Q) @ images.T).reshape(cases, M, C)
        best = (matches[:, 0] if M == 1 else (matches**2).sum(axis=1)).argmax(axis=1)
        new = np.hstack([images[best], words[best] / lengths[best, None]]).conj()[:, None]
        for _ in range(2 if step else 0):  # Once is not enough for atoms that are nearly alike.
            new -= np.vecdot(basis[:, :step, :Q], new[..., :Q])[:, None] @ basis[:, :step]
        size = np.sqrt(energies(new[..., :Q]))
        new *= 1 / np.where(size > NEGLIGIBLE, size, np.inf)[..., None]
        basis[:, step] = new[:, 0]
        left -= np.vecdot(new[..., :Q], left[..., :Q])[..., None] * new
    return (-left[..., Q:],)
