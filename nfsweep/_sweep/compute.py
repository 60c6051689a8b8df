"""What a worker does: compute cases, and shelve them."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._errors import InputError
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.fields.sums import field_values
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.refined import refined_value
from nfsweep._physics.metrics.summary import METRICS, measure
from nfsweep._sweep.cache import Records, Shelf
from nfsweep._sweep.cases import Group
from nfsweep._sweep.chunks import POINTS_AT_ONCE
from nfsweep._sweep.folder import Folder
from nfsweep._sweep.versions import numerics

_thawed = lru_cache(maxsize=4)(Folder.thaw)


class Piece(NamedTuple):
    """Work on one group: positions in `theta` that need a field, and that need refining."""

    group: int
    fields: Sequence[int]
    refine: Sequence[int]


def run_task(path: str, plan: str, wanted_numerics: str, pieces: Sequence[Piece]) -> None:
    """One Dask task."""
    if numerics() != wanted_numerics:
        raise InputError(f"a worker has numerics {numerics()}, not {wanted_numerics}")
    folder = Folder(Path(path))
    sweep = _thawed(folder, plan)
    for group, fields, refine in pieces:
        shelf = Shelf(folder, sweep.group(group))
        compute(shelf, sweep.theta[list(fields)], sweep.theta[list(refine)])


def compute(shelf: Shelf, fields: Floats, refine: Floats) -> None:
    """Shelve the cases at the angles `fields`, and `r_b_refined` at the angles `refine`."""
    group = shelf.group
    longest = max(*group.sweep.grid_shape, len(group.geometry.positions))
    together = max(POINTS_AT_ONCE // (16 * longest), min(shelf.layout.cases_at_once, 4))
    for start in range(0, len(fields), together):
        shelf.cases.add(_records(shelf, fields[start : start + together]))
    if len(refine):
        found = [(theta, _refined(shelf, theta)) for theta in refine]
        shelf.refined.add(np.array(found, shelf.refined.dtype))


def _records(shelf: Shelf, theta: Floats) -> Records:
    group = shelf.group
    steer = group.sweep.targets(theta)[1]
    weights = group.weights(steer)
    ridge, level = _store_fields(shelf, theta, weights)
    cut_range = group.focus or float(group.r[-1])
    rays = Rays(group.geometry, weights, steer, group.how, group.elevation)
    metrics = measure(
        rays, Polar(group.r, group.sweep.phi, group.elevation), ridge, level, cut_range
    )
    records = np.zeros(len(theta), shelf.cases.dtype)
    records["theta"], records["ridge"] = theta, ridge
    for column, name in enumerate(METRICS):
        records["metrics"][:, column], records["reasons"][:, column] = metrics[name]
    return records


def _store_fields(
    shelf: Shelf, theta: Floats, weights: Complexes
) -> tuple[NDArray[np.intp], Floats]:
    """Write the chunks. Give the position and the height of the peak at each range."""
    group, layout = shelf.group, shelf.layout
    ridge = np.empty((len(theta), layout.ranges), np.intp)
    level = np.empty(ridge.shape)
    height, together = layout.rows_at_once, layout.cases_at_once
    for top, first in product(range(0, layout.ranges, height), range(0, len(theta), together)):
        rows = slice(top, top + height)
        fields = _fields(group, weights[first : first + together], group.r[rows])
        for case, E in enumerate(fields, first):
            magnitude = np.abs(E)
            ridge[case, rows] = peaks = magnitude.argmax(axis=1)
            level[case, rows] = magnitude[np.arange(len(E)), peaks]
            stored = E if layout.store == "complex" else magnitude
            for at in range(0, len(E), layout.rows) if layout.chunks else ():
                block = stored[at : at + layout.rows]
                shelf.add_chunk(theta[case], (top + at) // layout.rows, block)
    return ridge, level


def _fields(group: Group, weights: Complexes, r: Floats) -> NDArray[np.complex64]:
    grid = Polar(r, group.sweep.phi, group.elevation)
    return field_values(group.geometry, weights, grid, group.how, dtype=np.complex64)


def _refined(shelf: Shelf, theta: float) -> float:
    group = shelf.group
    steer = group.sweep.targets(np.array([theta]))[1]
    array, w = group.geometry, group.weights(steer)[0]
    return refined_value(
        array, w, float(steer[0]), group.how, tolerance=shelf.tolerance, elevation=group.elevation
    )
