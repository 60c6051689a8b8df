"""Grids of ranges by directions: each range goes along the rays, or to a method for points."""

import math
from collections.abc import Callable

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.grids import UV, Polar, Rays, Sky, blocks
from nfsweep._sums.layouts import extent, geometry, reach
from nfsweep._sums.methods.rays.method import fill_polar, fill_rays
from nfsweep._sums.problem import Job

TERM = 1.8e-9  # seconds, along the rays
WORTH_PLANNING = 3e-4
SKY_BLOCK = 2**18  # directions that are planned together
Filler = Callable[[Job, Complexes, Rays, np.ndarray], None]


def fill_ray_grid(job: Job, weights: Complexes, grid: Rays, out: np.ndarray) -> None:
    """Write to `out` (K, ranges, directions)."""
    if isinstance(grid, Sky) and (mirrored := _front_half(job, grid)):
        half, source = mirrored
        values = np.empty((len(weights), len(grid.r), math.prod(half.shape[1:])), out.dtype)
        fill_ray_grid(job, weights, half, values)
        for own, target in zip(values, out, strict=True):
            own.reshape(half.shape).take(source, 2, target.reshape(grid.shape), "clip")
        return
    left = np.ones(len(grid.r), bool)
    for rows, fill in (_far_rows(job, grid), _fill_far), (_near_rows(job, grid), _fill_near):
        if rows is not None and rows.any():
            _fill_rows(fill, rows, job, weights, grid, out)
            left &= ~rows
    if left.all():
        _fill_along_rays(job, weights, grid, out)
    elif left.any():
        _fill_rows(_fill_along_rays, left, job, weights, grid, out)
    if isinstance(grid, UV):
        np.copyto(out, np.nan, where=grid.outside().ravel())


def _fill_rows(
    fill: Filler, rows: np.ndarray, job: Job, weights: Complexes, grid: Rays, out: np.ndarray
) -> None:
    (index,) = np.nonzero(rows)
    own = grid._replace(r=grid.r[index])
    if index[-1] - index[0] < len(index):
        fill(job, weights, own, out[:, index[0] : index[-1] + 1])
    else:
        values = np.empty((len(out), len(index), out.shape[2]), out.dtype)
        fill(job, weights, own, values)
        out[:, index] = values


def _fill_along_rays(job: Job, weights: Complexes, grid: Rays, out: np.ndarray) -> None:
    array, how, quantity = job
    if isinstance(grid, Polar):
        fill_polar(array, weights, grid, how, quantity, out)
        return
    for span, block in blocks(grid._replace(r=np.ones(1)), SKY_BLOCK):
        directions = block.directions().reshape(-1, 3)
        (seen,) = np.nonzero(~np.isnan(directions[:, 0]))
        if len(seen) == len(directions):
            fill_rays(array, weights, (grid.r, directions), how, quantity, out[..., span])
        elif len(seen):
            values = np.empty((*out.shape[:2], len(seen)), out.dtype)
            fill_rays(array, weights, (grid.r, directions[seen]), how, quantity, values)
            out[..., span.start + seen] = values


def _fill_far(job: Job, weights: Complexes, grid: Rays, out: np.ndarray) -> None:
    from nfsweep._sums.methods.old_far import fill_far, plan_far

    assert not isinstance(grid, Polar)
    for span, block in blocks(grid._replace(r=np.ones(1)), SKY_BLOCK):
        if sky := plan_far(job, block):
            fill_far(job, weights, sky, grid.r, out[..., span])
        else:
            _fill_along_rays(job, weights, block._replace(r=grid.r), out[..., span])


def _fill_near(job: Job, weights: Complexes, grid: Rays, out: np.ndarray) -> None:
    from nfsweep._sums.planner import fill_near

    fill_near(job, weights, grid, out.reshape((len(out), -1), copy=False))


def _far_rows(job: Job, grid: Rays) -> np.ndarray | None:
    """The ranges at which the waves are plane. One cone of those is cheap along the rays."""
    if isinstance(grid, Polar):
        return None
    return np.isinf(grid.r) | (job.how.model == "far")


def _near_rows(job: Job, grid: Rays) -> np.ndarray | None:
    """The ranges that a method for points does faster than the rays do."""
    array, how, _ = job
    if TERM * len(array.positions) * math.prod(grid.shape) < WORTH_PLANNING:
        return None
    if how.model != "spherical" or not array.element.is_isotropic:
        return None
    limit = reach(array, how)
    if array.is_line:  # Farther out, the rays have equivalent sources of their own.
        length = array.aperture
        limit = min(
            limit, max(0.3 * length * math.sqrt(length / job.wavelength), 2 * extent(array))
        )
    if not (rows := grid.r < limit).any() or not any(geometry(array)):
        return None
    from nfsweep._sums.planner import likely_seconds

    own = grid._replace(r=grid.r[rows])
    # The rays' plans are far smaller and quicker to make, so a near tie goes to them.
    return rows if 1.5 * likely_seconds(job, own) < _seconds_along_rays(job, own) else None


def _seconds_along_rays(job: Job, grid: Rays) -> float:
    """Rows inside the array's extent are summed one by one, and the others at nodes in 1/r."""
    array, size = job.array, extent(job.array)
    sources: Floats = np.full(len(grid.r), float(len(array.positions)))
    if array.is_line:
        band = 40 + 0.7 * array.aperture**2 / (job.wavelength * grid.r)
        sources = np.where(grid.r > 3 * size, np.minimum(sources, band), sources)
    elif isinstance(grid, Polar) and not grid.elevation:
        sources /= 2
    outer = grid.r > 1.5 * size
    rows = sources[~outer].sum()
    if outer.any():
        swing = np.pi * size**2 / job.wavelength * np.ptp(1 / grid.r[outer]) / 4
        rows += sources[outer].mean() * min(outer.sum(), 8 + 2 * swing)
    return float(TERM * rows * math.prod(grid.shape[1:]))


def _front_half(job: Job, sky: Sky) -> tuple[Sky, np.ndarray] | None:
    """Isotropic elements at x = 0 radiate alike toward φ and 180° - φ.

    Gives the sky of the distinct angles, if they are many fewer, and each angle's place in it.
    """
    array = job.array
    if np.abs(sky.phi).max() <= 90 or not array.element.is_isotropic or reach(array, job.how) < 0:
        return None
    if array.positions[:, 0].any():
        return None
    folded = np.abs((np.fmod(sky.phi, 360) - 90) % 360 - 180) - 90
    order = np.argsort(folded)
    is_new = np.r_[True, np.diff(folded[order]) > 2e-13]  # two roundings of an angle up to 360°
    source = np.empty(len(order), int)
    source[order] = is_new.cumsum() - 1
    distinct = folded[order[is_new]]
    if len(distinct) > 0.8 * len(order) or np.abs(distinct[source] - folded).max() > 4e-13:
        return None
    return sky._replace(phi=distinct), source
