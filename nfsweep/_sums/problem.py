"""What is summed and how, and what a method makes of it."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from nfsweep._arrays.geometry import MU_0, Array
from nfsweep._checks import Complexes, Floats

# For one point; only their ratios matter.
WAVE = 1.3e-9  # a distance, its sine and its cosine
MULTIPLY = 0.17e-9  # a complex weight times a wave, added to a sum
WRITE = 3e-9


@dataclass(frozen=True)
class Evaluation:
    """All that a sum needs beside the array, the weights and the points."""

    frequency: float
    model: str = "spherical"
    tol: float = 1e-6
    threads: int | None = None


class Quantity(NamedTuple):
    """The bare sum Σ w_n·exp(-jk·(r_n - r)), and the factors that it takes."""

    path_loss: bool
    """r/r_n on each term of the `spherical` model."""
    carrier: bool
    """A·exp(-jkr)/r on the whole."""


FIELD = Quantity(path_loss=True, carrier=True)
PATTERN = Quantity(path_loss=True, carrier=False)
PHASES = Quantity(path_loss=False, carrier=False)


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


class Job(NamedTuple):
    """All of a call but its weights and its grid."""

    array: Array
    how: Evaluation
    quantity: Quantity

    @property
    def key(self) -> tuple[Array, float, float, Quantity]:
        """What a plan depends on."""
        return self.array, self.how.frequency, self.how.tol, self.quantity

    @property
    def wavelength(self) -> float:
        return self.array.c / self.how.frequency

    @property
    def amplitude(self) -> complex:
        """A = jωμ₀/4π, or 1 for a bare sum."""
        return 0.5j * self.how.frequency * MU_0 if self.quantity.carrier else 1.0

    @property
    def waves(self) -> Waves:
        """The spherical waves, with their carrier."""
        factor = self.amplitude / self.wavelength if self.quantity.path_loss else 1.0
        return Waves(self.wavelength, factor, self.quantity.path_loss, self.how.tol)
