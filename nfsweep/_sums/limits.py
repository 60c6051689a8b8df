"""What a sum cannot be asked for: too many digits, a point on an element, too much memory."""

import math
from contextlib import suppress

import numpy as np

from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import rotations
from nfsweep._checks import Floats, choice, positive_number
from nfsweep._errors import InputError
from nfsweep._sums.grids import Box, Grid, Loose, ranges_and_directions
from nfsweep._sums.layouts import extent
from nfsweep._sums.problem import Problem
from nfsweep._sums.simd.terms import EPS, NEAREST
from nfsweep._sums.sources import rounding
from nfsweep._sums.threads import cgroup_folders

MODELS = ("far", "fresnel", "spherical")
ON_ELEMENT = 1e-9  # of the element's distance from the origin
_ALWAYS_FITS = 2**26
POINTS_AT_ONCE = 2**14


def check_problem(problem: Problem) -> None:
    """Refuse a point at which the field has no value, and a `tol` that float64 cannot meet."""
    array, grid, model, wavelength = (
        problem.array,
        problem.grid,
        problem.how.model,
        problem.wavelength,
    )
    is_singular = model == "spherical" and problem.quantity.path_loss
    if isinstance(grid, Box):
        nearest = box_distances(grid, np.zeros((1, 3)))[0]
        if is_singular:
            check_box_is_clear(array, grid)
    elif isinstance(grid, Loose):
        nearest = (r := np.sqrt(np.einsum("ij,ij->i", grid.xyz, grid.xyz))).min()
        if is_singular:
            check_points_are_clear(array, grid.xyz, r)
    elif (nearest := grid.r.min()) < 2 * extent(array) and is_singular and problem.quantity.carrier:
        check_grid_is_clear(array, grid.r, ranges_and_directions(grid)[1].reshape(3, -1).T)
    if model != "spherical" and not nearest:
        raise InputError(f"a point lies on the origin, where the {model} model has no value")
    if problem.quantity.components > 1 and array.element.kind == "dipole" and model == "spherical":
        check_wires_are_clear(array, grid, wavelength)  # type: ignore[arg-type]
    u = wavelength / max(nearest, NEAREST) if model == "fresnel" else 0.0
    floor = rounding(extent(array) / wavelength, getattr(array.element, "q", 0), u)
    check_tol(problem.how.tol, float(floor) + carrier_rounding(problem))


def carrier_rounding(problem: Problem) -> float:
    """At loose points r is itself rounded, and the carrier's phase with it."""
    if problem.has_rays or not problem.quantity.carrier:
        return 0.0
    return EPS * math.tau * problem.farthest / problem.wavelength


def check_model(array: Array, model: str) -> None:
    """Refuse a model that is unknown, or that does not apply to this geometry."""
    if choice("model", model, MODELS) == "fresnel" and not array.is_line:
        raise InputError(
            f"the fresnel model holds for elements on the y axis, not for this {array.kind} array:"
            " use spherical or far"
        )


def check_tol(tol: float, floor: float) -> None:
    """Refuse a `tol` that is no error bound, or that lies under the `floor` of float64."""
    if type(tol) is float and floor < tol < 1:
        return
    if positive_number("tol", tol) >= 1:
        raise InputError(f"tol is a relative error, so it must be below 1, not {tol:g}")
    if not tol >= floor:
        raise InputError(
            f"tol={tol:g} cannot be met: float64 rounds the phases of this array at these ranges"
            f" by up to {floor:.2g} rad. Ask for a tol above that"
        )


def check_memory(shape: tuple[int, ...], size: int) -> None:
    """Refuse an output of `size` bytes that is larger than the free memory."""
    if size > _ALWAYS_FITS and size > (free := free_memory()):
        raise InputError(
            f"the output, {' × '.join(f'{n:,}' for n in shape if n > 1)} values, is too large:"
            f" it needs {size / 1e9:,.1f} GB of memory and {free / 1e9:,.1f} GB are free."
            " Use a coarser grid, or compute it in parts"
        )


def check_grid_is_clear(array: Array, r: Floats, directions: Floats) -> None:
    """Refuse a grid that has both the range and the direction of some element."""
    radii = np.linalg.norm(array.positions, axis=1)
    (suspects,) = np.nonzero(_is_among(radii, r))
    if suspects.size:
        bearings = array.positions[suspects] / radii[suspects, None]
        _refuse(array, suspects[_distances(bearings, directions) <= ON_ELEMENT])


def check_box_is_clear(array: Array, box: Box) -> None:
    """Refuse a box that has a point on some element."""
    radii = np.linalg.norm(array.positions, axis=1)
    _refuse(array, np.nonzero(box_distances(box, array.positions) <= ON_ELEMENT * radii)[0])


def box_distances(box: Box, points: Floats) -> Floats:
    """How far each of (N, 3) `points` lies from the nearest point of the box."""
    squared = np.zeros(len(points))
    for values, own in zip(map(np.sort, box), points.T, strict=True):
        above = np.searchsorted(values, own).clip(max=len(values) - 1)
        squared += np.minimum(abs(values[above] - own), abs(values[above - 1] - own)) ** 2
    return np.sqrt(squared)


def check_points_are_clear(array: Array, points: Floats, r: Floats) -> None:
    """Refuse `points`, at the ranges `r`, of which one lies on an element."""
    radii = np.linalg.norm(array.positions, axis=1)
    (within,) = np.nonzero(r <= 2 * radii.max())
    near = points[within[_is_among(r[within], radii)]]
    if near.size:
        _refuse(array, np.nonzero(_distances(array.positions, near) <= ON_ELEMENT * radii)[0])


def _is_among(lengths: Floats, others: Floats) -> np.ndarray:
    others = np.sort(others)
    above = np.searchsorted(others, lengths * (1 + ON_ELEMENT), side="right")
    return above > np.searchsorted(others, lengths * (1 - ON_ELEMENT))


def _distances(points: Floats, others: Floats) -> Floats:
    from scipy.spatial import KDTree

    return KDTree(others).query(points)[0]


def _refuse(array: Array, elements: np.ndarray) -> None:
    if elements.size:
        x, y, z = array.positions[elements[0]]
        raise InputError(
            f"a field point lies on element {elements[0]}, at ({x:g}, {y:g}, {z:g}) m, where the"
            " field is infinite: move the point or leave it out"
        )


def free_memory() -> int:
    import psutil

    free = psutil.virtual_memory().available
    for folder in cgroup_folders():
        with suppress(OSError, ValueError):  # an absent file, or "max", sets no limit
            limit = int((folder / "memory.max").read_text())
            free = min(free, limit - psutil.Process().memory_info().rss)
    return max(free, 0)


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
