"""The compiled kernel: one panel of a grid, for any model and geometry.

A strip is WIDTH neighbouring columns, one to a lane. Every codeword goes through the same
operations in the same order, so its values do not depend on the others in the call.
"""

from typing import Any

import numpy as np
from numba import types

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.methods.rays.panels import Equivalents, Rows, Series
from nfsweep._sums.simd.compiling import compile_kernel
from nfsweep._sums.simd.lanes import (
    WIDTH,
    gather,
    load,
    repeat,
    sqrt,
    write_complex64,
    write_complex128,
    write_float64,
)
from nfsweep._sums.simd.pairs import Pair, allocate, butterfly, combine, get, inlined, put, times
from nfsweep._sums.simd.patterns import ANTENNAS, make_patterned_waves
from nfsweep._sums.simd.terms import COMPLEX64, COMPLEX128, PHASE_ONLY, SPECK, TABLE, Antennas
from nfsweep._sums.simd.vectors import make_vector_waves
from nfsweep._sums.simd.waves import make_waves, product

BLOCK = 128  # columns filled together, so that each row is written in long runs
STRIPS = BLOCK // WIDTH
# What these share stays in the first-level cache.
SOURCES_AT_ONCE, VECTORS_AT_ONCE, ROWS_AT_ONCE = 24, 6, 16


@inlined
def find_bins(first: Integers, column: int, length: int, bins: Integers) -> None:
    """Which bin of the spectrum each lane puts in each of M slots: bin m takes slot m mod M."""
    M = len(bins)
    for slot in range(M):
        for lane in range(WIDTH):
            step = slot - first[1, np.uintp(column + lane)]
            index = first[0, np.uintp(column + lane)] + (step if step >= 0 else step + M)
            bins[slot, lane] = index if index < length else index - length


