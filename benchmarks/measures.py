"""The measures that `functions.py` sweeps."""

import numpy as np
from numpy.random import Generator

import nfsweep as nf


def fading(rng: Generator) -> float:
    """About 100 µs of NumPy."""
    return float(np.abs(np.fft.fft(rng.standard_normal(4096))).max())


def counting(start: int) -> int:
    """About a tenth of a second of pure Python."""
    return sum(n * n % 7 for n in range(start, start + 1_500_000))


def noisy(array: nf.Array, theta: float, focus: float, sigma: float, rng: Generator) -> np.ndarray:
    """The tutorial's codeword."""
    return nf.focus(array, theta, focus) * np.exp(1j * sigma * rng.standard_normal(array.size))


def power(array: nf.Array, w: np.ndarray, theta: float, focus: float) -> np.ndarray:
    """The tutorial's measure."""
    return nf.gain_at(array, w, nf.points(focus, theta)) ** 2
