"""The direct sum at a few points, for any model and any number of frequencies. It needs no plan.

The elements fill the lanes, and their paths to a point serve every frequency. Once the middle path
is taken out, the sum is smooth in frequency, so a band is interpolated from Chebyshev nodes.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numba import types

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.simd.compiling import compile_kernel, given
from nfsweep._sums.simd.lanes import WIDTH, load, read_complex128, repeat, sqrt, total
from nfsweep._sums.simd.pairs import allocate, get, inlined, put
from nfsweep._sums.simd.terms import FRESNEL, NEAREST, PATH_LOSS
from nfsweep._sums.simd.waves import product, wave
from nfsweep._sums.timings import BAND_NODE, MULTIPLY, WAVE


@inlined
def _trace(law: int, elements: Floats, direction: Any, u: float, paths: Floats) -> float:
    """r_n - r and the size of each element's wave, toward the point direction/u; and Σ sizes."""
    (dx, dy, dz), stride, sizes = direction, elements.shape[1] // WIDTH, repeat(0.0)
    for i in range(stride):
        x, y, z = load(elements, i), load(elements, stride + i), load(elements, 2 * stride + i)
        if law == FRESNEL:
            put(paths, i, (((1 - dy * dy) * u / 2 * y - dy) * y, repeat(1.0)))
        else:
            ex, ey, ez = dx - u * x, dy - u * y, dz - u * z
            ratio = sqrt(ex * ex + ey * ey + ez * ez)  # r_n/r
            lead = (dx + ex) * x + (dy + ey) * y + (dz + ez) * z  # (r² - r_n²)/r, not cancelling
            size = 1.0 / ratio if law == PATH_LOSS else repeat(1.0)
            put(paths, i, (lead / (-1.0 - ratio), size))
            sizes = sizes + size
    return total(sizes)


@inlined
def _bounds(paths: Floats, strips: int) -> tuple[float, float, float]:
    """The shortest and the longest path, and the largest size."""
    low, high, size = np.inf, -np.inf, 0.0
    for strip in range(strips):
        for i in range(2 * WIDTH * strip, 2 * WIDTH * strip + WIDTH):
            path = paths[np.uintp(i)]
            low, high, size = min(low, path), max(high, path), max(size, paths[np.uintp(i + WIDTH)])
    return low, high, size


@inlined
def _node_count(swing: float, tol: float, most: int) -> int:
    """Nodes for exp(j·swing·x) on [-1, 1], by the best Bernstein ellipse; 0 if over `most`."""
    for count in range(int(swing) + 1, most + 1):
        t = min(math.acosh(count / (swing + 1e-30)), 30.0)
        if swing * math.sinh(t) - count * t <= math.log(-math.expm1(-t) * tol / 4 + 1e-300):
            return count
    return 0


