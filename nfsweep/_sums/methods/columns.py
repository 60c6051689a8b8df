"""A lattice to points that share their heights, as a sky's rows or a level plane's points do.

Toward one height, a column of elements has a field that depends on the distance R alone. Divided by
a single wave it is smooth in 1/R, so a short Chebyshev series stands for the whole column. A group
is some strips of points of one height, which share those series.
"""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numba import types

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.chebyshev import count_on_ellipse
from nfsweep._sums.grids import UV, Box, Grid, Loose, Polar, Sky
from nfsweep._sums.layouts import Lattice, lattice_of, line_of
from nfsweep._sums.methods import direct
from nfsweep._sums.problem import Offer, Plan, Problem, Waves
from nfsweep._sums.simd.compiling import compile_kernel, given
from nfsweep._sums.simd.lanes import WIDTH, load, repeat, write_complex128
from nfsweep._sums.simd.output import OUTPUT, Output, output, scatter
from nfsweep._sums.simd.pairs import Pair, allocate, combine, get, inlined, put
from nfsweep._sums.simd.products import TERMS, accumulate, allocate_threes, clear, get_sum
from nfsweep._sums.simd.terms import STRIP
from nfsweep._sums.simd.waves import TINY, distance, product, series, wave
from nfsweep._sums.threads import Work, share_out
from nfsweep._sums.timings import COLUMN_TERM, MULTIPLY, WAVE, WRITE

MAX_TERMS = 96
TYPICAL_TERMS = 9
_ELLIPSES = np.geomspace(0.15, 9, 14)[:, None]  # ln ϱ


class Groups(NamedTuple):
    """Lengths are in wavelengths."""

    spans: Integers
    """Each group's span of STRIPs, and the terms of its series."""
    ranges: Floats
    """Its height, what R² adds to the squared distance from a column, and the ends of 1/R."""
    points: Floats
    """(2, M): y, and the square of the distance from the lattice's plane."""
    places: np.ndarray
    y: Floats
    z: Floats
    """The lattice's, with z padded to whole strips."""


