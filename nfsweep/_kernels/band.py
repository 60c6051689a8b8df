"""The band method: a few equivalent sources in place of all the elements of a line.

Along the line, the wave g(y) toward one column is a chirp of a narrow band. Times a window Ω that
vanishes at the ends of a period P, it is a short Fourier series, so Σ w·g = Σ (w/Ω)·(Ω·g) needs
only M bins of the spectrum of w/Ω, and only M evenly spaced samples of g.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._kernels.sources import EPS, Sources
from nfsweep._kernels.terms import FRESNEL, Complexes, Equivalents, Floats, padded

MAX_GROWTH = 1e3  # of w/Ω at the ends, which magnifies rounding errors as much
MAX_REACH = 0.5  # of |y|/r over the period: nearer than that, the chirp has no narrow band
MAX_PERIOD = 2**20  # wavelengths, for an uneven line, whose spectrum has two bins for each


class Band:
    """The window and the spectrum of a line of sources, good to `tol`."""

    def __init__(self, sources: Sources, tol: float, growth: float) -> None:
        y, self.tol, self.growth = sources.positions[:, 1], tol, growth
        decay = math.log(2 / tol)
        self.beta = decay + math.log(growth)
        oversampling = 1 / math.sqrt(1 - (decay / self.beta) ** 2)
        step, steps = (y[-1] - y[0]) / (len(y) - 1), np.arange(len(y)) - len(y) // 2
        self.centre = y[len(y) // 2]
        error = np.abs(y - self.centre - step * steps).max()
        self.is_even = step > 0 and error <= 3 * EPS * sources.extent
        if self.is_even:
            self.length = _smooth(oversampling * len(y))
            self.period = self.length * step
        else:
            self.centre, self.period = (y.min() + y.max()) / 2, oversampling * np.ptp(y)
            # Local frequencies stay within ±1.07 cycles a wavelength.
            self.length = 2 * math.ceil(1.1 * self.period + 4 * self.beta)
        self.ends = self.centre + np.array([-0.5, 0.5]) * self.period
        self._where = (y - self.centre) / self.period
        self._lift = 1 / self._window(self._where)

    @property
    def seconds(self) -> float:
        """The time of one spectrum."""
        return 1e-5 + 1e-8 * self.length if self.is_even else 4e-4 + 1e-7 * self.length

    def spectrum(self, weights: Complexes) -> Complexes:
        """F_m = Σ (w_n/Ω_n)·exp(2πj·m·(y_n - centre)/P), with bin m at m mod length."""
        if not self.is_even:
            import finufft

            options = {"eps": max(self.tol / self.growth, 1e-14), "modeord": 1, "nthreads": 1}
            angles = 2 * np.pi * self._where
            return finufft.nufft1d1(angles, weights * self._lift, self.length, isign=1, **options)
        spread, half = np.zeros((len(weights), self.length), complex), weights.shape[1] // 2
        np.multiply(weights[:, :half], self._lift[:half], out=spread[:, -half:])
        np.multiply(weights[:, half:], self._lift[half:], out=spread[:, : weights.shape[1] - half])
        return np.fft.ifft(spread, norm="forward", out=spread)

    def reach(self, u_near: ArrayLike, u_far: ArrayLike) -> tuple[Floats, Floats]:
        """The least and the largest y/r over the period, between two ranges."""
        low, high = self.ends
        return low * np.asarray(u_near if low < 0 else u_far), high * np.asarray(
            u_near if high > 0 else u_far
        )

    def size(self, chirp: ArrayLike) -> Floats:
        """How many bins hold a chirp that sweeps `chirp` bins, widened by the window.

        The margin is a fit to measured errors, with some to spare.
        """
        chirp = np.asarray(chirp)
        return chirp + 2 * self.beta / np.pi + 5 + 0.8 * self.beta * chirp / (chirp + 24)

    def equivalents(self, law: int, columns: Floats, u_near: float, u_far: float) -> Equivalents:
        """Sources that stand for the line in (4, J) `columns`, between two ranges."""
        sine, v = columns[1], np.array(self.reach(u_near, u_far))[:, None] * columns[3]
        if law == FRESNEL:
            top, bottom = self.period * (sine - v * (1 - sine**2))
        else:
            top, bottom = self.period * (sine - v) / np.sqrt(1 - 2 * sine * v + v**2)
        half = math.ceil((self.size((top - bottom).max()) - 1) / 2)
        first = padded(np.rint((top + bottom) / 2).astype(np.int64) - half)
        M = 2 * half + 1
        where = np.arange(-half, half + 1) / M
        sources = np.zeros((M, 3))
        sources[:, 1] = self.centre + self.period * where
        bins = first % np.array([[self.length], [M]])
        return Equivalents(sources, bins, self._window(where) / M, _twiddle(M))

    def _window(self, where: Floats) -> Floats:
        return np.exp(self.beta * (np.sqrt(1 - 4 * where**2) - 1))


@lru_cache(maxsize=4)
def band_for(sources: Sources, tol: float) -> Band | None:
    """The band method for these sources, if they are a line and float64 leaves room for it."""
    growth = min(MAX_GROWTH, tol / sources.floor(MAX_REACH / sources.extent))
    if not sources.is_line or growth < 3:
        return None
    band = Band(sources, tol, growth)
    return band if band.is_even or band.period <= MAX_PERIOD else None


@lru_cache(maxsize=256)
def _twiddle(M: int) -> Complexes:
    return np.exp(2j * np.pi * np.arange(M) / M)


def _smooth(least: float) -> int:
    """A length from `least` up that the FFT takes quickly."""
    return min(odd << max(0, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5, 9, 15, 25, 45))
