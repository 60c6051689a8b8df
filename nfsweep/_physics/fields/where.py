"""From the keywords that users give to a grid."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Floats, axis, degrees, finite, ranges_to_infinity
from nfsweep._errors import InputError
from nfsweep._sums.grids import UV, Box, Grid, Polar, Sky

DEFAULT_POINTS = 1024
_KINDS = "r and phi, with or without elevation; or r, u and v; or x, y and z"


class Where(NamedTuple):
    """A grid, and how it was asked for."""

    grid: Grid
    axes: dict[str, Floats]
    """The grid's axes, but 0-D where a single number leaves the dimension out."""
    defaults: tuple[str, ...] = ()
    """Which of `r` and `phi` were not given."""

    @property
    def attrs(self) -> dict[str, float]:
        """What places the grid, beside its axes."""
        return {"elevation": self.grid.elevation} if isinstance(self.grid, Polar) else {}


def locate(array: Array, *, infinite: bool = False, **keywords: ArrayLike | None) -> Where:
    """The grid of the keywords r, phi, elevation, u, v, x, y and z; None is one not given.

    With `infinite`, `r` may be.
    """
    given = {name: values for name, values in keywords.items() if values is not None}
    kind = grid_kind(given)
    if kind is Box:
        axes = {name: _numbers(name, given.get(name, 0.0)) for name in Box._fields}
        return Where(Box(*(values.ravel() for values in axes.values())), axes)
    r = given["r"] if "r" in given else default_ranges(array)
    axes = {"r": axis("r", ranges_to_infinity(r))}
    if not infinite:
        finite("r", axes["r"])
    defaults = () if "r" in given else ("r",)
    if kind is UV:
        axes |= {name: _numbers(name, given.get(name, 0.0)) for name in ("v", "u")}
        _check_cosines(axes["u"], axes["v"])
        return Where(UV(*(values.ravel() for values in axes.values())), axes, defaults)
    elevation = _angles("elevation", given.get("elevation", 0.0))
    phi = _angles("phi", given["phi"]) if "phi" in given else np.linspace(-90, 90, DEFAULT_POINTS)
    unset = defaults if "phi" in given else (*defaults, "phi")
    if elevation.ndim:
        axes |= {"elevation": elevation, "phi": phi}
        return Where(Sky(*(values.ravel() for values in axes.values())), axes, unset)
    axes["phi"] = phi
    return Where(Polar(axes["r"].ravel(), phi.ravel(), float(elevation)), axes, unset)


def grid_kind(names: dict[str, ArrayLike] | set[str]) -> type[Box] | type[UV] | type[Sky]:
    """The kind of grid that has axes of these names. A polar grid is a sky of one elevation."""
    for kind, own in (Box, "xyz"), (UV, "uv"):
        if found := [name for name in own if name in names]:
            if others := [name for name in names if name not in kind._fields]:
                raise InputError(
                    f"{' and '.join(found)} cannot be mixed with {' and '.join(sorted(others))}:"
                    f" a grid takes {_KINDS}"
                )
            return kind
    return Sky


def default_ranges(array: Array) -> Floats:
    """1024 ranges from R to Z."""
    if not array.aperture:
        raise InputError(
            "give r: the default ranges run from R to Z, and a single element has no aperture"
            " to set them"
        )
    return np.linspace(array.reactive_distance, array.rayleigh_distance, DEFAULT_POINTS)


def _numbers(name: str, values: ArrayLike) -> Floats:
    return axis(name, finite(name, values))


def _angles(name: str, values: ArrayLike) -> Floats:
    return axis(name, degrees(name, values))


def _check_cosines(u: Floats, v: Floats) -> None:
    if np.abs(u).min() ** 2 + np.abs(v).min() ** 2 > 1 + 1e-15:
        raise InputError(
            "u and v are direction cosines, from -1 to 1, but no point of this grid lies inside"
            " the unit circle: for degrees, use phi and elevation"
        )
