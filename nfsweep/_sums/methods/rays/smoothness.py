"""Where patterns are smooth enough for the fast methods, and what they then add to the work.

Along a column, a source's pattern is an analytic function of u up to a *limit*: the u at which the
source would see a corner of it, such as a horizon or a dipole's axis. A fast method may reach half
of the limit. Past that a term is *rough*, and is summed directly: the whole column if the sources
face alike, and else that source alone.
"""

import math
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Floats, Integers
from nfsweep._sums.methods.rays.noise import smooth_reaches
from nfsweep._sums.methods.rays.panels import Series
from nfsweep._sums.simd.terms import (
    COSINE,
    EPS,
    HALF_WAVE,
    SECTOR,
    SECTOR_CLIP,
    SHORT_DIPOLE,
    SPECK,
    TABLE,
)
from nfsweep._sums.sources import Sources

MARGIN = 2.0
NEAR_ZONE = 0.25  # wavelengths: a dipole's exact field varies as if its source lay so much farther
PAIRS_AT_ONCE = 2**15
MAX_PROBES = 20  # along one axis
SHORTEST_ROW = 6  # of sources, for the polynomial across the rows to pay
SERIES_SHARE = 1 / 32  # of `tol`
ROUNDING_GROWTH = 2.5  # with each power, in going from samples to coefficients
_ELLIPSES = np.geomspace(0.5, 9, 16)  # ln ϱ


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


def corner_limits(
    sources: Sources, columns: Floats, zones: list[slice], margin: float
) -> list[Floats]:
    """For each zone, the limit of each column if the sources face alike, else of each source.

    A limit is where the pattern is singular, or `margin` times where it merely changes formula.
    """
    assert sources.antennas
    turns = sources.antennas.turns
    # How fast each source's line of sight moves with u: across the horizon, the axis, and at all.
    x, y, z = np.einsum("ni,nij->jn", sources.positions, turns)
    rates = np.maximum([np.abs(x), np.hypot(x, y), np.sqrt(x * x + y * y + z * z) / margin], 1e-100)
    scale = np.maximum(columns[3], 1e-100)
    if sources.face_alike:
        whole = _limits(sources, turns[0].T @ columns[:3], rates.max(axis=1)) / scale
        return [whole[zone] for zone in zones]
    axes, least = np.ascontiguousarray(turns.transpose(2, 0, 1)), []
    for zone in zones:
        own, step = np.empty(len(turns)), max(1, PAIRS_AT_ONCE // len(scale[zone]))
        for part in (slice(i, i + step) for i in range(0, len(turns), step)):
            pairs = _limits(sources, axes[:, part] @ columns[:3, zone], rates[:, part, None])
            own[part] = (pairs / scale[zone]).min(axis=1)
        least.append(own)
    return least


def _limits(sources: Sources, toward: Floats, rates: Floats) -> Floats:
    assert sources.antennas
    (x, y, z), kind, is_vector = toward, sources.antennas.kind, sources.components > 1
    level = np.sqrt(x * x + y * y)
    pole = level / rates[1]  # of θ̂, of φ and of a dipole's size
    if kind == COSINE:
        horizon = np.abs(x) / rates[0]
        return np.minimum(horizon, pole) if is_vector else horizon
    if kind == SECTOR:
        gap = np.abs(np.sqrt(np.arctan2(y, x) ** 2 + np.arctan2(z, level) ** 2) - SECTOR_CLIP)
        gap = np.minimum(gap, 0.7)
        # φ moves 1/cos el times as fast as the line of sight does, and el may grow on the way.
        return np.minimum(level * gap / (1 + gap * (np.abs(z) + gap)) / rates[2], pole)
    return np.full(x.shape, np.inf) if is_vector else pole


class Fit(NamedTuple):
    """The terms of a panel that a polynomial is to cover."""

    sources: Floats
    u: Floats
    """The nodes."""
    scale: float
    """The columns' largest factor on u."""
    reach: float
    """The farthest that any term lies from the origin, as the u that takes an element there."""
    limit: float
    """As in `Margins`."""


@lru_cache(maxsize=4)
def fast_axis(sources: Sources) -> int | None:
    """The axis along which the sources run in rows, if a polynomial can stand for their pattern."""
    if not sources.antennas or not sources.face_alike or sources.components > 1:
        return None
    x, y, z = sources.positions.T
    # Limits hold between the sources, so those must reach the corners of the box that is sampled.
    corners = product((y.min(), y.max()), (z.min(), z.max()))
    if x.any() or not all(((y == a) & (z == b)).any() for a, b in corners):
        return None
    rows = [1 + np.count_nonzero(np.diff(across)) for across in (z, y)]
    return 1 + int(np.argmin(rows)) if min(rows) * SHORTEST_ROW <= len(x) else None


def plan_series(fit: Fit, axis: int, smoothness: Smoothness, tol: float) -> Series:
    """The polynomial for sources in rows along `axis`, or none if it would be long."""
    own = fit.sources[:, [axis, 3 - axis]]
    ends = np.multiply.outer([fit.u.min(), fit.u.max()], [own.min(axis=0), own.max(axis=0)])
    low, high = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
    middles, halves = (high + low) / 2, np.maximum((high - low) / 2, 1e-100)
    t, middle, half = _ELLIPSES, np.abs(middles)[:, None], halves[:, None]
    size = fit.reach * (middle + half * np.cosh(t)) / (middle + half)
    height = half * np.sinh(t) / smoothness.extent
    growth = smoothness.growth(fit.scale * fit.limit, fit.scale * size, fit.scale * height)
    needed = np.ceil((growth + np.log(2 / (SERIES_SHARE * tol) / np.tanh(t / 2))) / t).min(axis=1)
    needed[halves == 1e-100] = 1
    is_long = needed.max() > MAX_PROBES or 4 * needed.prod() > len(own) * len(fit.u)
    if is_long or EPS * ROUNDING_GROWTH ** needed.sum() > SERIES_SHARE * tol:
        return Series()
    counts = int(needed[0]), int(needed[1])
    nodes, powers = _to_powers(counts)
    probes = np.zeros((len(nodes), 3))
    probes[:, [axis, 3 - axis]] = SPECK * (middles + halves * nodes)
    return Series(probes, powers, axis, counts, tuple(middles), tuple(1 / halves))


@cache
def _to_powers(counts: tuple[int, int]) -> tuple[Floats, Floats]:
    """Chebyshev nodes (·, 2), and the matrix from samples there to coefficients."""
    nodes = [np.polynomial.chebyshev.chebpts1(count) for count in counts]
    powers = np.kron(*(np.linalg.inv(np.vander(own)) for own in nodes))
    return np.array(list(product(*nodes))), np.ascontiguousarray(powers)
