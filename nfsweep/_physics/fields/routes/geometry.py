"""What the planner knows of an array."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nfsweep._kernels.lattice.layout import Lattice, find_lattice
from nfsweep._kernels.line.layout import Line, find_line
from nfsweep._kernels.polar.sources import EPS
from nfsweep._physics.arrays import Array
from nfsweep._physics.fields.evaluation import Evaluation

ROOM = 32  # the fast methods magnify rounding errors, so they stop this far above the floor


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
