"""Cut the sources of a family's parent into pieces, and keep or replace each."""

import math
from typing import NamedTuple

import numpy as np

from nfsweep._kernels.lanes import WIDTH
from nfsweep._kernels.line.bound import node_counts
from nfsweep._kernels.line.compiled import MAX_NODES
from nfsweep._kernels.polar.terms import Floats, Integers

WORTH_HALVING = 28  # nodes
SHARE = 0.11e-9  # seconds for one source's share in one node


class Pieces(NamedTuple):
    """Runs of a parent's sources, and the nodes in place of each: 0 keeps them."""

    family: Integers
    first: Integers
    stop: Integers
    nodes: Integers


class Chooser(NamedTuple):
    """For one level of the tree. `outlines` are (2, 5, families, WIDTH)."""

    positions: Floats
    outlines: Floats
    origin: float | None
    tol: float
    term: float
    """The seconds of one wave and its product with a weight."""
    onward: float
    """What each of its sources costs a tile later."""

    def cut(self, family: Integers, first: Integers, stop: Integers) -> tuple[Pieces, Floats]:
        """The cheapest pieces for each run of sources, whole or in halves, and what they cost."""
        size, ends = stop - first, self.positions[[first, stop - 1]]
        outlines = self.outlines[:, :, family].reshape(2, 5, -1)
        needed = node_counts(outlines, ends.repeat(WIDTH, axis=1), self.origin, self.tol)
        needed = 2 * np.ceil(needed.reshape(-1, WIDTH).max(axis=1) / 2)
        replaced = size * (self.term + needed * SHARE) + needed * (self.term + self.onward)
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
