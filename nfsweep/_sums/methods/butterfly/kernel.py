"""The butterfly's kernel: down the tree of tiles, and from the leaves' sources to their points."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.simd.compiling import compile_kernel, given
from nfsweep._sums.simd.lanes import WIDTH, load, repeat, store
from nfsweep._sums.simd.output import OUTPUT, Output, announce, scatter
from nfsweep._sums.simd.pairs import Pair, allocate, get, inlined, put, times
from nfsweep._sums.simd.patterns import ANTENNAS, with_pattern
from nfsweep._sums.simd.products import accumulate, allocate_threes, clear, get_sum, put_term
from nfsweep._sums.simd.terms import STRIP, Antennas
from nfsweep._sums.simd.waves import TINY, distance, product, wave

MAX_NODES = 96  # of a piece
_AHEAD = 2  # codewords whose output is fetched early
_AT_ONCE = min(16, WIDTH)  # sources: what they need stays in the first-level cache

# A family's pieces and its sources, as spans; its parent's first source; the terms of its waves'
# series; and its tiles, or 0 if all keep their parent's sources and so share its weights.
FIRST_PIECE, STOP_PIECE, FIRST, STOP, PARENTS_FIRST, SERIES_TERMS, TILES = range(7)


class Tree(NamedTuple):
    """Lengths are in wavelengths, from the line's middle."""

    levels: Integers
    """From the root down: the first family, and the most sources of all tiles of one."""
    families: Integers
    """A row for each, with the columns named above."""
    pieces: Integers
    """The span of the parent's sources, the nodes in their place or 0, and its first source."""
    centres: Floats
    """(families, 2, WIDTH): along the line, and the square of the distance from it."""
    sources: Floats
    """Their positions, with the elements' first, and their barycentric weights as nodes."""
    leaf: int
    """The size of the smallest tiles, in STRIPs."""


@inlined
def _trace(points: Pair, sources: Floats, first: int, count: int, paths: Floats) -> None:
    for i in range(count):
        gap = points[0] - sources[0, np.uintp(first + i)]
        put(paths, i, distance(gap * gap + points[1]))


@inlined
def _shares(sources: Floats, first: int, own: int, nodes: int, shares: Floats) -> None:
    """The Lagrange polynomials of the nodes from `own` on, at WIDTH sources from `first` on."""
    positions, whole = load(sources[0, first:], 0), repeat(0.0)
    for t in range(nodes):
        share = sources[1, own + t] / (positions - sources[0, own + t] + 1e-100)
        store(shares, t, share)
        whole = whole + share
    whole = 1.0 / whole
    for t in range(nodes):
        store(shares, t, load(shares, t) * whole)


@inlined
def _gather(shares: Floats, nodes: int, values: Floats, count: int, out: Floats, at: int) -> None:
    """out[at + t] += Σ shares[t, i]·values[i], two nodes at a time."""
    for t in range(0, nodes, 2):
        (a, b), (c, d) = get(out, at + t), get(out, at + t + 1)
        for i in range(count):
            re, im = get(values, i)
            one, other = shares[np.uintp(t * WIDTH + i)], shares[np.uintp((t + 1) * WIDTH + i)]
            a, b, c, d = a + re * one, b + im * one, c + re * other, d + im * other
        put(out, at + t, (a, b))
        put(out, at + t + 1, (c, d))


@inlined
def _replace(
    tree: Tree, piece: Integers, centres: Pair, parent: Any, series: Floats, scratch: Any
) -> None:
    """The weights of a piece's nodes, (K, nodes) with a tile to a lane, in the last `scratch`."""
    (weights, at, step, K), (waves, values, shares, sums) = parent, scratch
    first, stop, nodes, own = piece[0], piece[1], piece[2], piece[3]
    clear(sums, 2 * K * nodes)
    for start in range(first, stop, WIDTH):
        _shares(tree.sources, start, own, nodes, shares)
        for half in range(start, min(start + WIDTH, stop), _AT_ONCE):
            count = min(_AT_ONCE, stop - half)
            _trace(centres, tree.sources, half, count, waves)
            for i in range(count):
                put(waves, i, wave(get(waves, i)[0], repeat(1.0), series))
            for k in range(K):
                for i in range(count):
                    w = weights[np.uintp(at + k * step + half + i)]
                    put(values, i, times(get(waves, i), w))
                _gather(shares[half - start :], nodes, values, count, sums, k * nodes)
    for t in range(nodes):
        _trace(centres, tree.sources, own + t, 1, waves)
        back = wave(0.0 - get(waves, 0)[0], repeat(1.0), series)
        for k in range(K):
            put(sums, k * nodes + t, product(get(sums, k * nodes + t), back))


@inlined
def _inherit(
    tree: Tree, family: int, parent: Any, series: Floats, scratch: Any, out: Complexes
) -> None:
    """The weights of a family's sources, as (tiles, K, sources), from those of its `parent`."""
    centres = load(tree.centres, 2 * family), load(tree.centres, 2 * family + 1) + TINY
    row, (weights, at, step, K), sums = tree.families[family], parent, scratch[3]
    size, at = row[STOP] - row[FIRST], at - row[PARENTS_FIRST]
    for index in range(row[FIRST_PIECE], row[STOP_PIECE]):
        piece = tree.pieces[index]
        nodes, own = piece[2], piece[3] - row[FIRST]
        if nodes:
            _replace(tree, piece, centres, (weights, at, step, K), series, scratch)
        for k in range(K):
            for lane in range(row[TILES]):
                to = np.uintp((lane * K + k) * size + own)
                for t in range(nodes):
                    re = np.uintp(2 * WIDTH * (k * nodes + t) + lane)
                    out[to + np.uintp(t)] = complex(sums[re], sums[re + np.uintp(WIDTH)])
                for i in range(0 if nodes else piece[1] - piece[0]):
                    out[to + np.uintp(i)] = weights[np.uintp(at + k * step + piece[0] + i)]