@inlined
def _weighted(waves: Floats, address: int, N: int, last: Complexes, own: Complexes) -> complex:
    """Σ w_n·wave_n, for the weights `own` at `address`. Zeros fill up the `last` strip."""
    re, im, whole = repeat(0.0), repeat(0.0), N // WIDTH
    for i in range(N % WIDTH):
        last[i] = own[whole * WIDTH + i]
    for i in range((N + WIDTH - 1) // WIDTH):
        w = read_complex128(address + 16 * WIDTH * i if i < whole else np.intp(last.ctypes.data))
        a, b = product(w, get(waves, i))
        re, im = re + a, im + b
    return complex(total(re), total(im))


@inlined
def _interpolate(nodes: Floats, values: Complexes, rates: Floats, out: Floats, F: int) -> None:
    """The barycentric formula. `nodes` holds their rates and their weights."""
    for strip in range((F + WIDTH - 1) // WIDTH):
        re, im, whole, rate = repeat(0.0), repeat(0.0), repeat(0.0), load(rates, strip)
        for j in range(len(values)):
            share = nodes[1, j] / (rate - nodes[0, j] + 1e-100)
            re, im = re + share * values[j].real, im + share * values[j].imag
            whole = whole + share
        put(out, strip, (re / whole, im / whole))


def _sum_few(
    law: int,
    flat: bool,
    elements: Floats,
    points: Floats,
    weights: Complexes,
    wavelengths: Floats,
    amplitude: complex,
    tol: float,
    series: Floats,
    out: Complexes,
) -> tuple[float, float, float]:
    """Fill `out` (K, F, M). Gives the least and the largest range, and the largest Σ r/r_n.

    `elements` are (3, padded N). `points` are (M, 3), or (M, 4) with a direction and a range.
    `weights` are (K, F or 1, N). `flat` takes every wave for a plane one. With an `amplitude` the
    bare sum takes the carrier amplitude·exp(-jkr)/λr.
    """
    (K, F, M), N, strips = out.shape, weights.shape[2], elements.shape[1] // WIDTH
    paths, waves, last = allocate(strips), allocate(strips), np.zeros(WIDTH, np.complex128)
    rates, between = np.empty(F + WIDTH), allocate(F // WIDTH + 1)
    slowest, fastest, nearest, farthest, largest = np.inf, 0.0, np.inf, 0.0, 0.0
    for i in range(F + WIDTH):
        rates[i] = 1 / wavelengths[min(i, F - 1)]
        slowest, fastest = min(slowest, rates[i]), max(fastest, rates[i])
    # Beyond this many nodes, summing at every frequency is faster.
    most = int(F / (1 + F * BAND_NODE / (N * (WAVE + MULTIPLY)))) if weights.shape[1] == 1 else 0
    nodes, values = np.empty((2, most)), np.empty(most * K, np.complex128)
    for m in range(M):
        x, y, z = points[m, 0], points[m, 1], points[m, 2]
        r = points[m, 3] if points.shape[1] == 4 else math.hypot(math.hypot(x, y), z)
        nearest, farthest, r = min(nearest, r), max(farthest, r), max(r, NEAREST)
        scale = 1.0 if points.shape[1] == 4 else r
        direction, u = (x / scale, y / scale, z / scale), 0.0 if flat else 1 / r
        largest, count, middle = max(largest, _trace(law, elements, direction, u, paths)), 0, 0.0
        if fastest > slowest * (1 + 1e-9):
            low, high, size = _bounds(paths, strips)
            swing = np.pi * (high - low) * (fastest - slowest) / 2
            count = _node_count(swing, tol / size, most) if 0 <= swing < most else 0  # nor NaN
            middle = (low + high) / 2 if count else 0.0
        for j in range(count if count else F):
            if count:
                angle = (j + 0.5) * np.pi / count
                nodes[0, j] = (fastest + slowest + (fastest - slowest) * math.cos(angle)) / 2
                nodes[1, j] = math.sin(angle) * (1 - 2 * (j % 2))
            rate, own = nodes[0, j] if count else rates[j], min(j, weights.shape[1] - 1)
            for i in range(strips):
                path, loss = get(paths, i)
                put(waves, i, wave((path - middle) * rate, loss, series))
            for k in range(K):
                row = weights[k, own]
                value = _weighted(waves, np.intp(row.ctypes.data), N, last, row)
                if count:
                    values[k * count + j] = value
                else:
                    out[k, j, m] = value
        for k in range(K if count else 0):
            _interpolate(nodes, values[k * count : (k + 1) * count], rates, between, F)
            for i in range(F):
                at = i + i // WIDTH * WIDTH
                out[k, i, m] = complex(between[at], between[at + WIDTH])
        for i in range(F if count or amplitude else 0):
            # `fmod` is exact, so the carrier's phase is right at any range.
            turns = (middle + (np.fmod(r, wavelengths[i]) if amplitude else 0.0)) * rates[i]
            angle = -2 * np.pi * (turns - np.rint(turns))
            factor = complex(math.cos(angle), math.sin(angle))
            factor *= amplitude * (rates[i] / r) if amplitude else 1.0
            for k in range(K):
                out[k, i, m] *= factor
    return nearest, farthest, largest


@cache
def kernel() -> Any:
    real, pair, table = types.float64, types.complex128, given(types.float64, 2)
    arguments = (
        *(types.int64, types.boolean, table, table, given(pair, 3, "A"), given(real)),
        *(pair, real, table, pair[:, :, :]),
    )
    return compile_kernel(_sum_few, types.UniTuple(real, 3)(*arguments))
