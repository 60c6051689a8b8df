"""Where a field is evaluated, as one value.

Every grid has `axes`, its named 1-D coordinates in the order of its dimensions; `shape`; and
`points()`, as (*shape, 3) in metres. `part` cuts a block out of any of them.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._physics.checks import Floats

_RIM = 1 + 4 * float(np.finfo(float).eps)  # u² + v² on the unit circle, as float64 may round it


class Polar(NamedTuple):
    """The ranges `r` (I,) by the angles `phi` (J,), on the cone at one `elevation`."""

    r: Floats
    phi: Floats
    elevation: float = 0.0

    @property
    def axes(self) -> dict[str, Floats]:
        return {"r": self.r, "phi": self.phi}

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.r), len(self.phi)

    def directions(self) -> Floats:
        """Unit vectors, (J, 3)."""
        return toward(self.phi, self.elevation)

    def points(self) -> Floats:
        return np.multiply.outer(self.r, self.directions())


class Sky(NamedTuple):
    """Spheres of the radii `r`, each over `elevation` by `phi`."""

    r: Floats
    elevation: Floats
    phi: Floats

    @property
    def axes(self) -> dict[str, Floats]:
        return self._asdict()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self))

    def directions(self) -> Floats:
        """Unit vectors, (elevations, angles, 3)."""
        return toward(self.phi, np.asarray(self.elevation)[:, None])

    def points(self) -> Floats:
        return np.multiply.outer(self.r, self.directions())


class UV(NamedTuple):
    """The front half of each sphere, over the direction cosines `v` along z and `u` along y."""

    r: Floats
    v: Floats
    u: Floats

    @property
    def axes(self) -> dict[str, Floats]:
        return self._asdict()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self))

    def directions(self) -> Floats:
        """Unit vectors, (len(v), len(u), 3); NaN outside the unit circle."""
        v, u = np.meshgrid(self.v, self.u, indexing="ij")
        squared = u * u + v * v
        directions = np.stack([np.sqrt(np.maximum(1 - squared, 0)), u, v], axis=-1)
        directions[squared > _RIM] = np.nan
        return directions

    def points(self) -> Floats:
        return np.multiply.outer(self.r, self.directions())


class Box(NamedTuple):
    """Every combination of `x`, `y` and `z`: a line, a plane or a volume."""

    x: Floats
    y: Floats
    z: Floats

    @property
    def axes(self) -> dict[str, Floats]:
        return self._asdict()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self))

    def points(self) -> Floats:
        return np.stack(np.meshgrid(*self, indexing="ij", copy=False), axis=-1)


Grid = Polar | Sky | UV | Box
AnyGrid = TypeVar("AnyGrid", bound=Grid)


def part(grid: AnyGrid, *slices: slice) -> AnyGrid:
    """The block of `grid` that `slices` cut along its first axes."""
    cut: dict[str, Any] = {
        name: values[own] for (name, values), own in zip(grid.axes.items(), slices, strict=False)
    }
    return grid._replace(**cut)  # type: ignore[return-value]


def toward(phi: ArrayLike, elevation: ArrayLike) -> Floats:
    """(cos el·cos φ, cos el·sin φ, sin el) along a new last axis, for angles in degrees."""
    azimuth, tilt = np.radians(np.fmod(phi, 360)), np.radians(np.fmod(elevation, 360))
    level = np.cos(tilt)
    parts = np.broadcast_arrays(level * np.cos(azimuth), level * np.sin(azimuth), np.sin(tilt))
    return np.stack(parts, axis=-1)
