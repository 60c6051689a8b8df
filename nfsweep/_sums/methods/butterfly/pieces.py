"""Cut the sources of a family's parent into pieces, and replace each by nodes where that pays."""

import math
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Floats, Integers
from nfsweep._sums.chebyshev import count_on_ellipse
from nfsweep._sums.methods.butterfly.kernel import MAX_NODES
from nfsweep._sums.simd.lanes import WIDTH
from nfsweep._sums.timings import LINE_NODE

WORTH_HALVING = 28  # nodes
# The ellipses tried: ln ϱ is at most a cap, and a share of that of the nearest singularity.
_CAPS, _SHARES = np.array([[1.05, 1.7, 2.8], [0.6, 0.78, 0.9]])[..., None]
_COSINES = np.cos(np.radians([30, 60, 90, 120, 150]))[:, None]
_TILES_AT_ONCE = 1024


class Pieces(NamedTuple):
    """Runs of a parent's sources, and the nodes in place of each: 0 keeps them."""

    family: Integers
    first: Integers
    stop: Integers
    nodes: Integers


class Bound(NamedTuple):
    origin: float | None
    """The error counts against the path loss from so far off the line's middle, or against 1."""
    tol: float
    sharpness: float


class Chooser(NamedTuple):
    """For one level of the tree. `outlines` are (2, 5, families, WIDTH)."""

    positions: Floats
    outlines: Floats
    bound: Bound
    term: float
    """The seconds of one wave and its product with a weight."""
    onward: float
    """What each of its sources costs a tile later."""

    def cut(self, family: Integers, first: Integers, stop: Integers) -> tuple[Pieces, Floats]:
        """The cheapest pieces for each run of sources, whole or in halves, and what they cost."""
        size, ends = stop - first, self.positions[[first, stop - 1]]
        outlines = self.outlines[:, :, family].reshape(2, 5, -1)
        needed = node_counts(outlines, ends.repeat(WIDTH, axis=1), self.bound)
        needed = 2 * np.ceil(needed.reshape(-1, WIDTH).max(axis=1) / 2)
        replaced = size * (self.term + needed * LINE_NODE) + needed * (self.term + self.onward)
        pays = (needed <= MAX_NODES) & (replaced < 0.8 * size * self.onward)
        costs = np.where(pays, replaced, size * self.onward)
        whole = Pieces(family, first, stop, np.where(pays, needed, 0).astype(np.int64))
        # Halves are farther from a singularity for their length, but their band is much the same.
        is_hopeless = np.isfinite(needed) & (needed > size + MAX_NODES)
        (tried,) = np.nonzero((needed > WORTH_HALVING) & (size > WORTH_HALVING) & ~is_hopeless)
        if not len(tried):
            return whole, costs
        middle = self._halfway(first[tried], stop[tried])
        starts, stops = np.r_[first[tried], middle], np.r_[middle, stop[tried]]
        halves, half_costs = self.cut(np.tile(family[tried], 2), starts, stops)
        both = half_costs.reshape(2, -1).sum(axis=0)
        is_halved = np.zeros(len(family), bool)
        is_halved[tried] = both < costs[tried]
        costs[tried] = np.minimum(both, costs[tried])
        # Which run each smaller piece came from: the runs do not overlap within a family.
        keys, order = family * len(self.positions) + first, np.lexsort((first, family))
        own = halves.family * len(self.positions) + halves.first
        source = order[np.searchsorted(keys[order], own, side="right") - 1]
        kept = np.array(whole)[:, ~is_halved], np.array(halves)[:, is_halved[source]]
        return Pieces(*np.hstack(kept)), costs

    def _halfway(self, first: Integers, stop: Integers) -> Integers:
        """The first source past the middle of each run, by bisection."""
        low, high, middle = first, stop - 1, self.positions[[first, stop - 1]].mean(axis=0)
        for _ in range(math.ceil(math.log2((stop - first).max()))):
            trial = (low + high) // 2
            is_past = self.positions[trial] > middle
            low, high = np.where(is_past, low, trial), np.where(is_past, trial, high)
        margin = (stop - first) // 8
        return high.clip(first + margin, stop - margin)


