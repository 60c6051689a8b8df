"""A lattice to points that share their heights, as a sky's rows or a level plane's points do.

Toward one height, a column of elements has a field that depends on the distance R alone. Divided by
a single wave it is smooth in 1/R, so a short Chebyshev series stands for the whole column. A group
is some strips of points of one height, which share those series.
"""

from typing import Any, NamedTuple

import numpy as np

from nfsweep._kernels.chebyshev import count_on_ellipse
from nfsweep._kernels.direct import many
from nfsweep._kernels.lattice.columns_compiled import MAX_TERMS, Groups, kernel
from nfsweep._kernels.lattice.layout import Lattice
from nfsweep._kernels.method import MULTIPLY, WAVE, WRITE, Waves
from nfsweep._kernels.polar.terms import STRIP, Complexes, Floats, Integers
from nfsweep._kernels.strips.output import output
from nfsweep._kernels.strips.waves import series
from nfsweep._kernels.tasks import Work, share_out

TERM = 0.12e-9  # seconds for one term of a series at one point
_ELLIPSES = np.geomspace(0.15, 9, 14)[:, None]  # ln ϱ


class ColumnsPlan(NamedTuple):
    """Groups of points, and a direct sum for those too near for a series."""

    lattice: Lattice
    waves: Waves
    groups: Groups
    series: Floats
    rest: many.DirectPlan | None
    seconds: float

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        lattice, waves, sum_groups = self.lattice, self.waves, kernel()
        law = waves.path_loss, self.series

        def task(some: slice, span: tuple[int, int]) -> None:
            own = lattice.arrange(weights[some], waves.factor)
            sum_groups(span, self.groups, own, law, output(out[some]))

        if len(self.groups.spans):
            nbytes = 48 * (len(lattice.y) + STRIP) * (len(lattice.z) + MAX_TERMS)
            work = Work(len(self.groups.spans), self.seconds, nbytes, 8)
            share_out(task, len(weights), work, threads)
        if self.rest:
            self.rest.run(weights, out, threads)


def price(lattice: Lattice, groups: int, points: Any, terms: Any) -> Floats:
    """The seconds of some `groups` with so many `points` in all."""
    ny, nz = len(lattice.y), len(lattice.z)
    table = terms * ((nz + STRIP) * (WAVE + terms * TERM) + (ny + -ny % STRIP) * nz * MULTIPLY)
    return np.asarray(groups * table + points * (ny * (WAVE + terms * TERM) + WRITE))


def plan_columns(lattice: Lattice, elements: Floats, points: Floats, waves: Waves) -> ColumnsPlan:
    """The plan for `points` (M, 3). It pays where many have the same z."""
    x, y, z = (points[:, axis] / waves.wavelength for axis in lattice.axes)
    columns, rows = lattice.y / waves.wavelength, lattice.z / waves.wavelength
    depth = (x - lattice.x / waves.wavelength) ** 2
    nearest = depth + np.maximum(np.maximum(columns[0] - y, y - columns[-1]), 0) ** 2
    places, levels = _in_levels(z, nearest)
    heights = z[places[::STRIP]]
    # R² is the distance from the column's axis, squared, plus the middle of the squares along it.
    least = np.maximum(np.maximum(rows[0] - heights, heights - rows[-1]), 0) ** 2
    most = np.maximum(heights - rows[0], rows[-1] - heights) ** 2
    middle, spread = (most + least) / 2, (most - least) / 2
    farthest = depth + np.maximum(y - columns[0], columns[-1] - y) ** 2
    low = 1 / np.sqrt(farthest[places].reshape(-1, STRIP).max(axis=1) + middle + 1e-200)
    high = 1 / np.sqrt(nearest[places[::STRIP]] + middle + 1e-200)
    tols = np.full(len(high), waves.tol / 2)
    if waves.path_loss:  # The contract counts from the origin.
        r = np.sqrt(x * x + y * y + z * z)[places].reshape(-1, STRIP).max(axis=1)
        tols /= np.maximum(r * high, 1)
    strips = _Strips(lattice, len(elements), low, high, spread, tols)
    spans, seconds = strips.group(levels[:-1], levels[1:])
    first, stop, terms = (spans := spans[np.argsort(spans[:, 0])]).T
    is_direct = np.repeat(terms == 0, (stop - first) * STRIP)
    rest = many.plan_direct(elements, points, waves, places[is_direct]) if is_direct.any() else None
    ranges = np.column_stack([heights[first], middle[first], *strips.ends(first, stop)])
    own = np.array([y[places], depth[places]])
    groups = Groups(spans[terms > 0], ranges[terms > 0], own, places, columns, _padded(rows))
    own_series = series(waves.wave_tol(elements, points) / 8)
    return ColumnsPlan(lattice, waves, groups, own_series, rest, float(seconds.sum()))


