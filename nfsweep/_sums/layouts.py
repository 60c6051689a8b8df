"""Find the line, or the rows and columns, of an array."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.problem import Evaluation
from nfsweep._sums.sources import EPS

MAX_EMPTINESS = 8  # places for each element
ROOM = 32  # the fast methods magnify rounding errors, so they stop this far above the floor


class Line(NamedTuple):
    """Elements on a line through `middle`, parallel to an `axis`."""

    axis: int
    middle: Floats
    along: Floats
    """Their places from the middle, ascending."""
    order: Integers
    """Which element each of those is."""


def find_line(positions: Floats) -> Line | None:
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


def find_lattice(positions: Floats) -> Lattice | None:
    """The lattice of elements in a plane across an axis, if they fill enough and none coincide."""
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


class Geometry(NamedTuple):
    """A line is a lattice too."""

    line: Line | None
    lattice: Lattice | None


@lru_cache(maxsize=8)
def geometry(array: Array) -> Geometry:
    return Geometry(find_line(array.positions), find_lattice(array.positions))


@lru_cache(maxsize=8)
def extent(array: Array) -> float:
    """The largest distance of an element from the origin."""
    return math.sqrt(np.einsum("ij,ij->i", array.positions, array.positions).max())


def reach(array: Array, how: Evaluation) -> float:
    """Up to which range the fast methods, which round whole paths, keep the tolerance.

    It is negative if they keep it nowhere.
    """
    wavelength = array.c / how.frequency
    return (how.tol / (ROOM * EPS) - 200) * wavelength / math.tau - 4 * extent(array)