def outline(sectors: Floats) -> Floats:
    """Each sector's centre, then the corners of a trapezium around it: (along and off, 5, ·)."""
    low, high, near, far = sectors
    beyond = far / np.cos(np.minimum((high - low) / 2, 1.5))
    r = np.array([2 * near * far / (near + far + 1e-200), near, near, beyond, beyond])
    angle = np.array([(low + high) / 2, low, high, low, high])
    return np.array([r * np.sin(angle), r * np.cos(angle)])


def largest_wave(sectors: Floats, half: float, origin: float | None) -> Floats:
    """A bound on r/r_n in each sector, for a line out to ±`half`, so far from the `origin`."""
    low, high, near, _ = sectors
    nearest = np.maximum(near - half, near * np.minimum(np.cos(low), np.cos(high)))
    return np.ones(near.shape) if origin is None else 1 + (half + origin) / (nearest + 1e-100)


def node_counts(outlines: Floats, ends: Floats, bound: Bound) -> Floats:
    """For each tile, the nodes for the piece between its (2, tiles) `ends`; infinite if none do."""
    parts = (slice(i, i + _TILES_AT_ONCE) for i in range(0, ends.shape[1], _TILES_AT_ONCE))
    with np.errstate(all="ignore"):
        counts = [_counts(outlines[..., part], ends[:, part], bound) for part in parts]
    return np.nan_to_num(np.concatenate(counts), nan=np.inf, posinf=np.inf)


def _counts(outlines: Floats, ends: Floats, bound: Bound) -> Floats:
    origin, tol, sharpness = bound
    middle, half = ends.mean(axis=0), (ends[1] - ends[0]) / 2
    along, off = (outlines[0] - middle) / half, outlines[1] / half
    # The wave toward a point is singular at along ± j·off, on the ellipse whose major axis is the
    # sum of its distances from the ends. That sum is convex, so its tangent plane lies below it.
    left, right = np.hypot(along[0] + 1, off[0]), np.hypot(along[0] - 1, off[0])
    major = (
        ((along + 1) * (along[0] + 1) + off * off[0]) / left
        + ((along - 1) * (along[0] - 1) + off * off[0]) / right
    ).min(axis=0) / 2
    singular = np.arccosh(major)
    t = np.minimum(_CAPS, _SHARES * singular)
    cosines = np.vstack([np.broadcast_to(_COSINES, (5, len(half))), (left - right) / 2])[:, None]
    sines = np.sqrt(np.maximum(1 - cosines * cosines, 0))
    lags = _imaginary_path(along, off, np.cosh(t) * cosines, np.sinh(t) * sines)
    growth = 2 * np.pi * half * np.abs(lags[1:] - lags[0]).max(axis=(0, 1))
    if sharpness:
        growth -= sharpness * np.log(-np.expm1(t - singular))
    if origin is not None:
        # r/r_n along the piece, and its growth toward the singularity
        nearest = np.maximum(major - 1, 0)
        size = 1 + (1 + (np.abs(middle) + origin) / half) / nearest
        growth += np.log(size / -np.expm1(t - singular))
    return np.ceil(count_on_ellipse(t, growth, tol).min(axis=0))


def _imaginary_path(*parts: Floats) -> np.ndarray:
    """Im √((along - y)² + off²), as (points, angles, ellipses, tiles), for y = real + j·imag."""
    along, off, real, imag = (part.astype(np.float32) for part in parts)
    gap = along[:, None, None] - real
    plain, cross = gap * gap + (off[:, None, None] ** 2 - imag * imag), gap * imag
    size = np.sqrt(plain * plain + 4 * cross * cross)
    larger = np.sqrt((size + np.abs(plain)) / 2)  # of the root's two parts
    return np.where(plain > 0, cross / larger, np.copysign(larger, cross))
