"""The grid that `locate` starts from: exact steering vectors, evenly spaced in their phases.

For a line that is a grid in (sin θ, cos²θ/r). The vectors of neighbouring directions share a narrow
band of their DFT across the elements, so each sector keeps that band alone.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._arrays.geometry import Array, custom
from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._sums.simd.terms import padded
from nfsweep.link._channels import write_waves

# The rms phase between neighbours, in radians. Midway between four, 0.7 of a peak's power is left.
DIRECTION_STEP, RING_STEP = 0.91, 0.75
SECTOR = 32  # directions
BAND_LOSS = 0.03  # of each vector's energy, at most
MAX_WAVES, MAX_KEPT = 2**32, 2**27


class Sector(NamedTuple):
    """SECTOR neighbouring directions, on rings of their own."""

    rings: Floats
    """1/r"""
    bins: NDArray[np.intp]
    atoms: NDArray[np.complex64]
    """(bins, rings·SECTOR): the conjugates of the vectors' spectra."""


class Grid:
    """A direction is sin θ for an array in the y–z plane, and else θ in radians, all round."""

    def __init__(self, array: Array, r_min: float, r_max: float) -> None:
        from nfsweep.link._climb import Space

        x, y, _ = (positions := array.positions / array.wavelength).T
        self.array, self.limits, self.is_flat = array, (r_min, r_max), not x.any()
        self.probes = 1 / r_max + (1 / r_min - 1 / r_max) * np.append(0, np.geomspace(1e-4, 1, 24))
        self.directions = self._directions()
        elements = padded(np.stack([x, y, (positions**2).sum(axis=1)]))
        self.space = Space(
            elements, self.is_flat, array.wavelength / r_max, array.wavelength / r_min
        )

        groups = self.directions.reshape(-1, SECTOR)
        rings, self.sectors, waves, kept = [], [], 0, 0
        for group in groups:
            rings.append(self._rings(group))
            waves += len(rings[-1]) * SECTOR * len(x)
            self._check_size(waves, MAX_WAVES)
        for group, own in zip(groups, rings, strict=True):
            self.sectors.append(self._sector(group, own))
            self._check_size(kept := kept + self.sectors[-1].atoms.size, MAX_KEPT)

    def scan(self, rows: Complexes) -> tuple[NDArray[np.float32], Floats]:
        """The largest Σ|aᴴy|² in each direction for (cases, T, N) `rows`, and its λ/r."""
        from scipy import fft

        from nfsweep.link._climb import best_rings

        spectra = fft.fft(rows.astype(np.complex64).reshape(-1, rows.shape[2]), overwrite_x=True)
        shape = len(rows), len(self.directions)
        scores, rings = np.zeros(shape, np.float32), np.zeros(shape)
        for i, sector in enumerate(self.sectors):
            matches = spectra.take(sector.bins, axis=1) @ sector.atoms
            best_rings(matches, sector.rings, i * SECTOR, scores, rings)
        return scores, rings * self.array.wavelength

    def angles_and_ranges(self, found: Floats) -> tuple[Floats, Floats]:
        """Degrees and metres, from (cases, 2) pairs of a direction and λ/r."""
        direction, v = found.T
        theta = np.arcsin(direction) if self.is_flat else (direction + math.pi) % math.tau - math.pi
        with np.errstate(divide="ignore"):
            return np.degrees(theta), np.clip(self.array.wavelength / v, *self.limits)

    def _points(self, directions: Floats, rings: Floats) -> Floats:
        """(rings, directions, 3), with infinity brought in to where nothing changes."""
        theta = np.arcsin(directions) if self.is_flat else directions
        r = 1 / np.maximum(rings, 1e-15)
        return r[:, None, None] * np.stack([np.cos(theta), np.sin(theta), 0 * theta], axis=1)

    def _phases(self, directions: Floats, v: Floats | float, positions: Floats) -> Floats:
        """k·(r_n - r) at 1/r = `v`, which broadcasts against (directions, elements)."""
        along = self._points(directions, np.ones(1))[0] @ positions.T
        excess = (positions**2).sum(axis=1) * v - 2 * along
        paths = excess / (1 + np.sqrt(np.maximum(1 + excess * v, 0)))
        return paths * (math.tau / self.array.wavelength)

    def _directions(self) -> Floats:
        """Whole sectors of directions, at steps of equal change in phase.

        An array away from the origin needs more of them where the source can pass close to it.
        """
        positions = self.array.positions
        theta = np.linspace(-math.pi, math.pi, 361)
        coarse = np.sin(theta / 2) if self.is_flat else theta
        variance = max(np.linalg.eigvalsh(np.cov(positions[:, :2].T, bias=True)))
        changes = np.diff(coarse) * math.sqrt(variance) * math.tau / self.array.wavelength
        some = positions[np.linspace(0, len(positions) - 1, min(len(positions), 128)).astype(int)]
        for v in self.probes[-8:]:
            changes = np.maximum(
                changes, np.diff(self._phases(coarse, v, some), axis=0).std(axis=1)
            )
        length = np.append(0, changes.cumsum())
        count = SECTOR * math.ceil(length[-1] / DIRECTION_STEP / SECTOR)
        self._check_size(count * len(positions), MAX_WAVES)
        return np.interp(np.linspace(0, length[-1], count), length, coarse)

    def _rings(self, directions: Floats) -> Floats:
        """1/r, at steps of equal change in phase. In noise the best fit is often at a limit."""
        positions, v = self.array.positions, self.probes
        phases = self._phases(directions[[0, SECTOR // 2, -1]], v[:, None, None], positions)
        changes = np.diff(phases, axis=0).std(axis=2).max(axis=1)
        length = np.append(0, changes.cumsum())
        count = 1 + max(1, math.ceil(length[-1] / RING_STEP))
        self._check_size(count * SECTOR * len(positions), MAX_KEPT // 4)
        return np.interp(np.linspace(0, length[-1], count), length, v)

    def _sector(self, directions: Floats, rings: Floats) -> Sector:
        from scipy import fft

        points = self._points(directions, rings).reshape(-1, 3)
        waves = np.empty((len(points), len(self.array.positions)), complex)
        write_waves(
            self.array, points, self.array.wavelength, np.ones(len(points)), spread=False, out=waves
        )
        # A point that happens to lie on an element has no wave, and its neighbours stand in.
        spectra = fft.fft(np.nan_to_num(waves.astype(np.complex64), copy=False), overwrite_x=True)
        energy = np.abs(spectra) ** 2
        order = np.argsort(energy.max(axis=0))
        lost = energy[:, order].cumsum(axis=1).max(axis=0)
        bins = np.sort(order[lost > BAND_LOSS * waves.shape[1] ** 2])
        atoms = spectra[:, bins].conj() / np.sqrt(energy[:, bins].sum(axis=1, keepdims=True))
        return Sector(rings, bins, np.ascontiguousarray(atoms.T))

    def _check_size(self, size: int, most: int) -> None:
        if size > most:
            raise InputError(
                f"the search from r_min = {self.limits[0]:g} m is too large for this array of"
                f" {len(self.array.positions):,} elements: raise r_min, or lower r_max"
            )


def grid_for(array: Array, r_min: float, r_max: float) -> Grid:
    """The grid, which is kept for later calls with the same geometry."""
    if not (array.positions[:, :2] != array.positions[0, :2]).any():
        raise InputError("locate needs an array whose elements differ in x or y")
    return _grid(array.positions.tobytes(), array.frequency, array.c, r_min, r_max)


@lru_cache(maxsize=2)
def _grid(positions: bytes, f: float, c: float, r_min: float, r_max: float) -> Grid:
    return Grid(custom(np.frombuffer(positions).reshape(-1, 3), f, c=c), r_min, r_max)
