"""The waves of sources with a pattern, for compiled code."""

import math
from typing import Any

import numpy as np
from numba import types

from nfsweep._checks import Floats
from nfsweep._sums.simd.functions import (
    TINY,
    absolute,
    angle,
    at_least,
    exp2,
    fit,
    if_less,
    log2,
    polynomial,
)
from nfsweep._sums.simd.lanes import WIDTH, repeat, sqrt
from nfsweep._sums.simd.pairs import Pair, inlined, put
from nfsweep._sums.simd.spline import as_scalar, put_fields
from nfsweep._sums.simd.terms import (
    COSINE,
    FRESNEL,
    HALF_WAVE,
    LEVEL_SECTOR,
    PATH_LOSS,
    SECTOR,
    SECTOR_CLIP,
    SECTOR_FALL,
    TABLE,
    Antennas,
)
from nfsweep._sums.simd.waves import product, turn

_REAL, _PAIR = types.float64, types.complex128
ANTENNAS = types.NamedTuple(
    [
        types.int64,
        _REAL[:, :, ::1],
        _REAL,
        _PAIR[:, :, ::1],
        _PAIR[:, ::1],
        _REAL,
        types.UniTuple(_REAL, 2),
    ],
    Antennas,
)
# cos(πν/2)/(1 - ν²) in ν², which has no 0/0 on a half-wave dipole's axis.
HALF_WAVE_SHAPE = fit(lambda s: np.pi / 2 * np.sinc((1 - s**0.5) / 2) / (1 + s**0.5), [0, 1], 7)


@inlined
def look(law: int, source: Any, turns: Floats, own: int, ray: Any) -> Any:
    """The points of a `ray` (direction, u) as a source with the axes `turns[own]` sees them.

    Gives the wave's phase and size, r/r_n, and the unit vector along those axes.
    """
    (x, y, z), (dx, dy, dz, u), i = source, ray, np.uintp(own)
    ex, ey, ez = dx - u * x, dy - u * y, dz - u * z
    ratio = at_least(sqrt(ex * ex + ey * ey + ez * ez), TINY)
    both = 1.0 / (ratio * ratio + ratio)
    inverse = ratio * both + both
    if law == FRESNEL:
        phase = ((dy * dy - 1.0) * u * (0.5 * y) + dy) * y
    else:
        phase = ((dx + ex) * x + (dy + ey) * y + (dz + ez) * z) * (ratio * both)
    toward = (
        (ex * turns[i, 0, 0] + ey * turns[i, 1, 0] + ez * turns[i, 2, 0]) * inverse,
        (ex * turns[i, 0, 1] + ey * turns[i, 1, 1] + ez * turns[i, 2, 1]) * inverse,
        (ex * turns[i, 0, 2] + ey * turns[i, 1, 2] + ez * turns[i, 2, 2]) * inverse,
    )
    return phase, inverse if law == PATH_LOSS else repeat(1.0), inverse, toward


@inlined
def pattern(kind: int, exponent: float, toward: Any) -> Any:
    """F of a kind that has a formula."""
    x, y, z = toward
    if kind == COSINE and exponent <= 8 and 2 * exponent == int(2 * exponent):
        power = sqrt(absolute(x)) if exponent != int(exponent) else repeat(1.0)
        for _ in range(int(exponent)):
            power = power * x
        return if_less(x, 0.0, 0.0, power)
    if kind == COSINE:
        return if_less(x, 0.0, 0.0, exp2(log2(at_least(x, TINY)) * exponent))
    level = x if kind == LEVEL_SECTOR else sqrt(x * x + y * y)
    if kind in (SECTOR, LEVEL_SECTOR):
        phi = angle(absolute(y), x)
        elevation = angle(absolute(z), level) if kind == SECTOR else repeat(0.0)
        squared = phi * phi + elevation * elevation
        clipped = if_less(squared, SECTOR_CLIP**2, squared, SECTOR_CLIP**2)
        return exp2(clipped * (-SECTOR_FALL / math.log(2.0)))
    return level * polynomial(HALF_WAVE_SHAPE, z * z) if kind == HALF_WAVE else level


@inlined
def with_pattern(wave: Pair, antennas: Antennas, toward: Any, work: Floats) -> Pair:
    """A wave times the pattern. `work` is six slots."""
    if antennas.kind == TABLE:
        put_fields(antennas, toward, work)
        return product(wave, as_scalar(work, antennas.probe))
    size = pattern(antennas.kind, antennas.exponent, toward)
    return wave[0] * size, wave[1] * size


@inlined
def make_patterned_waves(
    law: int, sources: Floats, antennas: Antennas, start: int, ray: Any, waves: Floats
) -> None:
    """As `make_waves`, each times its pattern. `sources` are those from `start` on.

    The six slots after the waves are work space.
    """
    turns, zero, work = antennas.turns, repeat(0.0), waves[2 * WIDTH * len(sources) :]
    ahead = zero, zero, zero, (zero, zero, zero)
    for n in range(len(sources) + 1):  # the divider works one source ahead
        phase, size, _, toward = ahead
        if n < len(sources):
            source = sources[n, 0], sources[n, 1], sources[n, 2]
            ahead = look(law, source, turns, min(start + n, len(turns) - 1), ray)
        if n:
            cos, sin = turn(phase)
            put(waves, n - 1, with_pattern((cos * size, sin * size), antennas, toward, work))
