"""Directions and weights that average an array's intensity over the sphere.

They lie on rings round the array's longest axis. Its length sets the number of rings, and its
girth the number of directions on each, so a long thin array needs few.
"""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from nfsweep._physics.antennas.radiation.layout import FLAT, Layout
from nfsweep._physics.antennas.radiation.rules import (
    PANEL,
    PHASE_PER_NODE,
    detail,
    gauss,
    harmonics,
    on_rings,
    staggered,
)
from nfsweep._physics.checks import Complexes, Floats

NODES_AT_ONCE = 2**18
_RINGS_OF_A_LINE = 384  # between two corners, from which the others are interpolated


def node_count(layout: Layout) -> float:
    """About how many directions `nodes` gives."""
    arcs = 1 + len(layout.horizons) / 2
    return ring_count(layout) * harmonics(layout, 0.7 * layout.girth) * arcs


def ring_count(layout: Layout) -> float:
    return harmonics(layout, layout.diameter) * math.pi / PHASE_PER_NODE + PANEL


def product_count(layout: Layout) -> float:
    """About how many directions `products` gives."""
    return ring_count(layout) if layout.girth <= FLAT else node_count(layout)


def ring_mean_count(layout: Layout) -> float:
    """About how many more it takes the patterns at, to average a line's rings."""
    count = min(ring_count(layout), (len(_corners(layout)) - 1) * len(_knots(layout)))
    return count * harmonics(layout, 2 * detail(layout.element)) * (layout.girth <= FLAT)


def nodes(layout: Layout) -> Iterator[tuple[Floats, Floats]]:
    """Blocks of directions (M, 3) and their shares (M,) of the sphere."""

    def panels() -> Iterator[tuple[Floats, Floats]]:
        for theta, shares in rings(layout, PANEL):
            u, along = _round_rings(layout, theta, layout.girth * np.sin(theta).max())
            yield u.reshape(-1, 3), (shares[:, None] * along).ravel()

    return _in_blocks(panels())


def products(layout: Layout) -> Iterator[tuple[Floats, Complexes]]:
    """Blocks of directions (M, 3), with share·F_a*·F_b for each two groups, (G, G, M).

    A line's array factor is the same all round a ring, so there one direction stands for a ring.
    """
    if layout.girth > FLAT:
        for u, shares in nodes(layout):
            yield u, _between_groups(layout, u) * shares
        return
    from scipy.interpolate import CubicSpline

    for start, stop in pairwise(_corners(layout)):
        means = partial(_ring_means, layout)
        knots = np.unique(start + (stop - start) * _knots(layout))
        if ring_count(layout) * (stop - start) / math.pi > len(knots):
            means = CubicSpline(knots, means(knots), axis=-1)
        for theta, shares in _rings_between(layout, (start, stop), NODES_AT_ONCE):
            yield on_rings(theta, np.zeros((1, 1)))[:, 0], means(theta) * shares


def rings(layout: Layout, at_once: int) -> Iterator[tuple[Floats, Floats]]:
    """Blocks of the rings' angles from the axis, and their shares of the sphere."""
    for ends in pairwise(_corners(layout)):
        yield from _rings_between(layout, ends, at_once)


def _rings_between(
    layout: Layout, ends: tuple[float, float], at_once: int
) -> Iterator[tuple[Floats, Floats]]:
    cycles = harmonics(layout, layout.diameter)
    blocks = math.ceil(cycles * (ends[1] - ends[0]) / (at_once * PHASE_PER_NODE))
    for start, stop in pairwise(np.linspace(*ends, blocks + 1)):
        theta, widths = gauss(start, stop, cycles)
        yield theta, widths * np.sin(theta) / 2


def _corners(layout: Layout) -> list[float]:
    """The poles, and the rings that touch a horizon, or else the equator."""
    if not len(layout.horizons):
        return [0, math.pi / 2, math.pi]
    x, y, z = layout.horizons.T
    touching = np.arctan2(np.abs(z), np.hypot(x, y))
    angles = np.sort([0, math.pi, *touching, *(math.pi - touching)])
    return angles[np.diff(angles, prepend=-1) > 1e-9].tolist()


def _round_rings(layout: Layout, theta: Floats, girth: float) -> tuple[Floats, Floats]:
    """Directions (T, P, 3) and their shares of each ring. No panel crosses a horizon."""
    cycles = harmonics(layout, girth)
    if not len(layout.horizons):
        phi = staggered(len(theta), math.ceil(cycles))
        return on_rings(theta, phi), np.full(phi.shape, 1 / phi.shape[1])
    x, y, z = layout.horizons.T
    level = np.maximum(np.outer(np.sin(theta), np.hypot(x, y)), 1e-300)
    in_front = np.arccos(np.clip(-np.outer(np.cos(theta), z) / level, -1, 1))
    ends = np.sort(np.hstack([np.arctan2(y, x) + side * in_front for side in (-1, 1)]) % math.tau)
    arcs = np.diff(ends, append=ends[:, :1] + math.tau)
    is_lit = (on_rings(theta, ends + arcs / 2) @ layout.horizons.T > 0).any(axis=-1) & (
        arcs > 1e-12
    )
    angles, shares = [np.zeros((len(theta), 1))], [np.zeros((len(theta), 1))]
    for i in np.nonzero(is_lit.any(axis=0))[0]:
        along, weights = gauss(0, 1, cycles * arcs[:, i].max())
        angles.append(ends[:, i, None] + np.outer(arcs[:, i], along))
        shares.append(np.outer(arcs[:, i], weights) / math.tau)
    return on_rings(theta, np.hstack(angles)), np.hstack(shares)


def _knots(layout: Layout) -> Floats:
    """From 0 to 1. They crowd at the ends, where a narrow beam may meet a corner."""
    end = np.geomspace(1e-11, 0.01, 80, endpoint=False)
    middle = np.linspace(0.01, 0.99, max(_RINGS_OF_A_LINE, int(2 * detail(layout.element))))
    return np.concatenate([end, middle, 1 - end[::-1]])


def _ring_means(layout: Layout, theta: Floats) -> Complexes:
    """F_a*·F_b round each ring, (G, G, T). Each is right by itself, as a beam may pick one out."""
    means = []
    for start in range(0, len(theta), PANEL):
        u, shares = _round_rings(layout, theta[start : start + PANEL], 2 * detail(layout.element))
        between = _between_groups(layout, u.reshape(-1, 3))
        means.append((between.reshape(between.shape[:2] + shares.shape) * shares).sum(axis=-1))
    return np.concatenate(means, axis=-1)


def _between_groups(layout: Layout, u: Floats) -> Complexes:
    patterns = layout.patterns(u)
    return np.einsum("amc,bmc->abm", patterns.conj(), patterns)


def _in_blocks(parts: Iterable[tuple[Floats, Floats]]) -> Iterator[tuple[Floats, Floats]]:
    held: list[tuple[Floats, Floats]] = []
    for part in parts:
        if held and sum(len(u) for u, _ in [*held, part]) > NODES_AT_ONCE:
            yield _joined(held)
            held = []
        held.append(part)
    yield _joined(held)


def _joined(parts: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    u, shares = zip(*parts, strict=True)
    return np.concatenate(u), np.concatenate(shares)
