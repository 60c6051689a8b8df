"""Where a focus is strongest in space, and how large it is there."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats, finite
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import unlabel
from nfsweep._physics.fields.scalar import field_at
from nfsweep._physics.metrics import reasons
from nfsweep._physics.metrics.cuts import HALF_POWER
from nfsweep._physics.metrics.datasets import dataset, scaled
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.search import into_dips, pick, root

if TYPE_CHECKING:
    import xarray as xr

LABELS = (
    *((axis, "m", f"{axis} of the strongest field") for axis in "xyz"),
    *((size, "m", f"half-power {size} of the spot") for size in ("width", "height", "depth")),
)
STRONGER = 1.2
"""A peak with so much more field within four lobes of it is a sidelobe of that."""
LONGEST = 1 / 8
"""The share of the distance that a step takes along a direction in which no phase changes."""
MOST_STEPS = 200
# In the units of `_Field.frame`, where a focus falls to half power at 0.8 and lobes lie 1.8 apart.
_STENCIL, _SPACING, _STRIDE = np.array(list(product((-1.0, 0, 1), repeat=3))), 0.002, 0.7
_SURVEY = np.linspace(-7, 7, 17)
_TERMS = np.column_stack([_STENCIL, np.einsum("pi,pj->pij", _STENCIL, _STENCIL).reshape(-1, 9) / 2])
_FIT = np.linalg.pinv(_TERMS)


def focal_spot(
    array: Array, w: ArrayLike, near: ArrayLike, *, f: ArrayLike | None = None
) -> xr.Dataset:
    """The place and the size of the strongest field near a point, with no grid.

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,) or (K, size)
        One codeword, or K of them, as in `field`.
    near : array_like, shape (3,) or (K, 3)
        x, y and z in metres, where the search starts. It may be one point for each codeword.
    f : float or array_like, optional
        Other frequencies in hertz, as in `field`.

    Returns
    -------
    xarray.Dataset
        The spot's `x`, `y` and `z`, and its `width`, `height` and `depth` at half power, in metres.
        The depth lies along the line from the array's centre. The width is level and the height is
        upright. Where one is NaN, a coordinate such as `depth_reason` says why.

    Examples
    --------
    Path loss draws the spot toward the array:

    >>> array, target = nf.upa(64, 64, 28e9), [1.0, 0.2, 0.3]
    >>> round(float(nf.focal_spot(array, nf.focus_at(array, target), target).x), 1)
    0.9
    """
    words, points = unlabel(array, w, f), finite("near", near)
    if points.shape not in ((3,), (*words.sizes.values(), 3)):
        raise InputError(
            f"near must be (x, y, z), or one such point for each codeword, not {points.shape}"
        )
    weights = scaled(words)
    points = np.broadcast_to(points.reshape(-1, 3), (len(weights), 3))
    found = [
        spots_near(array, weights[:, i], points, at)
        for i, at in enumerate(words.f.ravel().tolist())
    ]
    return dataset(words, LABELS, found)


def spots_near(array: Array, weights: Complexes, near: Floats, f: float) -> dict[str, Measured]:
    """`focal_spot` of `weights` (K, N) and `near` (K, 3), which are known to be good."""
    pairs = zip(weights, near, strict=True)
    spots = [_Field(array, w, f, _round_the_line(array, at)).spot(at) for w, at in pairs]
    values, codes = (np.array(part).T for part in zip(*spots, strict=True))
    return {name: Measured(values[i], codes[i]) for i, (name, *_) in enumerate(LABELS)}


def spot_axes(array: Array, point: Floats) -> Floats:
    """The directions (3, 3) of a spot's width, height and depth."""
    along = point - array.centre
    is_central = np.linalg.norm(along) < 1e-3 * array.wavelength
    along = np.array([1.0, 0, 0]) if is_central else along / np.linalg.norm(along)
    level = np.cross([0, 0, 1.0], along) if math.hypot(*along[:2]) > 1e-6 else np.array([0, 1.0, 0])
    level /= np.linalg.norm(level)
    return np.array([level, np.cross(along, level), along])


def _round_the_line(array: Array, point: Floats) -> Floats:
    """The direction of the ring through `point` round an array that is a line; else zero."""
    offsets = array.positions - array.positions[0]
    axis = offsets[np.linalg.norm(offsets, axis=1).argmax()]
    way = np.cross(axis, point - array.positions[0])
    is_line = np.abs(np.cross(offsets, axis)).max() <= 1e-9 * (axis @ axis)
    return way / np.linalg.norm(way) if is_line and way.any() else np.zeros(3)


