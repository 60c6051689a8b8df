"""The dataset of a sweep with no store: one that has no name, or whose run has not finished."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from nfsweep._errors import InputError
from nfsweep._sweep.cache.caches import Cache, DiskCache
from nfsweep._sweep.cache.missing import Search
from nfsweep._sweep.cases.outline import Outline
from nfsweep._sweep.store.assemble import Assembly, Sizes
from nfsweep._sweep.store.description import store_attributes
from nfsweep._sweep.store.folder import Folder

_READ_AT_ONCE_BYTES = 2**25


class _MemorySink:
    def __init__(self, sweep: Outline, cache: Cache) -> None:
        self.sweep, self.cache = sweep, cache
        self.variables: dict[str, tuple[tuple[str, ...], Any, dict[str, str]]] = {}
        self._fields: dict[tuple[int, ...], int] = {}

    def create(
        self, name: str, sizes: Sizes, dtype: np.dtype[Any], attrs: dict[str, str], chunks: Sizes
    ) -> np.ndarray:
        shape = [*sizes.values()]
        is_field = name == "E" and self.sweep.layout
        values = np.broadcast_to(dtype.type(0), shape) if is_field else np.empty(shape, dtype)
        self.variables[name] = (
            tuple(sizes),
            values.astype(object) if dtype.kind == "U" else values,
            attrs,
        )
        return self.variables[name][1]

    def add_chunk(self, case: tuple[int, ...], field: int | None, block: int) -> None:
        if field is not None:
            self._fields[case] = field

    def read_fields(self) -> None:
        """Those of a large sweep on disk are read on demand."""
        if not (self.sweep.grid and "E" in self.variables):
            return
        dims, like, attrs = self.variables["E"]
        own = [*self.sweep.grid.sizes.values()]
        cases = like.shape[: like.ndim - len(own)]
        if like.nbytes > _READ_AT_ONCE_BYTES and isinstance(self.cache, DiskCache):
            import dask.array

            def read(block_id: tuple[int, ...]) -> Any:
                return self._field(block_id[: len(cases)]).reshape([1] * len(cases) + own)

            chunks = (*((1,) * size for size in cases), *((size,) for size in own))
            values = dask.array.map_blocks(
                read, chunks=chunks, meta=np.empty(0, like.dtype), dtype=like.dtype
            )
        else:
            values = np.empty(like.shape, like.dtype)
            for case in np.ndindex(cases):
                values[case] = self._field(case).reshape(own)
        self.variables["E"] = dims, values, attrs

    def _field(self, case: tuple[int, ...]) -> Any:
        layout = self.sweep.layout
        assert layout
        if case not in self._fields:
            return np.full(layout.shape, math.nan, layout.dtype)
        rows = [
            self.cache.read_chunk(layout, self._fields[case], at) for at in range(layout.chunks)
        ]
        if any(chunk is None for chunk in rows):
            raise InputError("a field has gone from the cache, or is damaged; run the sweep again")
        return np.concatenate(rows)[: layout.shape[0]]  # type: ignore[arg-type]


def assemble_in_memory(sweep: Outline, cache: Cache, cautions: list[str]) -> xr.Dataset:
    sink = _MemorySink(sweep, cache)
    assembly = Assembly(sweep, cache, sink)
    assembly.write()
    sink.read_fields()
    beside = [attrs.pop("coordinates", "").split() for _, _, attrs in sink.variables.values()]
    dataset = xr.Dataset(sink.variables, attrs=store_attributes(assembly, cautions))
    return dataset.set_coords({name for names in beside for name in names})


def assemble_unfinished(folder: Folder) -> xr.Dataset:
    """What a stopped or running sweep has. It runs none of the sweep's code, and writes nothing."""
    try:
        plain = json.loads(folder.outline.read_bytes())
        sweep, cache = Outline.from_plain(plain), DiskCache(folder.cache.absolute(), plain["run"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder.outline} is damaged ({error!r}); run the sweep again") from None
    missing, cases = Search(sweep, cache).cases(), sweep.included_cases
    caution = f"the run has not finished: {missing:,} of {cases:,} cases lack values, which are NaN"
    return assemble_in_memory(sweep, cache, [caution] * bool(missing))
