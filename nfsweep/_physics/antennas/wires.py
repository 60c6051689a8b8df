"""A half-wave dipole's exact field is infinite all along its wire."""

import numpy as np

from nfsweep._errors import InputError
from nfsweep._physics.antennas.orientation import rotations
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Floats
from nfsweep._physics.fields.grids import Box, Grid
from nfsweep._physics.fields.limits import ON_ELEMENT

POINTS_AT_ONCE = 2**14


def check_wires_are_clear(array: Array, grid: Grid, wavelength: float) -> None:
    """Refuse a grid that has a point on the wire of some dipole."""
    centres, half = array.positions, wavelength / 4
    axes = np.broadcast_to(rotations(array)[:, :, 2], centres.shape)
    farthest = np.linalg.norm(centres, axis=1).max() + half
    slack = ON_ELEMENT * half + 1e-14 * farthest
    spans = half * np.abs(axes) + slack
    low, high = (centres - spans).min(axis=0), (centres + spans).max(axis=0)
    if isinstance(grid, Box):
        near: Grid = Box(*(x[(x >= a) & (x <= b)] for x, a, b in zip(grid, low, high, strict=True)))
    else:
        near = grid._replace(r=grid.r[grid.r <= farthest + slack])
    points = near.points().reshape(-1, 3) if all(near.shape) else np.empty((0, 3))
    points = points[((points >= low) & (points <= high)).all(axis=1)]
    if len(points):
        _refuse_any_on(centres, axes * half, points, slack)


def _refuse_any_on(centres: Floats, arms: Floats, points: Floats, slack: float) -> None:
    from scipy.spatial import KDTree

    tree, half = KDTree(centres), float(np.linalg.norm(arms[0]))
    for start in range(0, len(points), POINTS_AT_ONCE):
        some = points[start : start + POINTS_AT_ONCE]
        pairs = tree.sparse_distance_matrix(KDTree(some), half + slack, output_type="ndarray")
        aside = np.cross(some[pairs["j"]] - centres[pairs["i"]], arms[pairs["i"]]) / half
        if len(hits := pairs[np.linalg.norm(aside, axis=1) <= slack]):
            x, y, z = some[hits[0]["j"]]
            raise InputError(
                f"the field point ({x:g}, {y:g}, {z:g}) m lies on the wire of element"
                f" {hits[0]['i']}, where the field is infinite: move the point or leave it out"
            )
