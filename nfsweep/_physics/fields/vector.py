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
    """The vectors E and H, and the power density, on a grid.

    The two dipoles are exact at any distance from the wire. Each other element radiates

    E = A·w·F·θ̂·exp(-jkr)/r,  H = u × E/η

    u is the unit vector to the point. A table has its own polarisation in place of θ̂.

    Parameters
    ----------
    array : Array
        The elements. Isotropic ones are refused, since they have no polarisation.
    w : array_like, shape (size,) or (K, size)
        One codeword, or K of them, as in `field`.
    r, phi, elevation, u, v, x, y, z : array_like, optional
        The grid in metres and degrees, as in `field`.
    model, f, threads
        As in `field`.
    tol : float
        Each component of E, and of η·H, is within tol·Σ|w|·|A|/r.

    Returns
    -------
    xarray.Dataset
        `E` in V/m and `H` in A/m are complex. Their last dimension is `component`: x, y and z.
        `power_density` is |½·Re(E × H*)| in W/m².

    References
    ----------
    C. A. Balanis, Antenna Theory, 4th ed. (2016), chapter 4.

    Examples
    --------
    >>> one = nf.ula(1, 1e9, element="short dipole")
    >>> abs(nf.vector_field(one, [1], r=100, phi=0).E).values.round(2)
    array([0.  , 0.  , 6.28])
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
