"""The wave of each element at each of many points, as the rows of a matrix."""

import numpy as np
from numba import types

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.simd.compiling import compile_kernel
from nfsweep._sums.simd.lanes import WIDTH, load, repeat, sqrt, write_complex128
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
