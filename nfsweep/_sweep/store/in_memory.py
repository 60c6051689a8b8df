"""The dataset of a sweep that leaves nothing on disk."""

from typing import Any

import numpy as np
import xarray as xr

from nfsweep._sweep.cache.caches import MemoryCache
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.store.assemble import Assembly, Sizes
from nfsweep._sweep.store.description import store_attributes


class _MemorySink:
    def __init__(self, sweep: Sweep, cache: MemoryCache) -> None:
        self.sweep, self.cache = sweep, cache
        self.variables: dict[str, tuple[tuple[str, ...], Any, dict[str, str]]] = {}

    def create(
        self, name: str, sizes: Sizes, dtype: np.dtype[Any], attrs: dict[str, str], chunks: Sizes
    ) -> np.ndarray:
        values = np.empty([*sizes.values()], object if dtype.kind == "U" else dtype)
        self.variables[name] = tuple(sizes), values, attrs
        return values

    def add_chunk(self, case: tuple[int, ...], field: int, block: int) -> None:
        layout = self.sweep.layout
        assert layout
        rows, E = self.cache.chunks[field, block], self.variables["E"][1][(*case, ...)]
        E.reshape(layout.shape)[block * layout.rows :][: len(rows)] = rows


def assemble_in_memory(sweep: Sweep, cache: MemoryCache) -> xr.Dataset:
    sink = _MemorySink(sweep, cache)
    assembly = Assembly(sweep, cache, sink)
    assembly.write()
    beside = [attrs.pop("coordinates", "").split() for _, _, attrs in sink.variables.values()]
    dataset = xr.Dataset(sink.variables, attrs=store_attributes(assembly))
    return dataset.set_coords({name for names in beside for name in names})
