"""Directions and weights that average an array's intensity over the sphere.

They lie on rings round the array's longest axis. Its length sets the number of rings, and its
girth the number of directions on each, so a long thin array needs few.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from nfsweep._physics.antennas.elements import Cosine, Element
from nfsweep._physics.antennas.radiation.layout import FLAT, Layout
from nfsweep._physics.checks import Complexes, Floats

NODES_AT_ONCE = 2**18
_PANEL = 32  # Gauss nodes
_PHASE_PER_NODE = 2.5  # rad; a panel integrates such a wave within 1e-10
_RINGS_OF_A_LINE = 384  # between two corners, from which the others are interpolated
_FAINT = 1e-5  # of the power pattern's mean


@lru_cache(maxsize=16)
def detail(element: Element) -> float:
    """The highest harmonic of the power pattern that matters, in cycles a turn."""
    if isinstance(element, Cosine):
        return 8 * math.sqrt(element.q) + 100 / (element.q + 0.5)
    if step := getattr(element, "step", None):
        angles = np.linspace(0, math.tau, n := min(round(2 * math.tau / step), 1024), False)
        power = (np.abs(element.polarised(on_rings(angles, angles[None]))) ** 2).sum(axis=-1)
        spectrum, cycles = np.abs(np.fft.fft2(power)), np.fft.fftfreq(n, 1 / n)
        return 32 + np.hypot(cycles[:, None], cycles)[spectrum > _FAINT * spectrum[0, 0]].max()
    return 72 if element.kind == "3gpp" else 16


@lru_cache(maxsize=16)
def element_mean(element: Element) -> float:
    """The mean of the power pattern, which is one over the element's directivity."""
    theta, widths = gauss(0, math.pi, detail(element))
    power = np.abs(element.pattern(on_rings(theta, 2 * theta[None]))) ** 2
    return float(widths * np.sin(theta) @ power @ widths) / math.tau


def harmonics(layout: Layout, extent: float) -> float:
    """What a rule must resolve over `extent` radians: more where a beam may lie on a corner."""
    element, oversampling = layout.element, 1.0
    if isinstance(element, Cosine) and _horizon(layout) is None:
        oversampling = 1.1 + 3 / (1 + 16 * element.q**2)
    elif element.kind in ("3gpp", "table"):
        oversampling = 1.2
    return oversampling * (extent + 6 * extent ** (1 / 3)) + detail(element)


def node_count(layout: Layout) -> float:
    """About how many directions `nodes` gives."""
    return ring_count(layout) * harmonics(layout, 0.7 * layout.girth)


def ring_count(layout: Layout) -> float:
    return harmonics(layout, layout.diameter) * math.pi / _PHASE_PER_NODE + _PANEL


def product_count(layout: Layout) -> float:
    """About how many directions `products` gives."""
    return ring_count(layout) if layout.girth <= FLAT else node_count(layout)


def ring_mean_count(layout: Layout) -> float:
    """About how many more it takes the patterns at, to average a line's rings."""
    rings = min(ring_count(layout), 3 * len(_knots(layout)))
    return rings * harmonics(layout, 2 * detail(layout.element)) * (layout.girth <= FLAT)


def nodes(layout: Layout) -> Iterator[tuple[Floats, Floats]]:
    """Blocks of directions (M, 3) and their shares (M,) of the sphere."""

    def panels() -> Iterator[tuple[Floats, Floats]]:
        theta, shares = ring_angles(layout)
        for angles, share in zip(
            theta.reshape(-1, _PANEL), shares.reshape(-1, _PANEL), strict=True
        ):
            u, along = _round_rings(layout, angles, layout.girth * np.sin(angles).max())
            yield u.reshape(-1, 3), (share[:, None] * along).ravel()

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

    theta, shares = ring_angles(layout)
    for start, stop in pairwise(_corners(layout)):
        (rings,) = np.nonzero((start < theta) & (theta < stop))
        if len(rings) <= len(knots := start + (stop - start) * _knots(layout)):
            means = _ring_means(layout, theta[rings])
        else:
            knots = np.unique(knots)
            means = CubicSpline(knots, _ring_means(layout, knots), axis=-1)(theta[rings])
        yield on_rings(theta[rings], np.zeros((1, 1)))[:, 0], means * shares[rings]


