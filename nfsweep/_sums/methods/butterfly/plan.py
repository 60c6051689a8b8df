"""Choose the sources of every tile.

A family is WIDTH sibling tiles, which the kernel takes in its lanes. They share their sources'
positions: their parent's, cut into pieces that are each kept or replaced by Chebyshev nodes.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nfsweep._arrays.orientation import rotations
from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.cache import cached
from nfsweep._sums.corners import ROUGH
from nfsweep._sums.layouts import Line, line_of, near_zone
from nfsweep._sums.methods.butterfly.kernel import FIRST, MAX_NODES, STOP, Tree, kernel
from nfsweep._sums.methods.butterfly.pieces import Bound, Chooser, Pieces, largest_wave, outline
from nfsweep._sums.methods.butterfly.tiles import Tiles, make_tiles
from nfsweep._sums.methods.skeletons.plan import Tiling
from nfsweep._sums.problem import Offer, Plan, Problem, Waves, key_of
from nfsweep._sums.simd.lanes import WIDTH
from nfsweep._sums.simd.output import output
from nfsweep._sums.simd.terms import LEVEL_SECTOR, SECTOR, STRIP, Antennas
from nfsweep._sums.simd.waves import SERIES, terms_for
from nfsweep._sums.sources import sources_of
from nfsweep._sums.threads import Work, share_out
from nfsweep._sums.timings import LINE_NODE, MULTIPLY, TERMS, WAVE, WRITE

PROBES = 16
FEW_POINTS = 2**15
SHARED_TILES = 2**18  # points: the tiles of more would crowd out the plans
MAX_BYTES = 2**26  # of the sources of one codeword


class LinePlan(NamedTuple):
    """A tree of sources for the tiles of some points."""

    waves: Waves
    order: Integers
    tiles: Tiles
    tree: Tree
    seconds: float
    antennas: Antennas | None = None
    sights: Floats = np.empty((3, 0))
    """With a pattern, each point from the line's middle along its axes; and last the line's way."""

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        tree, waves, sum_leaves = self.tree, self.waves, kernel(self.antennas is not None)
        law = waves.wavelength, waves.path_loss, SERIES
        orders = np.array([self.order, self.order[::-1]][: len(self.tiles.places)])

        def task(some: slice, span: tuple[int, int]) -> None:
            own = (weights[some, orders] * waves.factor).ravel()
            sum_leaves(
                span, tree, *self.tiles[:2], own, law, self.antennas, self.sights, output(out[some])
            )

        leaf_families = len(tree.families) - tree.levels[-1, 0]
        work = Work(leaf_families, self.seconds, len(orders) * _nbytes(tree), 64 // len(orders))
        share_out(task, len(weights), work, threads)


class Patched(NamedTuple):
    """A plan, and another that sums some of its points again."""

    most: Plan
    rest: Plan

    @property
    def seconds(self) -> float:
        return self.most.seconds + self.rest.seconds

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        self.most.run(weights, out, threads)
        self.rest.run(weights, out, threads)


def offers(problem: Problem, rival: float) -> Iterator[Offer]:
    array, N, M = problem.array, problem.array.size, problem.size
    if problem.has_rays and problem.farthest >= near_zone(array, problem.wavelength):
        return
    if not problem.takes_waves or not (line := line_of(array)):
        return
    pattern = problem.term_seconds - TERMS["isotropic"]
    running = M * (min(N, 24 + N / 64) * (WAVE / 2 + MULTIPLY + pattern / 2) + 4 * WRITE)
    planning = 2e-3 + 8e-6 * N + 4e-7 * M
    if array.element.is_isotropic:
        yield Offer(running, planning, partial(_plan, problem, line))
    elif len(rotations(array)) == 1:
        planning += 2 * running + M * (PROBES * problem.term_seconds + 3e-7)
        yield Offer(running, planning, partial(_plan_with_pattern, problem, line))


def _tiles(problem: Problem, line: Line, may_mirror: bool) -> Tiles:
    """Other frequencies share them."""

    def make() -> Tiles:
        return make_tiles(line, problem.points.reshape(*problem.grid.shape, 3), may_mirror)

    key = problem.array, may_mirror, *key_of(problem.grid)
    return cached(key, make)[0] if problem.size <= SHARED_TILES else make()


def _plan(problem: Problem, line: Line) -> Plan | None:
    return problem.from_waves(plan_line(line, _tiles(problem, line, True), problem.waves))


def _plan_with_pattern(problem: Problem, line: Line) -> Plan | None:
    """The nodes take the pattern too. Points that see a corner or fail a check are redone."""
    tiling, antennas = (
        Tiling(problem),
        sources_of(problem.array, problem.wavelength, False).antennas,
    )
    assert antennas
    turn, element = antennas.turns[0], problem.array.element
    is_even = element.kind != "table" and 1 in np.abs(turn[line.axis, 1:])
    tiles = _tiles(problem, line, is_even)
    sharpness = 1 + getattr(element, "q", 2) ** 0.5
    pattern = problem.term_seconds - TERMS["isotropic"]
    if not (plan := plan_line(line, tiles, problem.waves, sharpness, pattern)):
        return None
    sights = np.einsum("mi,ij->jm", problem.points[tiles.places[0]] - line.middle, turn)
    if antennas.kind == SECTOR and not (sights[2].any() or turn[line.axis, 2]):
        antennas = antennas._replace(kind=LEVEL_SECTOR)
    sights = np.hstack([sights / problem.wavelength, turn[line.axis, :, None].repeat(WIDTH, 1)])
    most = problem.from_waves(plan._replace(antennas=antennas, sights=sights))
    assert most
    probes = line.order[np.linspace(0, len(line.order) - 1, PROBES).astype(int)]
    w, found = np.zeros((1, len(line.order)), complex), np.empty((2, 1, problem.size), complex)
    w[0, probes] = np.exp(2j * np.pi * tiling.rng.random(PROBES))
    most.run(w, found[0], 1)
    tiling.direct_plan(np.arange(problem.size), np.unique(probes)).run(w, found[1], 1)
    is_right = np.abs(found[0, 0] - found[1, 0]) <= problem.how.tol / 3 * np.abs(tiling.carrier)
    return Patched(most, tiling.direct_plan(np.flatnonzero(~is_right | (tiling.labels == ROUGH))))


def plan_line(
    line: Line, tiles: Tiles, waves: Waves, sharpness: float = 0, pattern: float = 0
) -> LinePlan | None:
    """One plan serves a codeword alone and one of many, which share the waves.

    Few points take long only for many codewords, so their plan is chosen for that. A pattern grows
    toward a singularity as a pole of the order `sharpness`, and takes `pattern` seconds a term.
    """
    if tiles.places.size > FEW_POINTS:
        return _plan_with(line, tiles, waves, 1, WAVE / 2 + MULTIPLY, sharpness, pattern)
    return _plan_with(line, tiles, waves, 2, WAVE / 10 + MULTIPLY, sharpness, pattern)


def _plan_with(
    line: Line, tiles: Tiles, waves: Waves, leaf: int, term: float, sharpness: float, pattern: float
) -> LinePlan | None:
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
        onward = leaf * STRIP * (term + pattern / 2) if is_last else WIDTH * (term + 24 * LINE_NODE)
        chooser = Chooser(
            tree.sources[0], outline(sectors), Bound(origin, tol, sharpness), term, onward
        )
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
