"""A plan of tiles, and how it runs in both directions."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums import timings
from nfsweep._sums.cache import nbytes
from nfsweep._sums.methods.skeletons.kernel import (
    FORWARD,
    MATRIX,
    RUN,
    SPARE,
    STORE,
    TRANSPOSE,
    WIDTH,
    terms_kernel,
)
from nfsweep._sums.simd.products import multiply
from nfsweep._sums.simd.terms import STRIP, Antennas, padded
from nfsweep._sums.threads import Work, each, share_out, threads_for

CODEWORDS_AT_ONCE, VALUES_AT_ONCE = 16, 2**19
_NOTHING = np.empty(0)


@dataclass(eq=False)
class Terms:
    """Those between some points (4, M) and some sources (N, 3), in wavelengths."""

    law: int
    columns: Floats
    sources: Floats
    antennas: Antennas | None
    term_seconds: float = 0.0
    may_store: bool = False
    """Whether to keep them from the second use on. Stored or not, they have the same bits."""
    _stored: Floats = field(default_factory=lambda: _NOTHING)

    def __post_init__(self) -> None:
        self.points = self.columns.shape[1]
        if spare := -self.points % STRIP:  # Zeros would give NaN, which a transpose would add up.
            self.columns = np.hstack([self.columns, self.columns[:, :1].repeat(spare, 1)])
        self.columns = np.ascontiguousarray(self.columns)
        self.components = 6 if self.antennas and self.antennas.admittance else 1
        self.count = self.columns.shape[1] * len(self.sources)
        self.uses = 0

    @property
    def stored_bytes(self) -> int:
        return 16 * self.components * self.count

    @property
    def nbytes(self) -> int:
        return self.columns.nbytes + self.sources.nbytes + self.may_store * self.stored_bytes

    @property
    def seconds(self) -> float:
        return self.count * (
            timings.STORED * self.components if self.may_store else self.term_seconds
        )

    def forward(self, weights: Complexes, threads: int | None = 1) -> Complexes:
        """From (K, N) to (K, components, M)."""
        return self._run(FORWARD, weights[:, None], len(weights), threads)[..., : self.points]

    def transposed(self, values: Complexes, threads: int | None = 1) -> Complexes:
        """From (K, components, M) to (K, N)."""
        return self._run(TRANSPOSE, padded(values), len(values), threads)[:, 0]

    def matrix(self) -> Complexes:
        """(N, components, M)"""
        none = np.empty((0, 0, 0), complex)
        return self._run(MATRIX, none, len(self.sources), 1)[..., : self.points]

    def note_use(self) -> None:
        self.uses += 1
        if self.uses == 2 and self.may_store:
            room = np.empty(self.stored_bytes // 8 + 2 * WIDTH * SPARE + 8)
            stored, none = room[-room.ctypes.data % 64 // 8 :], np.empty((0, 0, 0), complex)
            self._call(STORE, (0, self.columns.shape[1] // WIDTH), stored, none, none)
            self._stored = stored

    def _run(self, task: int, values: Complexes, rows: int, threads: int | None) -> Complexes:
        N, M, values = len(self.sources), self.columns.shape[1], np.ascontiguousarray(values)
        is_forward, stored = task != TRANSPOSE, self._stored
        out = np.empty((rows, self.components, M) if is_forward else (rows, 1, N), complex)
        units = M // WIDTH if is_forward else -(-N // (RUN // self.components))
        if threads == 1 and self.seconds < timings.LONGEST_TASK:
            self._call(task, (0, units), stored, values, out)
        else:
            work = Work(units, self.seconds, 1)
            share_out(lambda _, span: self._call(task, span, stored, values, out), 1, work, threads)
        return out

    def _call(self, task: int, span: tuple[int, int], *arrays: Any) -> None:
        kinds = (None, self.antennas) if self.components > 1 else (self.antennas, None)
        kernel = terms_kernel(self.antennas is not None, self.components > 1)
        kernel(task, span, self.law, self.columns, self.sources, *kinds, *arrays)


class Side(NamedTuple):
    """Some points or some elements: values = scale·(matrices ⊗)(unscale·those of the skeleton)."""

    places: Integers
    """Their indices, with a dimension for each axis."""
    scale: Complexes | None = None
    matrices: tuple[Complexes | None, ...] = ()
    """(skeleton, all) for each axis, or None where all are kept."""
    unscale: Complexes | None = None

    @property
    def seconds(self) -> float:
        shape, seconds = list(self.places.shape), timings.SCALE * self.places.size
        for axis, matrix in reversed(list(enumerate(self.matrices))):
            if matrix is not None:
                seconds += (len(matrix) + 4) * (math.prod(shape) + STRIP) * timings.MULTIPLY
                shape[axis] = len(matrix)
        return seconds

    def expand(self, values: Complexes, threads: int | None) -> Complexes:
        """From the skeleton to all, both flat."""
        values = values if self.unscale is None else values * self.unscale
        for size, matrix in zip(self.places.shape, self.matrices, strict=False):
            values = values.reshape(size if matrix is None else len(matrix), -1).T
            values = values if matrix is None else multiply(values, matrix, threads)
        values = values.ravel()
        return values if self.scale is None else np.multiply(values, self.scale, out=values)

    def reduce(self, values: Complexes, threads: int | None) -> Complexes:
        """The transpose of `expand`."""
        values = values if self.scale is None else values * self.scale
        for size, matrix in zip(self.places.shape, self.matrices, strict=False):
            values = values.reshape(size, -1)
            values = (values if matrix is None else multiply(matrix, values, threads)).T
        return values.ravel() if self.unscale is None else values.ravel() * self.unscale


class Block(NamedTuple):
    points: Side
    elements: Side
    terms: Terms

    @property
    def seconds(self) -> float:
        each = self.points.seconds + timings.BLOCK
        return self.terms.seconds + self.elements.seconds + self.terms.components * each

    def at_skeleton(self, weights: Complexes, threads: int | None) -> Complexes:
        """From all the array's weights (K, N) to the sums (K, components, ·) at the skeleton."""
        own = [self.elements.reduce(w.take(self.elements.places.ravel()), threads) for w in weights]
        return self.terms.forward(np.array(own), threads)

    def transposed(self, values: Complexes, threads: int | None) -> Complexes:
        """From values (K, components, ·) at its points to its own elements."""
        reduced = np.array([[self.points.reduce(part, threads) for part in x] for x in values])
        sums = self.terms.transposed(reduced, threads)
        return np.array([self.elements.expand(own, threads) for own in sums])


