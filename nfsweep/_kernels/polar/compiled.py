"""The compiled kernel: one panel of a grid, for any model and geometry.

A strip is WIDTH neighbouring columns, one to a lane. Every codeword goes through the same
operations in the same order, so its values do not depend on the others in the call.
"""

from typing import Any

import numpy as np
from numba import types

from nfsweep._kernels import lanes
from nfsweep._kernels.compiling import compile_kernel
from nfsweep._kernels.lanes import WIDTH, load, repeat, sqrt
from nfsweep._kernels.pairs import Pair, allocate, combine, get, inlined, put, times
from nfsweep._kernels.polar.terms import COMPLEX64, COMPLEX128, Complexes, Equivalents, Floats, Rows
from nfsweep._kernels.polar.waves import make_waves
from nfsweep._kernels.polar.weigh import find_bins, weigh

BLOCK = 128  # columns filled together, so that each row is written in long runs
STRIPS = BLOCK // WIDTH
SOURCES_AT_ONCE, ROWS_AT_ONCE = 24, 16  # what these share stays in the first-level cache
INLINED_MODULES = ("lanes", "pairs", "polar/terms", "polar/waves", "polar/weigh")


@inlined
def _add(total: Pair, waves: Floats, count: int, own: Complexes, lanewise: Floats, at: int) -> Pair:
    """total + Σ weight·wave, with the `lanewise` weights from `at`, or the `own` if that is -1."""
    re, im = total
    for i in range(count):
        cos, sin = get(waves, i)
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
                    lanes.write_complex128(address, width - left, (re, im))
                elif form == COMPLEX64:
                    lanes.write_complex64(address, width - left, (re, im))
                else:
                    lanes.write_float64(address, width - left, (sqrt(re * re + im * im),))


def _sum_panel(
    law: int,
    span: tuple[int, int],
    columns: Floats,
    line: Equivalents,
    rows: Rows,
    weights: Complexes,
    out: np.ndarray,
    form: int,
    size: int,
) -> None:
    """Sum at a panel's nodes, and fill its part of `out`, (K, rows, columns·size) bytes.

    `weights` (K, ·) are the elements' own, or their spectrum for equivalent sources. `columns` is
    one set that all codewords share, or a set for each.
    """
    N, n, M = len(line.sources), len(rows.nodes), 2 * len(line.window)
    K, stride = len(weights) // len(columns), columns.shape[2] // WIDTH
    waves, sums = allocate(SOURCES_AT_ONCE), allocate(K * STRIPS * n)
    bins, work, lanewise = np.empty((M, WIDTH), np.int64), allocate(2 * M + 8), allocate(K * M)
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
                for start in range(0, N, SOURCES_AT_ONCE):
                    some = line.sources[start : start + SOURCES_AT_ONCE]
                    for node in range(n):
                        make_waves(law, some, (dx, dy, dz), scale * rows.nodes[node], waves)
                        for k in range(K):
                            at, own = (k * STRIPS + strip) * n + node, weights[group + k, start:]
                            z = get(sums, at) if start else (repeat(0.0), repeat(0.0))
                            z = _add(z, waves, len(some), own, lanewise, k * M + start if M else -1)
                            is_whole = start + len(some) == N
                            put(sums, at, times(z, rows.node_factor[node]) if is_whole else z)
            for k in range(K):
                corner = np.intp(out.ctypes.data) + (group + k) * out.strides[0]
                block = corner + (span[0] + left) * size, out.strides[1], size, width
                _fill(sums, k * STRIPS * n, rows, block, form)


def _compile() -> Any:
    real, pair, whole = types.float64, types.complex128, types.int64
    line = types.NamedTuple([real[:, ::1], whole[:, ::1], real[::1], real[:, ::1]], Equivalents)
    rows = types.NamedTuple([real[::1], pair[::1], real[:, ::1], whole[::1], pair[::1]], Rows)
    weights, out = types.Array(pair, 2, "C", readonly=True), types.uint8[:, :, :]
    signature = types.void(
        whole, types.UniTuple(whole, 2), real[:, :, ::1], line, rows, weights, out, whole, whole
    )
    return compile_kernel(_sum_panel, signature, *INLINED_MODULES)


sum_panel = _compile()
