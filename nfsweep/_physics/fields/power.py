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
    """The far-field directivity in dBi, within 0.02 dB.

    D = 4πU/P,  U = (k²η/32π²)·|Σ w_n·F_n·exp(jk·u·x_n)|²

    P is the `radiated_power`. F_n is a vector if the element has a polarisation. So D counts both
    polarisations, and crossed elements do not interfere.

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,) or (K, size)
        One codeword, or K of them, as in `field`.
    phi : array_like, optional
        Angles from +x toward +y, in degrees. The default is 1024 values over ±90°.
    elevation : array_like
        Angles from the x–y plane, in degrees.
    f : float or array_like, optional
        Other frequencies in hertz, as in `field`.

    Returns
    -------
    xarray.DataArray
        A single number leaves its dimension out. D is -inf where there is no field.

    References
    ----------
    C. A. Balanis, Antenna Theory, 4th ed. (2016), section 2.6.

    Examples
    --------
    >>> array = nf.ula(100, 28e9)
    >>> round(float(nf.directivity(array, nf.dft(array, 30), phi=30)), 2)
    20.0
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
    """The power that an array radiates, in watts and within 0.02 dB.

    P = (k²η/8π)·Σ conj(w_m)·K_mn·w_n

    K_mn is the mean over the sphere of the product of the far fields of elements m and n.

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,) or (K, size)
        The weights, as peak current moments in A·m.
    f : float or array_like, optional
        Other frequencies in hertz, as in `field`.

    Returns
    -------
    float or xarray.DataArray
        One codeword at one frequency gives a plain number.

    Examples
    --------
    A current of 1 A on a short dipole of λ/100:

    >>> one = nf.ula(1, 3e9, element="short dipole")
    >>> round(float(nf.radiated_power(one, [one.wavelength / 100])), 4)
    0.0395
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
