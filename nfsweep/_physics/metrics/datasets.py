"""Codewords in and a Dataset out, for the metrics that need no grid."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import LABELS, Codewords
from nfsweep._physics.metrics.reasons import Measured, spelled

if TYPE_CHECKING:
    import xarray as xr

Labels = tuple[tuple[str, str, str], ...]
"""The name, the units and the long name of each variable."""


def scaled(words: Codewords) -> Complexes:
    """The weights (K, F, N) over their largest, so that no power overflows."""
    largest = np.abs(words.values).max(axis=2, keepdims=True)
    if not largest.all():
        raise InputError("weights are all zero, so they form no beam")
    return words.values / largest


def dataset(words: Codewords, labels: Labels, found: Sequence[dict[str, Measured]]) -> xr.Dataset:
    """What was `found` at each frequency, with the coordinates `NAME_reason`."""
    table = np.array([[each[name] for name, *_ in labels] for each in found])
    values, codes = table.transpose(2, 1, 3, 0).reshape(2, len(labels), *words.shape)
    if not words.shape and not words.coords:  # Copying takes a tenth of the time of making.
        data = {name: value for (name, *_), value in zip(labels, values, strict=True)}
        return _blank(labels, *codes.tolist()).copy(data=data)
    coords = words.coords | ({"f": ("f", words.f, LABELS["f"])} if words.f.ndim else {})
    return _made(labels, (*words.sizes, *("f",) * words.f.ndim), (values, codes), coords)


def _made(
    labels: Labels, dims: tuple[str, ...], found: tuple[Floats, Floats], coords: dict[str, Any]
) -> xr.Dataset:
    import xarray as xr

    values, why, variables = found[0], spelled(found[1].astype(np.uint8)), {}
    for i, (name, units, long_name) in enumerate(labels):
        variables[name] = dims, values[i], {"units": units, "long_name": long_name}
        coords = coords | {f"{name}_reason": (dims, why[i, ...])}
    return xr.Dataset(variables, coords)


@cache
def _blank(labels: Labels, *codes: float) -> xr.Dataset:
    return _made(labels, (), (np.zeros(len(codes)), np.array(codes)), {})
