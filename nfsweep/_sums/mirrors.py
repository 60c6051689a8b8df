"""Symmetries by which half of a grid gives the whole."""

from functools import lru_cache

import numpy as np

from nfsweep._arrays.geometry import Array, is_flat
from nfsweep._checks import Integers
from nfsweep._sums import timings
from nfsweep._sums.grids import Box, Sky
from nfsweep._sums.problem import Problem
from nfsweep._sums.simd.terms import EPS


def front_half(problem: Problem, sky: Sky) -> tuple[Sky, np.ndarray] | None:
    """Isotropic elements at x = 0 radiate alike toward φ and 180° - φ.

    Gives the sky of the distinct angles, if they are many fewer, and each angle's place in it.
    """
    array = problem.array
    if np.abs(sky.phi).max() <= 90 or not array.element.is_isotropic:
        return None
    if problem.reach < 0 or not is_flat(array):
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


def mirror_image(problem: Problem) -> tuple[Sky | Box, int, Integers] | None:
    """The field at -y is that at +y of the mirrored weights, and so for z. They share their terms.

    Gives the second half of the grid along one axis, that axis, and each element's image.
    """
    array, grid, element = problem.array, problem.grid, problem.array.element
    if element.is_isotropic or element.kind == "table" or array.orientation.any():
        return None  # The first have faster ways, and the others need not be even.
    if problem.quantity.components > 1 or problem.direct_seconds < timings.WORTH_MIRRORING:
        return None
    if problem.size > 2**20:  # Both halves are held beside the result.
        return None
    if isinstance(grid, Sky):
        sides, room = {1: 2, 2: 1}, 1e-13 * (problem.reach > 0)
    elif isinstance(grid, Box) and len(grid.x) > 1 and not array.is_line:
        # A plane in front has few terms as it is, and a line's butterfly has its own mirror.
        sides, room = {1: 1, 2: 2}, 4 * EPS * problem.farthest * (problem.farthest < problem.reach)
    else:
        return None
    for axis, coordinate in sides.items():
        values = grid[axis]
        is_even = len(values) > 8 and np.abs(values + values[::-1]).max() < room
        if is_even and (images := _images(array, coordinate)) is not None:
            half = {grid._fields[axis]: values[len(values) // 2 :]}
            return grid._replace(**half), axis, images
    return None


@lru_cache(maxsize=8)
def _images(array: Array, coordinate: int) -> Integers | None:
    mirrored = array.positions * np.where(np.arange(3) == coordinate, -1, 1)
    images = np.empty(array.size, int)
    images[np.lexsort(mirrored.T)] = np.lexsort(array.positions.T)
    return images if np.array_equal(array.positions[images], mirrored) else None
