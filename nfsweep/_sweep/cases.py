"""A config as cases.

A *group* is the cases that differ in `theta` alone, so they share an array and a grid.
Cases are numbered group by group.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._physics import arrays
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.weights.codewords import dft_values, focus_values
from nfsweep._physics.weights.hardware import quantise, taper_values
from nfsweep._sweep import grid
from nfsweep._sweep.config import Config
from nfsweep._sweep.snap import snapped, whole_cells
from nfsweep._sweep.versions import NUMERICS_VERSION, digest

TOL = 1e-7  # with complex64's rounding, that keeps a stored field within 1e-6 of its peak
GEOMETRY_KEYS = ("N", "f", "spacing", "array")
"""The keys that R and Z depend on."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """A config with the contents of the files that it names."""

    config: Config
    positions: Floats | None = None
    """(2, N, 3): the part in metres, and the part in wavelengths."""
    weights: Complexes | None = None

    @cached_property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of every key under `sweep`, swept or not."""
        return {key: v if isinstance(v, tuple) else (v,) for key, v in self.config.sweep}

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The dimensions of the results."""
        always = ("N", "f", "theta")
        swept = [key for key, v in self.config.sweep if key in always or isinstance(v, tuple)]
        return {key: len(self.axes[key]) for key in swept}

    @cached_property
    def group_sizes(self) -> dict[str, int]:
        return {key: size for key, size in self.sizes.items() if key != "theta"}

    @property
    def cases(self) -> int:
        return math.prod(self.sizes.values())

    @cached_property
    def theta(self) -> Floats:
        return np.array(self.axes["theta"], float)

    @cached_property
    def phi(self) -> Floats:
        return grid.angles(self.config.grid.phi)

    @cached_property
    def grid_shape(self) -> tuple[int, int]:
        return grid.size(self.config.grid.r), grid.size(self.config.grid.phi)

    @cached_property
    def identity(self) -> str:
        """A name for all that decides a field, but for the keys under `sweep`."""
        files = [b"" if data is None else data.tobytes() for data in (self.positions, self.weights)]
        settings = self.config.model_dump(mode="json", include={"grid", "c", "snap"})
        return digest(NUMERICS_VERSION, settings, [digest(file) for file in files])

    @cached_property
    def plan(self) -> str:
        """A name for the work that the workers have to do."""
        keys = {"sweep", "store", "refine"} | ({"tolerance"} if self.config.refine else set())
        return digest(self.identity, self.config.model_dump_json(include=keys))

    def along(self, key: str) -> NDArray[Any]:
        """A key's values, shaped to broadcast over the groups."""
        return np.reshape(self.axes[key], [-1 if dim == key else 1 for dim in self.group_sizes])

    @cached_property
    def wavelength(self) -> Floats:
        return self.config.c / self.along("f")

    @cached_property
    def aperture(self) -> Floats:
        """D, shaped to broadcast over the groups."""
        if self.positions is None:
            across = arrays.spacings_across(self.along("array"), self.along("N"))
            return across * self.along("spacing") * self.wavelength
        varying = self.axes["f"] if self.positions[1].any() else self.axes["f"][:1]
        apertures = [self.custom_array(f, 0).aperture for f in varying]
        return np.resize(apertures, self.wavelength.shape)

    @property
    def elements(self) -> NDArray[np.int64]:
        """The number of elements, shaped to broadcast over the groups."""
        return self.along("N") ** np.where(self.along("array") == "upa", 2, 1)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """R and Z, shaped to broadcast over the groups."""
        return arrays.near_field_bounds(self.aperture, self.wavelength)

    def custom_array(self, f: float, offset: float) -> arrays.Array:
        assert self.positions is not None
        metres, wavelengths = self.positions
        c = self.config.c
        return arrays.custom(metres + wavelengths * (c / f), f, offset=offset, c=c)

    def targets(self, theta: Floats) -> tuple[Floats, Floats]:
        """The angles that the ridge is held against, and those that the beams are steered at."""
        return snapped(theta, self.phi) if self.config.snap else (theta, theta)

    def tolerance(self, N: Any, *, on_grid: bool = True) -> Floats:
        """ε in degrees."""
        exact = np.full(np.shape(N), self.config.tolerance or 360 / np.asarray(N))
        return whole_cells(exact, self.phi) if self.config.snap and on_grid else exact

    def group(self, index: int) -> "Group":
        values = {key: axis[0] for key, axis in self.axes.items() if key != "theta"}
        for key, size in reversed(self.group_sizes.items()):
            index, position = divmod(index, size)
            values[key] = self.axes[key][position]
        # What a case does not use must not tell it from its twin in the cache.
        if values["codeword"] == "dft":
            values |= {"focus": None, "aim": "origin"}
        if values["detune"] == 1:
            values["steering"] = "phase"
        return Group(self, **values)

    def split(self, start: int, stop: int) -> Iterator[tuple[int, range]]:
        """The cases from `start` to `stop`, as groups and positions in `theta`."""
        count = len(self.theta)
        for index in range(start // count, -(-stop // count)):
            yield index, range(max(start - index * count, 0), min(stop - index * count, count))


@dataclass(frozen=True, eq=False)
class Group:
    """One value of each key under `sweep` but `theta`."""

    sweep: Sweep
    N: int
    f: float
    model: str
    codeword: str
    focus: float | None
    aim: str
    offset: float
    spacing: float
    array: str
    detune: float
    taper: str
    bits: float
    elevation: float
    steering: str

    @property
    def key(self) -> str:
        """A name for all that decides these cases' fields, but for `theta`."""
        values = {key: getattr(self, key) for key in self.sweep.axes if key != "theta"}
        return digest(self.sweep.identity, values)

    @property
    def frequency(self) -> float:
        """Where the field is evaluated."""
        return self.f * self.detune

    @property
    def how(self) -> Evaluation:
        return Evaluation(self.frequency, self.model, TOL)

    @cached_property
    def geometry(self) -> arrays.Array:
        if self.sweep.positions is not None:
            return self.sweep.custom_array(self.f, self.offset)
        layout = {"spacing": self.spacing, "offset": self.offset, "c": self.sweep.config.c}
        if self.array == "upa":
            return arrays.upa(self.N, self.N, self.f, **layout)
        return (arrays.uca if self.array == "uca" else arrays.ula)(self.N, self.f, **layout)

    @cached_property
    def r(self) -> Floats:
        R, Z = self.geometry.reactive_distance, self.geometry.rayleigh_distance
        return grid.ranges(self.sweep.config.grid.r, R, Z)

    def weights(self, steer: Sequence[float] | Floats) -> Complexes:
        """(K, elements), for K steering angles."""
        aiming: dict[str, Any] = {
            "elevation": self.elevation,
            "frequency": self.frequency if self.steering == "delay" else None,
        }
        if self.sweep.weights is not None:
            codewords = np.tile(self.sweep.weights, (len(steer), 1))
        elif self.focus is None:
            codewords = dft_values(self.geometry, steer, **aiming)
        else:
            codewords = focus_values(
                self.geometry, steer, self.focus, model=self.model, aim=self.aim, **aiming
            )
        return quantise(codewords, self.bits) * taper_values(self.geometry, self.taper)