@inlined
def _pack(weights: Complexes, strips: int) -> Floats:
    """The weights (K, ny, nz) as terms for `accumulate`, with the columns in the lanes."""
    K, ny, nz = weights.shape
    packed = allocate_threes(K * strips * nz)
    for k in range(K):
        for m in range(strips * WIDTH):
            for n in range(nz):
                w = weights[k, m, n] if m < ny else 0j
                at = np.uintp(3 * WIDTH * ((k * strips + m // WIDTH) * nz + n) + m % WIDTH)
                packed[at], packed[at + np.uintp(WIDTH)] = w.real, w.imag
                packed[at + np.uintp(2 * WIDTH)] = w.real + w.imag
    return packed


@inlined
def _cosines(count: int) -> Floats:
    """The matrix from values at the nodes to the terms of their series."""
    table, matrix = np.empty(4 * count), np.empty((count, count))
    for i in range(4 * count):
        table[i] = np.cos(i * np.pi / (2 * count))
    for q in range(count):
        for j in range(count):
            matrix[q, j] = table[q * (2 * j + 1) % (4 * count)] * (2 if q else 1) / count
    return matrix


@inlined
def _rows(
    z: Floats, ranges: Floats, matrix: Floats, law: Any, waves: Floats, out: Complexes
) -> None:
    """The series of each row's wave over the wave from R, as (terms, z) in a flat `out`."""
    count, (path_loss, series) = len(matrix), law
    for strip in range(len(z) // WIDTH):
        gap = load(z, strip) - ranges[0]
        for j in range(count):
            node = matrix[1, j] * count / 2 if count > 1 else 0.0
            R = 2 / (ranges[2] + ranges[3] + (ranges[3] - ranges[2]) * node)
            r, inverse = distance(gap * gap + (R * R - ranges[1] + TINY))
            put(waves, j, wave(r - R, inverse * R if path_loss else repeat(1.0), series))
        for q in range(count):
            address = np.intp(out.ctypes.data) + 16 * (q * len(z) + strip * WIDTH)
            write_complex128(address, WIDTH, combine(matrix, q, waves, 0))


@inlined
def _tabulate(packed: Floats, rows: Complexes, sizes: Any, sums: Floats, table: Floats) -> None:
    """The series of each column: its rows' series, times their weights."""
    blocks, count, nz, step = sizes
    for block in range(blocks):
        clear(sums, 3 * count)
        for n in range(0, nz, TERMS):
            terms = packed[3 * WIDTH * (block * nz + n) :]
            accumulate(sums, count, terms, rows, (n, step, min(TERMS, nz - n)))
        for q in range(count):
            put(table, block * count + q, get_sum(sums, q))


@inlined
def _clenshaw(table: Floats, at: int, count: int, twice: Any) -> Pair:
    """The series whose terms lie a slot apart from `at` on, at x = `twice`/2."""
    re, im, last_re, last_im = repeat(0.0), repeat(0.0), repeat(0.0), repeat(0.0)
    for q in range(count - 1, 0, -1):
        a, b = table[np.uintp(at + 2 * WIDTH * q)], table[np.uintp(at + 2 * WIDTH * q + WIDTH)]
        re, im, last_re, last_im = twice * re + (a - last_re), twice * im + (b - last_im), re, im
    x, a, b = twice * 0.5, table[np.uintp(at)], table[np.uintp(at + WIDTH)]
    return x * re + (a - last_re), x * im + (b - last_im)


def _sum_groups(
    span: tuple[int, int], groups: Groups, weights: Complexes, law: tuple[bool, Floats], out: Output
) -> None:
    (K, ny, nz), (path_loss, series) = weights.shape, law
    strips, stride, most = (ny + WIDTH - 1) // WIDTH, len(groups.places) // WIDTH, 1
    for group in range(*span):
        most = max(most, groups.spans[group, 2])
    packed, rows = _pack(weights, strips), np.empty(most * len(groups.z), np.complex128)
    table, sums, spare = allocate(K * strips * most), allocate_threes(max(K, most)), allocate(1)
    paths, waves, matrix = allocate(max(most, WIDTH)), allocate(WIDTH), np.empty((0, 0))
    for group in range(*span):
        count, ranges = groups.spans[group, 2], groups.ranges[group]
        if len(matrix) != count:
            matrix = _cosines(count)
        _rows(groups.z, ranges, matrix, law, paths, rows)
        _tabulate(packed, rows, (K * strips, count, nz, len(groups.z)), sums, table)
        middle, width = (ranges[2] + ranges[3]) / 2, ranges[3] - ranges[2]
        scale = 4 / width if width > 1e-14 * middle else 0.0
        first, stop = groups.spans[group, 0], groups.spans[group, 1]
        for strip in range(first * STRIP // WIDTH, stop * STRIP // WIDTH):
            y, rest = load(groups.points, strip), load(groups.points, stride + strip) + ranges[1]
            clear(sums, 2 * K)
            for block in range(strips):
                some = min(WIDTH, ny - block * WIDTH)
                for m in range(some):
                    gap = y - groups.y[np.uintp(block * WIDTH + m)]
                    put(paths, m, distance(gap * gap + rest))
                for m in range(some):
                    R, inverse = get(paths, m)
                    put(waves, m, wave(R, inverse if path_loss else repeat(1.0), series))
                for k in range(K):
                    re, im = get(sums, k)
                    for m in range(some):
                        at = 2 * WIDTH * count * (k * strips + block) + m
                        column = _clenshaw(table, at, count, (get(paths, m)[1] - middle) * scale)
                        a, b = product(column, get(waves, m))
                        re, im = re + a, im + b
                    put(sums, k, (re, im))
            for k in range(K):
                scatter(out, k, groups.places, strip, get(sums, k), spare)


@cache
def kernel() -> Any:
    real, whole = types.float64, types.int64
    parts = [whole[:, ::1], real[:, ::1], real[:, ::1], types.int32[::1], real[::1], real[::1]]
    groups, law = types.NamedTuple(parts, Groups), types.Tuple([types.boolean, real[:, ::1]])
    signature = types.void(
        types.UniTuple(whole, 2), groups, given(types.complex128, 3), law, OUTPUT
    )
    return compile_kernel(_sum_groups, signature)


class ColumnsPlan(NamedTuple):
    """Groups of points, and a direct sum for those too near for a series."""

    lattice: Lattice
    waves: Waves
    groups: Groups
    series: Floats
    rest: direct.DirectPlan | None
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


def offers(problem: Problem, rival: float) -> Iterator[Offer]:
    def make(lattice: Lattice) -> Plan | None:
        return problem.from_waves(
            plan_columns(lattice, array.positions, problem.points, problem.waves)
        )

    array, size = problem.array, problem.size
    is_plain = array.element.is_isotropic and problem.takes_waves and not line_of(array)
    if is_plain and rival > 2e-4 and (lattice := lattice_of(array)):
        for own in lattice, lattice.turned():
            levels = _levels(problem.grid, own.axes[2])
            seconds = float(price(own, levels, size + levels * STRIP // 2, TYPICAL_TERMS))
            yield Offer(seconds, 1e-3 + 1.5e-7 * size, partial(make, own))


def _levels(grid: Grid | Loose, axis: int) -> int:
    """How many values the points take along an `axis`."""
    if isinstance(grid, Box):
        return grid.shape[axis]
    if isinstance(grid, Loose):
        return len(np.unique(grid.xyz[:, axis]))
    if isinstance(grid, Polar) and axis == 2:
        return len(grid.r) if grid.elevation else 1
    if (isinstance(grid, Sky) and axis == 2) or (isinstance(grid, UV) and axis):
        return len(grid.r) * grid.shape[3 - axis]
    return math.prod(grid.shape)


def price(lattice: Lattice, groups: int, points: Any, terms: Any) -> Floats:
    """The seconds of some `groups` with so many `points` in all."""
    ny, nz = len(lattice.y), len(lattice.z)
    table = terms * (
        (nz + STRIP) * (WAVE + terms * COLUMN_TERM) + (ny + -ny % STRIP) * nz * MULTIPLY
    )
    return np.asarray(groups * table + points * (ny * (WAVE + terms * COLUMN_TERM) + WRITE))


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
    rest = (
        direct.plan_direct(elements, points, waves, places[is_direct]) if is_direct.any() else None
    )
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
        plain = direct.price(self.elements, 1) * points
        terms, seconds = np.where(seconds < plain, needed, 0).astype(int), np.fmin(seconds, plain)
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
