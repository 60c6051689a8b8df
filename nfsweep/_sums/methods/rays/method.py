"""The rays' offer. They serve any problem, since loose points are a grid of one row."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums import timings
from nfsweep._sums.grids import Polar, Rays, ranges_and_directions
from nfsweep._sums.layouts import extent
from nfsweep._sums.limits import carrier_rounding
from nfsweep._sums.methods.rays.plan import RayPlan, make_plan
from nfsweep._sums.methods.rays.run import run_plan
from nfsweep._sums.problem import Offer, Problem
from nfsweep._sums.simd.terms import NEAREST
from nfsweep._sums.sources import sources_of

POINTS_AT_ONCE = 2**16


class GridPlan(NamedTuple):
    rays: RayPlan
    rows: int

    @property
    def seconds(self) -> float:
        return self.rays.seconds

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        run_plan(
            self.rays, weights, out.reshape((*out.shape[:-1], self.rows, -1), copy=False), threads
        )


class PointsPlan(NamedTuple):
    slabs: list[tuple[Integers, RayPlan, Complexes]]
    """Some points in the order of their ranges, their plan, and their carriers."""

    @property
    def seconds(self) -> float:
        return sum(plan.seconds for _, plan, _ in self.slabs)

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        is_complex = np.iscomplexobj(out)
        for index, plan, carrier in self.slabs:
            sums = np.empty((*out.shape[:-1], 1, len(index)), complex if is_complex else float)
            run_plan(plan, weights, sums, threads)
            sums *= carrier if is_complex else np.abs(carrier)
            out[..., index] = sums[..., 0, :]


def offers(problem: Problem, rival: float) -> Iterator[Offer]:
    if problem.is_adjoint:
        return
    if isinstance(problem.grid, Rays):
        # Their plans are far smaller and quicker to make than others, so a near tie goes to them.
        yield Offer(
            _seconds(problem, problem.grid) / 1.5, 0, partial(_on_grid, problem, problem.grid)
        )
    else:
        yield Offer(
            problem.direct_seconds + timings.POINT * problem.size, 0, partial(_at_points, problem)
        )


def _seconds(problem: Problem, grid: Rays) -> float:
    """Rows inside the array's extent are summed one by one, and the others at nodes in 1/r."""
    array, size, u = (
        problem.array,
        extent(problem.array),
        problem.inverse_ranges(np.maximum(grid.r, NEAREST)),
    )
    sources, reach = np.full(len(u), float(array.size)), u * (size / problem.wavelength)
    if array.is_line and (array.element.is_isotropic or array.orientation.ndim == 1):
        band = 40 + 0.7 * (array.aperture / problem.wavelength) ** 2 * u
        sources = np.where(reach < 1 / 3, np.minimum(sources, band), sources)
    elif isinstance(grid, Polar) and not grid.elevation and array.kind == "upa":
        sources /= 2
    outer = reach < 2 / 3
    rows = sources[~outer].sum()
    if outer.any():
        swing = np.pi * (size / problem.wavelength) ** 2 * np.ptp(u[outer]) / 4
        rows += sources[outer].mean() * min(outer.sum(), 8 + 2 * swing if swing else 1)
    return float(problem.term_seconds * rows * math.prod(grid.shape[1:]))


def _on_grid(problem: Problem, grid: Rays) -> GridPlan:
    r, directions = ranges_and_directions(grid)
    r, columns = np.maximum(r.ravel(), NEAREST), np.ones((4, directions[0].size))
    columns[:3] = directions.reshape(3, -1)
    is_level = isinstance(grid, Polar) and grid.elevation == 0
    sources = sources_of(
        problem.array, problem.wavelength, is_level, problem.quantity.components > 1
    )
    rows = problem.inverse_ranges(r), problem.carrier(r)
    return GridPlan(make_plan(sources, problem.law, *rows, columns, problem.how.tol), len(r))


def _at_points(problem: Problem) -> PointsPlan:
    r, directions = (
        values.reshape(-1, problem.size) for values in ranges_and_directions(problem.grid)
    )
    r, is_level = np.maximum(r[0], NEAREST), not directions[2].any()
    sources = sources_of(
        problem.array, problem.wavelength, is_level, problem.quantity.components > 1
    )
    u, slabs = np.array([0.0 if problem.how.model == "far" else 1.0]), []
    tol = problem.how.tol - carrier_rounding(problem)
    for start in range(0, len(r), POINTS_AT_ONCE):
        index = start + np.argsort(r[start : start + POINTS_AT_ONCE])  # like ranges, like methods
        columns: Floats = np.vstack([directions[:, index], problem.wavelength / r[index]])
        plan = make_plan(sources, problem.law, u, np.ones(1, complex), columns, tol)
        slabs.append((index, plan, problem.carrier(r[index])))
    return PointsPlan(slabs)
