"""Beam training: which codeword noisy pilots choose, and what it is worth."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfsweep._checks import Complexes, Floats, choice
from nfsweep._errors import InputError
from nfsweep.link._batches import (
    batch_shape,
    by_names,
    decibels,
    in_blocks,
    read_codebook,
    read_rows,
    same_length,
    stacked,
)
from nfsweep.link._capacity import bits
from nfsweep.link._exhaustive import Exhaustive, Picks

CANDIDATE_ANGLES = 3


@dataclass(frozen=True, eq=False)
class Training:
    """What beam training chose. All but `pilots` have the shape of the batch."""

    index: NDArray[np.int64]
    """The row of the codebook."""
    gain: Floats
    """G = |h·w|²/(‖h‖²‖w‖²), a ratio of powers from 0 to 1."""
    rate: Floats
    """log₂(1 + snr·G), in bit/s/Hz."""
    pilots: int
    """How many were sent to each user."""


def train(
    H: ArrayLike,
    codebook: ArrayLike,
    snr_db: ArrayLike,
    method: str = "exhaustive",
    rng: np.random.Generator | int | None = None,
) -> Training:
    """Choose a codeword for each user, from noisy pilots.

    y_i = √snr·(h/‖h‖)·(w_i/‖w_i‖) + n_i

    Each pilot i has noise n_i ~ CN(0, 1) of its own.

    Parameters
    ----------
    H : array_like, shape (..., N)
        The channel of each user.
    codebook : array_like, shape (codewords, N)
        The beams to choose from.
    snr_db : array_like
        The SNR of a perfect beam in dB, so with the array gain. It broadcasts against the batch.
    method : {"exhaustive", "two-phase"}
        "exhaustive" sends every codeword, and takes the largest |y_i|. "two-phase" needs a
        `nfsweep.polar_codebook`. It finds the angle with ring 0, and then tries every ring at the
        three nearest angles.
    rng : numpy.random.Generator or int, optional
        The generator of the noise, or its seed. It is needed unless `snr_db` is inf.

    Returns
    -------
    Training
        `index` is the chosen row. `gain` is the ratio of powers |h·w|²/(‖h‖²‖w‖²). `rate` is
        log₂(1 + snr·gain) in bit/s/Hz. `pilots` is the number sent to each user.

    References
    ----------
    Y. Zhang, X. Wu and C. You, "Fast near-field beam training for extremely large-scale array",
    IEEE Wireless Commun. Lett. 11 (2022).

    Examples
    --------
    >>> array = nf.ula(256, 100e9)
    >>> H = nf.link.channel(array, nf.points([5, 20], 30))
    >>> nf.link.train(H, nf.polar_codebook(array), 25, "two-phase", rng=0).pilots
    274
    """
    H, codebook, snr_db = by_names((H, "element"), (codebook, "codeword element"), (snr_db, ""))
    H, snr = stacked("H", H, "elements"), decibels("snr_db", snr_db)
    words, norms = read_codebook(codebook)
    same_length("elements", H=H.shape[-1], codebook=words.shape[1])
    operands = {"H": (H, 1), "snr_db": (snr, 0)}
    search: Exhaustive | TwoPhase
    if choice("method", method, ("exhaustive", "two-phase")) == "exhaustive":
        search = Exhaustive(words, norms, users=math.prod(batch_shape(**operands)))
    else:
        search = TwoPhase(words, norms, labels=getattr(codebook, "coords", {}))
    source = _generator(rng) if np.isfinite(snr).any() else None

    def work(H: Complexes, snr: Floats) -> tuple[Any, ...]:
        index, gain = search.pick(*read_rows("H", H), 1 / np.sqrt(snr), source)
        return index, gain, bits(np.where(gain > 0, snr, 0) * gain)

    index, gain, rate = in_blocks(work, search.numbers, **operands)
    return Training(index, gain, rate, search.pilots)


def _generator(rng: Any) -> np.random.Generator:
    if isinstance(rng, np.random.Generator):
        return rng
    if isinstance(rng, int | np.integer) and rng >= 0:
        return np.random.default_rng(rng)
    raise InputError(
        f"noisy pilots need rng, a numpy.random.Generator or a seed, not {rng!r}."
        " For none, set snr_db to inf"
    )


class TwoPhase:
    """The search over a polar codebook, whose coordinates are `labels`."""

    def __init__(self, words: Complexes, norms: Floats, labels: Mapping[str, Any]) -> None:
        self.words, self.norms = words, norms
        self.angles = _angles_in_a_ring(labels, len(words))
        self.width = min(CANDIDATE_ANGLES, self.angles)
        self.first_candidates = np.arange(len(words)).reshape(-1, self.angles)[:, : self.width]
        self.pilots = self.angles + self.first_candidates.size
        self.numbers = self.pilots + self.first_candidates.size * words.shape[1]

    def pick(
        self, H: Complexes, norms: Floats, noise: Floats, rng: np.random.Generator | None
    ) -> Picks:
        """The choice for each channel, whose pilots of at most 1 carry noise of the rms `noise`."""
        H, angles = H * (1 / norms)[:, None], self.angles
        n = np.zeros((len(H), self.pilots), complex)
        if rng is not None:
            rng.standard_normal(out=n.view(float))
            n *= noise[:, None] / np.sqrt(2)

        power = np.abs(H @ self.words[:angles].T / self.norms[:angles] + n[:, :angles]) ** 2
        passed = (power > power.max(axis=1, keepdims=True) / 2).cumsum(axis=1)
        total = passed[:, -1:]
        median = ((2 * passed >= total).argmax(axis=1) + (2 * passed > total).argmax(axis=1)) // 2

        shift = np.clip(median - self.width // 2, 0, angles - self.width)
        tried = self.first_candidates.ravel() + shift[:, None]
        signal = (self.words[tried] @ H[:, :, None])[:, :, 0] / self.norms[tried]
        best = np.arange(len(H)), np.abs(signal + n[:, angles:]).argmax(axis=1)
        return tried[best], np.abs(signal[best]) ** 2


def _angles_in_a_ring(labels: Mapping[str, Any], codewords: int) -> int:
    if "ring" not in labels or "theta" not in labels:
        raise InputError(
            "two-phase training needs a codebook with the coordinates ring and theta:"
            " pass what polar_codebook returns, not its values"
        )
    ring, theta = (np.asarray(labels[name]) for name in ("ring", "theta"))
    angles = np.count_nonzero(ring == 0)
    if ring.shape == theta.shape == (codewords,) and angles and codewords % angles == 0:
        ring, theta = ring.reshape(-1, angles), theta.reshape(-1, angles)
        is_grid = (ring == ring[:, :1]).all() and (theta == theta[0]).all()
        if is_grid and ring[0, 0] == 0 and (np.diff(theta[0]) > 0).all():
            return int(angles)
    raise InputError(
        "two-phase training needs a codebook of whole rings, ring 0 first, each with the same"
        " angles in rising order, as polar_codebook makes it"
    )
