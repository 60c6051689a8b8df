"""Complex lanes, for compiled code: a (real, imaginary) pair that takes two slots of a buffer."""

from typing import Any

import numpy as np
from numba import njit

from nfsweep._checks import Floats
from nfsweep._sums.simd.lanes import WIDTH, load, repeat, store

Pair = tuple[Any, Any]

_ONLY_INLINED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inlined = njit(error_model="numpy", forceinline=True, **_ONLY_INLINED)


@inlined
def allocate(slots: int) -> Floats:
    """A buffer that starts on a cache line."""
    room = np.empty(2 * WIDTH * slots + 8)
    return room[-np.intp(room.ctypes.data) % 64 // 8 :]


@inlined
def get(buffer: Floats, slot: int) -> Pair:
    return load(buffer, 2 * slot), load(buffer, 2 * slot + 1)


@inlined
def put(buffer: Floats, slot: int, z: Pair) -> None:
    store(buffer, 2 * slot, z[0])
    store(buffer, 2 * slot + 1, z[1])


@inlined
def times(z: Pair, factor: complex) -> Pair:
    return z[0] * factor.real - z[1] * factor.imag, z[0] * factor.imag + z[1] * factor.real


@inlined
def butterfly(a: Pair, b: Pair) -> tuple[Pair, Pair]:
    """a + b and a - b"""
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@inlined
def combine(matrix: Floats, row: int, buffer: Floats, first: int) -> Pair:
    """One row of a real matrix, times the slots from `first` on."""
    re, im = repeat(0.0), repeat(0.0)
    for i in range(matrix.shape[1]):
        (a, b), share = get(buffer, first + i), matrix[np.uintp(row), i]
        re, im = re + a * share, im + b * share
    return re, im
