"""Exhaustive beam training, without computing the pilots that cannot win.

The DFT across the elements keeps h·w, and packs beams and channels into few bins. Cut into bands,
|h·w| ≤ Σ ‖h in the band‖·‖w in the band‖ for any channel and codebook, and that small real product
rules out most codewords. Where it does not, the whole product takes its place.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._checks import Complexes, Floats
from nfsweep.link._batches import energies

Singles = NDArray[np.float32]
Picks = tuple[NDArray[np.int64], Floats]
"""Each user's codeword, and its power gain."""

BANDS = 128
FAINT = 0.05  # Bands in which no user of a part has more than this norm count as one.
FEW_USERS = 48  # Fewer do not repay the codebook's DFT.
SMALL_CODEBOOK = 2**13  # weights


class Exhaustive:
    """The search over one codebook, for a batch of `users`."""

    def __init__(self, words: Complexes, norms: Floats, users: int) -> None:
        self.words, self.norms = words, norms
        self.pilots = len(words)
        self.numbers = 8 + words.shape[1] // 2
        self.bands = None
        if users >= FEW_USERS and words.size >= SMALL_CODEBOOK:
            self.bands = _band_norms(words, norms, conjugate=True).T.copy()

    def pick(
        self, H: Complexes, norms: Floats, noise: Floats, rng: np.random.Generator | None
    ) -> Picks:
        """The choice for each channel, whose pilots of at most 1 carry noise of the rms `noise`."""
        from nfsweep.link._pilots import UNDECIDED, Users, strongest_pilots

        keys = np.zeros(len(H), np.uint64)
        if rng is not None:
            keys = rng.integers(2**64, size=len(H), dtype=np.uint64)
        index, gain = np.full(len(H), UNDECIDED), np.empty(len(H))

        def decide(some: NDArray[np.intp], bounds: NDArray[Any], patience: int) -> None:
            users = Users(some, norms[some], noise[some], keys[some])
            index[some], gain[some] = strongest_pilots(
                H, users, self.words, self.norms, bounds.astype(np.float32, copy=False), patience
            )

        if self.bands is not None:
            bands = _band_norms(H, norms)
            # Users in the order of their beams find the codewords that they need in the cache.
            for some in _parts(np.argsort(bands.argmax(axis=1)), self.pilots):
                decide(some, _bounds(bands[some], self.bands), patience=16 + self.pilots // 8)
                if 2 * np.count_nonzero(index[some] == UNDECIDED) > max(len(some), FEW_USERS):
                    break
        for some in _parts(np.flatnonzero(index == UNDECIDED), self.pilots):
            whole = np.abs(H[some] @ self.words.T) / np.outer(norms[some], self.norms)
            decide(some, whole, patience=self.pilots)
        return index, gain


def _bounds(users: Singles, words: Singles) -> Singles:
    """Σ over the bands of the norms of `users`, (users, bands), times those of `words`."""
    is_faint = users.max(axis=0) < FAINT
    kept = words[np.append(np.flatnonzero(~is_faint), 0)]
    # A codeword's norm is 1, to the rounding of float32.
    kept[-1] = np.sqrt(1 + 2e-5 - np.einsum("bc,bc->c", kept[:-1], kept[:-1]))
    return np.column_stack([users[:, ~is_faint], np.sqrt(energies(users[:, is_faint]))]) @ kept


def _parts(rows: NDArray[np.intp], size: int) -> list[NDArray[np.intp]]:
    """Runs of `rows` that fit the cache, where each has `size` numbers."""
    step = max(16, 2**17 // size)
    return [rows[start : start + step] for start in range(0, len(rows), step)]


def _band_norms(rows: Complexes, norms: Floats, conjugate: bool = False) -> Singles:
    """The norm of each unit row, or of its conjugate, in each band of its DFT."""
    from scipy import fft

    from nfsweep.link._pilots import norms_in_bands, unit_rows

    bands = min(BANDS, rows.shape[1])
    width = fft.next_fast_len(-(-rows.shape[1] // bands))
    transform, result = fft.ifft if conjugate else fft.fft, np.empty((len(rows), bands), np.float32)
    step = max(1, 2**15 // rows.shape[1])
    for some in (slice(start, start + step) for start in range(0, len(rows), step)):
        units = unit_rows(rows[some], norms[some], bands * width)
        result[some] = norms_in_bands(transform(units, norm="ortho", overwrite_x=True), width)
    return result
