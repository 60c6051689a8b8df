"""The u at which a source would see a corner of a pattern that has a formula."""

import numpy as np

from nfsweep._kernels.polar.sources import Sources
from nfsweep._kernels.polar.terms import COSINE, SECTOR, SECTOR_CLIP, Floats

PAIRS_AT_ONCE = 2**15


def corner_limits(
    sources: Sources, columns: Floats, zones: list[slice], margin: float
) -> list[Floats]:
    """For each zone, the limit of each column if the sources face alike, else of each source.

    A limit is where the pattern is singular, or `margin` times where it merely changes formula.
    """
    assert sources.antennas
    turns = sources.antennas.turns
    # How fast each source's line of sight moves with u: across the horizon, the axis, and at all.
    x, y, z = np.einsum("ni,nij->jn", sources.positions, turns)
    rates = np.maximum([np.abs(x), np.hypot(x, y), np.sqrt(x * x + y * y + z * z) / margin], 1e-100)
    scale = np.maximum(columns[3], 1e-100)
    if sources.face_alike:
        whole = _limits(sources, turns[0].T @ columns[:3], rates.max(axis=1)) / scale
        return [whole[zone] for zone in zones]
    axes, least = np.ascontiguousarray(turns.transpose(2, 0, 1)), []
    for zone in zones:
        own, step = np.empty(len(turns)), max(1, PAIRS_AT_ONCE // len(scale[zone]))
        for part in (slice(i, i + step) for i in range(0, len(turns), step)):
            pairs = _limits(sources, axes[:, part] @ columns[:3, zone], rates[:, part, None])
            own[part] = (pairs / scale[zone]).min(axis=1)
        least.append(own)
    return least


def _limits(sources: Sources, toward: Floats, rates: Floats) -> Floats:
    assert sources.antennas
    (x, y, z), kind, is_vector = toward, sources.antennas.kind, sources.components > 1
    level = np.sqrt(x * x + y * y)
    pole = level / rates[1]  # of θ̂, of φ and of a dipole's size
    if kind == COSINE:
        horizon = np.abs(x) / rates[0]
        return np.minimum(horizon, pole) if is_vector else horizon
    if kind == SECTOR:
        gap = np.abs(np.sqrt(np.arctan2(y, x) ** 2 + np.arctan2(z, level) ** 2) - SECTOR_CLIP)
        gap = np.minimum(gap, 0.7)
        # φ moves 1/cos el times as fast as the line of sight does, and el may grow on the way.
        return np.minimum(level * gap / (1 + gap * (np.abs(z) + gap)) / rates[2], pole)
    return np.full(x.shape, np.inf) if is_vector else pole
