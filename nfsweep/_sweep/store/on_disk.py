"""Write `fields.zarr`: its metadata, its small variables, and links to the cache's chunks."""

import json
import shutil
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import LocalStore

from nfsweep._atomic import link_or_copy, rename, replacing
from nfsweep._files.store_format import final_warnings
from nfsweep._sweep.cache.caches import DiskCache, no_rows
from nfsweep._sweep.cases.cautions import cautions
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.store import twins
from nfsweep._sweep.store.assemble import Assembly, Sizes
from nfsweep._sweep.store.description import run_record, store_attributes
from nfsweep._sweep.store.folder import Folder, store_digest

_DERIVED = ("regression.csv", "alpha.csv", "measures.csv", "report.html")


class _Draft(LocalStore):
    """Zarr claims a new key with a hard link, which some file systems lack. No one else is here."""

    async def set_if_not_exists(self, key: str, value: Any) -> None:
        if not await self.exists(key):
            await self.set(key, value)


class _ZarrSink:
    def __init__(self, path: Path, sweep: Sweep, cache: DiskCache) -> None:
        self.path, self.sweep, self.cache = path, sweep, cache
        self.group = zarr.create_group(_Draft(path))
        self.arrays: dict[str, Any] = {}

    def create(
        self, name: str, sizes: Sizes, dtype: np.dtype[Any], attrs: dict[str, Any], chunks: Sizes
    ) -> Any:
        path, encoding = twins.placed(name, self.arrays)
        self.arrays[name] = self.group.create_array(
            path,
            shape=tuple(sizes.values()),
            dimension_names=tuple(sizes),
            chunks=tuple(chunks.values()),
            dtype=str if dtype.kind in "OU" else dtype,
            # A chunk that is lost reads as NaN, not as a field of zeros.
            fill_value={"f": np.nan, "c": complex(np.nan, np.nan)}.get(dtype.kind),
            compressors=[Crc32cCodec()] if name == "E" else [ZstdCodec(level=1), Crc32cCodec()],
            chunk_key_encoding={"name": encoding, "separator": "."},
            attributes=attrs,
            config={"write_empty_chunks": True},
        )
        return self.arrays[name]

    def add_chunk(self, case: tuple[int, ...], field: int | None, block: int) -> None:
        grid, layout, E = self.sweep.grid, self.sweep.layout, self.arrays["E"]
        assert grid and layout
        key = E.metadata.encode_chunk_key((*case, *[block, 0, 0][: len(grid.sizes)]))
        source = self._blank if field is None else self.cache.chunk(layout, field, block)
        link_or_copy(source, self.path / E.path / key)

    @cached_property
    def _blank(self) -> Path:
        layout, beside = self.sweep.layout, DiskCache(self.path.parent)
        assert layout
        beside.scratch.mkdir(exist_ok=True)
        beside.add_chunk(layout, 0, 0, no_rows(layout))
        return beside.chunk(layout, 0, 0)

    def close(self, attributes: dict[str, Any]) -> None:
        self.group.update_attributes(attributes)
        twins.add_second_copies(self.path, self.arrays)
        with warnings.catch_warnings(action="ignore"):  # Zarr warns that it is not in its spec yet.
            zarr.consolidate_metadata(self.path)
        root = json.dumps(twins.root_metadata(self.path))
        (self.path / "zarr.json").write_text(root, encoding="utf-8")


def assemble_on_disk(folder: Folder, sweep: Sweep, cache: DiskCache, notes: dict[str, Any]) -> None:
    """Write `fields.zarr`, and `run.json` with `notes`. The store is named once it is whole."""
    draft = folder.scratch / "fields.zarr"
    shutil.rmtree(draft, ignore_errors=True)
    sink = _ZarrSink(draft, sweep, cache)
    assembly = Assembly(sweep, cache, sink)
    assembly.write()
    sink.close(attributes := store_attributes(assembly, cautions(sweep)))
    notes = notes | {"warnings": final_warnings(attributes)}
    for name in _DERIVED:  # They must never pass for the new store's.
        (folder.path / name).unlink(missing_ok=True)
    shutil.rmtree(folder.store, ignore_errors=True)
    rename(draft, folder.store)
    record = run_record(assembly) | {
        "variables": [*sink.arrays],
        "seal": store_digest(folder),
        **notes,
    }
    with replacing(folder.path / "run.json") as temporary:
        temporary.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