def ring_angles(layout: Layout) -> tuple[Floats, Floats]:
    """The angle of each ring from the axis, and its share of the sphere."""
    cycles = harmonics(layout, layout.diameter)
    parts = [gauss(start, stop, cycles) for start, stop in pairwise(_corners(layout))]
    theta, widths = np.concatenate(parts, axis=1)
    return theta, widths * np.sin(theta) / 2


def gauss(start: float, stop: float, cycles: float) -> tuple[Floats, Floats]:
    """Nodes and weights in panels, for waves of up to `cycles` a turn."""
    panels = math.ceil(cycles * (stop - start) / (_PANEL * _PHASE_PER_NODE))
    (x, weights), half = _legendre(), (stop - start) / panels / 2
    middles = start + half * (2 * np.arange(panels) + 1)
    return (middles[:, None] + half * x).ravel(), np.tile(half * weights, panels)


def on_rings(theta: Floats, phi: Floats) -> Floats:
    """Unit vectors (T, P, 3) at `theta` (T,) from the last axis and `phi` (T or 1, P) round it."""
    sin, cos = np.sin(theta)[:, None], np.cos(theta)[:, None]
    return np.stack(np.broadcast_arrays(sin * np.cos(phi), sin * np.sin(phi), cos), axis=-1)


def _horizon(layout: Layout) -> Floats | None:
    """The boresight, if all the elements are cos^q and share it."""
    is_shared = isinstance(layout.element, Cosine) and np.ptp(layout.turns[..., 0], 0).max() < 1e-9
    return layout.turns[0, :, 0] if is_shared else None


def _corners(layout: Layout) -> list[float]:
    """The poles, and the rings that touch the horizon."""
    ahead = _horizon(layout)
    touching = math.pi / 2 if ahead is None else math.atan2(abs(ahead[2]), math.hypot(*ahead[:2]))
    if not 1e-9 < touching < math.pi / 2 - 1e-9:
        return [0, math.pi / 2, math.pi]
    return [0, touching, math.pi - touching, math.pi]


def _round_rings(layout: Layout, theta: Floats, girth: float) -> tuple[Floats, Floats]:
    """Directions (T, P, 3) and their shares of each ring. None lies behind a shared horizon."""
    cycles = harmonics(layout, girth)
    if (ahead := _horizon(layout)) is None:
        # Each ring starts elsewhere, so that the errors at a corner do not add up.
        count, start = math.ceil(cycles), np.arange(len(theta))[:, None] * 0.6180339887 % 1
        phi = (np.arange(count) + start) * (math.tau / count)
        return on_rings(theta, phi), np.full(phi.shape, 1 / count)
    level = np.maximum(math.hypot(*ahead[:2]) * np.sin(theta), 1e-300)
    arc = np.arccos(np.clip(-ahead[2] * np.cos(theta) / level, -1, 1))[:, None]
    x, weights = gauss(-1, 1, cycles * max(arc.max(), 1e-9))
    return on_rings(theta, math.atan2(ahead[1], ahead[0]) + arc * x), arc * weights / math.tau


def _knots(layout: Layout) -> Floats:
    """From 0 to 1. They crowd at the ends, where a narrow beam may meet a corner."""
    end = np.geomspace(1e-11, 0.01, 80, endpoint=False)
    middle = np.linspace(0.01, 0.99, max(_RINGS_OF_A_LINE, int(2 * detail(layout.element))))
    return np.concatenate([end, middle, 1 - end[::-1]])


def _ring_means(layout: Layout, theta: Floats) -> Complexes:
    """F_a*·F_b round each ring, (G, G, T). Each is right by itself, as a beam may pick one out."""
    means = []
    for start in range(0, len(theta), _PANEL):
        u, shares = _round_rings(layout, theta[start : start + _PANEL], 2 * detail(layout.element))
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


@cache
def _legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_PANEL)
