"""K_mn for any pattern, at a cost that does not grow with the distance between the two elements.

The phase is stationary only along the line that joins them, and the rest of the sphere cancels.
So a cap round each end of that line is enough, with a smooth edge.
"""

import math
from functools import partial

import numpy as np
from scipy import special

from nfsweep._arrays.elements import tangents
from nfsweep._checks import Complexes, Floats
from nfsweep._sums.power.closed_forms import Kernel
from nfsweep._sums.power.far_field import TERMS_AT_ONCE, pattern_seconds
from nfsweep._sums.power.layout import Indices, Layout
from nfsweep._sums.power.quadrature import detail, gauss, on_rings, staggered

_DEEP, _SHALLOW = 256, 40  # rad of phase across a cap
_NEAR = 1024  # rad: up to here, caps are deep
_MOST_LEFT_OUT = 0.005  # gives errors of up to about 0.01 dB


def by_caps(layout: Layout, m: Indices, n: Indices) -> Kernel | None:
    """The kernel, if it is exact enough, with its cost for pairs such as `m` and `n`."""
    lags = layout.places[m] - layout.places[n]
    if (element := layout.element).kind == "mixed":
        return None
    if element.is_rough or element.horizon is not None:  # An edge outside the caps hardly cancels.
        x, q = np.linalg.norm(lags, axis=-1), getattr(element, "q", 0)
        left_out = (x[x > _DEEP] ** -(1.5 + q)).sum() * len(layout.places) / len(x)
        if left_out > _MOST_LEFT_OUT:
            return None
    keys = _distinct(lags, layout.groups[m], layout.groups[n])[0]
    octaves, counts = np.unique(_octave(layout, lags[keys]), return_counts=True)
    sizes = [
        len(_cap(layout, octave, np.ones(1))[0][0]) * _around(layout, octave) for octave in octaves
    ]
    seconds = 5 * pattern_seconds(layout) * float(counts @ sizes) / len(m)
    return Kernel(partial(_values, layout), seconds + 1e-6, 1e-2)


def _values(layout: Layout, lags: Floats, m: Indices, n: Indices) -> Complexes:
    shape, lags = lags.shape[:-1], lags.reshape(-1, 3)
    m, n = np.broadcast_to(m, shape).ravel(), np.broadcast_to(n, shape).ravel()
    first, copies = _distinct(lags, m, n)
    lags, m, n = lags[first], m[first], n[first]
    values, octaves = np.empty(len(lags), complex), _octave(layout, lags)
    for octave in np.unique(octaves):
        (pairs,) = np.nonzero(octaves == octave)
        size = _cap(layout, octave, np.ones(1))[0].size * _around(layout, octave)
        for part in np.array_split(pairs, min(len(pairs), 1 + len(pairs) * size // TERMS_AT_ONCE)):
            values[part] = _two_caps(layout, octave, lags[part], (m[part], n[part]))
    return values[copies].reshape(shape)


def _distinct(lags: Floats, m: Indices, n: Indices) -> tuple[Indices, Indices]:
    """The first pair of each kind, and the kind of each pair: regular panels repeat their lags."""
    rows = np.ascontiguousarray(np.column_stack([lags.round(6) + 0.0, m, n]))
    return np.unique(rows.view("V40").ravel(), return_index=True, return_inverse=True)[1:]


def _octave(layout: Layout, lags: Floats) -> Floats:
    """The power of two above each distance; infinite where two terms of a series will do."""
    x, element = np.linalg.norm(lags, axis=-1), layout.element
    sharpness = 16 if element.is_rough else 1
    far = sharpness * max(_NEAR, 2 * len(layout.places), detail(element) ** 2 / 8)
    return np.where(x > far, np.inf, 2 ** np.ceil(np.log2(np.maximum(x, 16))))


def _two_caps(
    layout: Layout, octave: float, lags: Floats, groups: tuple[Indices, Indices]
) -> Complexes:
    x = np.linalg.norm(lags, axis=-1)
    axis = np.where(x[:, None] > 0, lags / np.maximum(x, 1e-300)[:, None], [0.6, 0.48, 0.64])
    theta, shares = _cap(layout, octave, x)
    count = _around(layout, octave)
    cap = on_rings(theta, staggered(theta.shape[1], count))
    u = cap.reshape(len(x), -1, 3) @ np.stack([*tangents(axis), axis], axis=1)
    total = np.zeros(len(x), complex)
    for toward, share in (u, shares), (-u, shares.conj()):
        a, b = (layout.patterns(toward, group) for group in groups)
        rings = (a.conj() * b).reshape(*theta.shape, -1).sum(axis=-1) / count
        total += (rings * share).sum(axis=-1)
    return total


def _cap(layout: Layout, octave: float, x: Floats) -> tuple[Floats, Complexes]:
    """The rings (pairs, T) of the forward cap, and their shares of the sphere times the wave."""
    x = x[:, None]
    if octave == np.inf:  # ∫(a + b·s)·exp(js) ds = ja - b, with s = x·(1 - cos θ)
        return np.sqrt([0, 2] / x), np.exp(-1j * x) / (2 * x) * [1 + 1j, -1]
    depth, widest = _depth(octave), _widest(octave)
    nodes, weights = gauss(0, 1, 1.5 * min(depth, octave) + detail(layout.element) * widest)
    edge = np.arccos(1 - depth / np.maximum(x, depth))
    theta = edge * nodes
    fading = special.erfc(6.2 * (x * (1 - np.cos(theta)) / depth - 0.5)) / 2
    shares = np.where(x > depth, fading, 1) * edge * weights * np.sin(theta) / 2
    return theta, shares * np.exp(-1j * x * np.cos(theta))


def _depth(octave: float) -> float:
    return _DEEP if octave <= _NEAR else _SHALLOW


def _widest(octave: float) -> float:
    """The angle of the largest cap in an octave."""
    return math.acos(max(0, 1 - 2 * _depth(octave) / octave))


def _around(layout: Layout, octave: float) -> int:
    """The directions on a ring: an even number, which a horizon through the axis halves."""
    if octave == np.inf:
        return 4
    return 8 + 2 * int(detail(layout.element) * math.sin(_widest(octave)) / 2)
