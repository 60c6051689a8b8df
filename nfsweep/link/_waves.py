"""The wave of each element at each of many points, as the rows of a matrix, and their patterns."""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.simd.compiling import compile_kernel
from nfsweep._sums.simd.functions import if_less
from nfsweep._sums.simd.lanes import WIDTH, load, repeat, sqrt, store, write_complex128
from nfsweep._sums.simd.pairs import inlined
from nfsweep._sums.simd.patterns import pattern
from nfsweep._sums.simd.waves import turn


def _fill_waves(
    elements: Floats, points: Floats, wavelength: float, sizes: Floats, spread: bool, out: Complexes
) -> None:
    """out[p, n] = sizes[p]·exp(-2πj·r_n/λ), over r_n if the waves `spread`.

    `elements` is (3, N) padded to whole lanes, and `points` (P, 3), both about the array's centre.
    """
    N, strips, per_metre = out.shape[1], elements.shape[1] // WIDTH, 1 / wavelength
    for p in range(len(points)):
        px, py, pz = points[p, 0], points[p, 1], points[p, 2]
        r = np.sqrt(px * px + py * py + pz * pz)
        carrier = np.rint(r / wavelength) - r / wavelength
        row = np.intp(out.ctypes.data) + p * out.strides[0]
        for strip in range((N + WIDTH - 1) // WIDTH):
            x, y = load(elements, strip), load(elements, strips + strip)
            z = load(elements, 2 * strips + strip)
            dx, dy, dz = px - x, py - y, pz - z
            distance = sqrt(dx * dx + dy * dy + dz * dz)
            # r - r_n = (r² - r_n²)/(r + r_n) keeps the wavefront's shape at any range.
            lead = (px + dx) * x + (py + dy) * y + (pz + dz) * z
            inverse = 1.0 / (distance * (distance + r))
            cos, sin = turn(lead * distance * inverse * per_metre + carrier)
            size = (distance + r) * inverse * sizes[p] if spread else repeat(sizes[p])
            write_complex128(row + 16 * WIDTH * strip, N - WIDTH * strip, (cos * size, sin * size))


_REAL, _TABLE = types.float64, types.float64[:, ::1]
fill_waves = compile_kernel(
    _fill_waves,
    types.void(_TABLE, _TABLE, _REAL, _REAL[::1], types.boolean, types.complex128[:, ::1]),
)


def _apply_patterns(
    elements: Floats,
    axes: Floats,
    points: Floats,
    turns: Floats,
    kinds: tuple[int, int],
    exponents: tuple[float, float],
    out: Complexes,
) -> None:
    """Multiply out[p, n] by the product of two patterns that are both polarised along θ̂.

    `axes` (9, padded N) are the elements' rotations, and `turns` (P, 3, 3) those at the `points`.
    """
    N, strips, factors = out.shape[1], elements.shape[1] // WIDTH, np.empty(elements.shape[1])
    for p in range(len(points)):
        R = turns[p]
        for strip in range((N + WIDTH - 1) // WIDTH):
            x, y = (
                points[p, 0] - load(elements, strip),
                points[p, 1] - load(elements, strips + strip),
            )
            z = points[p, 2] - load(elements, 2 * strips + strip)
            inverse = 1.0 / sqrt(x * x + y * y + z * z)
            u = x * inverse, y * inverse, z * inverse
            sender = _row(axes, 0, strip), _row(axes, 3, strip), _row(axes, 6, strip)
            receiver = (
                (R[0, 0], R[0, 1], R[0, 2]),
                (R[1, 0], R[1, 1], R[1, 2]),
                (R[2, 0], R[2, 1], R[2, 2]),
            )
            a = _polarised(kinds[0], exponents[0], sender, u)
            b = _polarised(kinds[1], exponents[1], receiver, (0.0 - u[0], 0.0 - u[1], 0.0 - u[2]))
            store(factors, strip, a[0] * b[0] + a[1] * b[1] + a[2] * b[2])
        for n in range(N):
            out[p, n] = complex(out[p, n].real * factors[n], out[p, n].imag * factors[n])


@inlined
def _row(axes: Floats, first: int, strip: int) -> Any:
    strips = axes.shape[1] // WIDTH
    at = first * strips + strip
    return load(axes, at), load(axes, at + strips), load(axes, at + 2 * strips)


@inlined
def _polarised(kind: int, exponent: float, turn: Any, u: Any) -> Any:
    """F·θ̂ toward `u`, for an element whose rotation has the rows `turn`. At a pole, φ is 0."""
    a, b, c = turn
    x = u[0] * a[0] + u[1] * b[0] + u[2] * c[0]
    y = u[0] * a[1] + u[1] * b[1] + u[2] * c[1]
    z = u[0] * a[2] + u[1] * b[2] + u[2] * c[2]
    size = pattern(kind, exponent, (x, y, z))
    x = if_less(x * x + y * y, 1e-200, 1e-100, x)
    level = sqrt(x * x + y * y)
    across = size * z / level
    x, y, z = x * across, y * across, 0.0 - size * level
    return (
        x * a[0] + y * a[1] + z * a[2],
        x * b[0] + y * b[1] + z * b[2],
        x * c[0] + y * c[1] + z * c[2],
    )


@cache
def pattern_kernel() -> Any:
    pairs = types.UniTuple(types.int64, 2), types.UniTuple(_REAL, 2)
    tables = _TABLE, _TABLE, _TABLE, _REAL[:, :, ::1]
    return compile_kernel(_apply_patterns, types.void(*tables, *pairs, types.complex128[:, ::1]))
