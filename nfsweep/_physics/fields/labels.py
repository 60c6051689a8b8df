"""The labels that go in with the weights and come out on a field."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._errors import InputError
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats, finite, positive

if TYPE_CHECKING:
    import xarray as xr

_LABELS = {
    "f": {"units": "Hz", "long_name": "frequency"},
    "r": {"units": "m", "long_name": "range"},
    "phi": {"units": "degree", "long_name": "angle from broadside"},
    "N": {"long_name": "number of elements"},
    "R": {"units": "m", "long_name": "start of the radiating near field"},
    "Z": {"units": "m", "long_name": "Rayleigh distance"},
    "E": {"units": "V/m", "long_name": "electric field"},
    "gain": {"units": "1", "long_name": "normalised gain"},
}


@dataclass(frozen=True)
class Codewords:
    """Weights as (K, F, N), for K codewords at F frequencies, and what to call the K."""

    values: Complexes
    f: Floats
    sizes: dict[str, int]
    coords: dict[str, Any]

    @property
    def shape(self) -> tuple[int, ...]:
        """The dimensions that stand in front of a result."""
        return (*self.sizes.values(), *self.f.shape)


def axis(name: str, values: Floats) -> Floats:
    """`values`, if they are one number or a list of some."""
    if values.ndim > 1 or not values.size:
        raise InputError(
            f"{name} must be a number or a 1-D list of numbers, not of shape {values.shape}"
        )
    return values


def ranges_to_infinity(r: ArrayLike) -> Floats:
    """Positive ranges, of which some may be infinite."""
    try:
        endless = np.isposinf(np.asarray(r))
    except (TypeError, ValueError):  # `positive` says what is wrong
        return positive("r", r)
    return np.where(endless, np.inf, positive("r", np.where(endless, 1, r) if endless.any() else r))


def unlabel(array: Array, weights: ArrayLike, f: ArrayLike | None) -> Codewords:
    """Check the weights, and pair them with the frequencies."""
    if not isinstance(array, Array):
        raise InputError(f"array must come from ula, upa, uca or custom, not {repr(array)[:60]}")
    frequencies = axis("f", positive("f", array.frequency if f is None else f))
    if hasattr(weights, "dims"):
        return _from_data_array(array, weights, frequencies, own_f=f is None)
    values = _check_weights(array, weights)
    if values.ndim > 2:
        raise InputError(
            f"weights must have the shape (N,) or (codewords, N), not {values.shape}:"
            " name more dimensions in a DataArray that has one called `element`"
        )
    sizes = {"codeword": len(values)} if values.ndim == 2 else {}
    return Codewords(_at_each(frequencies, values, sizes), frequencies, sizes, {})


def label(
    name: str,
    values: np.ndarray,
    array: Array,
    words: Codewords,
    r: Floats,
    phi: Floats,
    **attrs: Any,
) -> xr.DataArray:
    """`values` (K, F, I, J) with their coordinates. A single f, r or phi is no dimension."""
    import xarray as xr

    axes = {"f": words.f, "r": r, "phi": phi}
    scalars = {"N": array.N, "R": array.reactive_distance, "Z": array.rayleigh_distance}
    coords = {key: ((key,) * x.ndim, x.copy(), _LABELS[key]) for key, x in axes.items()}
    coords |= {key: ((), np.array(x), _LABELS[key]) for key, x in scalars.items()}
    return xr.DataArray(
        values.reshape(words.shape + r.shape + phi.shape),
        dims=[*words.sizes, *(key for key, x in axes.items() if x.ndim)],
        coords=words.coords | coords,
        name=name,
        attrs=_LABELS[name] | attrs,
    )


def _from_data_array(array: Array, weights: Any, f: Floats, own_f: bool) -> Codewords:
    if "element" not in weights.dims:
        if weights.ndim != 1:
            raise InputError(f"weights need a dimension called `element`, but have {weights.dims}")
        weights = weights.rename({weights.dims[0]: "element"})
    if "f" in weights.dims:
        weights, f = _pair(weights, f, own_f)
    # A codebook's own r or phi must not pass for the field's.
    taken = {*weights.dims, *weights.coords}
    renamed = {key: f"codeword_{key}" for key in taken & _LABELS.keys() - {"f"}}
    if "r" in taken and "focus" not in taken:
        renamed["r"] = "focus"
    weights = weights.rename(renamed).transpose(..., "f", "element", missing_dims="ignore")
    if weights.sizes["element"] != (N := len(array.positions)):
        raise InputError(f"weights must have length {N} along `element`, not {weights.shape[-1]}")
    sizes = {dim: size for dim, size in weights.sizes.items() if dim not in ("f", "element")}
    coords = {key: x.variable for key, x in weights.coords.items() if "element" not in x.dims}
    return Codewords(_at_each(f, _check_weights(array, weights.values), sizes), f, sizes, coords)


def _pair(weights: Any, f: Floats, own_f: bool) -> tuple[Any, Floats]:
    """True time delay: each frequency takes the codeword that was made for it."""
    if "f" not in weights.coords:
        if weights.sizes["f"] != f.size or own_f:
            raise InputError(
                f"weights have a dimension `f`: give f={weights.sizes['f']} frequencies"
            )
        return (weights if f.ndim else weights.isel(f=0)), f
    known = positive("the weights' f", weights["f"].values)
    if own_f:
        return weights, axis("f", known)
    nearest = np.abs(known - f[..., None]).argmin(axis=-1)
    if (missing := np.abs(known[nearest] - f) > 1e-12 * f).any():
        raise InputError(
            f"weights have a codeword for each f, but none for f={f[missing][0]:g}: make them for"
            " the same frequencies, or select one with .sel(f=...)"
        )
    return weights.isel(f=nearest), f


def _check_weights(array: Array, weights: ArrayLike) -> Complexes:
    values, N = finite("weights", weights, complex), len(array.positions)
    if values.shape == (N, 1):  # a column, as MATLAB keeps them
        return values[:, 0]
    if values.shape[-1:] != (N,) or not values.size:
        raise InputError(
            f"weights must have length {N}, one for each element, along their last axis,"
            f" but have the shape {values.shape}"
        )
    return values


def _at_each(f: Floats, values: Complexes, sizes: dict[str, int]) -> Complexes:
    K, N = math.prod(sizes.values()), values.shape[-1]
    return np.broadcast_to(values.reshape(K, -1, N), (K, f.size, N))
