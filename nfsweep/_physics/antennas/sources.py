"""An array's elements as the polar kernel takes them."""

import math
from functools import lru_cache

import numpy as np

from nfsweep._kernels.polar import terms
from nfsweep._kernels.polar.sources import Sources
from nfsweep._physics.antennas.elements import Cosine
from nfsweep._physics.antennas.orientation import rotations
from nfsweep._physics.antennas.table import Table
from nfsweep._physics.arrays import Array

MU_0 = 4e-7 * math.pi
_KINDS = {
    "cos": terms.COSINE,
    "3gpp": terms.SECTOR,
    "short dipole": terms.SHORT_DIPOLE,
    "dipole": terms.HALF_WAVE,
    "table": terms.TABLE,
}


@lru_cache(maxsize=4)
def sources_of(array: Array, wavelength: float, level: bool, vector: bool = False) -> Sources:
    """For points that are all `level`, in the plane z = 0, or not. `vector` asks for E and H."""
    element, positions = array.element, array.positions / wavelength
    if element.is_isotropic:
        return Sources(positions, level)
    antennas = terms.Antennas(
        _KINDS[element.kind], rotations(array), admittance=vector / (MU_0 * array.c)
    )
    if isinstance(element, Table):
        spline = np.moveaxis(element.spline, -1, 0).copy()
        antennas = antennas._replace(turns=antennas.turns @ element.frame, spline=spline)
        return Sources(
            positions, False, antennas._replace(probe=element.probe.copy(), limits=element.limits)
        )
    if isinstance(element, Cosine):
        antennas = antennas._replace(exponent=element.q)
    # Each formula is even along its left and its up, so z must be one of them.
    is_even = len(antennas.turns) == 1 and np.count_nonzero(antennas.turns[0, 2]) == 1
    return Sources(
        positions, level and is_even and not antennas.turns[0, 2, 0] and not vector, antennas
    )
