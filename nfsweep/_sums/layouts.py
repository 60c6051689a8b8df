"""Find the line, or the rows and columns, of an array."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats, Integers

MAX_EMPTINESS = 8  # places for each element


class Line(NamedTuple):
    """Elements on a line through `middle`, parallel to an `axis`."""

    axis: int
    middle: Floats
    along: Floats
    """Their places from the middle, ascending."""
    order: Integers
    """Which element each of those is."""


@lru_cache(maxsize=8)
def line_of(array: Array) -> Line | None:
    positions = array.positions
    spans = np.ptp(positions, axis=0)
    if np.count_nonzero(spans) != 1:
        return None
    axis, middle = int(spans.argmax()), positions.min(axis=0) + spans / 2
    order = np.argsort(positions[:, axis], kind="stable")
    return Line(axis, middle, positions[order, axis] - middle[axis], order)


class Lattice(NamedTuple):
    """Places at `x` for each `y` and each `z`. Some may be empty."""

    axes: tuple[int, int, int]
    """Which of the array's axes those three are."""
    x: float
    y: Floats
    z: Floats
    cells: tuple[Integers, Integers]
    """Each element's index in `y` and in `z`."""
    is_in_order: bool
    """Whether the elements fill all places, with z running fastest."""

    @property
    def size(self) -> int:
        return len(self.y) * len(self.z)

    def turned(self) -> "Lattice":
        """With y and z exchanged."""
        x, y, z = self.axes
        return Lattice((x, z, y), self.x, self.z, self.y, self.cells[::-1], False)

    def arrange(self, weights: Complexes, factor: complex) -> Complexes:
        """Weights (K, N) times a `factor`, as (K, len(y), len(z))."""
        shape = len(weights), len(self.y), len(self.z)
        if self.is_in_order:
            return np.multiply(weights, factor, dtype=complex, order="C").reshape(shape)
        arranged = np.zeros(shape, complex)
        arranged[:, *self.cells] = weights * factor
        return arranged


@lru_cache(maxsize=8)
def lattice_of(array: Array) -> Lattice | None:
    """The lattice of elements in a plane across an axis, if they fill enough and none coincide."""
    positions = array.positions
    spans = np.ptp(positions, axis=0)
    if spans.all():
        return None
    normal = int(spans.argmin())
    one, other = (axis for axis in range(3) if axis != normal)
    (y, columns), (z, rows) = (
        np.unique(positions[:, i], return_inverse=True) for i in (one, other)
    )
    cells = columns * len(z) + rows
    if len(y) * len(z) > MAX_EMPTINESS * len(cells) or np.bincount(cells).max() > 1:
        return None
    is_in_order = np.array_equal(cells, np.arange(len(y) * len(z)))
    return Lattice(
        (normal, one, other), float(positions[0, normal]), y, z, (columns, rows), is_in_order
    )


@lru_cache(maxsize=8)
def extent(array: Array) -> float:
    """The largest distance of an element from the origin."""
    return math.sqrt(np.einsum("ij,ij->i", array.positions, array.positions).max())


def near_zone(array: Array, wavelength: float) -> float:
    """The range beyond which the rays have equivalent sources of their own for a line."""
    if not array.is_line:
        return math.inf
    return max(0.3 * array.aperture * math.sqrt(array.aperture / wavelength), 2 * extent(array))


def axes_of(array: Array) -> tuple[Integers, bool]:
    """The elements' indices, and whether each dimension of those runs along a smooth curve.

    A panel that is made of one row moved along another has two, whichever way it is turned or bent.
    """
    positions, places = array.positions, np.arange(array.size)
    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    if array.size > 3 and steps.any():
        jumps = np.flatnonzero(np.abs(np.diff(steps)) > 0.3 * steps[:-1])
        rows = jumps[0] + 2 if len(jumps) else array.size
        if rows < array.size and array.size % rows == 0:
            panel = positions.reshape(-1, rows, 3)
            error = np.abs(panel - panel[:, :1] - panel[:1] + panel[0, 0]).max()
            if error < 1e-12 * extent(array) and _is_curve(panel[0]) and _is_curve(panel[:, 0]):
                return places.reshape(-1, rows), True
    if line := line_of(array):
        return line.order, True
    return places, _is_curve(positions)


def _is_curve(positions: Floats) -> bool:
    """Whether they lie in order along a line or an arc."""
    length = np.linalg.norm(np.diff(positions, axis=0), axis=1).sum()
    return bool(length <= 2.5 * np.linalg.norm(np.ptp(positions, axis=0)))
