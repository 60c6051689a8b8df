"""Rules over one angle, and how fine a pattern needs them."""

import math
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from nfsweep._physics.antennas.elements import Cosine, Element
from nfsweep._physics.antennas.radiation.layout import Layout
from nfsweep._physics.antennas.table import Table
from nfsweep._physics.checks import Floats

PANEL = 32  # Gauss nodes
PHASE_PER_NODE = 2.5  # rad; a panel integrates such a wave within 1e-9
_FAINT = 1e-5  # of the power pattern's mean


@lru_cache(maxsize=16)
def detail(element: Element) -> float:
    """The highest harmonic of the power pattern that matters, in cycles a turn."""
    if isinstance(element, Cosine):
        return 8 * math.sqrt(element.q) + 100 / (element.q + 0.5)
    if isinstance(element, Table):
        if element.is_rough:  # Rules stop at a horizon, but they must sample any other edge finely.
            whole = detail(replace(element, limits=Table.limits))
            return max(whole, 200 if element.horizon is not None else 1000)
        angles = np.linspace(0, math.tau, n := min(4 * (len(element.spline) - 4), 1024), False)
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
    if isinstance(element, Cosine) and not len(layout.horizons):
        oversampling = 1.1 + 3 / (1 + 16 * element.q**2)
    elif element.is_rough and not len(layout.horizons):
        oversampling = 4.1
    elif element.kind in ("3gpp", "table"):
        oversampling = 1.2
    return oversampling * (extent + 6 * extent ** (1 / 3)) + detail(element)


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
