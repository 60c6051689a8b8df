"""What the planner and the compiled kernel agree on."""

import math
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
# The kinds of pattern. A sector's is exp(-SECTOR_FALL·s²) out to s = SECTOR_CLIP radians.
COSINE, SECTOR, SHORT_DIPOLE, HALF_WAVE, TABLE = range(5)
SECTOR_FALL = math.log(10) * 12 / 20 / math.radians(65) ** 2
SECTOR_CLIP = math.radians(65) * math.sqrt(30 / 12)
SPECK = 1e-30  # a source this near the origin has no phase, so its wave is its pattern

STRIP = 32  # columns are padded to a multiple of this, the widest vector


class Antennas(NamedTuple):
    """The pattern that the sources share, and the way that each faces."""

    kind: int
    turns: Floats
    """(1, 3, 3) for all the sources, or (N, 3, 3). The columns are the pattern's own axes."""
    exponent: float = 0.0
    spline: Complexes = np.empty((0, 0, 0), complex)
    """A table's knots, as (3, steps of θ + 4, steps of φ + 4)."""
    probe: Complexes = np.empty((0, 0), complex)
    """The scalar pattern of a table has the phase of probe[0]·E + probe[1]·(u × E)."""
    admittance: float = 0.0
    """1/η, if the sum is of E and H; 0 if it is scalar."""
    limits: tuple[float, float] = (-2.0, 2.0)
    """Of cos θ, beyond which a table is zero."""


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


def padded(values: np.ndarray) -> np.ndarray:
    """`values` with zeros up to a whole number of strips along the last axis."""
    length = values.shape[-1]
    result = np.zeros((*values.shape[:-1], length + -length % STRIP), values.dtype)
    result[..., :length] = values
    return result