class Tile(NamedTuple):
    """Some points, and the blocks that add up to their field. With no block they are dark."""

    places: Integers | slice
    blocks: list[Block]

    @property
    def seconds(self) -> float:
        return sum(block.seconds for block in self.blocks)

    def run(self, weights: Complexes, out: np.ndarray, units: Floats, threads: int | None) -> None:
        if not self.blocks:
            out[..., self.places] = 0
            return
        size = max(block.terms.points * block.terms.components for block in self.blocks)
        step = max(1, min(CODEWORDS_AT_ONCE, VALUES_AT_ONCE // size))
        for first in range(0, len(weights), step):
            for block in self.blocks:
                block.terms.note_use()
            sums = [
                block.at_skeleton(weights[first : first + step], threads) for block in self.blocks
            ]
            for k, part in np.ndindex(sums[0].shape[:2]):
                field, *others = (
                    block.points.expand(own[k, part] * units[part], threads)
                    for block, own in zip(self.blocks, sums, strict=True)
                )
                field = sum(others, field)
                out[first + k, part, self.places] = (
                    field if out.dtype.kind == "c" else np.abs(field)
                )


class SkeletonPlan(NamedTuple):
    tiles: list[Tile]
    elements: int
    units: Floats
    """The factor on each component. The terms hold η·H, which is as large as E."""

    @property
    def seconds(self) -> float:
        return sum(tile.seconds for tile in self.tiles)

    @property
    def nbytes(self) -> int:
        return nbytes(self.tiles)

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        out = out[:, None] if out.ndim == 2 else out
        outer, inner = self._threads(len(weights), threads)
        each(lambda tile: tile.run(weights, out, self.units, inner), self.tiles, outer)

    def transpose(self, values: Complexes, threads: int | None) -> Complexes:
        total = np.zeros((len(values), self.elements), complex)
        outer, inner = self._threads(len(values), threads)
        blocks = [(tile.places, block) for tile in self.tiles for block in tile.blocks]
        step, parts = max(outer, VALUES_AT_ONCE // total.size), {}

        def work(i: int) -> None:
            places, block = blocks[i]
            block.terms.note_use()
            parts[i] = block.transposed(values[:, None, places], inner)

        for first in range(0, len(blocks), step):
            each(work, some := range(first, min(first + step, len(blocks))), outer)
            for i in some:  # in one order, whatever the threads
                total[:, blocks[i][1].elements.places.ravel()] += parts.pop(i)
        return total

    def _threads(self, codewords: int, threads: int | None) -> tuple[int, int]:
        """For the tiles, and within each."""
        threads = 1 if threads == 1 else threads_for(codewords * self.seconds, threads)
        return (threads, 1) if len(self.tiles) >= 4 * threads else (1, threads)
