"""First guesses for a shaped beam, from rays.

A descent from random phases ends with nulls inside the beam, which it cannot push out. Rays leave
none: each part of the aperture lights its own part of the target. That pairing is an optimal
transport whose cost is the path, and its potential over the elements is their phase.
"""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from nfsweep._checks import Complexes, Floats

SAMPLES = 512  # of the elements, and of the target
_SINKHORN_STEPS = 300
_ELEMENTS_AT_ONCE = 4096


def ray_starts(positions: Floats, points: Floats, power: Floats) -> list[Complexes]:
    """Weights that spread `power` over `points`: by rays that never cross, and by rays that all do.

    `positions` and `points` are in radians, as k·x.
    """
    rng = np.random.default_rng(0)
    shares = np.cumsum(power) / power.sum()
    # Each sample carries the same power. Even steps alone could fall in step with a grid's rows.
    lit = points[np.searchsorted(shares, (np.arange(SAMPLES) + rng.random(SAMPLES)) / SAMPLES)]
    some = positions[rng.permutation(len(positions))[: 2 * SAMPLES]]
    ranges = (paths := cdist(some, lit)).mean(axis=0)
    paths -= ranges
    paths -= paths.mean(axis=1, keepdims=True)
    blur = max(0.5, np.abs(paths).max() / 200)  # Diffraction blurs a ray by about a radian anyway.
    starts = []
    for sign in 1, -1:
        kernel, levels = np.exp(-sign * paths / blur), np.ones(SAMPLES)
        for _ in range(_SINKHORN_STEPS):
            levels = 1 / (1 / (kernel @ levels) @ kernel)
            levels /= levels.max()
        phases = [
            -sign * blur * logsumexp(-sign * (cdist(block, lit) - ranges) / blur, 1, levels)
            for block in np.array_split(positions, -(-len(positions) // _ELEMENTS_AT_ONCE))
        ]
        starts.append(np.exp(1j * np.concatenate(phases)))
    return starts
