"""A panel is some ranges by some directions, with its method. Plans and the kernel share it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats, Integers

MAX_NODES = 64
_ELLIPSES = np.geomspace(0.3, 7, 12)[:, None, None]  # ln ϱ, of the Bernstein ellipses tried


class Series(NamedTuple):
    """How to fit a pattern with a polynomial in (y/r - middle)·zoom and in the same for z."""

    probes: Floats = np.empty((0, 3))
    """Sources that sample the pattern at u = 1/SPECK. With none, there is no polynomial."""
    powers: Floats = np.empty((0, 0))
    """From the samples to the coefficients, highest power first."""
    axis: int = 1
    """1 or 2: along y or z run the rows of sources. It comes first in each of the pairs."""
    counts: tuple[int, int] = (0, 0)
    middles: tuple[float, ...] = (0.0, 0.0)
    zooms: tuple[float, ...] = (0.0, 0.0)


class Equivalents(NamedTuple):
    """M - 1 sources in a line, and how their weights come from M bins of the spectrum."""

    sources: Floats
    """Positions. With no window, these are the elements themselves."""
    bins: Integers = np.empty((2, 0), np.int64)
    """Each column's first bin, modulo the spectrum's length and modulo M."""
    window: Floats = np.empty(0)
    """Its M/2 values from the middle source outward."""
    transform: Floats = np.empty((0, 0))


class Rows(NamedTuple):
    """out[rows] = row_factor·(matrix @ (node_factor·sum at the nodes))"""

    nodes: Floats
    """The values of u = 1/r at which the sum is taken."""
    node_factor: Complexes
    matrix: Floats
    """Empty if the nodes are the rows."""
    rows: Integers
    row_factor: Complexes


class Rough(NamedTuple):
    """The terms of a panel that lie too near a corner of the pattern, and are summed directly."""

    rows: Rows
    among: Integers
    """Columns of the panel if the sources face alike, and else sources."""


class Panel(NamedTuple):
    """Some rows of some neighbouring columns, and the method for them."""

    span: tuple[int, int]
    columns: Floats
    """(1, 4, padded): the direction's x, y and z, and a factor on u, which is 1 on a grid."""
    equivalents: Equivalents
    rows: Rows
    series: Series = Series()
    rough: Rough | None = None


def node_count(
    near: Floats,
    far: Floats,
    least: Floats,
    most: Floats,
    extent: float,
    tol: float,
    amplitude: Callable[[Floats, Floats], Floats] | None = None,
) -> Floats:
    """Nodes that keep `tol` for u from `far` to `near` (P,), and q from `least` to `most` (Z, 1).

    A function of mean size M on the ellipse ϱ = e^t is interpolated from n nodes within
    2M·ϱ^-n·(ϱ + 1)/(ϱ - 1). `extent` is ρ for the spherical law, and 0 for Fresnel's.
    `amplitude` bounds the logarithm of a pattern, given the largest |u| and Im u.
    """
    middle, half, t = (near + far) / 2, (near - far) / 2, _ELLIPSES
    swing = extent * half * np.cosh(t)
    v = np.minimum(extent * middle + swing, 1 - 1e-9)  # the largest ρ·|u| on the ellipse
    # The spherical slope is a Legendre series in ρ·u. Each of its terms has two bounds.
    first = np.minimum(0.77 * extent**2, 2 * most)
    rest = np.minimum(0.77 * extent**2 * v**2 / (1 - v), most * (1 / (1 - v) ** 2 - 1 - 2 * v))
    steady = (most - least) / 2 + first * extent * middle + rest
    growth = np.pi * half * np.sinh(t) * np.sqrt(steady**2 + (first * swing) ** 2)
    narrowing = np.sqrt(np.maximum(growth / 3, 1))  # the size e^growth is met on short arcs only
    needed = (growth + np.log(2 / tol / np.tanh(t / 2) / (1 - v) / narrowing)) / t
    if amplitude:
        needed = needed + amplitude(middle + half * np.cosh(t), half * np.sinh(t)) / t
    needed = np.where(v < 0.99, needed, np.inf).min(axis=0)
    return np.where(half > 0, np.ceil(needed), 1)


def interpolated(u: Floats, count: int, slope: float, rows: Integers, factor: Complexes) -> Rows:
    """The rows at descending `u`, from `count` nodes, by the barycentric formula."""
    angles = (np.arange(count) + 0.5) * (np.pi / count)
    middle, half = (u[0] + u[-1]) / 2, (u[0] - u[-1]) / 2
    nodes = middle + half * np.cos(angles)
    # The 1e-100 changes only a row that falls on a node, which then takes that node's value.
    gaps = ((u - middle) / (half or 1))[:, None] - np.cos(angles) + 1e-100
    matrix = np.sin(angles) * (-1.0) ** np.arange(count) / gaps
    matrix /= np.einsum("ij->i", matrix)[:, None]
    taken_out = np.exp(2j * np.pi * slope * half * np.cos(angles))
    return Rows(nodes, taken_out, matrix, rows, factor * np.exp(-2j * np.pi * slope * (u - middle)))


def direct(u: Floats, rows: Integers, factor: Complexes) -> Rows:
    """The rows at `u`, each summed for itself."""
    return Rows(u, np.ones(len(u), complex), np.empty((0, 0)), rows, factor)
