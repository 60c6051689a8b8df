"""Which way the elements face, and what each then shows toward a direction."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfsweep._checks import Floats, finite
from nfsweep._errors import InputError

if TYPE_CHECKING:
    from nfsweep._arrays.geometry import Array


def as_orientation(orientation: ArrayLike | None, elements: int) -> Floats:
    """(azimuth, elevation, roll) in degrees, as (3,) for all the elements or as (N, 3)."""
    angles = np.zeros(3) if orientation is None else finite("orientation", orientation).copy()
    if angles.shape not in ((3,), (elements, 3)):
        raise InputError(
            "orientation must be (azimuth, elevation, roll) in degrees, of the shape (3,) or"
            f" ({elements}, 3), not {angles.shape}"
        )
    return angles


def rotations(array: Array) -> Floats:
    """R = Rz(az)·Ry(-el)·Rx(roll), whose columns are boresight, left and up.

    The shape is (1, 3, 3) if all the elements face alike, else (N, 3, 3).
    """
    return rotations_of(array.orientation)


def rotations_of(orientation: Floats) -> Floats:
    angles = orientation.reshape(-1, 3)
    (ca, ce, cr), (sa, se, sr) = cos_sin((angles[:1] if (angles == angles[0]).all() else angles).T)
    level, upright = np.array([-sa, ca, 0 * ca]), np.array([-se * ca, -se * sa, ce])
    columns = [ce * ca, ce * sa, se], cr * level + sr * upright, cr * upright - sr * level
    return np.ascontiguousarray(np.array(columns).T) + 0.0


def orientation_of(turns: Floats) -> Floats:
    """The reverse of `rotations_of`. An element that faces straight up or down has no roll."""
    ahead, left, up = np.moveaxis(turns, -1, 0)
    level = np.hypot(ahead[:, 0], ahead[:, 1])
    azimuth = np.where(
        level > 1e-9, np.arctan2(*ahead.T[1::-1]), np.arctan2(-left[:, 0], left[:, 1])
    )
    roll = np.where(level > 1e-9, np.arctan2(left[:, 2], up[:, 2]), 0)
    angles = np.degrees([azimuth, np.arctan2(ahead[:, 2], level), roll]).T.round(12) + 0.0
    return angles[0] if len(angles) == 1 else angles


def has_jumps(array: Array) -> bool:
    """Whether a cut may meet a jump of the pattern. 3GPP's has one at each pole, if that is low."""
    has_sectors = any(part.kind == "3gpp" for part in array.element.parts)
    return array.element.is_rough or bool(
        has_sectors and abs(rotations(array)[:, 2, 2]).min() < 0.9
    )


def patterns_toward(array: Array, u: Floats) -> NDArray[Any]:
    """Each element's F toward unit vectors (..., N, 3), or (..., 1, 3) for one that all share.

    The result is (..., N), or (..., 1) if the elements share both direction and orientation.
    """
    return array.element.pattern(np.einsum("...ni,nij->...nj", u, rotations(array)))


def polarised_toward(array: Array, u: Floats) -> NDArray[Any]:
    """As `patterns_toward`, but as vectors in the array's axes, with a last axis of 3."""
    turn = rotations(array)
    local = array.element.polarised(np.einsum("...ni,nij->...nj", u, turn))
    return np.einsum("nij,...nj->...ni", turn, local)


def cos_sin(degrees: Floats) -> tuple[Floats, Floats]:
    """Exact at right angles, so that a horizon or an axis falls where the user put it."""
    angle = np.radians(np.fmod(degrees, 360))
    cos, sin, is_right = np.cos(angle), np.sin(angle), np.fmod(degrees, 90) == 0
    return np.where(is_right, np.rint(cos), cos), np.where(is_right, np.rint(sin), sin)
