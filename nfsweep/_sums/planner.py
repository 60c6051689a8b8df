"""Cut a problem into pieces, and give each the cheapest method that keeps the tolerance.

A method is a module with `offers(problem, rival)`. It yields an `Offer` for each way in which it
can serve the problem. `rival` is the cost of the best offer so far, which saves a hopeless search.
"""

import math
from importlib import import_module
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Integers
from nfsweep._sums import timings
from nfsweep._sums.cache import cached
from nfsweep._sums.grids import Box, Loose, Polar, Rays, blocks, copied
from nfsweep._sums.layouts import near_zone
from nfsweep._sums.limits import check_problem
from nfsweep._sums.problem import Offer, Plan, Problem

METHODS = ("rays.method", "direct", "far", "butterfly.plan", "columns", "plane", "skeletons.plan")
# The points, the far directions, and the ranges by directions that are planned together
BLOCK, SKY_BLOCK, SLAB = 2**20, 2**18, (2**12, 2**16)


class Piece(NamedTuple):
    """Some ranges by some directions of a grid. A box or a list of points has one row."""

    rows: slice | Integers
    columns: slice
    problem: Problem


def pieces(problem: Problem) -> list[Piece]:
    grid = problem.grid
    if isinstance(grid, Box | Loose):
        parts = blocks(grid, _block_size(problem))
        return [Piece(slice(1), span, problem.on(block)) for span, block in parts]
    return cached(("pieces", *problem.key), lambda: _ray_pieces(problem))[0]


def plan_for(problem: Problem, beside: int = 0) -> tuple[Plan, int]:
    """The plan of a piece, and its bytes. It is kept if it fits `beside` those of earlier ones."""
    # A copy, since a problem holds on to its points once a method has asked for them.
    return cached(problem.key, lambda: _plan(problem.on(problem.grid)), beside=beside)


def _plan(problem: Problem) -> Plan:
    """Plan the offers in turn, until none is left that may beat the best so far."""
    check_problem(problem)
    best = None
    for seconds, offer in _offers(problem):
        if best and best.seconds <= seconds:
            break
        best = min(filter(None, (best, offer.make())), key=lambda plan: plan.seconds, default=None)
    assert best  # Some method always offers the plain sum.
    return best


def _offers(problem: Problem, methods: tuple[str, ...] = METHODS) -> list[tuple[float, Offer]]:
    """Those that beat the plain sum even on a first call, with their costs, the cheapest first."""
    found: list[tuple[float, Offer]] = []
    for name in methods:
        rival = min((seconds for seconds, _ in found), default=math.inf)
        if problem.has_rays and found and problem.direct_seconds < timings.WORTH_PLANNING:
            break
        for offer in import_module(f"nfsweep._sums.methods.{name}").offers(problem, rival):
            if not offer.planning or offer.running + offer.planning < problem.direct_seconds:
                found.append((offer.running + offer.planning / problem.uses, offer))
    return sorted(found, key=lambda each: each[0])


def _ray_pieces(problem: Problem) -> list[Piece]:
    """The ranges at infinity, the near ones and the rest may each suit another method."""
    grid = problem.grid
    assert isinstance(grid, Rays)
    grid = copied(grid)
    is_far = (np.isinf(grid.r) | (problem.how.model == "far")) & (not isinstance(grid, Polar))
    is_near, width, found = _near_rows(problem, grid), math.prod(grid.shape[1:]), []
    for wanted, (height, most) in (
        (is_far, (len(grid.r), SKY_BLOCK)),
        (is_near, (max(BLOCK // width, 1), BLOCK)),
        (~is_far & ~is_near, SLAB),
    ):
        (index,) = np.nonzero(wanted)
        for rows in np.array_split(index, -(-len(index) // height)) if len(index) else ():
            span = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows
            for columns, block in blocks(grid._replace(r=np.ones(1)), most):
                found.append(Piece(span, columns, problem.on(block._replace(r=grid.r[rows]))))
    return found


def _near_rows(problem: Problem, grid: Rays) -> np.ndarray:
    """The ranges that a method for points does faster than the rays do."""
    rows = grid.r < min(problem.reach, near_zone(problem.array, problem.wavelength))
    rows &= problem.how.model == "spherical" and problem.direct_seconds > timings.WORTH_PLANNING
    if rows.any() and not problem.is_adjoint:
        near = problem.on(grid._replace(r=grid.r[rows]))
        rival = _offers(near, METHODS[:1])[0][0]
        rows &= _offers(near, METHODS[:-1])[0][0] < rival
    return rows


def _block_size(problem: Problem) -> int:
    """A volume before a lattice goes a plane at a time, if each is worth its own plan."""
    grid = problem.grid
    if (
        isinstance(grid, Box)
        and len(grid.x) > 1
        and problem.direct_seconds > timings.PLANE_PLANNING
    ):
        plane = problem.on(grid._replace(x=grid.x[:1]))
        own, whole = _offers(plane, ("plane",)), _offers(problem, ("direct", "columns"))
        if own and whole and len(grid.x) * own[0][0] < whole[0][0]:
            return min(plane.size, BLOCK)
    return BLOCK
