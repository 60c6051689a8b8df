"""The strongest of each user's noisy pilots.

A pilot's noise is a function of its user's key and its codeword's index: SplitMix64 gives the bits,
and Box and Muller's transform the sample. So every pilot has a sample of its own, which does not
depend on which others are ever computed.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.simd.compiling import compile_kernel
from nfsweep._sums.simd.pairs import inlined
from nfsweep._sums.simd.summing import summing

Singles = NDArray[np.float32]
UNDECIDED = -1
SLACK = 1e-4  # covers the rounding of bounds in float32
LOUDEST = math.sqrt(41 * math.log(2))  # unit noise is louder once in 2⁴¹ pilots, and here never
RUN = 64  # codewords that are ruled out together


class Users(NamedTuple):
    """A value for each."""

    rows: Integers
    """Its channel in H."""
    norms: Floats
    noise: Floats
    """Its rms, where a perfect beam gives 1."""
    keys: NDArray[np.uint64]


@inlined
def _random_bits(key: Any, pilot: int) -> Any:
    z = key + np.uint64(pilot) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def _noisy(signal: float, noise: float, bits: Any) -> float:
    """|signal + n|. The top 40 bits give the size of n, and the rest its phase."""
    size = noise * math.sqrt(-math.log((float(bits >> np.uint64(24)) + 0.5) * 2.0**-40))
    cos = math.cos(float(bits & np.uint64(2**24 - 1)) * (math.tau * 2.0**-24))
    return math.sqrt(max(signal * signal + size * (size + 2 * signal * cos), 0.0))


@inlined
def _noise_ceiling(bits: Any) -> Any:
    """At least the size that `_noisy` gives unit noise: a float's bits never exceed its log₂."""
    uniform = np.float32(np.int32(bits >> np.uint64(33)))
    below = np.int32((127 + 31 << 23) - np.float32(uniform).view(np.int32))
    return np.sqrt(
        np.float32(below) * np.float32(math.log(2) * 2.0**-23 * (1 + SLACK)) + np.float32(SLACK)
    )


@inlined
def _largest(values: Singles) -> Any:
    """Of values that are not negative, whose bits sort as they do, and in vector code."""
    bits = np.int32(0)
    for i in range(len(values)):
        bits = max(bits, np.float32(values[i]).view(np.int32))
    return np.int32(bits).view(np.float32)


@summing
def _match(for_real: Floats, for_imag: Floats, words: Floats, row: int) -> float:
    real = imag = 0.0
    for i in range(words.shape[1]):
        real += for_real[i] * words[row, i]
        imag += for_imag[i] * words[row, i]
    return math.sqrt(real * real + imag * imag)


def _strongest_pilots(
    H: Complexes, users: Users, words: Complexes, norms: Floats, bounds: Singles, patience: int
) -> tuple[Integers, Floats]:
    """Each user's strongest pilot and its power gain, given `bounds` on |h·w|/‖h‖‖w‖.

    A user who needs more than `patience` pilots computed is left UNDECIDED. `bounds` is spent.
    """
    count, N, runs = len(bounds), words.shape[1], (bounds.shape[1] + RUN - 1) // RUN
    index, gain = np.empty(count, np.int64), np.empty(count)
    for_real, for_imag, parts = np.empty(2 * N), np.empty(2 * N), words.view(np.float64)
    highest, ceilings = np.empty(runs, np.float32), np.empty(RUN, np.float32)
    for user in range(count):
        h, noise, key = H[users.rows[user]], users.noise[user], users.keys[user]
        for n in range(N):
            for_real[2 * n], for_real[2 * n + 1] = h[n].real, -h[n].imag
            for_imag[2 * n], for_imag[2 * n + 1] = h[n].imag, h[n].real
        top = 0
        for run in range(runs):
            highest[run] = _largest(bounds[user, run * RUN : (run + 1) * RUN])
            top = run if highest[run] > highest[top] else top

        best, computed = -1.0, 0
        for visit in range(-1, runs):  # The highest bound goes first, and its pilot rules out most.
            run = top if visit < 0 else visit
            if highest[run] + SLACK + LOUDEST * noise < best or computed > patience:
                continue
            own, least = bounds[user, run * RUN : (run + 1) * RUN], highest[run] * (visit < 0)
            for i in range(len(own)):
                ceilings[i] = own[i] + np.float32(noise) * _noise_ceiling(
                    _random_bits(key, run * RUN + i)
                )
            for i in range(len(own)):
                if ceilings[i] + SLACK >= best and own[i] >= least:
                    c, loudness = run * RUN + i, ceilings[i] - own[i]
                    own[i], computed = -1, computed + 1
                    signal = _match(for_real, for_imag, parts, c) / (users.norms[user] * norms[c])
                    if signal + loudness + SLACK < best:
                        continue
                    pilot = _noisy(signal, noise, _random_bits(key, c)) if noise else signal
                    if pilot > best or (pilot == best and c < index[user]):
                        best, index[user], gain[user] = pilot, c, signal * signal
        if computed > patience:
            index[user] = UNDECIDED
    return index, gain


def _unit_rows(rows: Complexes, norms: Floats, length: int) -> NDArray[np.complex64]:
    """`rows` over their `norms` in single precision, with zeros up to `length`."""
    result = np.zeros((len(rows), length), np.complex64)
    source, target = rows.view(np.float64), result.view(np.float32)
    for row in range(len(rows)):
        scale = 1 / norms[row]
        for i in range(source.shape[1]):
            target[row, i] = source[row, i] * scale
    return result


def _norms_in_bands(spectra: NDArray[np.complex64], width: int) -> Singles:
    """The norm of each run of `width` bins."""
    result = np.empty((len(spectra), spectra.shape[1] // width), np.float32)
    for row in range(len(spectra)):
        for band in range(result.shape[1]):
            energy = np.float32(0)
            for i in range(width):
                z = spectra[row, np.uintp(band * width + i)]
                energy += z.real * z.real + z.imag * z.imag
            result[row, band] = np.sqrt(energy)
    return result


_ROWS, _REALS = types.Array(types.complex128, 2, "C", readonly=True), types.float64[::1]
_USERS = types.NamedTuple([types.int64[::1], _REALS, _REALS, types.uint64[::1]], Users)
strongest_pilots = compile_kernel(
    _strongest_pilots,
    (_ROWS, _USERS, _ROWS, _REALS, types.float32[:, ::1], types.int64),
)
unit_rows = compile_kernel(_unit_rows, (_ROWS, _REALS, types.int64))
norms_in_bands = compile_kernel(_norms_in_bands, (types.complex64[:, ::1], types.int64))
