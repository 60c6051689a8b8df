"""What every method is given, and what it makes. Costs are one thread's measured seconds."""

from typing import NamedTuple, Protocol

import numpy as np

from nfsweep._kernels.polar.terms import STRIP, Complexes, Floats

# For one point; only their ratios matter.
WAVE = 1.3e-9  # a distance, its sine and its cosine
MULTIPLY = 0.17e-9  # a complex weight times a wave, added to a sum
WRITE = 3e-9


class Waves(NamedTuple):
    """Σ w_n·factor·exp(-2πj·r_n)/r_n, for r_n in wavelengths, or the same without the 1/r_n."""

    wavelength: float
    factor: complex
    path_loss: bool
    tol: float
    """Of Σ|w|·|factor|/r, where r is the point's distance from the origin; or without the 1/r."""

    def wave_tol(self, elements: Floats, points: Floats) -> float:
        """The relative error that one wave may have, at (M, 3) `points`.

        Near an element, its wave is r/r_n times the size that the tolerance counts from.
        """
        if not self.path_loss:
            return self.tol
        near, far = np.zeros((2, len(points)))
        for own, places in zip(points.T, elements.T, strict=True):
            near += (own - own.clip(places.min(), places.max())) ** 2
            far += own * own
        return self.tol * float(np.sqrt((near / (far + 1e-200)).min().clip(max=1)))


class Plan(Protocol):
    """All that a method can know before it sees the weights."""

    @property
    def seconds(self) -> float:
        """For one codeword."""

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        """Fill `out` (K, points) for `weights` (K, N). A real `out` takes the magnitude."""


def in_strips(indices: np.ndarray, strip: int = STRIP) -> np.ndarray:
    """`indices`, with the last one repeated up to a whole number of strips."""
    return np.concatenate([indices, np.repeat(indices[-1:], -len(indices) % strip)], dtype=np.int32)
