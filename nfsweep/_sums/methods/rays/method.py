"""From metres and degrees to the terms of the polar kernel, which can sum at any points."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from nfsweep._arrays.geometry import MU_0, Array
from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._sums.grids import Polar
from nfsweep._sums.limits import check_grid_is_clear, check_model, check_points_are_clear, check_tol
from nfsweep._sums.methods.rays.plan import RayPlan, make_plan
from nfsweep._sums.methods.rays.run import run_plan
from nfsweep._sums.methods.rays.summing import sum_at_own_points
from nfsweep._sums.problem import FIELD, Evaluation, Quantity
from nfsweep._sums.simd.terms import FRESNEL, PATH_LOSS, PHASE_ONLY
from nfsweep._sums.sources import EPS, Sources, sources_of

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
    sources = sources_of(array, wavelength, elevation == 0, False)
    return sum_at_own_points(sources, _law(array, model, path_loss), weights, points)


def fill_points(
    array: Array,
    weights: Complexes,
    points: Floats,
    how: Evaluation,
    out: np.ndarray,
    quantity: Quantity = FIELD,
) -> None:
    """Write the `quantity` at `points` (M, 3) to `out` (K, M), or E and H to `out` (K, 6, M).

    Each slab of points is a grid of one row. A real `out` takes the magnitude.
    """
    model, tol, frequency = how.model, how.tol, how.frequency
    check_model(array, model)
    wavelength, law = array.c / frequency, _law(array, model, quantity.path_loss)
    r = np.hypot(np.hypot(points[:, 0], points[:, 1]), points[:, 2])
    if model != "spherical" and not r.all():
        raise InputError(f"a point lies on the origin, where the {model} model has no value")
    if model == "spherical" and quantity.path_loss:
        check_points_are_clear(array, points, r)
    sources = sources_of(array, wavelength, not points[:, 2].any(), out.ndim == 3)
    # Here r is itself rounded, and the carrier's phase with it.
    rounded = EPS * math.tau * float(r.max(initial=0)) / wavelength if quantity.carrier else 0.0
    check_tol(tol, _floor(sources, model, wavelength, r) + rounded)
    for start in range(0, len(r), SLAB_COLUMNS):
        index = start + np.argsort(r[start : start + SLAB_COLUMNS])  # like ranges, like methods
        own = np.maximum(r[index], NEAREST)
        columns = np.vstack([points[index].T / own, wavelength / own])
        u = np.array([0.0 if model == "far" else 1.0])
        plan = make_plan(sources, law, u, np.ones(1, complex), columns, tol - rounded)
        sums = np.empty(
            (*out.shape[:-1], 1, len(index)), complex if np.iscomplexobj(out) else float
        )
        run_plan(plan, weights, sums, how.threads)
        if quantity.carrier:
            carrier = _carrier(array, own, frequency)
            sums *= carrier if np.iscomplexobj(out) else np.abs(carrier)
        out[..., index] = sums[..., 0, :]


def fill_polar(
    array: Array,
    weights: Complexes,
    grid: Polar,
    how: Evaluation,
    quantity: Quantity,
    out: np.ndarray,
) -> None:
    """Write the `quantity` of weights (K, N) to `out` (K, I, J), or E and H to (K, 6, I, J)."""
    r, phi = np.asarray(grid.r, float), np.asarray(grid.phi, float)
    _fill_rays(array, weights, _Rays(r, phi, float(grid.elevation)), how, quantity, out)


def fill_rays(
    array: Array,
    weights: Complexes,
    rays: tuple[Floats, Floats],
    how: Evaluation,
    quantity: Quantity,
    out: np.ndarray,
) -> None:
    """As `fill_polar`, for `rays` that are ranges (I,) and any unit vectors (J, 3)."""
    r, directions = (np.asarray(values, float) for values in rays)
    _fill_rays(array, weights, _Rays(r, directions, None), how, quantity, out)


class _Rays(NamedTuple):
    r: Floats
    toward: Floats
    """Angles at the `elevation`, or unit vectors if that is None."""
    elevation: float | None


def _fill_rays(
    array: Array,
    weights: Complexes,
    rays: _Rays,
    how: Evaluation,
    quantity: Quantity,
    out: np.ndarray,
) -> None:
    check_model(array, how.model)
    (r, toward, elevation), wavelength, vector = rays, array.c / how.frequency, out.ndim == 4
    sources = sources_of(array, wavelength, elevation == 0, vector)
    check_tol(how.tol, _floor(sources, how.model, wavelength, r))
    is_near = how.model == "spherical" and r.min() < 2 * sources.extent * wavelength
    if quantity.carrier and is_near:
        check_grid_is_clear(array, r, _columns(toward, elevation)[:3].T)
    case = array, replace(how, threads=None), quantity, elevation
    for top, left in product(range(0, len(r), SLAB_ROWS), range(0, len(toward), SLAB_COLUMNS)):
        rows, columns = slice(top, top + SLAB_ROWS), slice(left, left + SLAB_COLUMNS)
        plan = _plan(*case, r[rows].tobytes(), toward[columns].tobytes(), vector)
        run_plan(plan, weights, out[..., rows, columns], how.threads)


@lru_cache(maxsize=8)
def _plan(
    array: Array,
    how: Evaluation,
    quantity: Quantity,
    elevation: float | None,
    ranges: bytes,
    toward: bytes,
    vector: bool = False,
) -> RayPlan:
    r, wavelength = np.maximum(np.frombuffer(ranges), NEAREST), array.c / how.frequency
    sources = sources_of(array, wavelength, elevation == 0, vector)
    u = np.zeros(len(r)) if how.model == "far" else wavelength / r
    factor = _carrier(array, r, how.frequency) if quantity.carrier else np.ones(len(r), complex)
    law = _law(array, how.model, quantity.path_loss)
    return make_plan(sources, law, u, factor, _columns(np.frombuffer(toward), elevation), how.tol)


def _law(array: Array, model: str, path_loss: bool) -> int:
    if model == "spherical":
        return PATH_LOSS if path_loss else PHASE_ONLY
    return FRESNEL if array.is_line else PHASE_ONLY


def _floor(sources: Sources, model: str, wavelength: float, r: Floats) -> float:
    nearest = max(float(r.min(initial=math.inf)), NEAREST)
    return float(sources.floor(wavelength / nearest if model == "fresnel" else 0.0))


def _columns(toward: Floats, elevation: float | None) -> Floats:
    parts = toward.reshape(-1, 3).T if elevation is None else _direction(toward, elevation)
    columns = np.ones((4, len(parts[0])))
    columns[0], columns[1], columns[2] = parts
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
