"""The butterfly's kernel: down the tree of tiles, and from the leaves' sources to their points."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from nfsweep._kernels import strips
from nfsweep._kernels.compiling import compile_kernel, given
from nfsweep._kernels.lanes import WIDTH, load, repeat, store
from nfsweep._kernels.pairs import Pair, allocate, get, inlined, put, times
from nfsweep._kernels.polar.terms import STRIP, Floats, Integers
from nfsweep._kernels.strips.output import OUTPUT, Output, scatter
from nfsweep._kernels.strips.products import (
    TERMS,
    Layout,
    accumulate,
    allocate_terms,
    clear,
    put_term,
    skip,
    weight,
)
from nfsweep._kernels.strips.waves import TINY, distance, product, wave

MAX_NODES = 96  # of a piece


class Tree(NamedTuple):
    """Lengths are in wavelengths, from the line's middle."""

    levels: Integers
    """From the root down: the first family, and the most sources of any."""
    families: Integers
    """The span of its pieces, that of its sources, its parent's first, and its waves' terms."""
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
def _inherit(
    tree: Tree, family: int, parent: Any, K: int, series: Floats, scratch: Any, out: Floats
) -> None:
    """The weights of a family's sources, a tile to a lane, from those of its `parent`."""
    (flat, layout), (waves, values, shares) = parent, scratch
    centres = load(tree.centres, 2 * family), load(tree.centres, 2 * family + 1) + TINY
    row = tree.families[family]
    size = row[3] - row[2]
    clear(out, K * size)
    for piece in range(row[0], row[1]):
        first, stop = tree.pieces[piece, 0], tree.pieces[piece, 1]
        nodes, own = tree.pieces[piece, 2], tree.pieces[piece, 3]
        for k in range(0 if nodes else K):
            for i in range(stop - first):
                w = weight(flat, layout, k, first - row[4] + i)
                put(out, k * size + own - row[2] + i, (repeat(w.real), repeat(w.imag)))
        for start in range(first, stop if nodes else first, WIDTH):
            count = min(WIDTH, stop - start)
            _shares(tree.sources, start, own, nodes, shares)
            _trace(centres, tree.sources, start, count, waves)
            for i in range(count):
                put(waves, i, wave(get(waves, i)[0], repeat(1.0), series))
            for k in range(K):
                for i in range(count):
                    w = weight(flat, layout, k, start - row[4] + i)
                    put(values, i, times(get(waves, i), w))
                _gather(shares, nodes, values, count, out, k * size + own - row[2])
        for t in range(own, own + nodes):
            _trace(centres, tree.sources, t, 1, waves)
            back = wave(0.0 - get(waves, 0)[0], repeat(1.0), series)
            for k in range(K):
                at = k * size + t - row[2]
                put(out, at, product(get(out, at), back))


@inlined
def _lane(tree: Tree, family: int, first: int, lane: int) -> Layout:
    """Where one tile's weights lie, if its family's start at `first`."""
    size = tree.families[family, 3] - tree.families[family, 2]
    return Layout(first + lane, 2 * WIDTH * size, 2 * WIDTH, WIDTH)


def _sum_leaves(
    span: tuple[int, int],
    tree: Tree,
    points: Floats,
    places: np.ndarray,
    weights: Floats,
    law: tuple[float, bool, Floats],
    out: Output,
) -> None:
    """Fill the points of a `span` of the families of leaves."""
    (wavelength, path_loss, table), K, depth = law, len(out[0]), len(tree.levels)
    starts, current = np.zeros(depth + 1, np.int64), np.zeros(depth, np.int64) - 1
    for level in range(depth):
        starts[level + 1] = starts[level] + 2 * WIDTH * K * tree.levels[level, 1]
    below = starts[depth]
    work = allocate((below + len(weights)) // (2 * WIDTH) + 1)
    for i in range(len(weights)):
        work[np.uintp(below + i)] = weights[i]
    scratch = allocate(WIDTH), allocate(WIDTH), allocate(MAX_NODES)
    paths, terms, sums, spare = allocate(TERMS), allocate_terms(TERMS), allocate(K), allocate(1)
    stride, leaf = len(places) // WIDTH, tree.leaf * STRIP // WIDTH
    for index in range(*span):
        layout, family, divisor = Layout(below, len(weights) // K, 2, 1), 0, WIDTH ** (depth - 1)
        for level in range(depth):
            family = tree.levels[level, 0] + index // divisor
            if current[level] != family:
                series = table[tree.families[family, 5], : tree.families[family, 5]]
                _inherit(tree, family, (work, layout), K, series, scratch, work[starts[level] :])
                current[level] = family
            divisor = max(divisor // WIDTH, 1)
            layout = _lane(tree, family, starts[level], index // divisor % WIDTH)
        first, stop = tree.families[family, 2], tree.families[family, 3]
        series = table[tree.families[family, 5], : tree.families[family, 5]]
        for strip in range(index * WIDTH * leaf, min((index + 1) * WIDTH * leaf, stride)):
            along, off = load(points, strip), load(points, stride + strip)
            own = along * (1 / wavelength), off * (1 / wavelength**2) + TINY
            layout = _lane(tree, family, starts[depth - 1], strip // leaf % WIDTH)
            clear(sums, K)
            for start in range(first, stop, TERMS):
                count = min(TERMS, stop - start)
                _trace(own, tree.sources, start, count, paths)
                for i in range(count):
                    r, inverse = get(paths, i)
                    put_term(terms, i, wave(r, inverse if path_loss else repeat(1.0), series))
                accumulate(sums, K, terms, count, work, skip(layout, start - first))
            for k in range(K):
                scatter(out, k, places, strip, get(sums, k), spare)


@cache
def kernel() -> Any:
    real, whole = types.float64, types.int64
    tables = [whole[:, ::1]] * 3
    tree = types.NamedTuple([*tables, real[:, :, ::1], real[:, ::1], whole], Tree)
    law = types.Tuple([real, types.boolean, real[:, :, ::1]])
    arguments = tree, given(real, 2), given(types.int32), given(real), law, OUTPUT
    signature = types.void(types.UniTuple(whole, 2), *arguments)
    return compile_kernel(_sum_leaves, signature, *strips.MODULES)
