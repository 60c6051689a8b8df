"""Fields and patterns as plain arrays, by the method that suits the grid."""

import numpy as np
from numpy.typing import DTypeLike

from nfsweep._errors import InputError
from nfsweep._kernels.plain import plain_sum
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.grids import UV, Box, Grid, Polar, Sky
from nfsweep._physics.fields.limits import check_box_is_clear, check_model, check_tol
from nfsweep._physics.fields.polar import fill_points, fill_polar
from nfsweep._physics.fields.quantities import FIELD, PATTERN, PHASES, Quantity


def field_values(
    array: Array,
    weights: Complexes,
    grid: Grid,
    how: Evaluation,
    *,
    dtype: DTypeLike = complex,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """`field` as (K, *grid.shape), for weights (K, N)."""
    out = np.empty((len(weights), *grid.shape), dtype) if out is None else out
    _fill(array, weights, grid, how, FIELD, out)
    return out


def pattern_values(
    array: Array,
    weights: Complexes,
    grid: Grid,
    how: Evaluation,
    *,
    path_loss: bool = True,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """The bare sum Σ w_n·exp(-jk·(r_n - r)) as (K, *grid.shape). `r` may be infinite.

    With `path_loss`, `spherical` terms keep their factor r/r_n. A real `out` takes the magnitude.
    """
    out = np.empty((len(weights), *grid.shape), complex) if out is None else out
    _fill(array, weights, grid, how, PATTERN if path_loss else PHASES, out)
    return out


def _fill(
    array: Array,
    weights: Complexes,
    grid: Grid,
    how: Evaluation,
    quantity: Quantity,
    out: np.ndarray,
) -> None:
    if isinstance(grid, Polar):
        fill_polar(array, weights, grid, how, quantity, out)
    elif isinstance(grid, Sky):
        for i, elevation in enumerate(grid.elevation):
            cone = Polar(grid.r, grid.phi, float(elevation))
            fill_polar(array, weights, cone, how, quantity, out[:, :, i])
    elif isinstance(grid, UV):
        out[...] = np.nan
        for i, (x, y, z) in enumerate(grid.directions().transpose(0, 2, 1)):
            if (seen := ~np.isnan(x)).any():
                phi = np.degrees(np.arctan2(y[seen], x[seen]))
                cone = Polar(grid.r, phi, float(np.degrees(np.arcsin(z[seen][0].clip(-1, 1)))))
                values = np.empty((len(weights), *cone.shape), out.dtype)
                fill_polar(array, weights, cone, how, quantity, values)
                out[:, :, i, seen] = values
    else:
        _fill_box(array, weights, grid, how, quantity, out)


def _fill_box(
    array: Array, weights: Complexes, box: Box, how: Evaluation, quantity: Quantity, out: np.ndarray
) -> None:
    check_model(array, how.model)
    check_tol(how.tol, 0.0)
    points = box.points().reshape(-1, 3)
    values = np.empty((len(weights), len(points)), complex)
    if quantity.carrier:
        if how.model == "spherical":
            check_box_is_clear(array, box)
        fill_points(array, weights, points, how, values)
    else:
        r, wavelength = np.linalg.norm(points, axis=1), array.c / how.frequency
        if how.model != "spherical" and not r.all():
            raise InputError(
                f"a point lies on the origin, where the {how.model} model has no value"
            )
        points[r == 0, 0] = r[r == 0] = 1e-100
        u, toward, elements = wavelength / r, points / r[:, None], array.positions / wavelength
        for k, own in enumerate(weights):
            values[k] = plain_sum(elements, own, u, toward, how.model, quantity.path_loss)
    out[...] = (values if np.iscomplexobj(out) else np.abs(values)).reshape(out.shape)
