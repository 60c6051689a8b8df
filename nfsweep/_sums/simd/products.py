"""Weighted sums of strips: the inner loop of a complex matrix product.

Gauss's trick makes a complex product of three real ones, so a term and a sum each take three slots.
Every codeword goes through the same operations in the same order, so its sums depend neither on
the others nor on the threads, which BLAS does not promise.
"""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.simd.compiling import compile_kernel, given
from nfsweep._sums.simd.lanes import WIDTH, load, read_complex128, repeat, store
from nfsweep._sums.simd.output import OUTPUT, Output, output, write
from nfsweep._sums.simd.pairs import Pair, allocate, inlined
from nfsweep._sums.simd.terms import STRIP
from nfsweep._sums.threads import Work, share_out, threads_for
from nfsweep._sums.timings import MULTIPLY

TERMS = 32  # at once: they stay in the first-level cache while all codewords use them
_IN_FOURS = WIDTH == 32  # only AVX-512 has the registers for four codewords
_ROWS_AT_ONCE = 64
_CALL = 5e-6  # seconds


@inlined
def allocate_threes(count: int) -> Floats:
    return allocate((3 * count + 1) // 2)


@inlined
def put_term(terms: Floats, i: int, z: Pair) -> None:
    store(terms, 3 * i, z[0])
    store(terms, 3 * i + 1, z[1])
    store(terms, 3 * i + 2, z[0] + z[1])


@inlined
def get_sum(sums: Floats, k: int) -> Pair:
    one, other = load(sums, 3 * k), load(sums, 3 * k + 1)
    return one - other, load(sums, 3 * k + 2) - one - other


@inlined
def clear(sums: Floats, slots: int) -> None:
    for slot in range(slots):
        store(sums, slot, repeat(0.0))


@inlined
def _part(weights: Complexes, at: int, part: int) -> Any:
    w = weights[np.uintp(at)]
    return w.real if part == 0 else w.imag if part == 1 else w.real + w.imag


@inlined
def _four(sums: Floats, k: int, terms: Floats, weights: Complexes, own: Any, part: int) -> None:
    """One of the three real products, for four codewords."""
    (first, step, count), at = own, 3 * k + part
    a, b, c, d = load(sums, at), load(sums, at + 3), load(sums, at + 6), load(sums, at + 9)
    for i in range(count):
        term, w = load(terms, 3 * i + part), first + k * step + i
        a = a + term * _part(weights, w, part)
        b = b + term * _part(weights, w + step, part)
        c = c + term * _part(weights, w + 2 * step, part)
        d = d + term * _part(weights, w + 3 * step, part)
    store(sums, at, a)
    store(sums, at + 3, b)
    store(sums, at + 6, c)
    store(sums, at + 9, d)


@inlined
def accumulate(
    sums: Floats, codewords: int, terms: Floats, weights: Complexes, own: tuple[int, int, int]
) -> None:
    """sums[k] += Σ weights[first + k·step + i]·terms[i] over i < count, which are `own`."""
    (first, step, count), grouped = own, codewords - codewords % 4 if _IN_FOURS else 0
    for k in range(0, grouped, 4):
        for part in range(3):
            _four(sums, k, terms, weights, own, part)
    for k in range(grouped, codewords):
        a, b, c = load(sums, 3 * k), load(sums, 3 * k + 1), load(sums, 3 * k + 2)
        for i in range(count):
            w = weights[np.uintp(first + k * step + i)]
            a = a + load(terms, 3 * i) * w.real
            b = b + load(terms, 3 * i + 1) * w.imag
            c = c + load(terms, 3 * i + 2) * (w.real + w.imag)
        store(sums, 3 * k, a)
        store(sums, 3 * k + 1, b)
        store(sums, 3 * k + 2, c)


def product_seconds(rows: int, terms: int, columns: int) -> float:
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
        _product_kernel()(left[some].ravel(), right, output(result[some]))

    seconds = product_seconds(rows, terms, columns)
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
def _product_kernel() -> Any:
    signature = types.void(given(types.complex128), given(types.complex128, 2), OUTPUT)
    return compile_kernel(_multiply, signature)
