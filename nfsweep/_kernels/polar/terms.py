"""What the planner and the compiled kernel agree on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]

# The law of one source's wave. `far` is any of them at 1/r = 0.
FRESNEL, PHASE_ONLY, PATH_LOSS = range(3)
# What is written: the value in one of two precisions, or its magnitude as float64.
COMPLEX128, COMPLEX64, MAGNITUDE = range(3)

STRIP = 32  # columns are padded to a multiple of this, the widest vector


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


class Panel(NamedTuple):
    """Some rows of some neighbouring columns, and the method for them."""

    span: tuple[int, int]
    columns: Floats
    """(1, 4, padded): the direction's x, y and z, and a factor on u, which is 1 on a grid."""
    equivalents: Equivalents
    rows: Rows


def padded(values: np.ndarray) -> np.ndarray:
    """`values` with zeros up to a whole number of strips along the last axis."""
    length = values.shape[-1]
    result = np.zeros((*values.shape[:-1], length + -length % STRIP), values.dtype)
    result[..., :length] = values
    return result
