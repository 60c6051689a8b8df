"""An array's elements as the kernels take them."""

from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from nfsweep._arrays.elements import Cosine
from nfsweep._arrays.geometry import MU_0, Array
from nfsweep._arrays.orientation import rotations
from nfsweep._arrays.table import Tabulated
from nfsweep._checks import Complexes, Floats
from nfsweep._sums.simd import terms
from nfsweep._sums.simd.terms import EPS, Antennas

KINDS = {
    "cos": terms.COSINE,
    "3gpp": terms.SECTOR,
    "short dipole": terms.SHORT_DIPOLE,
    "dipole": terms.HALF_WAVE,
    "table": terms.TABLE,
}


class Sources:
    """Positions in wavelengths, and the `antennas` there unless they are isotropic.

    With `mirror`, elements at ±z look the same from all the points, so each such pair becomes one
    source.
    """

    def __init__(self, positions: Floats, mirror: bool, antennas: Antennas | None = None) -> None:
        self.antennas = antennas
        self._elements, self._groups = len(positions), None
        if mirror and positions[:, 2].min() < 0:
            folded = np.column_stack([positions[:, :2], np.abs(positions[:, 2])])
            order = np.lexsort(folded.T)
            starts = np.flatnonzero(np.diff(folded[order], axis=0, prepend=np.nan).any(axis=1))
            positions, self._groups = folded[order[starts]], (order, starts)
        self.positions = np.ascontiguousarray(positions)
        self.extent = float(np.sqrt(np.einsum("ij,ij->i", positions, positions).max()))
        """ρ, the largest distance from the origin."""
        self.is_line = not positions[:, ::2].any()
        self.face_alike = antennas is None or len(antennas.turns) == 1
        self.components = 6 if antennas and antennas.admittance else 1

    def weigh(self, weights: Complexes) -> Complexes:
        """The weights of the sources, from those of the elements (K, N)."""
        if weights.shape[1:] != (self._elements,):  # the kernel would read past their end
            raise ValueError(f"weights of shape {weights.shape} for {self._elements} elements")
        if self._groups is not None:
            order, starts = self._groups
            weights = np.add.reduceat(weights[:, order], starts, axis=1)
        return np.ascontiguousarray(weights, complex)

    def floor(self, fresnel_u: Floats | float) -> Floats | float:
        """The rounding error of float64 in a wave, with the Fresnel term at u = `fresnel_u`."""
        return rounding(self.extent, self.antennas.exponent if self.antennas else 0, fresnel_u)

    def off_axis(self, directions: Floats) -> tuple[Floats, Floats]:
        """Bounds on the sources' squared distances from the line along each (3, J) direction."""
        centre, corners = self._box

        def squared(points: Floats) -> Floats:
            along = points @ directions
            return np.maximum((points**2).sum(axis=1)[:, None] - along**2, 0).max(axis=0)

        least = np.maximum(np.sqrt(squared(centre)) - np.sqrt(squared(corners - centre)), 0) ** 2
        return least, np.minimum(squared(corners), self.extent**2)

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        ends = [{axis.min(), axis.max()} for axis in self.positions.T]
        corners = np.array(list(product(*ends)))
        return corners.mean(axis=0, keepdims=True), corners


def rounding(extent: float, exponent: float, fresnel_u: Floats | float) -> Floats | float:
    """The error of float64 in the wave of a source `extent` wavelengths from the origin."""
    return EPS * (200 + 4 * exponent + 4 * 2 * np.pi * extent * (1 + extent * fresnel_u / 2))


@lru_cache(maxsize=4)
def sources_of(array: Array, wavelength: float, level: bool, vector: bool = False) -> Sources:
    """For points that are all `level`, in the plane z = 0, or not. `vector` asks for E and H."""
    element, positions = array.element, array.positions / wavelength
    if element.is_isotropic:
        return Sources(positions, level)
    antennas = terms.Antennas(
        KINDS[element.kind], rotations(array), admittance=vector / (MU_0 * array.c)
    )
    if isinstance(element, Tabulated):
        antennas = antennas._replace(turns=antennas.turns @ element.frame, spline=_knots(element))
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


@lru_cache(maxsize=16)
def _knots(table: Tabulated) -> Complexes:
    return np.moveaxis(table.spline, -1, 0).copy()
