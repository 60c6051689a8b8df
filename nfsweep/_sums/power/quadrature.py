"""Directions and weights that average an array's intensity over the sphere.

They lie on rings round the array's longest axis. Its length sets the number of rings, and its
girth the number of directions on each, so a long thin array needs few.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import pairwise

import numpy as np

from nfsweep._arrays.elements import Cosine, Element
from nfsweep._arrays.table import Tabulated
from nfsweep._checks import Complexes, Floats
from nfsweep._sums.power.layout import FLAT, Layout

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


PANEL = 32  # Gauss nodes
PHASE_PER_NODE = 2.5  # rad; a panel integrates such a wave within 1e-9
_FAINT = 1e-5  # of the power pattern's mean


@lru_cache(maxsize=16)
def detail(element: Element) -> float:
    """The highest harmonic of the power pattern that matters, in cycles a turn."""
    if len(element.parts) > 1:
        return max(map(detail, element.parts))
    if isinstance(element, Cosine):
        return 8 * math.sqrt(element.q) + 100 / (element.q + 0.5)
    if isinstance(element, Tabulated):
        if element.is_rough:  # Rules stop at a horizon, but they must sample any other edge finely.
            whole = detail(replace(element, limits=Tabulated.limits))
            return max(whole, 200 if element.horizon is not None else 1000)
        angles = np.linspace(0, math.tau, n := min(4 * (len(element.spline) - 4), 1024), False)
        power = (np.abs(element.polarised(on_rings(angles, angles[None]))) ** 2).sum(axis=-1)
        spectrum, cycles = np.abs(np.fft.fft2(power)), np.fft.fftfreq(n, 1 / n)
        return 32 + np.hypot(cycles[:, None], cycles)[spectrum > _FAINT * spectrum[0, 0]].max()
    return 72 if element.kind == "3gpp" else 16


@lru_cache(maxsize=16)
def element_mean(element: Element) -> float:
    """The mean of the power pattern, which is one over the element's directivity."""
    if len(element.parts) > 1:
        return float(np.mean([element_mean(part) for part in element.parts]))
    theta, widths = gauss(0, math.pi, detail(element))
    power = np.abs(element.pattern(on_rings(theta, 2 * theta[None]))) ** 2
    return float(widths * np.sin(theta) @ power @ widths) / math.tau


def harmonics(layout: Layout, extent: float) -> float:
    """What a rule must resolve over `extent` radians: more where a beam may lie on a corner."""
    oversampling = max(_oversampling(part, layout) for part in layout.element.parts)
    return oversampling * (extent + 6 * extent ** (1 / 3)) + detail(layout.element)


def _oversampling(element: Element, layout: Layout) -> float:
    if isinstance(element, Cosine) and not len(layout.horizons):
        return 1.1 + 3 / (1 + 16 * element.q**2)
    if element.is_rough and (not len(layout.horizons) or element.horizon is None):
        return 4.1
    return 1.2 if element.kind in ("3gpp", "table") else 1.0


def gauss(start: float, stop: float, cycles: float) -> tuple[Floats, Floats]:
    """Nodes and weights in panels, for waves of up to `cycles` a turn."""
    panels = math.ceil(cycles * (stop - start) / (PANEL * PHASE_PER_NODE))
    (x, weights), half = _legendre(), (stop - start) / panels / 2
    middles = start + half * (2 * np.arange(panels) + 1)
    return (middles[:, None] + half * x).ravel(), np.tile(half * weights, panels)


def staggered(rows: int, count: int) -> Floats:
    """Even angles round rings. Each starts elsewhere, so that the errors at a corner cancel."""
    starts = (np.arange(rows)[:, None] + 0.5) * (math.sqrt(5) - 1) / 2 % 1
    return (np.arange(count) + starts) * (math.tau / count)


def on_rings(theta: Floats, phi: Floats) -> Floats:
    """Unit vectors (..., P, 3) at `theta` (...) from the last axis, and `phi` (..., P) round it."""
    sin, cos = np.sin(theta)[..., None], np.cos(theta)[..., None]
    return np.stack(np.broadcast_arrays(sin * np.cos(phi), sin * np.sin(phi), cos), axis=-1)


@cache
def _legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(PANEL)
