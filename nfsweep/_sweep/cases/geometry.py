"""The sizes of the built-in arrays over all groups at once, with no array made."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._physics import arrays
from nfsweep._physics.checks import Floats
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.quantities.builtin import ARRAYS, array_from_file


@dataclass(frozen=True)
class Geometry:
    """Each value is shaped to broadcast over the groups. A user's array counts as a line of N."""

    sweep: Sweep

    def _along(self, key: str, otherwise: Any) -> NDArray[Any]:
        return np.asarray(otherwise) if self.sweep.axes[key] == (None,) else self.sweep.along(key)

    @property
    def is_built_in(self) -> NDArray[np.bool_]:
        return np.isin(self.sweep.along("array"), [*ARRAYS])

    @cached_property
    def wavelength(self) -> Floats:
        return self.sweep.config.c / self._along("f", self.sweep.config.c)

    @cached_property
    def elements(self) -> NDArray[np.int64]:
        N = self._along("N", 256)
        return N * np.where(self.sweep.along("array") == "upa", self._along("Nz", N), 1)

    @cached_property
    def aperture(self) -> Floats:
        sweep, positions = self.sweep, self.sweep.inputs.positions
        if positions is not None:
            varying = sweep.axes["f"] if positions[1].any() else sweep.axes["f"][:1]
            made = (array_from_file(positions, f, {"c": sweep.config.c}) for f in varying)
            return np.resize([array.aperture for array in made], self.wavelength.shape)
        N, kind, spacing = self._along("N", 256), sweep.along("array"), sweep.along("spacing")
        height = (self.elements // N - 1) * self._along("spacing_z", spacing)
        across = np.where(kind == "uca", N * spacing / np.pi, np.hypot((N - 1) * spacing, height))
        return across * self.wavelength

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """R and Z."""
        return arrays.near_field_bounds(self.aperture, self.wavelength)

    @property
    def file_is_line(self) -> bool:
        positions = self.sweep.inputs.positions
        return positions is not None and not positions[..., ::2].any()
