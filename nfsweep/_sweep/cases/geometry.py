"""The sizes of the built-in arrays over all groups at once, with no array made."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._arrays import geometry as arrays
from nfsweep._checks import Floats
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.quantities.builtin import ARRAYS, array_from_file, extents, keys_of


@dataclass(frozen=True)
class Geometry:
    """Each value is shaped to broadcast over the groups. A user's array counts as a line of N."""

    sweep: Sweep

    def _along(self, key: str, otherwise: float) -> NDArray[Any]:
        return np.nan_to_num(self.sweep.along(key), nan=otherwise)

    @cached_property
    def is_run(self) -> NDArray[np.bool_]:
        """Whether `where` lets any case of a group run."""
        sweep = self.sweep
        angles = ([*sweep.sizes].index("theta"),) if sweep.angles else ()
        return np.asarray(sweep.included.any(angles))

    @property
    def is_built_in(self) -> NDArray[np.bool_]:
        """Whether a group runs, with one of our arrays."""
        return np.isin(self.sweep.along("array"), [*ARRAYS]) & self.is_run

    @cached_property
    def wavelength(self) -> Floats:
        return self.sweep.config.c / self._along("f", self.sweep.config.c)

    @cached_property
    def _extents(self) -> tuple[NDArray[np.int64], Floats]:
        keys = {key: self.sweep.along(key) for key in keys_of(extents)}
        return extents(**keys | {"N": self._along("N", 256)})

    @property
    def elements(self) -> NDArray[np.int64]:
        return self._extents[0]

    @cached_property
    def aperture(self) -> Floats:
        sweep, positions = self.sweep, self.sweep.inputs.positions
        if positions is None:
            return self._extents[1] * self.wavelength
        varying = sweep.axes["f"] if positions[1].any() else sweep.axes["f"][:1]
        made = (array_from_file(positions, f, sweep.config.c)() for f in varying)
        return np.resize([array.aperture for array in made], self.wavelength.shape)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """R and Z."""
        return arrays.near_field_bounds(self.aperture, self.wavelength)

    @property
    def file_is_line(self) -> bool:
        positions = self.sweep.inputs.positions
        return positions is not None and not positions[..., ::2].any()
