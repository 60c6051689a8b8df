"""The compiled loops: every term between some points and some elements, and a matrix's skeleton."""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.simd.compiling import compile_kernel, given
from nfsweep._sums.simd.lanes import WIDTH, load, read_complex128, repeat, total, write_complex128
from nfsweep._sums.simd.pairs import allocate, get, put
from nfsweep._sums.simd.patterns import ANTENNAS, make_patterned_waves
from nfsweep._sums.simd.summing import summing
from nfsweep._sums.simd.terms import Antennas
from nfsweep._sums.simd.vectors import make_vector_waves
from nfsweep._sums.simd.waves import make_waves

FORWARD, TRANSPOSE, MATRIX, STORE = range(4)
RUN = 24  # terms of a strip that stay in the first-level cache
SPARE = 6  # slots of work space after a run


def _sum_terms(
    task: int,
    span: tuple[int, int],
    law: int,
    columns: Floats,
    sources: Floats,
    patterns: Antennas | None,
    vectors: Antennas | None,
    stored: Floats,
    values: Complexes,
    out: Complexes,
) -> None:
    """Do a `task` with the terms from `sources` (N, 3) to `columns` (4, padded M), in C components.

    FORWARD takes `values` (K, 1, N) to `out` (K, C, M), for a `span` of the strips. TRANSPOSE takes
    (K, C, M) to (K, 1, N), for a span of the runs of sources. MATRIX writes the terms to (N, C, M),
    and STORE to `stored`, from which the first two then read them.
    """
    N, strips, K = len(sources), columns.shape[1] // WIDTH, len(values)
    C = 1 if vectors is None else 6
    step, scratch, sums = RUN // C, allocate(RUN + SPARE), allocate(K * RUN)
    inner = strips if task == TRANSPOSE else (N + step - 1) // step
    for outer in range(*span):
        for slot in range(K * RUN if task == TRANSPOSE else K * C):
            put(sums, slot, (repeat(0.0), repeat(0.0)))
        for index in range(inner):
            strip, start = (index, outer * step) if task == TRANSPOSE else (outer, index * step)
            some = sources[start : start + step]
            count = len(some)
            waves = stored[2 * WIDTH * C * (strip * N + start) :] if len(stored) else scratch
            if task == STORE or not len(stored):
                x, y = load(columns, strip), load(columns, strips + strip)
                z, u = load(columns, 2 * strips + strip), load(columns, 3 * strips + strip)
                if vectors is not None:
                    make_vector_waves(law, some, vectors, start, (x, y, z, u), waves)
                elif patterns is not None:
                    make_patterned_waves(law, some, patterns, start, (x, y, z, u), waves)
                else:
                    make_waves(law, some, (x, y, z), u, waves)
            for part in range(K * C if task == FORWARD else 0):
                (re, im), own = get(sums, part), values[part // C, 0, start:]
                for i in range(count):
                    (cos, sin), w = get(waves, part % C * count + i), own[i]
                    re, im = re + cos * w.real - sin * w.imag, im + cos * w.imag + sin * w.real
                put(sums, part, (re, im))
            for part in range(K * C if task == TRANSPOSE else 0):
                at = np.intp(values.ctypes.data) + 16 * WIDTH * (part * strips + strip)
                (a, b), first = read_complex128(at), part // C * RUN
                for i in range(count):
                    (cos, sin), (re, im) = get(waves, part % C * count + i), get(sums, first + i)
                    put(sums, first + i, (re + cos * a - sin * b, im + cos * b + sin * a))
            for term in range(C * count if task == MATRIX else 0):
                row = (start + term % count) * C + term // count
                at = np.intp(out.ctypes.data) + 16 * WIDTH * (row * strips + strip)
                write_complex128(at, WIDTH, get(waves, term))
        for part in range(K * C if task == FORWARD else 0):
            at = np.intp(out.ctypes.data) + 16 * WIDTH * (part * strips + outer)
            write_complex128(at, WIDTH, get(sums, part))
        for k in range(K if task == TRANSPOSE else 0):
            for i in range(min(step, N - outer * step)):
                re, im = get(sums, k * RUN + i)
                out[k, 0, outer * step + i] = complex(total(re), total(im))


@cache
def terms_kernel(has_pattern: bool, is_vector: bool) -> Any:
    real, whole, stack = types.float64, types.int64, types.complex128[:, :, ::1]
    kinds = (
        ANTENNAS if used else types.none for used in (has_pattern and not is_vector, is_vector)
    )
    tables = given(real, 2), given(real, 2), *kinds, real[::1], given(types.complex128, 3), stack
    signature = types.void(whole, types.UniTuple(whole, 2), whole, *tables)
    return compile_kernel(_sum_terms, signature, f"{has_pattern:d}{is_vector:d}")


@summing
def _project(row: Floats, unit: Floats) -> tuple[complex, float]:
    """Take from a row (2, m) its part along `unit`. Give its size, and the rest's square."""
    re = im = rest = 0.0
    for j in range(row.shape[1]):
        re += row[0, j] * unit[0, j] + row[1, j] * unit[1, j]
        im += row[1, j] * unit[0, j] - row[0, j] * unit[1, j]
    for j in range(row.shape[1]):
        a = row[0, j] - re * unit[0, j] + im * unit[1, j]
        b = row[1, j] - re * unit[1, j] - im * unit[0, j]
        row[0, j], row[1, j], rest = a, b, rest + a * a + b * b
    return complex(re, im), rest


def _find_skeleton(rows: Floats, error: float, most: int) -> tuple[Integers, Complexes]:
    """Some of `rows` (n, 2, m), and the matrix from them to all, within an rms `error`.

    This is Gram and Schmidt's method with pivots. LAPACK's last bits would depend on its threads.
    It gives up at `most` rows.
    """
    n, _, m = rows.shape
    chosen, shares = np.empty(most, np.int64), np.zeros((n, most), np.complex128)
    unit, rests, count = np.zeros((2, m)), np.empty(n), 0
    for i in range(n):
        rests[i] = _project(rows[i], unit)[1]
    while count < most and (rests.max() > error * error * m or not count):
        chosen[count] = best = rests.argmax()
        scale = 1 / np.sqrt(rests[best] + 1e-300)
        for j in range(m):
            unit[0, j], unit[1, j] = rows[best, 0, j] * scale, rows[best, 1, j] * scale
        for i in range(n):
            shares[i, count], rests[i] = _project(rows[i], unit)
        count += 1
    # The chosen rows' shares form a triangle, by which all the shares are divided.
    matrix = np.empty((n, count), np.complex128)
    for i in range(n):
        for a in range(count):
            matrix[i, a] = shares[i, a]
        for a in range(count - 1, -1, -1):
            matrix[i, a] *= 1 / (shares[chosen[a], a].real + 1e-300)
            for b in range(a):
                matrix[i, b] -= matrix[i, a] * shares[chosen[a], b]
    return chosen[:count], matrix


@cache
def skeleton_kernel() -> Any:
    return compile_kernel(_find_skeleton, (types.float64[:, :, ::1], types.float64, types.int64))
