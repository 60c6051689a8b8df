# mypy: disable-error-code="call-arg"
"""The compiled kernel: one panel of a grid, for any model and geometry.

A strip is WIDTH neighbouring columns, one to a lane. Complex lanes are a (real, imaginary) pair,
and take two slots of a buffer. Every codeword goes through the same operations in the same order,
so its values do not depend on the others in the call.
"""

import numpy as np
from numba import njit, types

from nfsweep._kernels.lanes import (
    WIDTH,
    load,
    repeat,
    rint,
    sqrt,
    store,
    write_complex64,
    write_complex128,
    write_float64,
)
from nfsweep._kernels.terms import BLOCK, COMPLEX64, COMPLEX128, FRESNEL, PATH_LOSS

SOURCES_AT_ONCE = 32  # their waves stay in the first-level cache while each codeword takes them
STRIPS = BLOCK // WIDTH

# Chebyshev fits of 2·cos(πt/2) and sin(πt/2)/t in t², for |t| ≤ 1/2, highest power first.
COSINE = (9.310592374973525e-07, -5.040027052856958e-05, 0.001838519900083322,
          -0.04172696146989314, 0.5073390157997295, -2.4674011002723026, 2.0)  # fmt: skip
SINE = (-3.556386260704784e-06, 0.00016042926504495616, -0.004681752591458209,
        0.07969262615574603, -0.645964097504309, 1.57079632679489)  # fmt: skip

inner = njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@inner
def _get(buffer, slot):
    return load(buffer, 2 * slot), load(buffer, 2 * slot + 1)


@inner
def _put(buffer, slot, z):
    store(buffer, 2 * slot, z[0])
    store(buffer, 2 * slot + 1, z[1])


@inner
def _times(z, factor):
    return z[0] * factor.real - z[1] * factor.imag, z[0] * factor.imag + z[1] * factor.real


