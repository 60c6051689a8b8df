"""The kernel of `columns.py`: each group's series, and their values at its points."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from nfsweep._kernels import strips
from nfsweep._kernels.compiling import compile_kernel, given
from nfsweep._kernels.lanes import WIDTH, load, repeat, write_complex128
from nfsweep._kernels.pairs import Pair, allocate, combine, get, inlined, put
from nfsweep._kernels.polar.terms import STRIP, Complexes, Floats, Integers
from nfsweep._kernels.strips.output import OUTPUT, Output, scatter
from nfsweep._kernels.strips.products import (
    TERMS,
    accumulate,
    allocate_threes,
    clear,
    get_sum,
)
from nfsweep._kernels.strips.waves import TINY, distance, product, wave

MAX_TERMS = 96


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
    return compile_kernel(_sum_groups, signature, *strips.MODULES)
