"""A complex matrix product that keeps to the caller's threads, and gives the same bits on any."""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from nfsweep._kernels import strips
from nfsweep._kernels.compiling import compile_kernel, given
from nfsweep._kernels.lanes import WIDTH, read_complex128
from nfsweep._kernels.method import MULTIPLY
from nfsweep._kernels.polar.terms import STRIP, Complexes
from nfsweep._kernels.strips.output import OUTPUT, Output, output, write
from nfsweep._kernels.strips.products import (
    TERMS,
    accumulate,
    allocate_threes,
    clear,
    get_sum,
    put_term,
)
from nfsweep._kernels.tasks import Work, share_out, threads_for

_ROWS_AT_ONCE = 64
_CALL = 5e-6  # seconds


def price(rows: int, terms: int, columns: int) -> float:
    return _CALL + rows * (terms + 4) * (columns + -columns % STRIP) * MULTIPLY


def multiply(
    left: Complexes, right: Complexes, threads: int | None, out: np.ndarray | None = None
) -> np.ndarray:
    """left @ right. A real `out` takes the magnitude."""
    (rows, terms), columns = left.shape, right.shape[1]
    result = np.empty((rows, columns), complex) if out is None else out
    left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)

    def task(_: slice, span: tuple[int, int]) -> None:
        some = slice(*span)
        _kernel()(left[some].ravel(), right, output(result[some]))

    seconds = price(rows, terms, columns)
    if threads_for(seconds, threads) > 1:
        share_out(task, 1, Work(rows, seconds, 1), threads)
    else:
        task(slice(1), (0, rows))
    return result


def _multiply(left: Complexes, right: Complexes, out: Output) -> None:
    rows, (count, columns) = len(out[0]), right.shape
    terms, sums = allocate_threes(TERMS), allocate_threes(_ROWS_AT_ONCE)
    last = np.zeros(WIDTH, np.complex128)  # for a strip that would reach past the matrix's end
    for top in range(0, rows, _ROWS_AT_ONCE):
        height = min(_ROWS_AT_ONCE, rows - top)
        for column in range(0, columns, WIDTH):
            clear(sums, 3 * height)
            for start in range(0, count, TERMS):
                some = min(TERMS, count - start)
                for i in range(some):
                    at = (start + i) * columns + column
                    address = np.intp(right.ctypes.data) + 16 * at
                    if at + WIDTH > right.size:
                        for lane in range(columns - column):
                            last[lane] = right[start + i, column + lane]
                        address = np.intp(last.ctypes.data)
                    put_term(terms, i, read_complex128(address))
                accumulate(sums, height, terms, left, (top * count + start, count, some))
            for row in range(height):
                write(out, top + row, column, get_sum(sums, row))


@cache
def _kernel() -> Any:
    signature = types.void(given(types.complex128), given(types.complex128, 2), OUTPUT)
    return compile_kernel(_multiply, signature, *strips.MODULES)
