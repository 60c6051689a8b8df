"""From metres and degrees to the terms of the polar kernel, which can sum at any points."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np

from nfsweep._errors import InputError
from nfsweep._kernels.polar.plan import Plan, make_plan
from nfsweep._kernels.polar.run import run_plan, sum_at_own_points
from nfsweep._kernels.polar.sources import EPS, Sources
from nfsweep._kernels.polar.terms import FRESNEL, PATH_LOSS, PHASE_ONLY
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.fields.limits import (
    check_grid_is_clear,
    check_model,
    check_points_are_clear,
    check_tol,
)
from nfsweep._physics.fields.quantities import Quantity

MU_0 = 4e-7 * math.pi
# A larger grid is planned a slab at a time, so that plans stay small beside the output.
SLAB_ROWS, SLAB_COLUMNS = 2**12, 2**16
NEAREST = 1e-100  # metres: it stands for any range below it, whose 1/r² would overflow


def pattern_at(
    array: Array,
    weights: Complexes,
    u: Floats,
    phi: Floats,
    how: Evaluation,
    *,
    path_loss: bool = True,
    elevation: float = 0.0,
) -> Complexes:
    """The bare sum of each codeword (K, N) at its own (K, P) points, with u = 1/r.

    The sum is direct, so it is as exact as float64 allows.
    """
    model, wavelength = how.model, array.c / how.frequency
    check_model(array, model)
    points = np.empty((len(weights), 4, np.broadcast(u, phi).shape[-1]))
    points[:, 0], points[:, 1], points[:, 2] = _direction(phi, elevation)
    points[:, 3] = 0 if model == "far" else np.multiply(u, wavelength)
    sources = _sources(array, wavelength, elevation == 0)
    return sum_at_own_points(sources, _law(array, model, path_loss), weights, points)


def fill_points(
    array: Array, weights: Complexes, points: Floats, how: Evaluation, out: Complexes
) -> None:
    """Write `field_at` to `out` (K, M). Each slab of points is a grid of one row."""
    model, tol, frequency = how.model, how.tol, how.frequency
    check_model(array, model)
    wavelength, law = array.c / frequency, _law(array, model, True)
    r = np.hypot(np.hypot(points[:, 0], points[:, 1]), points[:, 2])
    if model == "spherical":
        check_points_are_clear(array, points, r)
    elif not r.all():
        raise InputError(f"a point lies on the origin, where the {model} model has no value")
    sources = _sources(array, wavelength, not points[:, 2].any())
    # Here r is itself rounded, and the carrier's phase with it.
    rounded = EPS * math.tau * float(r.max(initial=0)) / wavelength
    check_tol(tol, _floor(sources, model, wavelength, r) + rounded)
    for start in range(0, len(r), SLAB_COLUMNS):
        index = start + np.argsort(r[start : start + SLAB_COLUMNS])  # like ranges, like methods
        own = np.maximum(r[index], NEAREST)
        columns = np.vstack([points[index].T / own, wavelength / own])
        u = np.array([0.0 if model == "far" else 1.0])
        plan = make_plan(sources, law, u, np.ones(1, complex), columns, tol - rounded)
        sums = np.empty((len(weights), 1, len(index)), complex)
        run_plan(plan, weights, sums, how.threads)
        sums *= _carrier(array, own, frequency)
        out[:, index] = sums[:, 0]


def fill_polar(
    array: Array,
    weights: Complexes,
    grid: Polar,
    how: Evaluation,
    quantity: Quantity,
    out: np.ndarray,
) -> None:
    """Write the `quantity` of weights (K, N) to `out` (K, I, J)."""
    check_model(array, how.model)
    r, phi, elevation = np.asarray(grid.r, float), np.asarray(grid.phi, float), grid.elevation
    wavelength = array.c / how.frequency
    sources = _sources(array, wavelength, elevation == 0)
    check_tol(how.tol, _floor(sources, how.model, wavelength, r))
    is_near = how.model == "spherical" and r.min() < 2 * sources.extent * wavelength
    if quantity.carrier and is_near:
        check_grid_is_clear(array, r, _columns(phi, elevation)[:3].T)
    case = array, replace(how, threads=None), quantity, float(elevation)
    for top, left in product(range(0, len(r), SLAB_ROWS), range(0, len(phi), SLAB_COLUMNS)):
        rows, columns = slice(top, top + SLAB_ROWS), slice(left, left + SLAB_COLUMNS)
        plan = _plan(*case, r[rows].tobytes(), phi[columns].tobytes())
        run_plan(plan, weights, out[:, rows, columns], how.threads)


@lru_cache(maxsize=8)
def _plan(
    array: Array,
    how: Evaluation,
    quantity: Quantity,
    elevation: float,
    ranges: bytes,
    angles: bytes,
) -> Plan:
    r, phi = np.maximum(np.frombuffer(ranges), NEAREST), np.frombuffer(angles)
    wavelength = array.c / how.frequency
    sources, columns = _sources(array, wavelength, elevation == 0), _columns(phi, elevation)
    u = np.zeros(len(r)) if how.model == "far" else wavelength / r
    factor = _carrier(array, r, how.frequency) if quantity.carrier else np.ones(len(r), complex)
    law = _law(array, how.model, quantity.path_loss)
    return make_plan(sources, law, u, factor, columns, how.tol)


@lru_cache(maxsize=4)
def _sources(array: Array, wavelength: float, mirror: bool) -> Sources:
    return Sources(array.positions / wavelength, mirror)


def _law(array: Array, model: str, path_loss: bool) -> int:
    if model == "spherical":
        return PATH_LOSS if path_loss else PHASE_ONLY
    return FRESNEL if array.is_line else PHASE_ONLY


def _floor(sources: Sources, model: str, wavelength: float, r: Floats) -> float:
    nearest = max(float(r.min(initial=math.inf)), NEAREST)
    return float(sources.floor(wavelength / nearest if model == "fresnel" else 0.0))


def _columns(phi: Floats, elevation: float) -> Floats:
    columns = np.ones((4, len(phi)))
    columns[0], columns[1], columns[2] = _direction(phi, elevation)
    return columns


def _direction(phi: Floats, elevation: float) -> tuple[Floats, Floats, float]:
    azimuth, tilt = np.radians(np.fmod(phi, 360)), math.radians(math.fmod(elevation, 360))
    return math.cos(tilt) * np.cos(azimuth), math.cos(tilt) * np.sin(azimuth), math.sin(tilt)


def _carrier(array: Array, r: Floats, frequency: float) -> Complexes:
    """A·exp(-jkr)/r. `fmod` is exact, so the phase is right at any range."""
    wavelength = array.c / frequency
    return (
        0.5j * frequency * MU_0 / r * np.exp(-1j * math.tau / wavelength * np.fmod(r, wavelength))
    )
