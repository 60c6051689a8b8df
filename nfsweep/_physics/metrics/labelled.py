"""What the labels of a field tell its metrics."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from nfsweep._arrays.geometry import SPEED_OF_LIGHT
from nfsweep._checks import Floats
from nfsweep._errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_OTHER_GRIDS = {
    "xyz": "a box of x, y and z; `focal_spot` measures a focus, and `lobes` a beam",
    "uv": "the direction cosines u and v; ask `field` for phi and elevation, or use `lobes`",
}


def require_dimension(E: xr.DataArray, name: str) -> None:
    """Refuse anything but a field with labelled values along `name`."""
    dims = getattr(E, "dims", ())
    if name in dims and name in E.coords and hasattr(E, "dtype"):
        return
    for axes, grid in _OTHER_GRIDS.items():
        if set(axes) & set(dims):
            raise InputError(f"this metric needs a grid of r and phi, but E lies on {grid}")
    raise InputError(
        f"E must be a DataArray over `{name}`, such as `field` gives for a list of {name}, "
        "or a sweep's `ds.E`"
    )


def range_dimension(E: xr.DataArray) -> str:
    """`r` for a field, `r_index` for a sweep."""
    if "r_index" in E.dims and "r" in E.coords:
        return "r_index"
    require_dimension(E, "r")
    return "r"


def in_decibels(E: xr.DataArray) -> bool:
    """Whether its units say so, as those of `directivity` do."""
    return str(E.attrs.get("units", "")).startswith("dB")


def amplitude(values: Any, is_decibels: bool) -> Floats:
    """|E| from the real values that `apply` hands over. Levels in dB must be labelled as such."""
    if is_decibels:
        return 10 ** (values / 20)
    if (values < 0).any():
        raise InputError(
            "E holds negative numbers, as levels in dB do: give the field or the gain itself,"
            ' or label it with E.assign_attrs(units="dB")'
        )
    return values


def lobe_cell(E: xr.DataArray) -> Any:
    """λ/D in degrees, which R and Z give away; NaN if `E` does not carry them."""
    R, Z = (known(E, name) for name in "RZ")
    if not (hasattr(R, "dims") and hasattr(Z, "dims")):
        return np.nan
    aperture = 2 * (R / 0.62) ** 2 / Z.where(Z > 0)
    wavelength = 2 * aperture**2 / Z
    # A field's f is the one evaluated. For other waves than light, only the array's own is known.
    detune = known(E, "f") * wavelength / SPEED_OF_LIGHT
    detune = detune.where((detune > 1 / 30) & (detune < 30), 1) * known(E, "detune", 1.0)
    return np.degrees(wavelength / aperture / detune)


def nearness(E: xr.DataArray) -> Any:
    """By how much the lobes of a cut look narrower where it passes near an array off the origin."""
    R, Z = (known(E, name) for name in "RZ")
    if not (hasattr(R, "dims") and hasattr(Z, "dims") and "r" in E.coords):
        return 1.0
    shift, r = E.Z.attrs.get("offset", 0) * 2 * (R / 0.62) ** 2 / Z.where(Z > 0), E.r.variable
    return abs(1 - shift / r.compute()).clip(0.02, 1).fillna(1)


def is_flat(E: xr.DataArray) -> bool:
    """Whether the array is known to lie in the y–z plane, as the coordinate Z records."""
    return "Z" in E.coords and bool(E.Z.attrs.get("flat"))


def is_smooth(E: xr.DataArray) -> bool:
    """Whether nothing says that the pattern has jumps."""
    return "Z" not in E.coords or bool(E.Z.attrs.get("smooth", True))


def known(E: xr.DataArray, name: str, default: float = np.nan) -> Any:
    """A coordinate of `E` that is the same over its grid, as a bare variable."""
    if name not in E.coords or {"phi", "r", "r_index"} & set(E[name].dims):
        return default
    return E[name].variable.compute() if E[name].dtype.kind in "iuf" else default


def apply(
    function: Callable[..., Any], inputs: tuple[Any, ...], dims: list[list[str]], types: list[type]
) -> Any:
    """`function` over the `dims` of the first inputs, a chunk of a stored sweep at a time."""
    import xarray as xr

    E = inputs[0]
    return xr.apply_ufunc(
        function,
        abs(E) if E.dtype.kind == "c" else E,
        *inputs[1:],
        input_core_dims=dims + [[]] * (len(inputs) - len(dims)),
        output_core_dims=[[]] * len(types),
        dask="parallelized",
        output_dtypes=types,
        dask_gufunc_kwargs={"allow_rechunk": True},
        keep_attrs="drop_conflicts",
    )
