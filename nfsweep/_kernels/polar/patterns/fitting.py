"""Plan a short polynomial in place of the pattern of a line or a rectangle.

If the sources face alike, their pattern toward one column depends on (y/r, z/r) alone. So a few
samples give it for every source and node of a panel, at a fraction of its own cost.
"""

from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from nfsweep._kernels.polar.patterns.smoothness import Smoothness
from nfsweep._kernels.polar.sources import EPS, Sources
from nfsweep._kernels.polar.terms import SPECK, Floats, Series

MAX_PROBES = 20  # along one axis
SHORTEST_ROW = 6  # of sources, for the polynomial across the rows to pay
SHARE = 1 / 32  # of `tol`
ROUNDING_GROWTH = 2.5  # with each power, in going from samples to coefficients
_ELLIPSES = np.geomspace(0.5, 9, 16)  # ln ϱ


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
    needed = np.ceil((growth + np.log(2 / (SHARE * tol) / np.tanh(t / 2))) / t).min(axis=1)
    needed[halves == 1e-100] = 1
    is_long = needed.max() > MAX_PROBES or 4 * needed.prod() > len(own) * len(fit.u)
    if is_long or EPS * ROUNDING_GROWTH ** needed.sum() > SHARE * tol:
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
