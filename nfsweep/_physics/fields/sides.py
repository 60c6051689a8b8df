"""What an array radiates backward, beside what it radiates forward."""

from functools import lru_cache

import numpy as np

from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import patterns_toward, rotations
from nfsweep._sums.grids import toward

_FORWARD = toward(np.linspace(-85, 85, 11), np.linspace(-70, 70, 5)[:, None]).reshape(-1, 1, 3)


def is_mirrored(array: Array) -> bool:
    """Whether the pattern behind the array is the image of that in front, for any weights."""
    return _sides(array)[0]


def faces_front(array: Array) -> bool:
    """Whether no lobe behind the array is higher than its image in front, for any weights."""
    return _sides(array)[1]


@lru_cache(maxsize=8)
def _sides(array: Array) -> tuple[bool, bool]:
    is_flat = not np.ptp(array.positions[:, 0])
    if not is_flat or array.element.is_isotropic:
        return is_flat, is_flat
    mirrored, forward = True, len(rotations(array)) == 1
    for direction in _FORWARD[:, None] if not forward else [_FORWARD]:
        front, back = (patterns_toward(array, direction * [way, 1, 1]) for way in (1, -1))
        mirrored &= bool(np.abs(front - back).max() < 1e-12)
        forward &= bool((np.abs(back) <= np.abs(front) + 1e-12).all())
    return mirrored, mirrored or forward
