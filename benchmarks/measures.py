"""The measures that `functions.py` sweeps."""

import numpy as np


def fading(rng: np.random.Generator) -> float:
    """About 100 µs of NumPy."""
    return float(np.abs(np.fft.fft(rng.standard_normal(4096))).max())


def counting(start: int) -> int:
    """About a tenth of a second of pure Python."""
    return sum(n * n % 7 for n in range(start, start + 1_500_000))
