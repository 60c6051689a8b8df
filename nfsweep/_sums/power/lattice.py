"""Sums over pairs of elements as FFTs, where a pair's term depends on its lag alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.power.layout import FLAT, Indices

MOST_CELLS = 2**24  # of the padded lattice
_LAGS_AT_ONCE = 2**16
_FINEST_PITCH = 8  # parts of the smallest gap: a thinned array need have no two neighbours


@dataclass(frozen=True)
class EvenLattice:
    """Evenly spaced sites along x, y and z. A site may hold no element, or several."""

    pitch: Floats
    counts: tuple[int, ...]
    sites: Indices
    """That of each element, numbered through the `counts`."""
    shape: tuple[int, ...]
    """With room for every lag, so that no convolution wraps round."""

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def axes(self) -> list[int]:
        """Those along which it has more than one site."""
        return [axis for axis, size in enumerate(self.shape) if size > 1]

    def tabulate(self, function: Callable[[Floats], np.ndarray]) -> Complexes:
        """A function of the lag (M, 3) at every cell, in the order of an FFT."""
        values, shape = np.empty(self.cells, complex), np.array(self.shape)
        for start in range(0, self.cells, _LAGS_AT_ONCE):
            cells = np.arange(start, min(start + _LAGS_AT_ONCE, self.cells))
            steps = np.stack(np.unravel_index(cells, self.shape), axis=-1)
            values[cells] = function(((steps + shape // 2) % shape - shape // 2) * self.pitch)
        return values.reshape(self.shape)

    def steps(self, m: slice, n: slice) -> tuple[Indices, ...]:
        """The index into such a table of the lag from each element of `n` to each of `m`."""
        rows, columns = (np.unravel_index(self.sites[part], self.counts) for part in (m, n))
        return tuple(np.subtract.outer(*along) for along in zip(rows, columns, strict=True))

    def transform(self, values: Complexes, members: Indices | slice = slice(None)) -> Complexes:
        """The spectrum of one value for each element, or of those of some `members` alone."""
        grid = np.zeros(self.counts, complex)
        np.add.at(grid.reshape(-1), self.sites[members], values[members])
        for axis in self.axes:  # one by one, to skip the rows of padding
            grid = fft.fft(grid, self.shape[axis], axis, overwrite_x=True)
        return grid

    def convolve(self, spectrum: Complexes, values: Complexes) -> Complexes:
        """Σ_n K(x_m - x_n)·values_n for each element m, from the `spectrum` of K."""
        grid = fft.ifftn(spectrum * self.transform(values), overwrite_x=True)
        return grid[tuple(map(slice, self.counts))].ravel()[self.sites]


def find_even_lattice(positions: Floats) -> EvenLattice | None:
    """The lattice under `positions`, (N, 3) in radians, if there is one that fits in memory."""
    pitches, sites = [], []
    for coordinates in positions.T:
        if (pitch := _pitch(np.unique(coordinates))) is None:
            return None
        pitches.append(pitch)
        sites.append(np.rint((coordinates - coordinates.min()) / pitch).astype(np.intp))
    counts = tuple(int(along.max()) + 1 for along in sites)
    shape = tuple(fft.next_fast_len(2 * count - 1) for count in counts)
    if math.prod(shape) > MOST_CELLS:
        return None
    return EvenLattice(np.array(pitches), counts, np.ravel_multi_index(sites, counts), shape)


def _pitch(ascending: Floats) -> float | None:
    gaps, offsets = np.diff(ascending), ascending - ascending[0]
    if offsets[-1] <= FLAT:
        return 1.0
    smallest = gaps.min(initial=offsets[-1], where=gaps > FLAT)
    for parts in range(1, _FINEST_PITCH + 1):
        steps = np.rint(gaps * (parts / smallest)).cumsum()
        if not 0 < steps[-1] <= MOST_CELLS:
            break
        pitch = offsets[-1] / steps[-1]
        if np.abs(offsets[1:] - steps * pitch).max() <= FLAT:
            return float(pitch)
    return None
