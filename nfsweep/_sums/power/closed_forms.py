"""The closed forms of K_mn, the mean over the sphere of F_m*·F_n·exp(-jk·u·(x_m - x_n))."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from nfsweep._arrays.elements import Cosine
from nfsweep._checks import Complexes, Floats
from nfsweep._sums.power.layout import FLAT, Indices, Layout

_LARGEST_EXPONENT = 50  # beyond it, the Bessel function's factors overflow
_PARALLEL = 1e-9
_ON_AXIS = 1e-12  # rad


class Kernel(NamedTuple):
    """K of two elements, from their lag (..., 3) in radians and the group of each."""

    values: Callable[[Floats, Indices, Indices], NDArray[Any]]
    seconds: float
    """For one pair."""
    floor: float = 1e-10
    """The least mean intensity that it resolves, over that of the elements on their own."""


def closed_form(layout: Layout) -> Kernel | None:
    """The exact kernel of this layout, if there is one."""
    element, axes = layout.element, layout.turns[..., 2]
    if element.is_isotropic:
        return Kernel(lambda lags, *_: _j0(_length(lags)), 4e-8)
    if element.kind == "short dipole":
        return Kernel(lambda lags, m, n: _short_dipoles(lags, axes[m], axes[n]), 1e-7)
    if element.kind == "dipole" and np.abs(np.cross(axes, axes[0])).max() <= _PARALLEL:
        return Kernel(partial(_parallel_dipoles, axes), 5e-7)
    if element.kind == "dipole":
        return Kernel(lambda lags, m, n: _skew_dipoles(lags, axes[m], axes[n]), 2.5e-6, 1e-8)
    if isinstance(element, Cosine) and element.q <= _LARGEST_EXPONENT and len(axes) == 1:
        is_flush = np.ptp(layout.places @ layout.turns[0, :, 0]) <= FLAT
        return Kernel(lambda lags, *_: _sonine(element.q, lags), 3e-7) if is_flush else None
    return None


def mutual_impedance(lags: Floats, axis: Floats) -> Complexes:
    """Z/η of two half-wave dipoles along `axis`, `lags` (..., 3) apart in radians.

    With d across the wires, b along them, t = √(d² + b²), G = Cin + j·Si and δ²g the second
    difference g(b + π) - 2g(b) + g(b - π):

    Z/η = [exp(-jb)·δ²G(t - b) + exp(jb)·δ²G(t + b) - 2j·sin b·δ²asinh(b/d)]/8π
    """
    along, across = _dot(lags, axis), np.maximum(_length(np.cross(lags, axis)), _ON_AXIS)
    turn = np.exp(1j * along)
    total: Complexes = np.zeros_like(turn)
    for shift, share in (math.pi, 1), (0, -2), (-math.pi, 1):
        b = along + shift
        t = np.hypot(across, b)
        waves = turn.conj() * _cin_si(t - b) + turn * _cin_si(t + b)
        total += share * (waves - 2j * turn.imag * np.arcsinh(b / across))
    return total / (8 * math.pi)


def _parallel_dipoles(axes: Floats, lags: Floats, m: Indices, n: Indices) -> Floats:
    """P = ½·Iᴴ·Re(Z)·I"""
    return math.pi * _dot(axes[m], axes[n]) * mutual_impedance(lags, axes[0]).real


def _skew_dipoles(lags: Floats, a: Floats, b: Floats) -> Floats:
    """Each wire as five short dipoles, at the Gauss nodes of its current: within 1e-7."""
    z, shares = special.roots_jacobi(5, 1, 1)
    currents = shares * np.cos(math.pi / 2 * z) / (1 - z**2) * (math.pi / 4)
    pieces = list(zip(math.pi / 2 * z, currents, strict=True))
    terms = (
        i * j * _short_dipoles(lags + (s * a - t * b), a, b)
        for (s, i), (t, j) in product(pieces, repeat=2)
    )
    return sum(terms, np.zeros(()))


def _short_dipoles(lags: Floats, a: Floats, b: Floats) -> Floats:
    """(a·b)(2j₀ - j₂)/3 + (a·d̂)(b·d̂)·j₂"""
    x = _length(lags)
    j0 = _j0(x)
    j2 = 3 * (j0 - np.cos(x)) / x**2 - j0
    j2[x < 1] = special.spherical_jn(2, x[x < 1])  # where that difference cancels
    return _dot(a, b) * (2 * j0 - j2) / 3 + _dot(a, lags) * _dot(b, lags) * (j2 / x**2)


def _sonine(q: float, lags: Floats) -> Floats:
    """cos^q elements that lie in one plane and face out of it."""
    return special.hyp0f1(q + 1.5, -_dot(lags, lags) / 4) / (4 * q + 2)


def _cin_si(x: Floats) -> Complexes:
    x = np.maximum(x, 1e-8 * _ON_AXIS)
    si, ci = special.sici(x)
    return np.euler_gamma + np.log(x) - ci + 1j * si


def _j0(x: Floats) -> Floats:
    return np.sin(x) / x


def _length(vectors: Floats) -> Floats:
    """Never quite zero."""
    return np.sqrt(_dot(vectors, vectors) + 1e-100)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)
