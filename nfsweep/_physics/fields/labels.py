"""The labels that go in with the weights and come out on a field."""

from __future__ import annotations

import math
from collections.abc import Set
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array, check_array, is_flat
from nfsweep._arrays.orientation import has_jumps, rotations
from nfsweep._checks import Complexes, Floats, axis, finite, hertz, positive
from nfsweep._errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from nfsweep._physics.fields.where import Where

AXES = {
    "r": {"units": "m", "long_name": "range"},
    "elevation": {"units": "degree", "long_name": "elevation"},
    "phi": {"units": "degree", "long_name": "angle from broadside"},
    "v": {"units": "1", "long_name": "direction cosine along z"},
    "u": {"units": "1", "long_name": "direction cosine along y"},
    "x": {"units": "m", "long_name": "x"},
    "y": {"units": "m", "long_name": "y"},
    "z": {"units": "m", "long_name": "z"},
}
"""The attributes of every axis that a grid can have."""
LABELS = AXES | {
    "f": {"units": "Hz", "long_name": "frequency"},
    "N": {"long_name": "number of elements"},
    "R": {"units": "m", "long_name": "start of the radiating near field"},
    "Z": {"units": "m", "long_name": "Rayleigh distance"},
    "E": {"units": "V/m", "long_name": "electric field"},
    "gain": {"units": "1", "long_name": "normalised gain"},
}
_RESERVED = {"r", "phi", "N", "R", "Z", "E", "gain"}  # for the field, on any grid


class Codewords(NamedTuple):
    """Weights as (K, F, N), for K codewords at F frequencies, and what to call the K."""

    values: Complexes
    f: Floats
    sizes: dict[str, int]
    coords: dict[str, Any]

    @property
    def shape(self) -> tuple[int, ...]:
        """The dimensions that stand in front of a result."""
        return (*self.sizes.values(), *self.f.shape)

    @property
    def distinct(self) -> Complexes:
        """The values, as (K, 1, N) if they are the same at every frequency."""
        return self.values if self.values.strides[1] else self.values[:, :1]


def unlabel(array: Array, weights: ArrayLike, f: ArrayLike | None) -> Codewords:
    """Check the weights, and pair them with the frequencies."""
    check_array(array)
    frequencies = axis("f", hertz(f, array.frequency, array.c))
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


def one_codeword(array: Array, w: ArrayLike, name: str = "w") -> Complexes:
    """`w` as (N,)."""
    values = unlabel(array, w, None).values
    if values.size != array.size:
        raise InputError(f"{name} must be one codeword, not {values.size // array.size}")
    return values.ravel()


def label(
    name: str, values: np.ndarray, array: Array, words: Codewords, where: Where, **attrs: Any
) -> xr.DataArray:
    """`values` (K, F, *grid.shape) with their coordinates. A single number is no dimension.

    `attrs` join those that `LABELS` has for `name`.
    """
    import xarray as xr

    axes, attrs = {"f": words.f} | where.axes, LABELS.get(name, {}) | attrs | where.attrs
    words = _apart_from(words, where.axes.keys())
    listed = {key: x for key, x in axes.items() if x.ndim}
    dims = (*words.sizes, *listed)
    values = values.reshape((*words.sizes.values(), *map(len, listed.values())))
    coords: dict[Any, Any] = {}
    indexes: dict[Any, Any] = {}
    for key, x in (axes | _sizes(array)).items():
        if x.ndim:
            indexes[key], coords[key] = _indexed(key, x)
        else:
            coords[key] = xr.Variable((), x.copy(), LABELS[key], fastpath=True)
    coords["Z"].attrs = LABELS["Z"] | traits(array)
    if words.coords:
        own = {key: x for key, x in words.coords.items() if key not in coords}
        return xr.DataArray(values, own | coords, dims, name, attrs)
    # xarray's checks would take several times as long as a small sum does.
    data = xr.Variable(dims, values, attrs, fastpath=True)
    return xr.DataArray(data, coords, name=name, indexes=indexes, fastpath=True)


@lru_cache(maxsize=8)
def traits(array: Array) -> dict[str, float]:
    """What the metrics of a sampled field must know. They are attributes of its coordinate Z.

    `flat` arrays lie in the y–z plane. The cuts of `smooth` ones have no jumps that matter, as the
    horizons of a few elements make, unless those lie at ±90°. `offset` is the distance of the
    centre from the origin, in apertures.
    """
    element, is_smooth = array.element, True
    if has_jumps(array):
        turns = rotations(array)
        is_forward = element.horizon is not None and (turns @ element.horizon)[:, 0].min() == 1
        is_smooth = len(np.unique(turns, axis=0)) > 64 or (is_forward and is_flat(array))
    offset = round(math.hypot(*array.centre) / (array.aperture or math.inf), 6)
    return {"flat": int(is_flat(array)), "smooth": int(is_smooth), "offset": offset}


@lru_cache(maxsize=8)
def _sizes(array: Array) -> dict[str, np.ndarray]:
    sizes = {"N": array.N, "R": array.reactive_distance, "Z": array.rayleigh_distance}
    return {key: np.array(size) for key, size in sizes.items()}


def _indexed(name: str, values: Floats) -> tuple[Any, Any]:
    """A dimension's index, and its coordinate."""
    import pandas as pd
    from xarray.indexes import PandasIndex

    index = PandasIndex(pd.Index(values, name=name, copy=True), name, values.dtype, fastpath=True)
    variable = index.create_variables()[name]
    variable.attrs = LABELS[name]
    return index, variable


def _apart_from(words: Codewords, axes: Set[str]) -> Codewords:
    """A codebook's own x or elevation must not pass for the grid's."""
    names = {key: f"codeword_{key}" for key in axes & {*words.sizes, *words.coords}}
    if not names:
        return words
    sizes = {names.get(key, key): size for key, size in words.sizes.items()}
    coords = {
        names.get(key, key): ([names.get(dim, dim) for dim in x.dims], x.values, x.attrs)
        for key, x in words.coords.items()
    }
    return words._replace(sizes=sizes, coords=coords)


def _from_data_array(array: Array, weights: Any, f: Floats, own_f: bool) -> Codewords:
    if "element" not in weights.dims:
        if weights.ndim != 1:
            raise InputError(f"weights need a dimension called `element`, but have {weights.dims}")
        weights = weights.rename({weights.dims[0]: "element"})
    if "f" in weights.dims:
        weights, f = _pair(weights, f, own_f)
    # A codebook's own r or phi must not pass for the field's.
    taken = {*weights.dims, *weights.coords}
    renamed = {key: f"codeword_{key}" for key in taken & _RESERVED}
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
    values = values.reshape(K, -1, N)
    return values if values.shape[1] == f.size else np.broadcast_to(values, (K, f.size, N))
