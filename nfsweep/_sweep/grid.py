"""The angles and ranges at which a sweep evaluates its fields."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._errors import InputError
from nfsweep._physics.checks import Floats
from nfsweep._sweep import quantities
from nfsweep._sweep.spans import listed, points, span

MAX_POINTS = 2**18
Grid = dict[str, Any] | tuple[float, ...]
"""One axis: the `start`, `stop`, `num` and `scale` of a range, or its values."""


def read_angles(given: object) -> Grid:
    """`grid.phi`"""
    if isinstance(given, dict):
        grid: Grid = span(given, quantities.angle, MAX_POINTS, start=-90, stop=90, num=1024)
    else:
        grid = _values(given, quantities.angle)
    widest = np.abs(angles(grid)).max()
    if widest > 360:
        raise InputError(f"{widest:g}° is past ±360°")
    return grid


def read_ranges(given: object) -> Grid:
    """`grid.r`. A multiple of R or Z stays text, since it differs by array."""
    if isinstance(given, dict):
        return span(given, _distance, MAX_POINTS, start="R", stop="Z", num=1024)
    return _values(given, lambda value: _distance(quantities.length(value)))


def size(grid: Grid) -> int:
    """The number of points along an axis."""
    return grid["num"] if isinstance(grid, dict) else len(grid)


def in_metres(grid: Grid) -> bool:
    """Whether the ranges are the same for every array."""
    return not isinstance(grid, dict) or str not in (type(grid["start"]), type(grid["stop"]))


def angles(grid: Grid) -> Floats:
    """φ in degrees."""
    return np.array(points(**grid) if isinstance(grid, dict) else grid, float)


def ends(grid: Grid, R: ArrayLike, Z: ArrayLike) -> tuple[Floats, Floats]:
    """The first and the last range in metres, for arrays with these R and Z."""
    limits = (grid["start"], grid["stop"]) if isinstance(grid, dict) else (grid[0], grid[-1])
    metres = {"m": np.ones_like(R), "R": np.asarray(R), "Z": np.asarray(Z)}
    first, last = (value * metres[unit] for value, unit in map(quantities.distance, limits))
    return first, last


def ranges(grid: Grid, R: ArrayLike, Z: ArrayLike) -> Floats:
    """r in metres, along a new last axis."""
    if not isinstance(grid, dict):
        return np.broadcast_to(grid, (*np.shape(R), len(grid))).astype(float)
    spaced = np.geomspace if grid["scale"] == "log" else np.linspace
    return spaced(*ends(grid, R, Z), grid["num"], axis=-1)


def _distance(value: object) -> float | str:
    found, unit = quantities.distance(value)
    if not 1e-9 <= found <= 1e12:
        cause = "not positive; start above zero" if found <= 0 else "not between 1e-9 and 1e12"
        raise InputError(f"{quantities.shown(value)} is {cause}")
    return found if unit == "m" else f"{found!r} {unit}"


def _values(given: object, read: Any) -> tuple[float, ...]:
    values = listed(given, read, MAX_POINTS)
    if not values:
        raise InputError("the list is empty; give at least one value")
    return values
