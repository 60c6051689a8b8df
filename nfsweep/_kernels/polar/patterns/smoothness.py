"""Where patterns are smooth enough for the fast methods, and what they then add to the work.

Along a column, a source's pattern is an analytic function of u up to a *limit*: the u at which the
source would see a corner of it, such as a horizon or a dipole's axis. A fast method may reach half
of the limit. Past that a term is *rough*, and is summed directly: the whole column if the sources
face alike, and else that source alone.
"""

import math
from typing import NamedTuple

import numpy as np

from nfsweep._kernels.polar.patterns.corners import corner_limits
from nfsweep._kernels.polar.patterns.noise import smooth_reaches
from nfsweep._kernels.polar.sources import Sources
from nfsweep._kernels.polar.terms import (
    HALF_WAVE,
    SHORT_DIPOLE,
    TABLE,
    Floats,
    Integers,
)

MARGIN = 2.0
NEAR_ZONE = 0.25  # wavelengths: a dipole's exact field varies as if its source lay so much farther


class Margins(NamedTuple):
    """For each zone of columns and each run of rows."""

    rough: Floats
    """The share of the terms that are rough."""
    limit: Floats
    """The least limit of the others."""


class Smoothness:
    """The limits of `sources` in each of the `zones`, which are slices of (4, J) `columns`.

    Tables are tried at descending `u`, and out to `stretch` times the sources' extent.
    """

    def __init__(
        self,
        sources: Sources,
        columns: Floats,
        zones: list[slice],
        u: Floats,
        stretch: float,
        tol: float,
    ) -> None:
        antennas = sources.antennas
        assert antennas
        self._tol, self._sharpness = tol, antennas.exponent + 4
        is_exact = sources.components > 1 and antennas.kind in (SHORT_DIPOLE, HALF_WAVE)
        self.extent = max(sources.extent + is_exact * NEAR_ZONE, 1e-100)
        if antennas.kind == TABLE:
            reaches = smooth_reaches(sources, columns, zones, u * stretch, tol)
            self._limits = [MARGIN * reach for reach in reaches]
        else:
            self._limits = corner_limits(sources, columns, zones, MARGIN)
        self._scale = np.array([[columns[3, zone].max()] for zone in zones])

    def rough(self, zone: int, u: float) -> Integers:
        """The columns or the sources of a zone that are rough for a method that reaches `u`."""
        return np.flatnonzero(self._limits[zone] < MARGIN * u)

    def margins(self, u: Floats) -> Margins:
        """For methods that reach each `u` (P,)."""
        rough, limit = np.empty((2, len(self._limits), len(u)))
        for zone, own in enumerate(self._limits):
            ordered = np.append(np.sort(own), np.inf).clip(min=1e-200)
            count = np.searchsorted(ordered, MARGIN * u)
            rough[zone], limit[zone] = count / len(own), ordered[count]
        return Margins(rough, np.minimum(limit, 1 / np.maximum(self.extent * self._scale, 1e-200)))

    def growth(self, limit: Floats | float, size: Floats, height: Floats) -> Floats:
        """A bound on ln|F| for complex u of at most that `size` and `height`.

        It grows as a pole does toward the `limit`, and as cosh^q with the angle's imaginary part.
        """
        room = np.maximum(1 - size / limit, 0.01)
        tilt = self.extent * height / np.maximum(1 - self.extent * size, 0.01)
        return np.where(room > 0.1, np.log(2 / room) + self._sharpness * tilt**2 / 2, np.inf)

    def bins(self, reach: Floats) -> Floats:
        """How much the pattern widens the band of a line that reaches |y|/r = `reach`."""
        spread = math.sqrt(2 * self._sharpness * math.log(8 / self._tol))  # radians a radian
        return 2 * spread * reach / (1 - np.minimum(reach, 0.5)) / math.pi
