"""Where a field is evaluated, as one value.

Every grid has `axes`, its named 1-D coordinates in the order of its dimensions; `shape`; and
`points()`, as (*shape, 3) in metres. `part` cuts a block out of any of them.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Floats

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
        directions = np.stack([np.sqrt(np.maximum(1 - (u * u + v * v), 0)), u, v], axis=-1)
        directions[self.outside()] = np.nan
        return directions

    def outside(self) -> np.ndarray:
        """Where no direction has these cosines, (len(v), len(u))."""
        return np.add.outer(np.square(self.v), np.square(self.u)) > _RIM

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


class Loose(NamedTuple):
    """Any points, (M, 3)."""

    xyz: Floats

    @property
    def axes(self) -> dict[str, Floats]:
        return self._asdict()

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.xyz),)

    def points(self) -> Floats:
        return self.xyz


Rays = Polar | Sky | UV
"""The grids of some ranges by some directions."""
Grid = Polar | Sky | UV | Box
AnyGrid = TypeVar("AnyGrid", bound=Grid | Loose)


def part(grid: AnyGrid, *slices: slice) -> AnyGrid:
    """The block of `grid` that `slices` cut along its first axes."""
    cut: dict[str, Any] = {
        name: values[own] for (name, values), own in zip(grid.axes.items(), slices, strict=False)
    }
    return grid._replace(**cut)  # type: ignore[return-value]


def copied(grid: AnyGrid) -> AnyGrid:
    """The same, safe from later changes to the caller's arrays."""
    own: dict[str, Any] = {name: np.array(values, float) for name, values in grid.axes.items()}
    return grid._replace(**own)  # type: ignore[return-value]


def blocks(grid: AnyGrid, most: int) -> Iterator[tuple[slice, AnyGrid]]:
    """Blocks of at most `most` points, each with its span in the flattened grid."""
    shape, start = grid.shape, 0
    if math.prod(shape) <= most:
        yield slice(0, math.prod(shape)), grid
        return
    cut = next(i for i in range(len(shape)) if math.prod(shape[i + 1 :]) <= most)
    count = -(-shape[cut] // (most // math.prod(shape[cut + 1 :])))
    for *outer, i in np.ndindex(*shape[:cut], count):
        own = slice(shape[cut] * i // count, shape[cut] * (i + 1) // count)
        block = part(grid, *(slice(j, j + 1) for j in outer), own)
        yield slice(start, start := start + math.prod(block.shape)), block


def ranges_and_directions(grid: Grid | Loose) -> tuple[Floats, Floats]:
    """Ranges, and unit vectors along a first axis, which broadcast to the grid's shape.

    Outside the unit circle of a u–v grid, the direction of +x stands in.
    """
    if isinstance(grid, Box | Loose):
        x, y, z = np.ix_(*grid) if isinstance(grid, Box) else grid.xyz.T
        r = np.hypot(np.hypot(x, y), z)
        length = np.maximum(r, 1e-100)
        return r, np.array([x / length, y / length, z / length])
    directions = grid.directions()
    directions[np.isnan(directions[..., 0])] = 1, 0, 0
    r = np.asarray(grid.r, float).reshape(-1, *[1] * (directions.ndim - 1))
    return r, np.moveaxis(directions, -1, 0)[:, None]


def toward(phi: ArrayLike, elevation: ArrayLike) -> Floats:
    """(cos el·cos φ, cos el·sin φ, sin el) along a new last axis, for angles in degrees."""
    azimuth, tilt = np.radians(np.fmod(phi, 360)), np.radians(np.fmod(elevation, 360))
    level = np.cos(tilt)
    x = level * np.cos(azimuth)
    directions = np.empty((*x.shape, 3))
    directions[..., 0], directions[..., 1] = x, level * np.sin(azimuth)
    directions[..., 2] = np.sin(tilt)
    return directions
