"""E, H and power density."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import label, unlabel
from nfsweep._physics.fields.scalar import allocate, evaluation
from nfsweep._physics.fields.where import locate
from nfsweep._sums.operator import apply
from nfsweep._sums.problem import E_AND_H, Problem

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
    if any(part.is_isotropic for part in array.element.parts):
        raise InputError(
            "an isotropic element has no polarisation, and so no vector field: make the array with"
            " element='short dipole', 'dipole', 'cos 1.5' or '3gpp', or use field"
        )
    where = locate(array, r=r, phi=phi, elevation=elevation, u=u, v=v, x=x, y=y, z=z)
    cases, shape = words.values.shape[:2], where.grid.shape
    values, density = allocate((*cases, 6, *shape), complex), allocate((*cases, *shape), float)
    problem = Problem(array, evaluation(words.f.item(0), model, tol, threads), E_AND_H, where.grid)
    apply(problem, words.distinct, words.f.ravel(), values.reshape(*cases, 6, -1))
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