@inner
def _buffer(slots):
    """Room for complex lanes, starting on a cache line."""
    room = np.empty(2 * WIDTH * slots + 8)
    return room[-np.intp(room.ctypes.data) % 64 // 8 :]


@inner
def _turn(t):
    """exp(2πj·t) within 3e-14: a quarter of the reduced angle, doubled twice."""
    t = t - rint(t)
    square = t * t
    cos, sin = repeat(COSINE[0]), repeat(SINE[0])
    for i in range(1, len(COSINE)):
        cos = cos * square + COSINE[i]
    for i in range(1, len(SINE)):
        sin = sin * square + SINE[i]
    sin, cos = sin * t * cos, cos * cos - 2.0
    return 1.0 - (sin + sin) * sin, sin * cos


@inner
def _waves(law, sources, start, count, dx, dy, dz, u, waves):
    """The wave of each source at the points (dx, dy, dz)/u, relative to one from the origin."""
    bend = (dy * dy - 1.0) * u * 0.5
    for n in range(count):
        x, y, z = sources[start + n, 0], sources[start + n, 1], sources[start + n, 2]
        if law == FRESNEL:
            _put(waves, n, _turn((bend * y + dy) * y))
            continue
        ex, ey, ez = dx - u * x, dy - u * y, dz - u * z
        ratio = sqrt(ex * ex + ey * ey + ez * ez)  # r_n/r
        lead = (dx + ex) * x + (dy + ey) * y + (dz + ez) * z  # (r² - r_n²)/r, with no cancellation
        if law == PATH_LOSS:
            inverse = 1.0 / (ratio * ratio + ratio)
            cos, sin = _turn(lead * ratio * inverse)
            size = ratio * inverse + inverse
            _put(waves, n, (cos * size, sin * size))
        else:
            _put(waves, n, _turn(lead / (ratio + 1.0)))


@inner
def _equivalents(spectrum, bins, column, window, twiddle, work, out, at):
    """The weights of M equivalent sources: the windowed DFT of each lane's M bins.

    Bin m takes the slot m mod M. Slots q and -q are paired, so that only real factors are needed.
    """
    M, half = len(window), len(window) // 2
    for lane in range(WIDTH):
        source, slot = bins[0, column + lane], bins[1, column + lane]
        for _ in range(M):
            value, index = spectrum[np.uintp(source)], 2 * WIDTH * slot + lane
            work[np.uintp(index)], work[np.uintp(index + WIDTH)] = value.real, value.imag
            source = source + 1 if source + 1 < len(spectrum) else 0
            slot = slot + 1 if slot + 1 < M else 0
    for q in range(1, half + 1):
        a, b = _get(work, q), _get(work, M - q)
        _put(work, q, (a[0] + b[0], a[1] + b[1]))
        _put(work, M - q, (a[1] - b[1], b[0] - a[0]))
    for j in range(half + 1):
        even, odd, angle = _get(work, 0), (repeat(0.0), repeat(0.0)), 0
        for q in range(1, half + 1):
            angle = angle + j if angle + j < M else angle + j - M
            a, b, factor = _get(work, q), _get(work, M - q), twiddle[np.uintp(angle)]
            even = even[0] + a[0] * factor.real, even[1] + a[1] * factor.real
            odd = odd[0] + b[0] * factor.imag, odd[1] + b[1] * factor.imag
        size = window[half + j]
        _put(out, at + half + j, ((even[0] + odd[0]) * size, (even[1] + odd[1]) * size))
        _put(out, at + half - j, ((even[0] - odd[0]) * size, (even[1] - odd[1]) * size))


@inner
def _write(form, address, count, z):
    if form == COMPLEX128:
        write_complex128(address, count, z)
    elif form == COMPLEX64:
        write_complex64(address, count, z)
    else:
        write_float64(address, count, (sqrt(z[0] * z[0] + z[1] * z[1]),))


def _sum_panel(
    law, columns, sources, bins, window, twiddle, nodes, node_factor, matrix, rows, row_factor,
    weights, out, form, size,
):  # fmt: skip
    """Sum at the nodes, and fill the rows of `out` from them. `Panel` describes the arguments.

    `weights` (K, ·) are the sources' own, or their spectrum if there is a window. `out` is
    (K, rows, columns·size) bytes. `columns` is one set for all codewords, or a set for each.
    """
    K, N, n, J = len(weights), len(sources), len(nodes), out.shape[2] // size
    M, together = len(window), K if len(columns) == 1 else 1
    waves, work = _buffer(SOURCES_AT_ONCE), _buffer(M)
    equivalents, values = _buffer(together * M), _buffer(together * STRIPS * n)
    zero = repeat(0.0), repeat(0.0)
    for group in range(len(columns)):
        for block in range(0, J, BLOCK):
            strips = min(STRIPS, (J - block + WIDTH - 1) // WIDTH)
            for strip in range(strips):
                column = block + strip * WIDTH
                slot, stride = column // WIDTH, columns.shape[2] // WIDTH
                slot += 4 * group * stride
                dx, dy = load(columns, slot), load(columns, slot + stride)
                dz, scale = load(columns, slot + 2 * stride), load(columns, slot + 3 * stride)
                for k in range(together if M else 0):
                    _equivalents(
                        weights[k], bins, column, window, twiddle, work, equivalents, k * M
                    )
                for node in range(n):
                    for start in range(0, N, SOURCES_AT_ONCE):
                        count = min(SOURCES_AT_ONCE, N - start)
                        _waves(law, sources, start, count, dx, dy, dz, scale * nodes[node], waves)
                        for k in range(together):
                            at = (k * STRIPS + strip) * n + node
                            re, im = _get(values, at) if start else zero
                            for i in range(count):
                                cos, sin = _get(waves, i)
                                if M:
                                    a, b = _get(equivalents, k * M + start + i)
                                else:
                                    weight = weights[group + k, np.uintp(start + i)]
                                    a, b = repeat(weight.real), repeat(weight.imag)
                                re, im = re + cos * a - sin * b, im + cos * b + sin * a
                            last = start + count == N
                            _put(
                                values,
                                at,
                                _times((re, im), node_factor[node]) if last else (re, im),
                            )
            for k in range(together):
                corner = np.intp(out.ctypes.data) + (group + k) * out.strides[0] + block * size
                for row in range(len(rows)):
                    for strip in range(strips):
                        at = (k * STRIPS + strip) * n
                        if len(matrix):
                            re, im = zero
                            for node in range(n):
                                (a, b), share = _get(values, at + node), matrix[row, node]
                                re, im = re + a * share, im + b * share
                        else:
                            re, im = _get(values, at + row)
                        address = corner + rows[row] * out.strides[1] + strip * WIDTH * size
                        count = J - block - strip * WIDTH
                        _write(form, address, count, _times((re, im), row_factor[row]))


def _compile():
    def given(kind, ndim):
        return types.Array(kind, ndim, "C", readonly=True)

    real, pair, whole = types.float64, types.complex128, types.int64
    signature = types.void(
        whole, given(real, 3), given(real, 2), given(whole, 2), given(real, 1), given(pair, 1),
        given(real, 1), given(pair, 1), given(real, 2), given(whole, 1), given(pair, 1),
        given(pair, 2), types.uint8[:, :, :], whole, whole,
    )  # fmt: skip
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return njit(signature, cache=True, **options)(_sum_panel)
    except (RuntimeError, OSError):  # neither the package nor the user's cache can be written
        return njit(signature, **options)(_sum_panel)


sum_panel = _compile()
