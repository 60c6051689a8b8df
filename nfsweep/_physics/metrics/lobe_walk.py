"""Walk the lobes of a periodic pattern, between samples taken at twice its Nyquist rate.

A place is counted in fine steps, `FINE` to a sample, and may lie on any turn. Levels are powers.
A `cut` has the rows POWER, RE and IM: one turn, with `BEFORE` samples more in front and the rest of
`TAPS` behind. That of a pattern with jumps is sampled more densely, and has the first row alone.
"""

from typing import Any

import numpy as np
from numba import njit, types
from numpy.typing import NDArray

from nfsweep._checks import Floats
from nfsweep._sums.simd.compiling import compile_kernel

POWER, RE, IM = range(3)
FINE, TAPS = 16, 32
BEFORE = TAPS // 2 - 1
SKIRT = 6 * FINE  # beside a tapered main lobe, sidelobes are narrower than a sample
HIGHER = 1 + 1e-6  # less is the samples' error, and must not draw the walk from its target
RIPPLE = 1.003  # Interpolation rings by less at a corner of the elements' pattern.
WEAK, STANDS_OUT = 0.09, 4.0
"""A lobe under this share of the highest is a sidelobe, unless it tops its neighbours so."""

_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_helper = njit(error_model="numpy", **_INNER)


def _filters() -> Floats:
    """Kaiser-windowed sincs for each fine step, good to 1e-10 up to half the Nyquist frequency."""
    away = np.arange(TAPS) - BEFORE - np.arange(FINE)[:, None] / FINE
    return np.sinc(away) * np.i0(24 * np.sqrt(1 - (2 * away / TAPS) ** 2)) / np.i0(24)


FILTERS = _filters()


@_helper
def _between_jumps(power: Floats, share: float) -> float:
    """From the second sample to the third, by the gentler of two parabolas: neither can ring."""
    before, after = power[0] - 2 * power[1] + power[2], power[1] - 2 * power[2] + power[3]
    bend = 0.0 if before * after <= 0 else before if abs(before) < abs(after) else after
    return max(power[1] + share * (power[2] - power[1] - (1 - share) * bend / 2), 0.0)


@_helper
def _level(cut: Floats, at: int) -> float:
    size = cut.shape[1] - TAPS
    first, step = at // FINE, at % FINE
    first = first if 0 <= first < size else first % size
    if len(cut) == 1:
        return _between_jumps(cut[POWER, first + BEFORE - 1 :], step / FINE)
    last = first + TAPS - 1
    if min(cut[POWER, first] + cut[POWER, first + 1], cut[POWER, last - 1] + cut[POWER, last]) == 0:
        # The elements' horizon is a corner, at which a sinc would ring.
        before, after = np.sqrt(cut[POWER, first + BEFORE]), np.sqrt(cut[POWER, first + BEFORE + 1])
        return (before + (after - before) * step / FINE) ** 2
    # Two sums side by side. Left to `fastmath`, their order would differ once the code is cached.
    re = im = odd_re = odd_im = 0.0
    for tap in range(0, TAPS, 2):
        index, share = np.uintp(first + tap), FILTERS[np.uintp(step), np.uintp(tap)]
        re, im = re + cut[RE, index] * share, im + cut[IM, index] * share
        index, share = np.uintp(first + tap + 1), FILTERS[np.uintp(step), np.uintp(tap + 1)]
        odd_re, odd_im = odd_re + cut[RE, index] * share, odd_im + cut[IM, index] * share
    return (re + odd_re) ** 2 + (im + odd_im) ** 2


@_helper
def _sample(cut: Floats, index: int) -> float:
    size = cut.shape[1] - TAPS
    return cut[POWER, BEFORE + (index if 0 <= index < size else index % size)]


