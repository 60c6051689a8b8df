"""Choose the sources of every tile.

A family is WIDTH sibling tiles, which the kernel takes in its lanes. They share their sources'
positions: their parent's, cut into pieces that are each kept or replaced by Chebyshev nodes.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.layouts import Line
from nfsweep._sums.methods.butterfly.kernel import FIRST, MAX_NODES, STOP, Tree, kernel
from nfsweep._sums.methods.butterfly.pieces import (
    NODE_SHARE,
    Chooser,
    Pieces,
    largest_wave,
    outline,
)
from nfsweep._sums.methods.butterfly.tiles import Tiles
from nfsweep._sums.problem import MULTIPLY, WAVE, WRITE, Waves
from nfsweep._sums.simd.lanes import WIDTH
from nfsweep._sums.simd.output import output
from nfsweep._sums.simd.terms import STRIP
from nfsweep._sums.simd.waves import SERIES, terms_for
from nfsweep._sums.threads import Work, share_out

FEW_POINTS = 2**15
MAX_BYTES = 2**26  # of the sources of one codeword


class LinePlan(NamedTuple):
    """A tree of sources for the tiles of some points."""

    waves: Waves
    order: Integers
    tiles: Tiles
    tree: Tree
    seconds: float

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        tree, waves, sum_leaves = self.tree, self.waves, kernel()
        law = waves.wavelength, waves.path_loss, SERIES
        orders = np.array([self.order, self.order[::-1]][: len(self.tiles.places)])

        def task(some: slice, span: tuple[int, int]) -> None:
            own = (weights[some, orders] * waves.factor).ravel()
            sum_leaves(span, tree, *self.tiles[:2], own, law, output(out[some]))

        leaf_families = len(tree.families) - tree.levels[-1, 0]
        work = Work(leaf_families, self.seconds, len(orders) * _nbytes(tree), 64 // len(orders))
        share_out(task, len(weights), work, threads)


def price(elements: int, points: int) -> float:
    """A guess, before there is a plan."""
    return points * (min(elements, 24 + elements / 64) * (WAVE / 2 + MULTIPLY) + 4 * WRITE)


def plan_line(line: Line, tiles: Tiles, waves: Waves) -> LinePlan | None:
    """One plan serves a codeword alone and one of many, which share the waves.

    Few points take long only for many codewords, so their plan is chosen for that.
    """
    if tiles.places.size > FEW_POINTS:
        return _plan_with(line, tiles, waves, 1, WAVE / 2 + MULTIPLY)
    return _plan_with(line, tiles, waves, 2, WAVE / 10 + MULTIPLY)


def _plan_with(line: Line, tiles: Tiles, waves: Waves, leaf: int, term: float) -> LinePlan | None:
    """The plan with `leaf` strips in the smallest tiles. None if it takes too much memory."""
    scale = np.array([[1], [1], [waves.wavelength], [waves.wavelength]])
    levels = [_merged(tiles.sectors / scale, leaf)]
    while levels[0].shape[1] > WIDTH:
        levels.insert(0, _merged(levels[0], WIDTH))
    origin = math.hypot(*line.middle) / waves.wavelength if waves.path_loss else None
    tol, seconds = waves.tol / len(levels), WRITE * tiles.places.size
    sources = np.array([line.along / waves.wavelength, np.zeros(len(line.along))])
    tables = (np.empty((0, width), np.int64) for width in (2, 7, 4))
    tree = Tree(next(tables), next(tables), next(tables), np.empty((0, 2, WIDTH)), sources, leaf)
    parents = np.array([[0, len(line.along)]])  # the span of the sources of each family above
    for sectors in levels:
        counts = np.diff([*range(0, sectors.shape[1], WIDTH), sectors.shape[1]])
        sectors = np.pad(sectors, ((0, 0), (0, -sectors.shape[1] % WIDTH)), "edge")
        sectors, is_last = sectors.reshape(4, -1, WIDTH), len(tree.levels) == len(levels) - 1
        onward = leaf * STRIP * term if is_last else WIDTH * (term + 24 * NODE_SHARE)
        chooser = Chooser(tree.sources[0], outline(sectors), origin, tol, term, onward)
        families = np.arange(sectors.shape[1])
        parents = parents[families // WIDTH]
        pieces, costs = chooser.cut(families, *parents.T)
        terms = terms_for(tol / 6 / largest_wave(sectors, sources[0, -1], origin).max(axis=1))
        counts *= np.bincount(pieces.family, pieces.nodes) > 0
        more = np.column_stack([parents[:, 0], terms, counts])
        tree = _with_level(tree, pieces, chooser.outlines, more)
        parents = tree.families[-len(families) :, [FIRST, STOP]]
        seconds += WIDTH * (costs.sum() - (0 if is_last else onward * np.diff(parents).sum()))
    tree = tree._replace(sources=np.pad(tree.sources, ((0, 0), (0, WIDTH)), "edge"))
    return LinePlan(waves, line.order, tiles, tree, seconds) if _nbytes(tree) < MAX_BYTES else None


def _with_level(tree: Tree, pieces: Pieces, outlines: Floats, more: Integers) -> Tree:
    """The tree with another level of families, of which `more` has the last columns."""
    pieces = Pieces(*np.array(pieces)[:, np.lexsort((pieces.first, pieces.family))])
    sources, starts = _sources(tree.sources[0], pieces)
    starts += tree.sources.shape[1]
    bounds = np.searchsorted(pieces.family, np.arange(len(more) + 1))
    spans = [*pairwise(len(tree.pieces) + bounds)], [*pairwise(starts[bounds])]
    most = (np.diff(starts[bounds]) * more[:, -1]).max()
    return Tree(
        np.vstack([tree.levels, [len(tree.families), most]]),
        np.vstack([tree.families, np.hstack([*spans, more])]),
        np.vstack([tree.pieces, np.column_stack([*pieces[1:], starts[:-1]])]),
        np.vstack([tree.centres, np.stack([outlines[0, 0], outlines[1, 0] ** 2], axis=1)]),
        np.hstack([tree.sources, sources]),
        tree.leaf,
    )


def _merged(sectors: Floats, count: int) -> Floats:
    """The sectors around each `count` of them."""
    starts, reduces = np.arange(0, sectors.shape[1], count), (np.minimum, np.maximum) * 2
    return np.array([f.reduceat(x, starts) for f, x in zip(reduces, sectors, strict=True)])


def _sources(positions: Floats, pieces: Pieces) -> tuple[Floats, Integers]:
    """The pieces' sources end to end, with their barycentric weights; and each piece's first."""
    sizes = np.where(pieces.nodes, pieces.nodes, pieces.stop - pieces.first)
    starts = np.r_[0, sizes.cumsum()]
    first, stop, nodes, start = np.repeat([*pieces[1:], starts[:-1]], sizes, axis=1)
    i = np.arange(starts[-1]) - start
    angles, low, high = (i + 0.5) * np.pi / np.maximum(nodes, 1), *positions[[first, stop - 1]]
    placed = (low + high) / 2 - (high - low) / 2 * np.cos(angles)
    kept = positions[np.minimum(first + i, stop - 1)]
    return np.array([np.where(nodes, placed, kept), np.sin(angles) * (1 - 2 * (i % 2))]), starts


def _nbytes(tree: Tree) -> int:
    return int(16 * (tree.levels[:, 1].sum() + WIDTH * MAX_NODES) + 32 * tree.families[0, FIRST])
