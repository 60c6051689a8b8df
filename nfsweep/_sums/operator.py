"""Fields and patterns as plain arrays, by the method that suits the grid."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats
from nfsweep._sums.grids import Box, Grid, Loose, blocks
from nfsweep._sums.layouts import reach
from nfsweep._sums.limits import check_model, check_tol
from nfsweep._sums.methods.few import fill_few, is_few
from nfsweep._sums.methods.rays.method import fill_points
from nfsweep._sums.old_rays import fill_ray_grid
from nfsweep._sums.problem import FIELD, PATTERN, PHASES, Evaluation, Job

POINTS_AT_ONCE = 2**19


def field_values(
    array: Array,
    weights: Complexes,
    grid: Grid | Loose,
    how: Evaluation,
    *,
    dtype: DTypeLike = complex,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """`field` as (K, *grid.shape), for weights (K, N)."""
    out = np.empty((len(weights), *grid.shape), dtype) if out is None else out
    _fill_one(Job(array, how, FIELD), weights, grid, out)
    return out


def pattern_values(
    array: Array,
    weights: Complexes,
    grid: Grid | Loose,
    how: Evaluation,
    *,
    path_loss: bool = True,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """The bare sum Σ w_n·exp(-jk·(r_n - r)) as (K, *grid.shape). `r` may be infinite.

    With `path_loss`, `spherical` terms keep their factor r/r_n. A real `out` takes the magnitude.
    """
    out = np.empty((len(weights), *grid.shape), complex) if out is None else out
    _fill_one(Job(array, how, PATTERN if path_loss else PHASES), weights, grid, out)
    return out


def fill(job: Job, weights: Complexes, f: Floats, grid: Grid | Loose, out: np.ndarray) -> None:
    """Write to `out` (K, F, points), for weights (K, F or 1, N), at the frequencies `f` (F,).

    They take the place of the job's own frequency. Each row of `out` is contiguous.
    """
    check_model(job.array, job.how.model)
    check_tol(job.how.tol, 0.0)
    if not out.size:
        return
    if is_few(job.array, grid, f, is_paired=weights.shape[1] > 1):
        fill_few(job, weights, f, grid, out)
        return
    for i, frequency in enumerate(f.tolist()):
        own = job._replace(how=replace(job.how, frequency=frequency))
        some = weights[:, min(i, weights.shape[1] - 1)]
        if isinstance(grid, Box | Loose):
            fill_by_points(own, some, grid, out[:, i])
        else:
            fill_ray_grid(
                own, some, grid, out[:, i].reshape((len(out), len(grid.r), -1), copy=False)
            )


def _fill_one(job: Job, weights: Complexes, grid: Grid | Loose, out: np.ndarray) -> None:
    """At the job's frequency, to any `out` (K, *grid.shape)."""
    weights = np.asarray(weights, complex)
    if weights.shape[1:] != (len(job.array.positions),):  # a kernel would read past their end
        raise ValueError(
            f"weights of shape {weights.shape} for {len(job.array.positions)} elements"
        )
    if out.shape != (len(weights), *grid.shape):  # or write past this one's
        raise ValueError(f"an output of shape {out.shape} for a grid of shape {grid.shape}")
    if not out.size:
        return
    target = out if out[0].flags.c_contiguous else np.empty(out.shape, out.dtype)
    flat = target.reshape((len(out), 1, -1), copy=False)
    fill(job, weights[:, None], np.array([job.how.frequency], float), grid, flat)
    if target is not out:
        out[...] = target


def fill_by_points(job: Job, weights: Complexes, grid: Box | Loose, out: np.ndarray) -> None:
    """Write to `out` (K, points), or E and H to `out` (K, 6, points)."""
    array, how, quantity = job
    if how.model == "spherical" and array.element.is_isotropic:
        ends = [max(-np.min(values), np.max(values)) for values in grid]
        if math.hypot(*ends * (3 // len(ends))) < reach(array, how):
            from nfsweep._sums.planner import fill_near

            fill_near(job, weights, grid, out)
            return
    for span, block in blocks(grid, POINTS_AT_ONCE):
        fill_points(array, weights, block.points().reshape(-1, 3), how, out[..., span], quantity)
