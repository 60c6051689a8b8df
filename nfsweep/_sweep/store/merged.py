"""Mend a store of format 1 that has been copied to a disk that ignores case.

That format has no second copy of its twins. Their folders have merged, or one has been dropped.
"""

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr

from nfsweep._arrays.geometry import near_field_bounds
from nfsweep._atomic import folded
from nfsweep._files.store_format import CURE
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.store.twins import twins_among


class Merged:
    """The twins that share a folder. Those that `mend` deals with must not be read before."""

    def __init__(self, store: Path, root: dict[str, Any]) -> None:
        self._store, self._members = store, root["consolidated_metadata"]["metadata"]
        present = [entry.name for entry in store.iterdir()]
        twins = twins_among(self._members)
        lost = {folded(name) for name in twins if name not in present}
        self.folders = {
            name: next((other for other in present if folded(other) == folded(name)), name)
            for name in twins
            if folded(name) in lost
        }
        self.doubtful = [
            name
            for name in self.folders
            if name in ("R", "r") or self._dims(name) == [name] or self._shares_chunks(name)
        ]

    def mend(self, dataset: xr.Dataset, group: zarr.Group) -> xr.Dataset:
        """Put back the doubtful variables: keys, `R` and `r` follow from the rest."""
        config = json.loads(dataset.attrs["config"])
        for name in sorted(self.doubtful, key=lambda name: (name == "r", name == "R")):
            values, stored = _rebuilt(name, self._dims(name), dataset, config), None
            with suppress(Exception):  # Its chunk is missing, or is its twin's.
                stored = np.asarray(group[name][...])  # type: ignore[index]
            if stored is not None and (not self._shares_chunks(name) or _agree(stored, values)):
                values = stored
            if values is None:
                warnings.warn(
                    f"{self._store}: `{name}` is lost, since this disk takes it for a variable "
                    f"that differs in letter case alone; {CURE} where it was made, and copy that",
                    stacklevel=5,
                )
                continue
            labels = self._members[name]["attributes"].items()
            attrs = {key: text for key, text in labels if key != "coordinates"}
            dataset = dataset.assign_coords({name: (self._dims(name), values, attrs)})
        return dataset

    def _dims(self, name: str) -> list[str]:
        return self._members[name].get("dimension_names") or []

    def _shares_chunks(self, name: str) -> bool:
        others = (
            other for other in self.folders if other != name and folded(other) == folded(name)
        )
        return any(len(self._dims(other)) == len(self._dims(name)) for other in others)


def _rebuilt(name: str, dims: list[str], dataset: xr.Dataset, config: dict[str, Any]) -> Any:
    if isinstance(given := config["sweep"].get(name), list):
        return np.array([np.inf if value == "Infinity" else value for value in given])
    if name == "r" and "Z" in dataset.coords:
        grid = GridSpec(config["grid"])
        if grid.in_metres:
            return grid.ranges(1.0, 1.0)
        return grid.ranges(dataset.R.values, dataset.Z.values) if "R" in dataset.coords else None
    # An array of the user's may be made for another frequency than `f`.
    is_built_in = {*np.atleast_1d(config["sweep"]["array"])} <= {*KEYS["array"].choices}
    if name == "R" and "Z" in dataset.coords and is_built_in:
        wavelength = config["c"] / dataset.f.variable.set_dims(dataset.Z.sizes).values
        return near_field_bounds(np.sqrt(dataset.Z.values * wavelength / 2), wavelength)[0]
    return None


def _agree(stored: Any, rebuilt: Any) -> bool:
    is_numeric = rebuilt is not None and {stored.dtype.kind, rebuilt.dtype.kind} == {"f"}
    return is_numeric and np.allclose(stored, rebuilt, rtol=1e-12, atol=0)
