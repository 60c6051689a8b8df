"""The `grid` of a config: where a sweep evaluates its fields."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Floats
from nfsweep._errors import InputError
from nfsweep._sums.grids import UV, Box, Grid, Polar, Sky
from nfsweep._sweep.config import values
from nfsweep._sweep.config.spans import Reader, listed, points, span, within

MAX_POINTS = 2**18
Axis = dict[str, Any] | tuple[float, ...] | float | str
"""The `start`, `stop`, `num` and `scale` of a range; its values; or one value, and no dimension.

A multiple of R or Z stays text, since it differs by array.
"""


def _distance(value: object) -> float | str:
    found, unit = values.distance(value)
    if not 1e-9 <= found <= 1e12:
        cause = "not positive; start above zero" if found <= 0 else "not between 1e-9 and 1e12"
        raise InputError(f"{values.shown(value)} is {cause}")
    return found if unit == "m" else f"{found!r} {unit}"


_COSINES = values.number, 1, {"start": -1, "stop": 1, "num": 201}
_LENGTHS: tuple[Reader, float, dict[str, Any]] = values.length, 1e12, {}
# The reader of a value, the largest size of one, and the parts that a range may leave out.
AXES: dict[str, tuple[Reader, float, dict[str, Any]]] = {
    "phi": (values.angle, 360, {"start": -90, "stop": 90, "num": 1024}),
    "r": (_distance, math.inf, {"start": "R", "stop": "Z", "num": 1024}),
    "elevation": (values.angle, 90, {"start": -90, "stop": 90, "num": 181}),
    **dict.fromkeys("uv", _COSINES),
    **dict.fromkeys("xyz", _LENGTHS),
}
# What each kind of grid takes for an axis that is left out.
_KINDS: dict[type[Grid], dict[str, Any]] = {
    Polar: {"phi": {}, "r": {}},
    Sky: {"r": "Z", "elevation": {}, "phi": {"num": 181}},
    UV: {"r": "Z", "v": 0, "u": 0},
    Box: {"x": 0, "y": 0, "z": 0},
}


def with_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every axis of the kind of grid that these axes belong to."""
    filled = {**_KINDS[_kind(given)], **given}
    if _kind(given) is Polar:  # Its ridge needs both dimensions.
        return {k: v if isinstance(v, dict | list | tuple) else [v] for k, v in filled.items()}
    if "elevation" in given and not isinstance(given["elevation"], dict | list | tuple):
        raise InputError("one `elevation` belongs under `sweep`; a sky takes a list or a range")
    return filled


def read_grid_axis(name: str, given: object) -> Axis:
    read, limit, defaults = AXES[name]
    if isinstance(given, dict):
        axis: Axis = span(given, read, MAX_POINTS, **defaults)
    elif not isinstance(given, list | tuple):
        axis = read(given)
    else:
        each = (lambda value: read(values.length(value))) if name == "r" else read
        if not (axis := listed(given, each, MAX_POINTS)):
            raise InputError("the list is empty; give at least one value")
    for end in ends(axis) if name != "r" else ():
        within(float, -limit, limit)(end)
    return axis


def ends(axis: Axis) -> tuple[Any, Any]:
    """The first and the last value."""
    if isinstance(axis, dict):
        return axis["start"], axis["stop"]
    return (axis[0], axis[-1]) if isinstance(axis, tuple | list) else (axis, axis)


def _kind(axes: Mapping[str, Any]) -> type[Grid]:
    for kind, own in _KINDS.items():
        if axes.keys() <= own.keys():
            return kind
    raise InputError(
        f"{', '.join(axes)} make no grid together; give x, y and z, or r, elevation and phi, "
        "or r, u and v"
    )


@dataclass(frozen=True)
class GridSpec:
    """A config's grid. Its ranges may differ by array."""

    axes: Mapping[str, Axis]

    @cached_property
    def kind(self) -> type[Grid]:
        return _kind(self.axes)

    @property
    def names(self) -> tuple[str, ...]:
        """The axes in the order of a field's."""
        return ("r", "phi") if self.kind is Polar else self.kind._fields

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The dimensions of a stored field. That of the ranges is `r_index`."""
        axes = {("r_index" if name == "r" else name): self.axes[name] for name in self.names}
        return {
            dim: axis["num"] if isinstance(axis, dict) else len(axis)
            for dim, axis in axes.items()
            if not isinstance(axis, str | float | int)
        }

    @property
    def in_metres(self) -> bool:
        """Whether the points are the same for every array."""
        return "r" not in self.axes or str not in map(type, ends(self.axes["r"]))

    def is_default(self, name: str) -> bool:
        """Whether an axis spans what it does by default."""
        return ends(self.axes[name]) == ends(read_grid_axis(name, {}))

    @cached_property
    def fixed(self) -> dict[str, Floats]:
        """The values of every axis but `r`; a single one has no dimension."""
        return {
            name: np.array(points(**axis) if isinstance(axis, dict) else axis, float)
            for name, axis in self.axes.items()
            if name != "r"
        }

    def range_ends(self, R: ArrayLike, Z: ArrayLike) -> tuple[Floats, Floats]:
        """The first and the last range in metres, for arrays with these R and Z."""
        metres = {"m": np.ones_like(R), "R": np.asarray(R), "Z": np.asarray(Z)}
        first, last = (x * metres[unit] for x, unit in map(values.distance, ends(self.axes["r"])))
        return first, last

    def ranges(self, R: ArrayLike, Z: ArrayLike) -> Floats:
        """r in metres, along a new last axis unless it is a single value."""
        axis = self.axes["r"]
        if isinstance(axis, dict):
            spaced = np.geomspace if axis["scale"] == "log" else np.linspace
            return spaced(*self.range_ends(R, Z), axis["num"], axis=-1)
        if isinstance(axis, str | float | int):
            return self.range_ends(R, Z)[0]
        return np.broadcast_to(axis, (*np.shape(R), len(axis))).astype(float)

    def at(self, R: float, Z: float, elevation: float) -> Grid:
        """The grid of an array with these R and Z. A polar one lies at `elevation`."""
        axes: dict[str, Any] = self.fixed | ({"r": self.ranges(R, Z)} if "r" in self.axes else {})
        axes = {name: np.atleast_1d(axis) for name, axis in axes.items()}
        return Polar(**axes, elevation=elevation) if self.kind is Polar else self.kind(**axes)
