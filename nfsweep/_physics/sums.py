"""Fields and patterns as plain arrays: from metres and degrees to the kernels' terms."""

import math
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import DTypeLike

from nfsweep._errors import InputError
from nfsweep._kernels.plan import Plan, make_plan
from nfsweep._kernels.run import run_plan, sum_at_own_points
from nfsweep._kernels.sources import EPS, Sources
from nfsweep._kernels.terms import FRESNEL, PATH_LOSS, PHASE_ONLY
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.limits import (
    check_grid_is_clear,
    check_model,
    check_points_are_clear,
    check_tol,
)

MU_0 = 4e-7 * math.pi
# A larger grid is planned a slab at a time, so that plans stay small beside the output.
SLAB_ROWS, SLAB_COLUMNS = 2**12, 2**16
NEAREST = 1e-100  # metres: it stands for any range below it, whose 1/r² would overflow


def field_values(
    array: Array,
    weights: Complexes,
    r: Floats,
    phi: Floats,
    *,
    model: str,
    tol: float = 1e-6,
    elevation: float = 0.0,
    frequency: float | None = None,
    dtype: DTypeLike = complex,
    out: np.ndarray | None = None,
    threads: int | None = None,
) -> np.ndarray:
    """`field` as (K, I, J), for weights (K, N), ranges (I,) and angles (J,)."""
    out = np.empty((len(weights), len(r), len(phi)), dtype) if out is None else out
    _fill(array, weights, r, phi, model, True, True, tol, elevation, frequency, out, threads)
    return out


def pattern_values(
    array: Array,
    weights: Complexes,
    r: Floats,
    phi: Floats,
    *,
    model: str,
    path_loss: bool = True,
    tol: float = 1e-6,
    elevation: float = 0.0,
    frequency: float | None = None,
    out: np.ndarray | None = None,
    threads: int | None = None,
) -> np.ndarray:
    """The bare sum Σ w_n·exp(-jk·(r_n - r)) as (K, I, J). `r` may be infinite.

    With `path_loss`, `spherical` terms keep their factor r/r_n. A real `out` takes the magnitude.
    """
    out = np.empty((len(weights), len(r), len(phi)), complex) if out is None else out
    _fill(array, weights, r, phi, model, path_loss, False, tol, elevation, frequency, out, threads)
    return out


def pattern_at(
    array: Array,
    weights: Complexes,
    u: Floats,
    phi: Floats,
    *,
    model: str,
    path_loss: bool = True,
    elevation: float = 0.0,
    frequency: float | None = None,
) -> Complexes:
    """The bare sum of each codeword (K, N) at its own (K, P) points, with u = 1/r.

    The sum is direct, so it is as exact as float64 allows.
    """
    check_model(array, model)
    wavelength = array.c / (frequency or array.frequency)
    points = np.empty((len(weights), 4, np.broadcast(u, phi).shape[-1]))
    points[:, 0], points[:, 1], points[:, 2] = _direction(phi, elevation)
    points[:, 3] = 0 if model == "far" else np.multiply(u, wavelength)
    sources = _sources(array, wavelength, elevation == 0)
    return sum_at_own_points(sources, _law(array, model, path_loss), weights, points)


def point_values(
    array: Array,
    weights: Complexes,
    points: Floats,
    *,
    model: str,
    tol: float,
    frequency: float,
    out: Complexes,
    threads: int | None,
) -> None:
    """Write `field_at` to `out` (K, M). Each slab of points is a grid of one row."""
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
        run_plan(plan, weights, sums, threads)
        sums *= _carrier(array, own, frequency)
        out[:, index] = sums[:, 0]


def _fill(
    array: Array,
    weights: Complexes,
    r: Floats,
    phi: Floats,
    model: str,
    path_loss: bool,
    carried: bool,
    tol: float,
    elevation: float,
    frequency: float | None,
    out: np.ndarray,
    threads: int | None,
) -> None:
    check_model(array, model)
    r, phi, frequency = np.asarray(r, float), np.asarray(phi, float), frequency or array.frequency
    wavelength = array.c / frequency
    sources = _sources(array, wavelength, elevation == 0)
    check_tol(tol, _floor(sources, model, wavelength, r))
    if carried and model == "spherical" and r.min() < 2 * sources.extent * wavelength:
        check_grid_is_clear(array, r, _columns(phi, elevation)[:3].T)
    case = array, model, path_loss, carried, float(tol), float(elevation), frequency
    for top, left in product(range(0, len(r), SLAB_ROWS), range(0, len(phi), SLAB_COLUMNS)):
        rows, columns = slice(top, top + SLAB_ROWS), slice(left, left + SLAB_COLUMNS)
        plan = _plan(*case, r[rows].tobytes(), phi[columns].tobytes())
        run_plan(plan, weights, out[:, rows, columns], threads)


@lru_cache(maxsize=8)
def _plan(
    array: Array,
    model: str,
    path_loss: bool,
    carried: bool,
    tol: float,
    elevation: float,
    frequency: float,
    ranges: bytes,
    angles: bytes,
) -> Plan:
    r, phi = np.maximum(np.frombuffer(ranges), NEAREST), np.frombuffer(angles)
    wavelength = array.c / frequency
    sources, columns = _sources(array, wavelength, elevation == 0), _columns(phi, elevation)
    u = np.zeros(len(r)) if model == "far" else wavelength / r
    factor = _carrier(array, r, frequency) if carried else np.ones(len(r), complex)
    return make_plan(sources, _law(array, model, path_loss), u, factor, columns, tol)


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
