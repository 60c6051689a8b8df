"""Power density in one pass over E and H. Importing this module compiles it."""

import math

from numba import types

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.simd.compiling import compile_kernel


def _fill_power_density(fields: Complexes, out: Floats) -> None:
    """|½·Re(E × H*)| as (K, M), from the `fields` (K, 6, M)."""
    for k in range(len(out)):
        for m in range(out.shape[1]):
            ex, ey, ez = fields[k, 0, m], fields[k, 1, m], fields[k, 2, m]
            hx, hy, hz = fields[k, 3, m], fields[k, 4, m], fields[k, 5, m]
            x = (ey * hz.conjugate() - ez * hy.conjugate()).real
            y = (ez * hx.conjugate() - ex * hz.conjugate()).real
            z = (ex * hy.conjugate() - ey * hx.conjugate()).real
            out[k, m] = 0.5 * math.sqrt(x * x + y * y + z * z)


fill_power_density = compile_kernel(
    _fill_power_density, types.void(types.complex128[:, :, ::1], types.float64[:, ::1])
)