@inlined
def _toward(sights: Floats, strip: int, along: float, inverse: Any) -> Any:
    """The unit vectors from the source at `along` to a strip of points."""
    step = sights.shape[1] // WIDTH
    x, y, z = load(sights, strip), load(sights, step + strip), load(sights, 2 * step + strip)
    a, b, c = along * sights[0, -1], along * sights[1, -1], along * sights[2, -1]
    return (x - a) * inverse, (y - b) * inverse, (z - c) * inverse


def _sum_leaves(
    span: tuple[int, int],
    tree: Tree,
    points: Floats,
    places: np.ndarray,
    weights: Complexes,
    law: tuple[float, bool, Floats],
    antennas: Antennas | None,
    sights: Floats,
    out: Output,
) -> None:
    """Fill the points of a `span` of the families of leaves.

    Each row of `out` has a codeword for each row of `places`.
    """
    (wavelength, path_loss, table), sides, depth = law, len(places), len(tree.levels)
    K = sides * len(out[0])
    # The elements' weights, and those of the current family of each level.
    starts, current = np.empty(depth + 1, np.int64), np.empty(depth, np.int64)
    starts[0] = len(weights)
    for level in range(depth):
        starts[level + 1], current[level] = starts[level] + K * tree.levels[level, 1], -1
    work = np.empty(starts[depth], np.complex128)
    for i in range(len(weights)):
        work[i] = weights[i]
    scratch = allocate(_AT_ONCE), allocate(_AT_ONCE), allocate(MAX_NODES), allocate(K * MAX_NODES)
    paths, spare, patterns, terms = scratch[0], scratch[1], scratch[2], allocate_threes(_AT_ONCE)
    sums, stride, leaf = allocate_threes(K), places.shape[1] // WIDTH, tree.leaf * STRIP // WIDTH
    for index in range(*span):
        at, size, divisor = 0, len(weights) // K, WIDTH ** (depth - 1)
        for level in range(depth):
            family = tree.levels[level, 0] + index // divisor
            row = tree.families[family]
            first, stop = row[FIRST], row[STOP]
            series = table[row[SERIES_TERMS], : row[SERIES_TERMS]]
            if row[TILES] and current[level] != family:
                _inherit(tree, family, (work, at, size, K), series, scratch, work[starts[level] :])
                current[level] = family
            size, divisor = stop - first, max(divisor // WIDTH, 1)
            if row[TILES] and level < depth - 1:
                at = starts[level] + index // divisor % WIDTH * K * size
        for strip in range(index * WIDTH * leaf, min((index + 1) * WIDTH * leaf, stride)):
            along, off = load(points, strip), load(points, stride + strip)
            own = along * (1 / wavelength), off * (1 / wavelength**2) + TINY
            if row[TILES]:
                at = starts[depth - 1] + strip // leaf % WIDTH * K * size
            for k in range(min(K, _AHEAD)):
                announce(out, k // sides, places[k % sides], strip)
            clear(sums, 3 * K)
            for start in range(first, stop, _AT_ONCE):
                count = min(_AT_ONCE, stop - start)
                _trace(own, tree.sources, start, count, paths)
                if antennas is not None:  # A loop of its own is short enough to overlap its turns.
                    for i in range(count):
                        node = tree.sources[0, np.uintp(start + i)]
                        toward = _toward(sights, strip, node, get(paths, i)[1])
                        one = repeat(1.0), repeat(0.0)
                        put(patterns, i, with_pattern(one, antennas, toward, spare))
                for i in range(count):
                    r, inverse = get(paths, i)
                    z = wave(r, inverse if path_loss else repeat(1.0), series)
                    put_term(terms, i, z if antennas is None else product(z, get(patterns, i)))
                accumulate(sums, K, terms, work, (at + start - first, size, count))
            for k in range(K):
                later = k + _AHEAD
                if later < K:
                    announce(out, later // sides, places[later % sides], strip)
                scatter(out, k // sides, places[k % sides], strip, get_sum(sums, k), spare)


@cache
def kernel(has_pattern: bool) -> Any:
    real, whole = types.float64, types.int64
    tables = [whole[:, ::1]] * 3
    tree = types.NamedTuple([*tables, real[:, :, ::1], real[:, ::1], whole], Tree)
    law = types.Tuple([real, types.boolean, real[:, :, ::1]])
    pattern = ANTENNAS if has_pattern else types.none, given(real, 2)
    arguments = (
        tree,
        given(real, 2),
        given(types.int32, 2),
        given(types.complex128),
        law,
        *pattern,
        OUTPUT,
    )
    signature = types.void(types.UniTuple(whole, 2), *arguments)
    return compile_kernel(_sum_leaves, signature, f"{has_pattern:d}")