@_helper
def _vertex(cut: Floats, at: int) -> tuple[float, float]:
    """The shift and the level of the maximum beside the highest fine step."""
    before, own, after = _level(cut, at - 1), _level(cut, at), _level(cut, at + 1)
    bend = 2 * own - before - after
    # Just past a horizon the level is zero, and no parabola fits that edge.
    if not bend > 0 or min(_sample(cut, at // FINE - 1), _sample(cut, at // FINE + 2)) == 0:
        return 0.0, own
    shift = min(max((after - before) / (2 * bend), -0.5), 0.5)
    return shift, own + shift * ((after - before) - shift * bend) / 2


@_helper
def _climb(cut: Floats, at: int) -> int:
    way = 1 if _level(cut, at + 1) > _level(cut, at - 1) else -1
    level, ahead = _level(cut, at), _level(cut, at + way)
    while ahead > level * (1 + 1e-10):
        at, level, ahead = at + way, ahead, _level(cut, at + 2 * way)
    return at


@_helper
def _descend(cut: Floats, at: int, way: int, limit: int) -> int:
    """The first minimum from which the level rises by more than a `RIPPLE`."""
    lowest, level = at, _level(cut, at)
    while at != limit:
        at, ahead = at + way, _level(cut, at + way)
        if ahead > level * RIPPLE:
            return lowest
        if ahead <= level:
            lowest, level = at, ahead
    return at


@_helper
def _lobe(cut: Floats, start: int, turn: int) -> tuple[int, int, int]:
    """The top of the lobe at `start`, and the first steps below half of its power."""
    top = _climb(cut, start)
    while True:
        best, left, right = top, top, top
        height = highest = _vertex(cut, top)[1]
        for way in (-1, 1):
            while right - left <= turn:
                at = left if way < 0 else right
                level = _level(cut, at)
                if not level >= height / 2:
                    break
                if level > highest * HIGHER:
                    best, highest = at, level
                left, right = min(left, at + way), max(right, at + way)
        if best == top:
            return top, left, right
        top = best


@_helper
def _half_power(cut: Floats, below: int, inward: int, height: float) -> float:
    low, high = np.sqrt(_level(cut, below)), np.sqrt(_level(cut, below + inward))
    bend = np.sqrt(_level(cut, below - inward)) - 2 * low + high
    share = (np.sqrt(height / 2) - low) / (high - low)
    return below + inward * share * (1 + (1 - share) * bend / (2 * (high - low) + abs(bend)))


@_helper
def _highest(cut: Floats, low: int, high: int) -> float:
    """The highest level from `low` to `high`; 0 if they hold nothing."""
    best, best_at, spacing = 0.0, low, FINE // 2
    for index in range(-(-low // FINE), high // FINE + 1):
        level = _sample(cut, index)
        if level > best:
            best, best_at = level, index * FINE
    for step in range(0, min(SKIRT, high - low + 1), 2):
        for at in (low + step, high - step):
            level = _level(cut, at)
            if level > best:
                best, best_at = level, at
    # The nearest sample has at least half of a lobe's power, and the nearest half step 85 %.
    for index in range(-(-low // FINE), high // FINE + 1):
        at, level = index * FINE, _sample(cut, index)
        step = spacing if level > 0.4 * best else 0
        while step and (step == spacing or level > 0.8 * best):
            for other in (max(at - step, low), min(at + step, high)):
                there = _level(cut, other)
                if there > level:
                    at, level = other, there
            step //= 2
        if level > best:
            best, best_at = level, at
    return _vertex(cut, _climb(cut, best_at))[1] if low < best_at < high else best


@_helper
def _nearest_strong(cut: Floats, start: int, strongest: float) -> int:
    index = start // FINE
    for away in range(cut.shape[1]):
        for other in (index - away, index + 1 + away):
            if _sample(cut, other) >= 0.4 * strongest:
                return other * FINE
    return start


def _walk(
    samples: NDArray[np.complex128], targets: Floats, sure: Floats, mirror: float, is_rough: bool
) -> Floats:
    """(K, 4): the way from each target to its peak, the lobe's width and level, a sidelobe's level.

    `samples` (K, ·) hold one turn. With a `mirror`, a place that is not NaN, sidelobes count only
    on the peak's side of it. A level above `sure` at the target makes its lobe a beam, however
    weak. The width is NaN if the level never falls to half.
    """
    size = samples.shape[1]
    turn = size * FINE
    cut, out = np.empty((1 if is_rough else 3, size + TAPS)), np.empty((len(samples), 4))
    for k in range(len(samples)):
        strongest = 0.0
        for i in range(size + TAPS):
            z = samples[k, i - BEFORE - (size if i >= size + BEFORE else 0)]
            cut[POWER, i] = z.real**2 + z.imag**2
            if not is_rough:
                cut[RE, i], cut[IM, i] = z.real, z.imag
            strongest = max(strongest, cut[POWER, i])
        start = round(targets[k])
        for is_last in (False, True):
            top, left, right = _lobe(cut, start, turn)
            shift, height = _vertex(cut, top)
            falls = right - left <= turn
            end = _descend(cut, right, np.intp(1), left + turn) if falls else right
            begin = _descend(cut, left, np.intp(-1), end - turn) if falls else left
            if is_last or height >= WEAK * strongest or _level(cut, start) > sure[k]:
                break
            beside = _level(cut, _climb(cut, begin - 1)), _level(cut, _climb(cut, end + 1))
            if height > STANDS_OUT * max(beside):
                break
            start = _nearest_strong(cut, start, strongest)

        if np.isnan(mirror):
            sidelobe = _highest(cut, end + 1, begin + turn - 1)
        else:
            edge = top - (top - int(mirror)) % (turn // 2)
            sidelobe = max(_highest(cut, edge, begin - 1), _highest(cut, end + 1, edge + turn // 2))
        width = _half_power(cut, right, np.intp(-1), height)
        width -= _half_power(cut, left, np.intp(1), height)
        # On a top as flat as at endfire, the target is as good as any place.
        target = round(targets[k])
        beside_target = min(_level(cut, target - 1), _level(cut, target + 1))
        is_level = (left < target < right or not falls) and beside_target * HIGHER**2 > height
        out[k, 0] = 0.0 if is_level else top + shift - targets[k]
        out[k, 1], out[k, 2], out[k, 3] = width if falls else np.nan, height, sidelobe
    return out


_REAL = types.float64
walk = compile_kernel(
    _walk, _REAL[:, ::1](types.complex128[:, ::1], _REAL[::1], _REAL[::1], _REAL, types.boolean)
)
