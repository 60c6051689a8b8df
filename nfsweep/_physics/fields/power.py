"""The power that an array radiates, and its directivity."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import MU_0, Array
from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import label, unlabel
from nfsweep._physics.fields.scalar import allocate
from nfsweep._physics.fields.where import Where, locate
from nfsweep._sums.grids import Polar, Sky, toward
from nfsweep._sums.power import far_field
from nfsweep._sums.power.plan import LONGEST_SECONDS, PowerPlan, plan_for
from nfsweep._sums.power.quadrature import NODES_AT_ONCE

if TYPE_CHECKING:
    import xarray as xr

_VALUES_AT_ONCE = 2**20


def directivity(
    array: Array,
    w: ArrayLike,
    *,
    phi: ArrayLike | None = None,
    elevation: ArrayLike = 0.0,
    f: ArrayLike | None = None,
) -> xr.DataArray:
    """The directivity in dBi toward `phi` and `elevation` (degrees), within 0.02 dB.

    D = 4πU/P,  U = (k²η/32π²)·|Σ w_n·F_n·exp(jk·u·x_n)|²

    F_n is a vector where the element has a polarisation. `w`, `phi` and `f` are as in `field`.
    """
    words = unlabel(array, w, f)
    where = locate(array, infinite=True, r=np.inf, phi=phi, elevation=elevation)
    axes = {name: values for name, values in where.axes.items() if name != "r"}
    values = allocate((*words.values.shape[:2], math.prod(where.grid.shape)), float)
    u = cast("Polar | Sky", where.grid).directions().reshape(-1, 3)
    for i, frequency in enumerate(words.f.flat):
        _fill_directivity(plan_for(array, float(frequency)), words.values[:, i], u, values[:, i])
    attrs = {"units": "dBi", "long_name": "directivity"}
    return label("directivity", values, array, words, where._replace(axes=axes), **attrs)


def radiated_power(
    array: Array, w: ArrayLike, *, f: ArrayLike | None = None
) -> float | xr.DataArray:
    """The radiated power in watts, within 0.02 dB, of weights that are current moments in A·m.

    P = (k²η/8π)·Σ w_m*·K_mn·w_n, the integral of U over the sphere

    `w` and `f` are as in `field`. One codeword at one frequency gives a plain number.
    """
    words = unlabel(array, w, f)
    values = np.empty(words.values.shape[:2])
    for i, frequency in enumerate(words.f.flat):
        plan, k = plan_for(array, float(frequency)), math.tau * frequency / array.c
        for some, weights, largest in _scaled(words.values[:, i]):
            values[some, i] = (
                (k * largest) ** 2 * MU_0 * array.c / (8 * math.pi) * plan.mean(weights)
            )
    if not words.shape:
        return values[0, 0]
    nowhere = Where(locate(array, x=0).grid, {})
    return label("power", values, array, words, nowhere, units="W", long_name="radiated power")


def directivity_values(
    array: Array, weights: Complexes, theta: Floats, elevation: float, frequency: float
) -> Floats:
    """The directivity in dBi of each of `weights` (K, N) toward its own `theta` (K,), as (K,).

    No value depends on the other codewords. One that radiates nothing gives NaN.
    """
    plan, values = plan_for(array, float(frequency)), np.empty(len(weights))
    for some, scaled, _ in _scaled(weights):
        mean = plan.mean(scaled)
        ahead = far_field.own_intensity(plan.layout, scaled, toward(theta[some], elevation))
        values[some] = _decibels(ahead / np.where(mean, mean, np.nan))
    return values


def _fill_directivity(plan: PowerPlan, weights: Complexes, u: Floats, out: Floats) -> None:
    layout, count = plan.layout, min(len(u), NODES_AT_ONCE)
    u = u @ layout.frame.T
    seconds = far_field.intensity_seconds(layout, count, np.ptp(u, axis=0)) * len(u) / count
    if seconds > LONGEST_SECONDS:
        raise InputError(
            f"{len(u):,} directions for these {len(layout.places):,} elements are too large a sum,"
            f" about {seconds / 60:,.0f} minutes: ask for fewer angles"
        )
    for some, scaled, _ in _scaled(weights, count):
        if not (mean := plan.mean(scaled)).all():
            raise InputError("weights are all zero or cancel, so they have no directivity")
        for start in range(0, len(u), count):
            part = slice(start, start + count)
            out[some, part] = _decibels(
                far_field.intensity(layout, scaled, u[part]) / mean[:, None]
            )


def _scaled(weights: Complexes, directions: int = 1) -> Iterator[tuple[slice, Complexes, Floats]]:
    """Some codewords at a time, over their largest weights, so that no square overflows."""
    step = max(1, _VALUES_AT_ONCE // max(weights.shape[1], directions))
    for start in range(0, len(weights), step):
        some = slice(start, start + step)
        largest = np.abs(weights[some]).max(axis=1)
        scaled = weights[some] / np.where(largest, largest, 1)[:, None]
        yield some, scaled.astype(complex, order="C", copy=False), largest


def _decibels(ratio: Floats) -> Floats:
    with np.errstate(divide="ignore"):  # behind a cos element there is no field
        return 10 * np.log10(ratio)
