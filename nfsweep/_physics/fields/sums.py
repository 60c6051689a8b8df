"""Fields and patterns as plain arrays, by the method that suits the grid."""

import numpy as np
from numpy.typing import DTypeLike

from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.fields.polar import fill_polar
from nfsweep._physics.fields.quantities import FIELD, PATTERN, PHASES


def field_values(
    array: Array,
    weights: Complexes,
    grid: Polar,
    how: Evaluation,
    *,
    dtype: DTypeLike = complex,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """`field` as (K, I, J), for weights (K, N)."""
    out = np.empty((len(weights), len(grid.r), len(grid.phi)), dtype) if out is None else out
    fill_polar(array, weights, grid, how, FIELD, out)
    return out


def pattern_values(
    array: Array,
    weights: Complexes,
    grid: Polar,
    how: Evaluation,
    *,
    path_loss: bool = True,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """The bare sum Σ w_n·exp(-jk·(r_n - r)) as (K, I, J). `r` may be infinite.

    With `path_loss`, `spherical` terms keep their factor r/r_n. A real `out` takes the magnitude.
    """
    out = np.empty((len(weights), len(grid.r), len(grid.phi)), complex) if out is None else out
    fill_polar(array, weights, grid, how, PATTERN if path_loss else PHASES, out)
    return out
