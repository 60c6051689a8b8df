"""Order points so that each aligned run of 2^k of them is a compact tile, as a line sees it."""

from typing import NamedTuple

import numpy as np

from nfsweep._checks import Floats
from nfsweep._sums.layouts import Line
from nfsweep._sums.simd.terms import EPS, STRIP, in_strips

_BITS = 21  # for each of the two coordinates in a key, and for the index
_MASK = 2**_BITS - 1
_ROUNDING = 8 * EPS


class Tiles(NamedTuple):
    """Points in their order, padded to whole strips. Lengths are from the line's middle."""

    points: Floats
    """(2, M): along the line, and the square of the distance from it."""
    places: np.ndarray
    """(1, M), or (2, M) with each point's mirror image, which sees the weights reversed."""
    sectors: Floats
    """(4, strips): the least and the largest angle, and the least and the largest range."""


def make_tiles(line: Line, points: Floats, may_mirror: bool) -> Tiles:
    """A k-d tree of up to 2^21 `points` (..., 3)."""
    parts = [points[..., axis] - line.middle[axis] for axis in range(3)]
    along, half = parts.pop(line.axis), line.along[-1]
    squared = parts[0] ** 2 + parts[1] ** 2
    del parts
    sides = (
        _sides(line, along, squared) if may_mirror else np.arange(along.size, dtype=np.int32)[None]
    )
    along, squared = along.ravel()[sides[0]], squared.ravel()[sides[0]]
    angle, r = np.arctan2(along, np.sqrt(squared)), np.sqrt(along * along + squared)
    nearness = np.arcsinh(half / np.maximum(r, 1e-6 * half))  # half/r far off, and a log nearby
    order = in_strips(_order(angle, nearness))
    starts = np.arange(0, len(order), STRIP)
    sectors = [
        reduce.reduceat(values, starts)
        for values in (angle[order], r[order])
        for reduce in (np.minimum, np.maximum)
    ]
    return Tiles(np.array([along[order], squared[order]]), sides.take(order, 1), np.array(sectors))


def _sides(line: Line, along: Floats, squared: Floats) -> np.ndarray:
    """The places of all points, or of half of them and of their images in the line's middle."""
    places = np.arange(along.size, dtype=np.int32).reshape(along.shape)
    if np.abs(line.along + line.along[::-1]).max() <= _ROUNDING * line.along[-1]:
        for axis in np.flatnonzero(np.array(along.shape) > 8):
            own, off, index = (np.moveaxis(x, axis, -1) for x in (along, squared, places))
            if _is_mirrored(own[..., [0, -1]], off[..., [0, -1]]) and _is_mirrored(own, off):
                sides = np.array([index, index[..., ::-1]])
                # A point in the mirror is its own image. It takes the value written last.
                return sides[..., : (index.shape[-1] + 1) // 2].reshape(2, -1)
    return places.reshape(1, -1)


def _is_mirrored(along: np.ndarray, squared: np.ndarray) -> bool:
    """Whether reversing the last axis negates `along` and keeps `squared`, but for rounding."""
    half = (along.shape[-1] + 1) // 2
    (along, image), (squared, other) = (
        (x[..., :half], x[..., ::-1][..., :half]) for x in (along, squared)
    )
    moved = np.abs(along + image) + np.abs(np.sqrt(squared) - np.sqrt(other))
    return bool(moved.max() <= _ROUNDING * np.sqrt((along * along + squared).max()))


def _order(angle: Floats, nearness: Floats) -> np.ndarray:
    """Halve every run across its wider side. Each point is one integer, which NumPy sorts fast."""
    lows = np.array([angle.min(), nearness.min()])
    steps = (np.array([angle.max(), nearness.max()]) - lows + 1e-200) / _MASK
    keys = np.arange(len(angle))
    for i, values in enumerate((angle, nearness)):
        keys |= ((values - lows[i]) / steps[i]).astype(np.int64) << _BITS * (2 - i)
    size = 1 << (len(keys) - 1).bit_length()
    swapped = np.zeros(1, bool)  # the runs whose keys have the nearness in front
    while size > STRIP:
        whole = len(keys) // size
        blocks = [(keys[: whole * size].reshape(-1, size), swapped[:whole])]
        blocks.append((keys[None, whole * size :], swapped[whole : whole + 1]))
        for runs, own in blocks:
            if len(runs) and runs.shape[1] > size // 2:
                wanted = _is_deeper_than_wide(runs, own, lows, steps)
                _swap(runs, wanted != own)
                own[:] = wanted
                runs.partition(size // 2, axis=1)
        size, swapped = size // 2, np.repeat(swapped, 2)
    return keys & _MASK


def _is_deeper_than_wide(
    runs: np.ndarray, swapped: np.ndarray, lows: Floats, steps: Floats
) -> np.ndarray:
    """Which side changes more the angles under which the line sees a run."""
    starts, keys = np.arange(0, runs.size, runs.shape[1]), runs.ravel()
    second = keys & 2 ** (2 * _BITS) - 1
    ends = np.array(
        [
            [f.reduceat(keys, starts) >> 2 * _BITS, f.reduceat(second, starts) >> _BITS]
            for f in (np.minimum, np.maximum)
        ]
    )
    low, high = np.where(swapped, ends[:, ::-1], ends) * steps[:, None] + lows[:, None]
    (width, depth), (angle, nearness) = high - low, (low + high) / 2
    facing = np.maximum(np.cos(angle), np.minimum(nearness, 1) ** 4)
    # Near points are sparse in these coordinates, so large runs part them from far ones early.
    skew = np.minimum(high[1] / (low[1] + 1e-200), runs.shape[1] / 128).clip(1)
    return skew * depth * facing > width


def _swap(runs: np.ndarray, which: np.ndarray) -> None:
    """Exchange the two coordinates in the keys of some runs."""
    keys = runs[which]
    differ = (keys ^ keys >> _BITS) & _MASK << _BITS
    runs[which] = keys ^ differ * (2**_BITS + 1)
