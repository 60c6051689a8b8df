"""Spherical waves at the points of any grid: by a plane, by columns, by a butterfly or directly."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.cache import kept, key_of, nbytes
from nfsweep._sums.grids import UV, Box, Grid, Loose, Polar, Sky, blocks
from nfsweep._sums.layouts import Lattice, Line, geometry
from nfsweep._sums.limits import check_box_is_clear, check_points_are_clear
from nfsweep._sums.methods import columns, plane
from nfsweep._sums.methods import direct as many
from nfsweep._sums.methods.butterfly import plan as butterfly
from nfsweep._sums.methods.butterfly.tiles import Tiles, make_tiles
from nfsweep._sums.problem import Job, Plan
from nfsweep._sums.simd.terms import STRIP

BLOCK = 2**20  # points that are planned together
USES = 4  # the calls or codewords over which a plan is expected to pay for itself
SHARED_TILES = 2**18  # points: the tiles of more would crowd out the plans
PLANE_PLANNING = 4e-3  # seconds
TYPICAL_TERMS = 9  # of a column's series


class Offer(NamedTuple):
    """A method's likely seconds for one codeword, and to plan it."""

    running: float
    planning: float
    make: Callable[[], Plan | None]

    @property
    def seconds(self) -> float:
        return self.running + self.planning / USES


def fill_near(job: Job, weights: Complexes, grid: Grid | Loose, out: np.ndarray) -> None:
    """Write to `out` (K, points)."""
    used = 0
    for span, block in blocks(grid, _block_size(job, grid)):
        # Of a grid whose plans do not all fit, the first stay, so that some are used again.
        key = *job.key, *key_of(block)
        plan = kept(key, partial(_plan, job, block), beside=used)
        used += nbytes((key, plan)) if span.stop < out.shape[1] else 0
        plan.run(weights, out[:, span], job.how.threads)
        if not job.quantity.carrier and (job.quantity.path_loss or np.iscomplexobj(out)):
            out[:, span] *= _inverse_carrier(job, block, np.iscomplexobj(out))


def likely_seconds(job: Job, grid: Grid) -> float:
    return min(offer.seconds for offer in _offers(job, grid, grid.points))


def _plan(job: Job, grid: Grid | Loose) -> Plan:
    """Plan the offers in turn, until none is left that may beat the best so far."""
    points = cache(lambda: _points(grid))
    if job.quantity.path_loss and isinstance(grid, Box):
        check_box_is_clear(job.array, grid)
    elif job.quantity.path_loss:
        check_points_are_clear(
            job.array, points(), np.sqrt(np.einsum("ij,ij->i", points(), points()))
        )
    best = None
    for offer in sorted(_offers(job, grid, points), key=lambda offer: offer.seconds):
        if best and best.seconds <= offer.seconds:
            break
        best = min(filter(None, (best, offer.make())), key=lambda plan: plan.seconds, default=None)
    assert best  # the direct sum is always on offer
    return best


def _offers(job: Job, grid: Grid | Loose, points: Callable[[], Floats]) -> list[Offer]:
    """The direct sum, and the methods that beat it even on a first call."""
    direct, *others = _methods(job, grid, points)
    return [direct, *(own for own in others if own.running + own.planning < direct.running)]


def _methods(job: Job, grid: Grid | Loose, points: Callable[[], Floats]) -> Iterator[Offer]:
    elements, size, waves = job.array.positions, math.prod(grid.shape), job.waves
    direct = many.price(len(elements), size)
    yield Offer(direct, 0, lambda: many.plan_direct(elements, points(), waves))
    line, lattice = geometry(job.array)
    if line:
        planning = 2e-3 + 8e-6 * len(elements) + 4e-7 * size
        seconds = butterfly.price(len(elements), size)
        yield Offer(seconds, planning, partial(_plan_line, job, line, grid, points))
    elif lattice and direct > 2e-4:
        for own in lattice, lattice.turned():
            levels = _levels(grid, own.axes[2])
            seconds = float(columns.price(own, levels, size + levels * STRIP // 2, TYPICAL_TERMS))
            make = partial(_plan_columns, job, own, points)
            yield Offer(seconds, 1e-3 + 1.5e-7 * size, make)
        if isinstance(grid, Box) and grid.shape[lattice.axes[0]] == 1:
            x, y, z = (grid[axis] for axis in lattice.axes)
            seconds = plane.likely_seconds(lattice, len(y), len(z))
            yield Offer(
                seconds, PLANE_PLANNING, partial(plane.plan_plane, lattice, x[0], y, z, waves)
            )


def _plan_line(
    job: Job, line: Line, grid: Grid | Loose, points: Callable[[], Floats]
) -> Plan | None:
    """Other frequencies share the tiles."""

    def make() -> Tiles:
        return make_tiles(line, points().reshape(*grid.shape, 3))

    is_shared = math.prod(grid.shape) <= SHARED_TILES
    tiles = kept((job.array, *key_of(grid)), make) if is_shared else make()
    return butterfly.plan_line(line, tiles, job.waves)


def _plan_columns(job: Job, lattice: Lattice, points: Callable[[], Floats]) -> Plan:
    return columns.plan_columns(lattice, job.array.positions, points(), job.waves)


def _block_size(job: Job, grid: Grid | Loose) -> int:
    """A volume before a lattice goes a plane at a time, if each is worth its own plan."""
    line, lattice = geometry(job.array)
    if isinstance(grid, Box) and lattice and not line and lattice.axes[0] == 0:
        _, ny, nz = grid.shape
        own = plane.likely_seconds(lattice, ny, nz) + PLANE_PLANNING / USES
        if own < columns.price(lattice, 0, ny * nz, TYPICAL_TERMS):
            return min(ny * nz, BLOCK)
    return BLOCK


def _levels(grid: Grid | Loose, axis: int) -> int:
    """How many values the points take along an `axis`."""
    if isinstance(grid, Box):
        return grid.shape[axis]
    if isinstance(grid, Loose):
        return len(np.unique(grid.xyz[:, axis]))
    if isinstance(grid, Polar) and axis == 2:
        return len(grid.r) if grid.elevation else 1
    if (isinstance(grid, Sky) and axis == 2) or (isinstance(grid, UV) and axis):
        return len(grid.r) * grid.shape[3 - axis]
    return math.prod(grid.shape)


def _points(grid: Grid | Loose) -> Floats:
    """(M, 3). Outside the unit circle, a far point in the same row and column stands in."""
    if not isinstance(grid, UV):
        return grid.points().reshape(-1, 3)
    directions = grid.directions()
    rows, columns = np.nonzero(np.isnan(directions[..., 0]))
    directions[rows, columns] = np.column_stack([0 * rows + 0.5, grid.u[columns], grid.v[rows]])
    return np.multiply.outer(grid.r, directions).reshape(-1, 3)


def _inverse_carrier(job: Job, grid: Grid | Loose, with_phase: bool) -> np.ndarray:
    """What turns the field into the bare sum."""
    r = np.linalg.norm(_points(grid), axis=1)
    size = r if job.quantity.path_loss else np.ones(1)
    return size * np.exp(2j * np.pi * (r / job.wavelength % 1)) if with_phase else size