@inlined
def weigh(
    spectrum: Complexes, bins: Integers, line: Equivalents, work: Floats, out: Floats, at: int
) -> None:
    """The weights of the equivalent sources: the windowed DFT of each lane's M bins.

    Its symmetries leave four real matrices of a quarter the size, as `band.py` lays them out.
    """
    M, quarter = len(bins), line.transform.shape[1]
    half, folded, zero = M // 2, 4 * quarter, (repeat(0.0), repeat(0.0))
    for q in range(2 * quarter):
        plus, minus = zero, zero
        if q <= half:
            ahead, behind = gather(spectrum, bins, q), gather(spectrum, bins, M - q if q else 0)
            plus, minus = butterfly(ahead, behind)
        put(work, folded + q % 2 * quarter + q // 2, plus)
        put(work, folded + (2 + q % 2) * quarter + q // 2, (minus[1], 0.0 - minus[0]))
    for part in range(4):
        for j in range(part * quarter, (part + 1) * quarter):
            put(work, j, combine(line.transform, j, work, folded + part * quarter))
    middle = at + half - 1
    for j in range(quarter):
        cos, cos_mirrored = butterfly(get(work, j), get(work, quarter + j))
        sin, sin_mirrored = butterfly(get(work, 3 * quarter + j), get(work, 2 * quarter + j))
        for place, even, odd in ((j, cos, sin), (half - j, cos_mirrored, sin_mirrored)):
            if place < half:  # the window leaves nothing of the source at the period's end
                (right, left), size = butterfly(even, odd), line.window[place]
                put(out, middle + place, (right[0] * size, right[1] * size))
                put(out, middle - place, (left[0] * size, left[1] * size))


@inlined
def fit_series(series: Series, antennas: Antennas, ray: Any, work: Floats, out: Floats) -> None:
    """Write the coefficients for a strip of columns, whose `ray` has their factor on u."""
    dx, dy, dz, scale = ray
    make_patterned_waves(PHASE_ONLY, series.probes, antennas, 0, (dx, dy, dz, scale / SPECK), work)
    for power in range(len(series.probes)):
        put(out, power, combine(series.powers, power, work, 0))


@inlined
def _horner(terms: Floats, first: int, count: int, t: float) -> Pair:
    re, im = get(terms, first)
    for power in range(first + 1, first + count):
        a, b = get(terms, power)
        re, im = re * t + a, im * t + b
    return re, im


@inlined
def apply_series(
    series: Series, antennas: Antennas, terms: Floats, sources: Floats, u: float, waves: Floats
) -> None:
    """Multiply each source's wave by the polynomial. The slots after its `terms` are work space."""
    row, (fast, slow) = len(series.probes), series.counts
    across = np.nan
    for n in range(len(sources) if row else 0):
        if sources[n, 3 - series.axis] != across:  # a new row of sources
            across = sources[n, 3 - series.axis]
            for power in range(fast):
                t = (u * across - series.middles[1]) * series.zooms[1]
                put(terms, row + power, _horner(terms, power * slow, slow, t))
        t = (u * sources[n, series.axis] - series.middles[0]) * series.zooms[0]
        if antennas.kind == TABLE:
            put(waves, n, product(get(waves, n), _horner(terms, row, fast, t)))
        else:
            size, (cos, sin) = load(terms, 2 * row), get(waves, n)
            for power in range(row + 1, row + fast):
                size = size * t + load(terms, 2 * power)
            put(waves, n, (cos * size, sin * size))


@inlined
def _add(
    total: Pair, waves: Floats, run: tuple[int, int], own: Complexes, lanewise: Floats, at: int
) -> Pair:
    """total + Σ weight·wave over a `run` (first, count) of waves.

    The weights are the `lanewise` from `at`, or the `own` if that is -1.
    """
    re, im = total
    for i in range(run[1]):
        cos, sin = get(waves, run[0] + i)
        a, b = get(lanewise, at + i) if at >= 0 else (repeat(own[i].real), repeat(own[i].imag))
        re, im = re + cos * a - sin * b, im + cos * b + sin * a
    return re, im


@inlined
def _fill(sums: Floats, at: int, rows: Rows, block: tuple[int, int, int, int], form: int) -> None:
    """Write one codeword's rows of a block, from its sums at the nodes."""
    corner, stride, size, width = block
    for top in range(0, len(rows.rows), ROWS_AT_ONCE):
        for left in range(0, width, WIDTH):
            first = at + left // WIDTH * len(rows.nodes)
            for row in range(top, min(top + ROWS_AT_ONCE, len(rows.rows))):
                if len(rows.matrix):
                    value = combine(rows.matrix, row, sums, first)
                else:
                    value = get(sums, first + row)
                re, im = times(value, rows.row_factor[np.uintp(row)])
                address = corner + rows.rows[np.uintp(row)] * stride + left * size
                if form == COMPLEX128:
                    write_complex128(address, width - left, (re, im))
                elif form == COMPLEX64:
                    write_complex64(address, width - left, (re, im))
                else:
                    write_float64(address, width - left, (sqrt(re * re + im * im),))


def _sum_panel(
    law: int,
    span: tuple[int, int],
    columns: Floats,
    line: Equivalents,
    rows: Rows,
    series: Series,
    patterns: Antennas | None,
    vectors: Antennas | None,
    weights: Complexes,
    out: np.ndarray,
    form: int,
    size: int,
) -> None:
    """Sum at a panel's nodes, and fill its part of `out`, (K, components, rows, ·) bytes.

    `weights` (K, ·) are the elements' own, or their spectrum for equivalent sources. `columns` is
    one set that all codewords share, or a set for each. numba drops the code for an argument that
    is None, so isotropic sums pay nothing for `patterns` and `vectors`.
    """
    N, n, M = len(line.sources), len(rows.nodes), 2 * len(line.window)
    K, stride = len(weights) // len(columns), columns.shape[2] // WIDTH
    C, step = (1, SOURCES_AT_ONCE) if vectors is None else (6, VECTORS_AT_ONCE)
    waves, sums = allocate(max(C * step, len(series.probes)) + 6), allocate(K * C * STRIPS * n)
    bins, work, lanewise = np.empty((M, WIDTH), np.int64), allocate(2 * M + 8), allocate(K * M)
    terms = allocate(2 * len(series.probes))
    for group in range(len(columns)):
        for left in range(0, span[1] - span[0], BLOCK):
            width = min(BLOCK, span[1] - span[0] - left)
            for strip in range((width + WIDTH - 1) // WIDTH):
                slot = 4 * stride * group + left // WIDTH + strip
                dx, dy = load(columns, slot), load(columns, slot + stride)
                dz, scale = load(columns, slot + 2 * stride), load(columns, slot + 3 * stride)
                find_bins(line.bins, left + strip * WIDTH, weights.shape[1], bins)
                for k in range(K if M else 0):
                    weigh(weights[group + k], bins, line, work, lanewise, k * M)
                if patterns is not None and len(series.probes):
                    fit_series(series, patterns, (dx, dy, dz, scale), waves, terms)
                for start in range(0, N, step):
                    some = line.sources[start : start + step]
                    for node in range(n):
                        u = scale * rows.nodes[node]
                        if vectors is not None:
                            make_vector_waves(law, some, vectors, start, (dx, dy, dz, u), waves)
                        elif patterns is not None and not len(series.probes):
                            make_patterned_waves(law, some, patterns, start, (dx, dy, dz, u), waves)
                        else:
                            make_waves(law, some, (dx, dy, dz), u, waves)
                            if patterns is not None:
                                apply_series(series, patterns, terms, some, rows.nodes[node], waves)
                        for part in range(K * C):
                            k, run = part // C, (part % C * len(some), len(some))
                            at, own = (part * STRIPS + strip) * n + node, weights[group + k, start:]
                            z = get(sums, at) if start else (repeat(0.0), repeat(0.0))
                            z = _add(z, waves, run, own, lanewise, k * M + start if M else -1)
                            is_whole = start + len(some) == N
                            put(sums, at, times(z, rows.node_factor[node]) if is_whole else z)
            for part in range(K * C):
                corner = (group + part // C) * out.strides[0] + part % C * out.strides[1]
                address = np.intp(out.ctypes.data) + corner + (span[0] + left) * size
                _fill(sums, part * STRIPS * n, rows, (address, out.strides[2], size, width), form)


def compile_panel(*, patterns: bool = False, vectors: bool = False) -> Any:
    """The kernel for isotropic sources, for scalar `patterns`, or for `vectors`."""
    real, pair, whole = types.float64, types.complex128, types.int64
    table, stack, two = real[:, ::1], real[:, :, ::1], types.UniTuple(real, 2)
    span = types.UniTuple(whole, 2)
    line = types.NamedTuple([table, whole[:, ::1], real[::1], table], Equivalents)
    rows = types.NamedTuple([real[::1], pair[::1], table, whole[::1], pair[::1]], Rows)
    series = types.NamedTuple([table, table, whole, span, two, two], Series)
    kinds = (ANTENNAS if wanted else types.none for wanted in (patterns, vectors))
    weights, out = types.Array(pair, 2, "C", readonly=True), types.uint8[:, :, :, :]
    panel = span, stack, line, rows, series
    signature = types.void(whole, *panel, *kinds, weights, out, whole, whole)
    return compile_kernel(_sum_panel, signature, f"{patterns:d}{vectors:d}")
