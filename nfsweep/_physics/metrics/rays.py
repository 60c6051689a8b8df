"""Sampling the gain along rays from the origin, from infinity inward in u = 1/r."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import patterns_toward
from nfsweep._checks import Complexes, Floats
from nfsweep._physics.metrics.search import Indices, into_dips, pick, root
from nfsweep._physics.weights.codewords import extra_path
from nfsweep._sums.grids import toward
from nfsweep._sums.operator import pattern_at
from nfsweep._sums.problem import Evaluation

STEP = 0.7
"""Radians by which the elements' phases move apart between samples; a focus is 5.5 wide."""
_NODES = np.polynomial.chebyshev.chebpts1(12)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_OUTLINE = 128


@dataclass(frozen=True)
class Rays:
    """K codewords (K, N), each with the angle (K,) of its own ray."""

    array: Array
    weights: Complexes
    theta: Floats
    how: Evaluation
    elevation: float
    focus: float | None = None
    aim: str = "origin"
    """From where the codewords see their angles and their focus."""

    def __getitem__(self, rows: NDArray[np.bool_] | slice) -> "Rays":
        return replace(self, weights=self.weights[rows], theta=self.theta[rows])

    def through_targets(self) -> list["Rays"]:
        """These codewords, in order, on rays from the origin that do pass through their foci."""
        centre = self.array.centre
        is_moved = self.aim == "centre" and np.abs(centre).max() > 1e-12 * self.array.aperture
        if not (is_moved and self.focus):
            return [self]
        found = []
        for i, theta in enumerate(self.theta):
            x, y, z = centre + self.focus * toward(theta, self.elevation)
            turn = (math.degrees(math.atan2(y, x)) - theta + 180) % 360 - 180
            elevation, r = math.degrees(math.atan2(z, math.hypot(x, y))), math.hypot(x, y, z)
            angle, own = np.array([theta + turn]), self.weights[i : i + 1]
            found.append(Rays(self.array, own, angle, self.how, elevation, r))
        return found

    def level(self, u: Floats) -> Floats:
        """|Σ w·exp(-jk·r_n)| at the inverse ranges `u` (K, P)."""
        sums = pattern_at(
            self.array,
            self.weights,
            u,
            np.broadcast_to(self.theta[:, None], u.shape),
            self.how,
            path_loss=False,
            elevation=self.elevation,
        )
        return np.abs(sums)

    def perfect(self, u: Floats) -> Floats:
        """The `level` at one inverse range each (K,), were all the terms in phase there."""
        array, sizes = self.array, np.abs(self.weights)
        if not array.element.is_isotropic:
            seen = toward(self.theta, self.elevation)[:, None]
            if self.how.model == "spherical":
                seen = seen - u[:, None, None] * array.positions
                seen /= np.maximum(np.linalg.norm(seen, axis=-1, keepdims=True), 1e-300)
            sizes = sizes * np.abs(patterns_toward(array, seen))
        return sizes.sum(axis=1)

    def between(self, a: Floats, b: Floats) -> Callable[[Floats], Floats]:
        """`level` for u from `a` to `b` (K, P), a step or two apart, from one call of the kernel.

        Over so little phase the power is a polynomial to rounding, and searches on it are free.
        """
        if self.array.element.is_rough:  # No polynomial follows a jump.
            return lambda u: self.level(u.reshape(len(a), -1)).reshape(u.shape)
        middle, half = (a + b) / 2, (b - a) / 2
        nodes = middle[..., None] + half[..., None] * _NODES
        power = self.level(nodes.reshape(len(a), -1)).reshape(nodes.shape) ** 2
        terms = np.einsum("kpn,tn->tkp", power, _TO_POWERS)

        def level(u: Floats) -> Floats:
            x = (u - middle) / np.where(half > 0, half, 1)
            return np.sqrt(np.abs(np.polynomial.polynomial.polyval(x, terms, tensor=False)))

        return level

    def spread(self, start: Floats, end: Floats) -> Floats:
        """Radians by which the elements' phases move apart between two inverse ranges (K,)."""
        ends = np.stack([start, end])[..., None]
        points = self.array.positions
        if self.array.kind in ("ula", "uca"):  # Along a curve the path is smooth: a few will do.
            points = points[np.linspace(0, len(points) - 1, min(len(points), _OUTLINE), dtype=int)]
        before, after = extra_path(
            points, self.theta[:, None], ends, self.how.model, self.elevation
        )
        return np.ptp(after - before, axis=1) * (math.tau * self.how.frequency / self.array.c)


class Scan:
    """Samples (K, P) of each ray's level. Those past the end of a ray's own scan are NaN."""

    def __init__(self, rays: Rays) -> None:
        self.rays = rays
        self.u = np.zeros((len(rays.theta), 1))
        self.level = np.empty((len(rays.theta), 0))
        self.reach = self.u[:, 0].copy()
        array = rays.array
        # The Fresnel form means nothing deep inside the aperture, and repeats its focus there.
        nearest = array.aperture / 8 or array.wavelength
        self._limit = 1 / (
            nearest if rays.how.model == "fresnel" else min(nearest, array.wavelength)
        )
        self._stride = 1 / (4 * (np.linalg.norm(array.positions, axis=1).max() or nearest))
        self._samples = 16

    def extend(self, wanted: NDArray[np.bool_]) -> bool:
        """Take the `wanted` rays further inward. False once none is left to take."""
        rows = wanted & (self.reach < self._limit)
        if not rows.any():
            return False
        rays, start = self.rays[rows], self.reach[rows]
        detail = 1 / 8 if rays.array.element.is_rough else 1
        room = np.maximum(start, self._stride) * detail
        allowed = self._samples * STEP * detail
        room *= allowed / np.maximum(rays.spread(start, start + room), allowed)
        first = not self.level.size  # It starts at u = 0 itself.
        u, level = np.full((2, len(rows), self._samples), np.nan)
        shares = (np.arange(self._samples) + 1 - first) / self._samples
        u[rows] = start[:, None] + room[:, None] * shares
        level[rows] = rays.level(u[rows])
        self.u = u if first else np.hstack([self.u, u])
        self.level = np.hstack([self.level, level])
        self.reach[rows] = u[rows, -1]
        self._samples = min(2 * self._samples, 4096)
        return True

    def deepen(self, target: Floats) -> None:
        """Move samples into the dips that may graze `target` (K, 1) between two of them."""
        self.u, self.level = into_dips(self.rays.level, self.u, self.level, target)

    def crossing(self, target: Floats, before: Indices) -> Floats:
        """The ranges (K, P) at which the level is `target` (K, 1), after the samples `before`."""
        (a, b), (fa, fb) = (
            [pick(values[:, None], before + step) for step in (0, 1)]
            for values in (self.u, self.level - target)
        )
        real = (before >= 0) & (a < b)
        a, b, fa = np.where(real, a, 0), np.where(real, b, 0), np.where(real, fa, np.nan)
        level = self.rays.between(a, b)
        return 1 / root(lambda u: level(u) - target, a, b, fa, fb)
