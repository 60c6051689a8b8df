"""Write strips to an output, which a kernel takes as words and a form."""

import numpy as np
from numba import types

from nfsweep._checks import Floats
from nfsweep._sums.simd.lanes import (
    WIDTH,
    prefetch,
    sqrt,
    write_complex64,
    write_complex128,
    write_float64,
)
from nfsweep._sums.simd.pairs import Pair, inlined
from nfsweep._sums.simd.terms import COMPLEX64, COMPLEX128, MAGNITUDE

Output = tuple[np.ndarray, int]
OUTPUT = types.Tuple([types.float64[:, :], types.int64])
_FORMS = {"D": COMPLEX128, "F": COMPLEX64, "d": MAGNITUDE}


def output(out: np.ndarray) -> Output:
    """`out` (rows, M), each row in one piece, as words of 8 bytes. A real one takes magnitudes."""
    if out.shape[1] > 1 and out.strides[1] != out.itemsize:
        raise ValueError("the rows of an output must be contiguous")
    return out.view(float), _FORMS[out.dtype.char]


@inlined
def _write(address: int, count: int, z: Pair, form: int) -> None:
    if form == COMPLEX128:
        write_complex128(address, count, z)
    elif form == COMPLEX64:
        write_complex64(address, count, z)
    else:
        write_float64(address, count, (sqrt(z[0] * z[0] + z[1] * z[1]),))


@inlined
def write(out: Output, row: int, left: int, z: Pair) -> None:
    """out[row, left : left + WIDTH] = z, as far as the row goes."""
    words, form = out
    size = 2 if form == COMPLEX128 else 1
    address = np.intp(words.ctypes.data) + row * words.strides[0] + 8 * size * left
    _write(address, max(words.shape[1] // size - left, 0), z, form)


@inlined
def announce(out: Output, row: int, places: np.ndarray, strip: int) -> None:
    """Fetch the cache lines that `scatter` will write to, or it would wait for each in turn."""
    words, form = out
    start, size = np.intp(words.ctypes.data) + row * words.strides[0], 8 << (form == COMPLEX128)
    for lane in range(WIDTH):
        prefetch(start + size * places[np.uintp(strip * WIDTH + lane)])


@inlined
def scatter(out: Output, row: int, places: np.ndarray, strip: int, z: Pair, spare: Floats) -> None:
    """out[row, places of the strip] = z, by way of one `spare` slot."""
    words, form = out
    _write(np.intp(spare.ctypes.data), WIDTH, z, form)
    for lane in range(WIDTH):
        place = np.uintp(places[np.uintp(strip * WIDTH + lane)])
        if form == COMPLEX128:
            words[np.uintp(row), place + place] = spare[2 * lane]
            words[np.uintp(row), place + place + np.uintp(1)] = spare[2 * lane + 1]
        else:
            words[np.uintp(row), place] = spare[lane]
