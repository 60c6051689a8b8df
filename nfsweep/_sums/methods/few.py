"""Few points, or many frequencies: the sum that needs no plan."""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np

from nfsweep._arrays.geometry import MU_0, Array
from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._sums.grids import Box, Grid, Loose, Polar, blocks
from nfsweep._sums.layouts import extent
from nfsweep._sums.limits import ON_ELEMENT, check_points_are_clear, check_tol
from nfsweep._sums.problem import ROOM, Problem
from nfsweep._sums.simd.terms import EPS, FRESNEL, PATH_LOSS, PHASE_ONLY, STRIP
from nfsweep._sums.threads import Work, share_out
from nfsweep._sums.timings import BAND_NODE, BAND_WAVE, FEW_PLANNING, POINT, TRACE

VALUES_AT_ONCE = 2**20


def is_few(problem: Problem, f: Floats, *, is_paired: bool = False) -> bool:
    """Whether this beats a plan for each frequency. Paired weights differ at each."""
    array, grid = problem.array, problem.grid
    if not array.element.is_isotropic:
        return False
    size, N = math.prod(grid.shape), len(array.positions)
    if f.size == 1:
        return size <= 8 or size * (N * (TRACE + BAND_WAVE) + 4 * POINT) < FEW_PLANNING
    planned = min(1.5e-9 * N, 3e-7) * (min(1, 15 / len(grid.r)) if isinstance(grid, Polar) else 1)
    return size * _seconds(array, f, is_paired) < f.size * (3 * FEW_PLANNING + size * planned)


def fill_few(problem: Problem, weights: Complexes, f: Floats, out: np.ndarray) -> None:
    """Write to `out` (K, F, points), for weights (K, F or 1, N) at the frequencies `f`."""
    grid = problem.grid
    if weights.strides[2] != 16:
        weights = np.ascontiguousarray(weights)
    if out.size <= 256:
        _fill_block(problem, weights, f, _points(grid), out)
        return
    for span, block in blocks(grid, max(1, VALUES_AT_ONCE // f.size)):
        _share_block(problem, weights, f, _points(block), out[..., span])


def _share_block(
    problem: Problem, weights: Complexes, f: Floats, points: Floats, out: np.ndarray
) -> None:
    def task(some: slice, span: tuple[int, int]) -> None:
        _fill_block(problem, weights[some], f, points[slice(*span)], out[some, :, slice(*span)])

    seconds = _seconds(problem.array, f, weights.shape[1] > 1) * len(points) if f.size > 1 else 0.0
    work = Work(len(points), seconds, 16 * f.size * len(points), 2**12)
    share_out(task, len(weights), work, problem.how.threads)


def _fill_block(
    problem: Problem, weights: Complexes, f: Floats, points: Floats, out: np.ndarray
) -> None:
    """The kernel finds the ranges, so what they forbid is refused after the sum."""
    array, how, quantity, (kernel, series) = problem.array, problem.how, problem.quantity, _kernel()
    law = PATH_LOSS if quantity.path_loss and how.model == "spherical" else PHASE_ONLY
    law = FRESNEL if how.model == "fresnel" else law
    amplitude = 0.5j * MU_0 * array.c if quantity.carrier else 0j
    is_loose, size = points.shape[1] == 3, extent(array)
    k = math.tau / array.c * (float(f.max()) if len(f) > 1 else float(f[0]))
    has_room = how.tol > ROOM * EPS * (200 + 4 * k * size)  # to interpolate along f
    values = out if out.dtype.char == "D" else np.empty(out.shape, complex)
    nearest, farthest, largest = kernel(
        *(law, how.model == "far", _elements(array), points, weights, array.c / f),
        *(amplitude, how.tol / 2 if has_room else 0.0, series, values),
    )
    if values is not out:
        out[...] = values if out.dtype.kind == "c" else np.abs(values)
    if how.model != "spherical" and not nearest:
        raise InputError(f"a point lies on the origin, where the {how.model} model has no value")
    if not largest < 0.1 / ON_ELEMENT:
        xyz = points if is_loose else points[:, :3] * points[:, 3:]
        xyz = xyz[np.isfinite(xyz).all(axis=1)]
        check_points_are_clear(array, xyz, np.linalg.norm(xyz, axis=1))
    bend = size / (2 * nearest) if law == FRESNEL else 0.0
    rounded = k * farthest if is_loose and quantity.carrier else 0.0
    check_tol(how.tol, EPS * (200 + 4 * k * size * (1 + bend) + rounded))


def _seconds(array: Array, f: Floats, is_paired: bool) -> float:
    """For one point."""
    N = len(array.positions) + STRIP
    swing = np.pi * array.aperture * float(np.ptp(f)) / array.c / 2
    sums = f.size * N * BAND_WAVE
    if not is_paired:
        sums = min(sums, (swing + 12) * (N * BAND_WAVE + f.size * BAND_NODE))
    return N * TRACE + sums + f.size * POINT


def _points(grid: Grid | Loose) -> Floats:
    """(M, 3), or (M, 4) with a direction and a range, which may be infinite."""
    if isinstance(grid, Box | Loose):
        return np.ascontiguousarray(grid.points()).reshape(-1, 3)
    directions = grid.directions().reshape(-1, 3)
    points = np.empty((len(grid.r), len(directions), 4))
    points[..., :3], points[..., 3] = directions, np.asarray(grid.r)[:, None]
    return points.reshape(-1, 4)


@lru_cache(maxsize=8)
def _elements(array: Array) -> Floats:
    """(3, N), with the last one repeated up to whole strips."""
    return np.pad(array.positions, ((0, -len(array.positions) % STRIP), (0, 0)), "edge").T.copy()


@cache
def _kernel() -> tuple[Any, Floats]:
    """With every digit in its waves, so that an optimiser's differences are smooth."""
    from nfsweep._sums.methods.few_kernel import kernel
    from nfsweep._sums.simd.waves import series

    return kernel(), series(0.0)
