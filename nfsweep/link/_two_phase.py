"""Two-phase beam training (Zhang, Wu and You 2022): first the angle, then the range."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nfsweep._errors import InputError
from nfsweep._physics.checks import Complexes, Floats
from nfsweep.link._exhaustive import Picks

CANDIDATE_ANGLES = 3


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
