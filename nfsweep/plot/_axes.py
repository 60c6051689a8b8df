"""What the dimensions and the values of a field are, and how they are labelled."""

from typing import TYPE_CHECKING, Any

import numpy as np

from nfsweep._errors import InputError

if TYPE_CHECKING:
    from xarray import DataArray

# name: (symbol, what an axis calls it, unit). Of two, the earlier runs across.
AXES = {
    "x": ("x", "x", "m"),
    "phi": ("φ", "Angle φ", "°"),
    "u": ("u", "Direction cosine u", ""),
    "y": ("y", "y", "m"),
    "z": ("z", "z", "m"),
    "v": ("v", "Direction cosine v", ""),
    "elevation": ("elevation", "Elevation", "°"),
    "r": ("r", "Range r", "m"),
}
_QUANTITIES = {
    "gain": ("Gain", ""),
    "H": ("|H|", "A/m"),
    "power_density": ("Power density", "W/m²"),
    "directivity": ("Directivity", "dBi"),
}


def amplitudes(E: "DataArray") -> "DataArray":
    """`E` as amplitudes, complex or not, over just the dimensions that hold several values."""
    if not hasattr(E, "dtype") or not AXES.keys() & getattr(E, "coords", {}).keys():
        raise InputError(
            "E must be a DataArray with the coordinates r and phi, or those of another grid, such "
            "as nfsweep.field's result or ds.E.sel(N=..., f=..., theta=...) of a sweep"
        )
    if not E.size:
        raise InputError("E is empty, so there is nothing to draw")
    E, units = along_ranges(E.squeeze()), str(E.attrs.get("units", ""))
    if "component" in E.dims:
        return (abs(E) ** 2).sum("component", skipna=False) ** 0.5
    if units.startswith("dB"):
        return 10 ** (E / 20)
    return E**0.5 if units.startswith("W") else E


def along_ranges(E: "DataArray") -> "DataArray":
    """A stored field over `r` itself, once its cases share their ranges."""
    is_shared = "r_index" in E.dims and "r" in E.coords and E["r"].ndim == 1
    return E.swap_dims(r_index="r") if is_shared else E


def across_and_up(E: "DataArray", most: int = 2) -> list[str]:
    """The dimensions of `E`, in the order in which they are drawn."""
    order = [*AXES, *E.dims]
    dims = sorted(map(str, E.dims), key=lambda dim: order.index("r" if dim == "r_index" else dim))
    if extra := dims[most:]:
        extra = [dim for dim in dims if dim not in (*AXES, "r_index")] or extra
        if {"r", "elevation", "phi"} == {*dims}:
            extra = ["elevation"]
        picks = ", ".join(f"{dim}=0" for dim in extra)
        raise InputError(f"E holds several patterns: choose one, as in E.isel({picks})")
    return dims


def is_polar(E: "DataArray") -> bool:
    """Whether `E` lies on ranges and angles alone, or on one of either."""
    return {"r", "phi"} <= E.coords.keys() and {*E.dims} <= {"r", "phi"}


def coordinate(E: "DataArray", dim: str) -> Any:
    """The numbers along a dimension, as they are shown."""
    if E[dim].dtype.kind not in "iuf":
        raise InputError(f"E holds a pattern for each {dim}: choose one, as in E.isel({dim}=0)")
    return E[dim].values.astype(float) / (1e9 if dim == "f" else 1)


def grid_label(name: str) -> str:
    return _with_unit(*AXES[name][1:])


def axis_label(E: "DataArray", dim: str) -> str:
    if dim in AXES:
        return grid_label(dim)
    name, units = str(E[dim].attrs.get("long_name", dim)), str(E[dim].attrs.get("units", ""))
    units = "GHz" if dim == "f" else {"degree": "°", "1": ""}.get(units, units)
    return _with_unit(name[:1].upper() + name[1:], units)


def place(E: "DataArray", names: Any = AXES) -> str:
    """Where on its grid `E` was cut, such as "x = 2 m"."""
    fixed = {name: float(E[name]) for name in names if name in E.coords and not E[name].ndim}
    texts = [
        f"{AXES[name][0]} = {value + 0.0:.4g} {AXES[name][2]}" if np.isfinite(value) else "r = ∞"
        for name, value in fixed.items()
    ]
    return ", ".join(text.rstrip().replace(" °", "°") for text in texts)


def value_label(E: "DataArray", dim: str, index: int) -> str:
    """One of several patterns, such as "θ = 20°" or "codeword 3"."""
    value = E[dim].values[index]
    if E[dim].dtype.kind not in "iuf":
        return str(value).replace("$", r"\$")
    if dim == "codeword" or dim not in E.coords:
        return f"{dim} {value}"
    unit = {"f": "GHz", "theta": "°", "focus": "m"}.get(dim) or E[dim].attrs.get("units", "")
    unit = {"degree": "°", "1": ""}.get(unit, unit)
    text = f"{'θ' if dim == 'theta' else dim} = {coordinate(E, dim)[index]:.6g} {unit}"
    return text.rstrip().replace(" °", "°")


def quantity(E: "DataArray") -> tuple[str, str]:
    """What `E` holds, and in which units."""
    return _QUANTITIES.get(str(E.name), ("|E|", "V/m"))


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