class _Strips(NamedTuple):
    """For each strip: the range of 1/R, half that of the squares along a column, the tolerance."""

    lattice: Lattice
    elements: int
    low: Floats
    high: Floats
    spread: Floats
    tols: Floats

    def ends(self, first: Integers, stop: Integers) -> tuple[Floats, Floats]:
        return _least(self.low, first, stop), self.high[first]

    def group(self, first: Integers, stop: Integers) -> tuple[Integers, Floats]:
        """The cheapest groups for runs of strips, whole or in halves; and each run's seconds.

        The groups are (first, stop, terms). One of no terms is summed directly.
        """
        tols, points = _least(self.tols, first, stop), (stop - first) * STRIP
        needed = _term_count(*self.ends(first, stop), self.spread[first], tols)
        seconds = np.where(needed <= MAX_TERMS, price(self.lattice, 1, points, needed), np.inf)
        direct = many.price(self.elements, 1) * points
        terms, seconds = np.where(seconds < direct, needed, 0).astype(int), np.fmin(seconds, direct)
        whole = np.column_stack([first, stop, terms])
        # Halving pays only while the points cost well more than a second table.
        may_pay = (terms > 4) & (seconds > 5 * price(self.lattice, 1, 0, terms))
        (tried,) = np.nonzero((stop - first > 1) & (may_pay | (terms == 0)))
        if not len(tried):
            return whole, seconds
        cuts = np.column_stack([first, (first + stop) // 2, stop])[tried]
        halves, costs = self.group(cuts[:, :2].ravel(), cuts[:, 1:].ravel())
        both, is_halved = costs.reshape(-1, 2).sum(axis=1), np.zeros(len(first), bool)
        is_halved[tried] = both < seconds[tried]
        seconds[tried] = np.minimum(both, seconds[tried])
        is_kept = is_halved[np.searchsorted(first, halves[:, 0], side="right") - 1]
        return np.vstack([whole[~is_halved], halves[is_kept]]), seconds


def _term_count(low: Floats, high: Floats, spread: Floats, tol: Floats) -> Floats:
    """Terms for (R/r)·exp(-2πj·(r - R)) in u = 1/R, where r² = R² + τ and |τ| ≤ `spread`.

    With q = r/R, the slope of r - R in u is τ/(q + q²).
    """
    half = (high - low) / 2
    with np.errstate(all="ignore"):
        q = np.sqrt(1 - spread * (high - half + half * np.cosh(_ELLIPSES)) ** 2)  # at its least
        growth = 2 * np.pi * half * np.sinh(_ELLIPSES) * spread / (q + q * q) - np.log(q)
        needed = np.where(q > 0.1, count_on_ellipse(_ELLIPSES, growth, tol), np.inf)
    return np.ceil(needed.min(axis=0))


def _in_levels(z: Floats, nearest: Floats) -> tuple[np.ndarray, Integers]:
    """The points by height and then outward, each height in whole strips; and its first strip."""
    order = np.lexsort((nearest, z))
    starts = np.r_[0, 1 + np.flatnonzero(np.diff(z[order])), len(z)]
    repeats, fill = np.ones(len(z), int), -np.diff(starts) % STRIP
    repeats[starts[1:] - 1] += fill
    return order.astype(np.int32).repeat(repeats), (starts + np.r_[0, fill.cumsum()]) // STRIP


def _least(values: Floats, first: Integers, stop: Integers) -> Floats:
    return np.minimum.reduceat(np.r_[values, 0], np.column_stack([first, stop]).ravel())[::2]


def _padded(values: Floats) -> Floats:
    return np.pad(values, (0, -len(values) % STRIP), "edge")
