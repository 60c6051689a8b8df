"""What plans and compiled code agree on. It needs no numba."""

import math
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats

# The law of one source's wave. `far` is any of them at 1/r = 0.
FRESNEL, PHASE_ONLY, PATH_LOSS = range(3)
# What is written: the value in one of two precisions, or its magnitude as float64.
COMPLEX128, COMPLEX64, MAGNITUDE = range(3)
# The kinds of pattern. A sector's is exp(-SECTOR_FALL·s²) out to s = SECTOR_CLIP radians.
COSINE, SECTOR, SHORT_DIPOLE, HALF_WAVE, TABLE = range(5)
LEVEL_SECTOR = 5  # the same as SECTOR, for lines of sight with no elevation
SECTOR_FALL = math.log(10) * 12 / 20 / math.radians(65) ** 2
SECTOR_CLIP = math.radians(65) * math.sqrt(30 / 12)
SPECK = 1e-30  # a source this near the origin has no phase, so its wave is its pattern

NEAREST = 1e-100  # metres: it stands for any range below it, whose 1/r² would overflow
STRIP = 32  # columns are padded to a multiple of this, the widest vector
EPS = float(np.finfo(float).eps)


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


def padded(values: np.ndarray) -> np.ndarray:
    """`values` with zeros up to a whole number of strips along the last axis."""
    length = values.shape[-1]
    result = np.zeros((*values.shape[:-1], length + -length % STRIP), values.dtype)
    result[..., :length] = values
    return result


def in_strips(indices: np.ndarray, strip: int = STRIP) -> np.ndarray:
    """`indices`, with the last one repeated up to a whole number of strips."""
    return np.concatenate([indices, np.repeat(indices[-1:], -len(indices) % strip)], dtype=np.int32)
