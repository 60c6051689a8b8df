"""The band method: a few equivalent sources in place of all the elements of a line.

Along the line, the wave g(y) toward one column is a chirp of a narrow band. Times a window Ω that
vanishes at the ends of a period P, it is a short Fourier series, so Σ w·g = Σ (w/Ω)·(Ω·g) needs
only M bins of the spectrum of w/Ω, and only M evenly spaced samples of g.
"""

import math
from functools import cache, lru_cache

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.methods.rays.panels import Equivalents
from nfsweep._sums.simd.terms import EPS, FRESNEL, TABLE, padded
from nfsweep._sums.sources import Sources

MAX_GROWTH = 1e3  # of w/Ω at the ends, which magnifies rounding errors as much
TABLE_GROWTH = 10.0  # the same for a table, whose noise it magnifies too
MAX_REACH = 0.5  # of |y|/r over the period: nearer than that, the chirp has no narrow band
MAX_BINS = 2048  # the transform grows as their square
MAX_PERIOD = 2**20  # wavelengths, for an uneven line, whose spectrum has two bins for each


class Band:
    """The window and the spectrum of a line of sources, good to `tol`."""

    def __init__(self, sources: Sources, tol: float, growth: float) -> None:
        y, self.tol = sources.positions[:, 1], tol
        decay = math.log(4 / tol)
        self.beta = decay + min(math.log(growth), 0.8 * decay)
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
        self.stretch = float(np.abs(self.ends).max()) / sources.extent
        """How much farther from the origin than the line its equivalent sources reach."""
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

            angles, lifted = 2 * np.pi * self._where, weights * self._lift
            # FINUFFT refuses to go below its own rounding, which `band_for` has left room for.
            eps = max(self.tol / self._lift.max() / 10, EPS * self.length, 1e-14)
            modes = finufft.nufft1d1(angles, lifted, self.length, eps=eps, modeord=1, nthreads=1)
            return np.asarray(modes, complex)
        spread, half = np.zeros((len(weights), self.length), complex), weights.shape[1] // 2
        np.multiply(weights[:, :half], self._lift[:half], out=spread[:, -half:])
        np.multiply(weights[:, half:], self._lift[half:], out=spread[:, : weights.shape[1] - half])
        return np.fft.ifft(spread, norm="forward", out=spread)

    def reach(self, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        """The least and the largest y/r over the period, between two values of u."""
        low, high = self.ends
        return low * (near if low < 0 else far), high * (near if high > 0 else far)

    def size(self, chirp: Floats, reach: Floats) -> Floats:
        """How many bins hold a chirp that sweeps `chirp` bins, widened by the window.

        The margin is a fit to the worst errors of single elements. `reach` is the largest |y|/r,
        with which the spherical wave's amplitude starts to vary.
        """
        return chirp + 4 + self.beta * (2 / np.pi + 0.7 * chirp / (chirp + 36) + reach / 2)

    def equivalents(self, law: int, columns: Floats, u: Floats, spare: float) -> Equivalents | None:
        """Sources that stand for the line in (4, J) `columns` at descending `u`, if fewer do.

        They hold `spare` more bins than the wave needs.
        """
        sine, v = columns[1], np.array(self.reach(u[:1], u[-1:])) * columns[3]
        if law == FRESNEL:
            top, bottom = self.period * (sine - v * (1 - sine**2))
        else:
            top, bottom = self.period * (sine - v) / np.sqrt(1 - 2 * sine * v + v**2)
        needed = float(self.size((top - bottom).max(), np.abs(v).max())) + spare
        step = 2 if needed < 256 else 2 ** int(math.log2(needed) - 3)  # few large transforms
        M = step * math.ceil(needed / step)
        if min(len(self._where), self.length, MAX_BINS) < M:
            return None
        first = padded(np.ceil((top + bottom - M) / 2).astype(np.int64))
        where = np.arange(1 - M // 2, M // 2) / M
        sources = np.zeros((M - 1, 3))
        sources[:, 1] = self.centre + self.period * where
        bins = first % np.array([[self.length], [M]])
        return Equivalents(sources, bins, self._window(where[M // 2 - 1 :]) / M, _transform(M))

    def _window(self, where: Floats) -> Floats:
        return np.exp(self.beta * (np.sqrt(1 - 4 * where**2) - 1))


@lru_cache(maxsize=4)
def band_for(sources: Sources, tol: float) -> Band | None:
    """The band method for these sources, if they are a line and float64 leaves room for it."""
    if not (sources.is_line and sources.face_alike) or not np.ptp(sources.positions[:, 1]):
        return None
    most = TABLE_GROWTH if sources.antennas and sources.antennas.kind == TABLE else MAX_GROWTH
    growth = min(most, tol / float(sources.floor(MAX_REACH / sources.extent)))
    if growth < 3:
        return None
    band = Band(sources, tol, growth)
    return band if band.is_even or band.period <= MAX_PERIOD else None


@cache
def _transform(M: int) -> Floats:
    """The DFT of bins folded as F_q ± F_-q: cosines for even and odd q, then sines, stacked."""
    j = np.arange(M // 4 + 1)
    q = 2 * j + np.arange(2)[:, None, None]
    once = np.where(q % (M // 2), 1, 0.5)  # bins 0 and M/2 are folded onto themselves
    angles, index = 2 * np.pi * np.arange(M) / M, j[:, None] * q % M
    return np.concatenate([*once * np.cos(angles)[index], *once * np.sin(angles)[index]])


def _smooth(least: float) -> int:
    """A length from `least` up that the FFT takes quickly."""
    return min(odd << max(0, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5, 9, 15, 25, 45))
