"""`snap: true`: targets and tolerances in whole cells of an even angle grid."""

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Floats

_TIE = 1e-9  # of a cell: rounding must not settle a tie


def snapped(theta: ArrayLike, phi: Floats) -> tuple[Floats, Floats]:
    """The grid angle that is each target, and the angle that its codeword is steered at.

    A tie goes away from broadside. Broadside itself takes the cell below, and is steered at 0°.
    """
    theta = np.asarray(theta, float)
    cell = (theta - phi[0]) / _step(phi) + np.where(theta > 0, _TIE, -_TIE)
    target = phi[np.clip(np.rint(cell).astype(int), 0, len(phi) - 1)]
    return target, np.where(theta == 0, 0.0, target)


def whole_cells(tolerance: ArrayLike, phi: Floats) -> Floats:
    """A tolerance in degrees, rounded to a whole number of cells."""
    return np.floor(np.asarray(tolerance) / _step(phi) + 0.5 + _TIE) * _step(phi)


def _step(phi: Floats) -> float:
    return (phi[-1] - phi[0]) / (len(phi) - 1)
