"""Whether a pattern is smooth over a box of lines of sight, by the bounds of their angles.

A pattern's corners are its horizon, its poles, the floor of 3GPP's, and a table's edges and nulls.
"""

import math
from functools import lru_cache

import numpy as np

from nfsweep._arrays.elements import Element
from nfsweep._arrays.table import Tabulated
from nfsweep._checks import Floats, Integers
from nfsweep._sums.simd.terms import SECTOR_CLIP

DARK, ROUGH, SMOOTH = range(3)


def classify(element: Element, is_vector: bool, low: Floats, high: Floats) -> Integers:
    """DARK, ROUGH or SMOOTH for boxes from `low` to `high`, (3, ...) in the pattern's own axes."""
    if element.kind == "cos" and not is_vector:
        return np.where(low[0] >= 0, SMOOTH, np.where(high[0] < 0, DARK, ROUGH))
    least, most = np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)
    near, far = np.hypot(*least[:2]), np.hypot(*most[:2])  # from the axis through the poles
    is_smooth = 2 * near > np.minimum(most[2], np.hypot(*(high - low)[:2]))
    if element.kind.endswith("dipole"):
        return np.where(is_smooth | is_vector, SMOOTH, ROUGH)
    if element.kind == "cos":
        return np.where(high[0] < 0, DARK, np.where(is_smooth & (low[0] >= 0), SMOOTH, ROUGH))
    if isinstance(element, Tabulated):
        return _of_table(element, is_vector, low, high, near, far)
    inner, outer = (
        np.hypot(np.arctan2(np.where(x > 0, ahead, behind), x), np.arctan2(z, level))
        for x, ahead, behind, z, level in (
            (high[0], least[1], most[1], least[2], far),
            (low[0], most[1], least[1], most[2], near),
        )
    )
    return np.where(is_smooth & ((outer < SECTOR_CLIP) | (inner > SECTOR_CLIP)), SMOOTH, ROUGH)


def _of_table(
    table: Tabulated, is_vector: bool, low: Floats, high: Floats, near: Floats, far: Floats
) -> Integers:
    top = np.arctan2(np.where(high[2] > 0, near, far), high[2])
    bottom = np.arctan2(np.where(low[2] > 0, far, near), low[2])
    is_dark = (np.cos(top) < table.limits[0]) | (np.cos(bottom) > table.limits[1])
    is_smooth = (np.cos(bottom) >= table.limits[0]) & (np.cos(top) <= table.limits[1])
    if not is_vector and (counts := _nulls(table))[-1, -1]:
        down, around = counts.shape[0] - 1, (counts.shape[1] - 1) // 2
        x, y = (low[:2] + high[:2]) / 2
        corners = [(a, b) for a in (low[0], high[0]) for b in (low[1], high[1])]
        turns = np.array([np.arctan2(x * b - y * a, x * a + y * b) for a, b in corners])
        first = (np.arctan2(y, x) + turns.min(axis=0)) % math.tau
        last = first + np.where(near > 0, np.ptp(turns, axis=0), math.tau)
        a, b = (np.minimum(x * (down / math.pi), down - 1).astype(int) for x in (top, bottom))
        c, d = (
            np.minimum(x * (around / math.tau), 2 * around - 1).astype(int) for x in (first, last)
        )
        is_smooth &= counts[b + 1, d + 1] - counts[a, d + 1] == counts[b + 1, c] - counts[a, c]
    return np.where(is_dark, DARK, np.where(is_smooth, SMOOTH, ROUGH))


@lru_cache(maxsize=8)
def _nulls(table: Tabulated) -> Integers:
    """Running counts, over θ and two turns of φ, of the cells where the phase turns sharply."""
    down, around = (size - 4 for size in table.spline.shape[:2])
    theta, phi = np.linspace(0, math.pi, down + 1)[:, None], np.linspace(0, math.tau, around + 1)
    u = np.broadcast_arrays(np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta))
    F = table.pattern(np.stack(u, axis=-1) @ table.frame.T)
    ring = F[:-1, :-1], F[:-1, 1:], F[1:, 1:], F[1:, :-1]
    turns = np.array([a * b.conj() for a, b in zip(ring, ring[1:] + ring[:1], strict=True)])
    is_sharp = (turns.real < np.abs(turns.imag)).any(axis=0)  # more than 45°
    return np.pad(np.tile(is_sharp, 2).cumsum(axis=0).cumsum(axis=1), (1, 0))
