"""Hybrid precoding: a few analogue beams, mixed by digital weights."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Complexes, Integers, count, finite
from nfsweep.link._batches import by_names, energies, in_blocks, read_codebook, same_length, stacked
from nfsweep.link._estimation import pursue


class Hybrid(NamedTuple):
    """What `hybrid` gives."""

    index: Integers  # type: ignore[assignment]
    """(..., chains): the chosen rows of the codebook."""
    analogue: Complexes
    """(..., chains, N): those codewords."""
    digital: Complexes
    """(..., K, chains)"""
    weights: Complexes
    """(..., K, N): ``digital @ analogue``."""


def hybrid(W: ArrayLike, codebook: ArrayLike, chains: int) -> Hybrid:
    """Approximate a precoder by mixes of a few codewords, one for each RF chain.

    Each step adds the codeword that correlates most with the residuals, summed in squares over
    the rows. Then all the chosen ones are fitted again by least squares.

    Parameters
    ----------
    W : array_like, shape (..., K, N)
        The wanted weights, with a row for each user or stream. One row may come as (N,).
    codebook : array_like, shape (codewords, N)
        The analogue beams to choose from, as from `nfsweep.polar_codebook`.
    chains : int
        The number of RF chains.

    Returns
    -------
    Hybrid
        A named tuple of `index` (..., chains), `analogue` (..., chains, N), `digital`
        (..., K, chains) and `weights`. The last is ``digital @ analogue``, with the power of `W`.

    References
    ----------
    O. El Ayach et al., "Spatially sparse precoding in millimeter wave MIMO systems", IEEE Trans.
    Wireless Commun. 13 (2014).

    Examples
    --------
    >>> book = nf.polar_codebook(nf.ula(256, 100e9)).values
    >>> nf.link.hybrid([2 * book[40] + book[700]], book, 2).index
    array([ 40, 700])
    """
    W, codebook = by_names((W, "user element"), (codebook, "codeword element"))
    W, (words, norms) = stacked("W", W, "elements"), read_codebook(codebook)
    if W.ndim == 1:
        found = hybrid(W[None], words, chains)
        return found._replace(digital=found.digital[0], weights=found.weights[0])
    (K, N), C = W.shape[-2:], len(words)
    same_length("elements", W=N, codebook=words.shape[1])
    chains, atoms = count("chains", chains, 1, min(C, N)), words.conj()
    images = atoms / norms[:, None]

    def work(W: Complexes) -> tuple[np.ndarray, ...]:
        W = finite("W", W, complex)
        index = pursue(W, atoms, images, norms, chains)[1]
        digital = W @ np.linalg.pinv(analogue := words[index], rtol=1e-10)
        wanted, found = (energies(x).sum(axis=1) for x in (W, digital @ analogue))
        digital *= np.sqrt(wanted / np.where(found, found, 1))[:, None, None]
        return index, analogue, digital, digital @ analogue

    return Hybrid(*in_blocks(work, K * (C + N) + 2 * chains * N, W=(W, 2)))