@dataclass(frozen=True)
class _Field:
    array: Array
    w: Complexes
    f: float
    barred: Floats
    """No search goes this way. A line's focus is a ring, along which only the pattern changes."""

    def free(self, steps: Floats) -> Floats:
        return steps - np.outer(steps @ self.barred, self.barred)

    def level(self, points: Floats) -> Floats:
        rounding = 1e-14 * np.abs(points).max() * self.f / self.array.c
        return np.abs(field_at(self.array, self.w, points, f=self.f, tol=1e-8 + min(rounding, 0.1)))

    def distances(self, point: Floats) -> Floats:
        return np.linalg.norm(point - self.array.positions, axis=1)

    def frame(self, point: Floats) -> Floats:
        """Three steps (3, 3), each of which spreads the terms' phases by about a radian."""
        distances, k = self.distances(point), math.tau * self.f / self.array.c
        seen = (point - self.array.positions) / distances[:, None]
        spread = np.cov(seen.T, aweights=np.abs(self.w), bias=True).reshape(3, 3)
        squares, axes = np.linalg.eigh(k * k * spread)
        return axes.T / np.sqrt(np.abs(squares) + (LONGEST * distances.mean()) ** -2)[:, None]

    def spot(self, start: Floats) -> Measured:
        """The values of `LABELS`."""
        if not self.level(start) > 0:
            return unless(np.zeros(len(LABELS)), (True, reasons.NO_FIELD))
        stronger = self.stronger_near(start)
        top = self.climbed(start if stronger is None else stronger)
        for _ in range(MOST_STEPS):
            if top is None or (stronger := self.stronger_near(top)) is None:
                break
            top = self.climbed(stronger)
        if top is None:
            return unless(np.zeros(len(LABELS)), (True, reasons.NO_SPOT))
        values = np.r_[top, self.sizes(top)]
        return unless(values, (np.isnan(values), reasons.NEVER_FALLS))

    def climbed(self, point: Floats) -> Floats | None:
        """The local maximum uphill of `point`, by Newton's steps; None if that is an element."""
        for _ in range(MOST_STEPS):
            if self.distances(point).min() < self.array.c / self.f / 2:
                break
            frame = self.free(self.frame(point))
            level = np.log(self.level(point + _SPACING * _STENCIL @ frame) + 1e-300)
            fit = _FIT @ (level - level[len(level) // 2])
            bends, axes = np.linalg.eigh(fit[3:].reshape(3, 3) / _SPACING**2)
            step = axes @ (fit[:3] @ axes / _SPACING / np.maximum(np.abs(bends), 1e-3))
            size = float(np.linalg.norm(step))
            if size < 1e-4:
                return point + step @ frame
            trials = point + np.outer(0.5 ** np.arange(8), step * min(1, _STRIDE / size)) @ frame
            levels = self.level(np.vstack([trials, point]))
            if levels[-1] >= levels.max():
                return point
            point = trials[levels.argmax()]
        return None

    def stronger_near(self, top: Floats) -> Floats | None:
        """A point of the focus, if `top` lies only among its sidelobes."""
        frame, distance = self.frame(top), self.distances(top).mean()
        # A line's focus is a ring around it, and is the same all along that.
        sizes = np.linalg.norm(frame, axis=1) / distance
        reaches = [_SURVEY if size < 0.9999 * LONGEST else [0] for size in sizes]
        offsets = np.array(list(product(*reaches))) @ self.free(frame)
        # Toward the array the field may rise with no focus, so the survey goes less far that way.
        room = self.distances(top).min()
        outward = spot_axes(self.array, top)[2] * room / 4
        points = top + offsets[np.linalg.norm(offsets - outward, axis=1) < 0.58 * room]
        level = self.level(np.vstack([points, top]))
        return points[level.argmax()] if level.max() > STRONGER * level[-1] else None

    def sizes(self, top: Floats) -> Floats:
        """Between the first points of half power on either side, along each of `spot_axes`."""
        axes, half = spot_axes(self.array, top), HALF_POWER * self.level(top)
        ways, distance = np.vstack([axes, -axes]), self.distances(top).mean()
        least = 0.1 / np.linalg.norm(ways @ np.linalg.inv(self.frame(top)), axis=1)
        most, from_centre = np.full(6, 8 * distance), np.linalg.norm(top - self.array.centre)
        if from_centre > distance / 2:  # The way back ends at the array, unless it surrounds us.
            most[-1] = 0.98 * from_centre

        def along(away: Floats) -> Floats:
            return self.level(top + away[..., None] * ways[:, None])

        away = np.geomspace(least, most, 400, axis=1) * (np.arange(400) > 0)
        away, level = into_dips(along, away, along(away), half)
        excess = level - half
        first = (excess < 0).argmax(axis=1)
        a, b, fa, fb = (pick(values, at) for values in (away, excess) for at in (first - 1, first))
        edges = root(lambda x: self.level(top + x[:, None] * ways) - half, a, b, fa, fb)
        return edges[:3] + edges[3:]
