"""Cartesian points from ranges and angles."""

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._errors import InputError
from nfsweep._physics.checks import Floats, degrees, finite, remembering


@remembering
def points(r: ArrayLike, phi: ArrayLike, elevation: ArrayLike = 0.0) -> Floats:
    """The points `r` metres from the origin toward `phi` and `elevation`, as (..., 3).

    (x, y, z) = r·(cos el·cos φ, cos el·sin φ, sin el)

    The angles are in degrees, and the three arguments broadcast against each other.
    """
    r, phi, elevation = finite("r", r), degrees("phi", phi), degrees("elevation", elevation)
    if (r < 0).any():
        raise InputError(f"r must not be negative, but holds {r.min():g}")
    try:
        result = np.empty((*np.broadcast(r, phi, elevation).shape, 3))
    except ValueError:
        raise InputError(
            f"r {r.shape}, phi {phi.shape} and elevation {elevation.shape} do not broadcast:"
            " for every combination, give each an axis of its own, as in r[:, None]"
        ) from None
    azimuth, tilt = np.radians(phi), np.radians(elevation)
    level = r * np.cos(tilt)
    result[..., 0] = level * np.cos(azimuth)
    result[..., 1] = level * np.sin(azimuth)
    result[..., 2] = r * np.sin(tilt)
    return result
