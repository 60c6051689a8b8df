"""E, H and power density."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import label, unlabel
from nfsweep._physics.fields.scalar import allocate, evaluation
from nfsweep._physics.fields.where import locate
from nfsweep._sums.grids import Box, Grid, Polar
from nfsweep._sums.limits import check_wires_are_clear
from nfsweep._sums.methods.rays.method import fill_polar, fill_rays
from nfsweep._sums.operator import fill_by_points
from nfsweep._sums.problem import FIELD, Evaluation, Job

if TYPE_CHECKING:
    import xarray as xr

_LABELS = {
    "E": {"units": "V/m", "long_name": "electric field"},
    "H": {"units": "A/m", "long_name": "magnetic field"},
    "power_density": {"units": "W/m²", "long_name": "power density"},
}


def vector_field(
    array: Array,
    w: ArrayLike,
    *,
    r: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    elevation: ArrayLike | None = None,
    u: ArrayLike | None = None,
    v: ArrayLike | None = None,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    model: str = "spherical",
    tol: float = 1e-6,
    f: ArrayLike | None = None,
    threads: int | None = None,
) -> xr.Dataset:
    """`E` (V/m) and `H` (A/m) over `component` (x, y, z), and `power_density`, |½·Re(E × H*)|.

    The two dipoles are exact at any distance off the wire. Any other element radiates
    E = A·w·F·θ̂·exp(-jkr)/r and H = u × E/η, or a table's own polarisation.

    The arguments are those of `field`. Each component of E, and of η·H, is within `tol`·Σ|w|·|A|/r.
    """
    import xarray as xr

    from nfsweep._physics.fields.poynting import fill_power_density

    words = unlabel(array, w, f)
    if array.element.is_isotropic:
        raise InputError(
            "an isotropic element has no polarisation, and so no vector field: make the array with"
            " element='short dipole', 'dipole', 'cos 1.5' or '3gpp', or use field"
        )
    where = locate(array, r=r, phi=phi, elevation=elevation, u=u, v=v, x=x, y=y, z=z)
    cases, shape = words.values.shape[:2], where.grid.shape
    values, density = allocate((*cases, 6, *shape), complex), allocate((*cases, *shape), float)
    for i, frequency in enumerate(words.f.flat):
        how = evaluation(frequency, model, tol, threads)
        if array.element.kind == "dipole" and model == "spherical":
            check_wires_are_clear(array, where.grid, array.c / frequency)
        _fill(array, words.values[:, i], where.grid, how, values[:, i])
    count = cases[0] * cases[1]
    fill_power_density(values.reshape(count, 6, -1), density.reshape(count, -1))
    labelled = label("power_density", density, array, words, where, model=model)
    if "component" in labelled.dims or "H" in labelled.coords or "component" in labelled.coords:
        raise InputError("the weights' labels `H` and `component` are the result's: rename them")
    parts = np.moveaxis(values, 2, -1).reshape(*labelled.shape, 6)
    dims = (*labelled.dims, "component")
    variables = {"E": (dims, parts[..., :3]), "H": (dims, parts[..., 3:])}
    variables["power_density"] = labelled.dims, labelled.values
    return xr.Dataset(
        {name: (*variable, labelled.attrs | _LABELS[name]) for name, variable in variables.items()},
        coords={**labelled.coords.variables, "component": ["x", "y", "z"]},
        attrs=labelled.attrs,
    )


def _fill(array: Array, weights: Complexes, grid: Grid, how: Evaluation, out: Complexes) -> None:
    """Write E and H to `out` (K, 6, *grid.shape)."""
    if isinstance(grid, Polar):
        fill_polar(array, weights, grid, how, FIELD, out)
    elif isinstance(grid, Box):
        fill_by_points(Job(array, how, FIELD), weights, grid, _flat(out, 2))
    else:
        directions, flat = grid.directions().reshape(-1, 3), _flat(out, 3)
        seen = ~np.isnan(directions[:, 0])
        fill_rays(array, weights, (grid.r, directions[seen]), how, FIELD, flat[..., : seen.sum()])
        if not seen.all():  # spread them out over the unit circle
            for own in (flat[k, part] for k, part in product(*map(range, flat.shape[:2]))):
                own[:, seen], own[:, ~seen] = own[:, : seen.sum()].copy(), np.nan


def _flat(values: Complexes, kept: int) -> Complexes:
    """A view with all but the first `kept` axes as one."""
    return values.reshape(*values.shape[:kept], -1)
