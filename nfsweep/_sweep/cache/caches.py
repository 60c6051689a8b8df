"""Finished work: the records of each product, and the chunks of each field.

A record is written after its field's chunks, and holds their checksums. Each file appears by an
atomic rename, so a kill at any moment leaves work that is whole or absent.
"""

import os
import secrets
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np
from numpy.typing import NDArray

from nfsweep._atomic import replacing
from nfsweep._sweep.cache.records import SUFFIX, Index, PartInMemory, PartOnDisk, write_part
from nfsweep._sweep.code.watching import changed
from nfsweep._sweep.quantities.layout import Chunking

CHECKSUM_BYTES = 4
FAILED = "failed"
"""The folder of what has failed in the last run. Its records are the exceptions' last lines."""


@dataclass
class MemoryCache:
    """For a sweep that leaves nothing on disk. A worker's is merged into the caller's."""

    parts: dict[str, list[PartInMemory]] = field(default_factory=lambda: defaultdict(list))
    chunks: dict[tuple[int, int], NDArray[Any]] = field(default_factory=dict)

    def add(self, folder: str, part: PartInMemory, units: range) -> None:
        self.parts[folder].append(part)

    def index(self, folder: str, units: range | None = None, *, whole: bool = False) -> Index:
        return Index(self.parts[folder])

    def add_chunk(self, layout: Chunking, field: int, block: int, values: NDArray[Any]) -> int:
        self.chunks[field, block] = values.astype(layout.dtype)
        return 0

    def read_chunk(self, layout: Chunking, field: int, block: int) -> NDArray[Any] | None:
        return self.chunks.get((field, block))

    def merge(self, other: "MemoryCache") -> None:
        self.chunks |= other.chunks
        for folder, parts in other.parts.items():
            self.parts[folder] += parts


@dataclass(frozen=True)
class DiskCache:
    """`cache/`, with a folder for each product. A file holds the records of one task."""

    path: Path
    run: str = ""
    """A name for the run under way, which the names of its files start with."""

    @property
    def scratch(self) -> Path:
        """For files being written. It is in the cache, which may be on a disk of its own."""
        return self.path / "partial"

    @property
    def root(self) -> Path:
        """The folder that runs start in, to which the files that functions read are relative."""
        return self.path.absolute().parents[2]

    def add(self, folder: str, part: PartInMemory, units: range) -> Path:
        name = f"{self.run}-{units.start}-{units.stop}-{secrets.token_hex(4)}{SUFFIX}"
        path = self.path / folder / name
        path.parent.mkdir(exist_ok=True)
        with replacing(path, self.scratch) as temporary:
            write_part(temporary, part)
        return path

    def index(self, folder: str, units: range | None = None, *, whole: bool = False) -> Index:
        """`units` are a job's own: it need not read what the run's other jobs have written."""
        parts = self.parts(folder, units, whole)
        return Index(
            p for p in parts if p.is_new or not changed(p.notes.get("read", {}), self.root)
        )

    def parts(
        self, name: str, units: range | None = None, whole: bool = False
    ) -> Iterator[PartOnDisk]:
        """All in a folder, even those whose functions have read a file that has changed since."""
        folder = self.path / name
        for name in os.listdir(folder) if folder.is_dir() else ():  # noqa: PTH208 (many files)
            is_new = bool(self.run) and name.startswith(f"{self.run}-")
            if is_new and units is not None:
                start, stop = map(int, name.split("-")[1:3])
                if stop <= units.start or start >= units.stop:
                    continue
            if name.endswith(SUFFIX) and (
                part := PartOnDisk.open(folder / name, is_new=is_new, whole=whole)
            ):
                yield part

    def chunk(self, layout: Chunking, field: int, block: int) -> Path:
        return self.path / f"{layout.store}/{field >> 58:02x}/{field:016x}-{block}"

    def add_chunk(self, layout: Chunking, field: int, block: int, values: NDArray[Any]) -> int:
        """Write a Zarr chunk, which is the raw values and their CRC-32C, and give that."""
        data = _chunk_bytes(layout, values)
        path, checksum = self.chunk(layout, field, block), google_crc32c.value(data)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, self.scratch) as temporary, temporary.open("wb") as file:
            file.write(data.data)
            file.write(checksum.to_bytes(CHECKSUM_BYTES, "little"))
        return checksum

    def read_chunk(self, layout: Chunking, field: int, block: int) -> NDArray[Any] | None:
        """None unless it is there and sound."""
        with suppress(OSError):
            data = np.fromfile(self.chunk(layout, field, block), np.uint8)
            values, stated = (
                data[:-CHECKSUM_BYTES],
                int.from_bytes(data[-CHECKSUM_BYTES:], "little"),
            )
            if len(values) == layout.chunk_bytes and google_crc32c.value(values) == stated:
                return values.view(layout.dtype).reshape(-1, *layout.shape[1:])
        return None

    def has_chunk(
        self, layout: Chunking, field: int, block: int, checksum: int, trusted_until: int
    ) -> bool:
        """Whether a chunk is the one on record. One last written by `trusted_until` is not read."""
        path = self.chunk(layout, field, block)
        try:
            status = path.stat()
            is_it = status.st_size == layout.chunk_bytes + CHECKSUM_BYTES
            is_it = is_it and stated_checksum(path) == checksum
        except OSError:
            return False
        is_trusted = status.st_mtime_ns <= trusted_until
        return is_it and (is_trusted or self.read_chunk(layout, field, block) is not None)


Cache = MemoryCache | DiskCache


def no_rows(layout: Chunking) -> NDArray[Any]:
    """They make the chunk of a case that has no field, which is all NaN."""
    return np.empty((0, *layout.shape[1:]), layout.dtype)


def checksum(layout: Chunking, values: NDArray[Any]) -> int:
    return google_crc32c.value(_chunk_bytes(layout, values))


def _chunk_bytes(layout: Chunking, values: NDArray[Any]) -> NDArray[np.uint8]:
    if missing := layout.rows - len(values):
        padding = [(0, missing)] + [(0, 0)] * (values.ndim - 1)
        values = np.pad(values, padding, constant_values=np.nan)
    return np.ascontiguousarray(values, layout.dtype).reshape(-1).view(np.uint8)


def stated_checksum(chunk: Path) -> int:
    with chunk.open("rb", buffering=0) as file:
        file.seek(-CHECKSUM_BYTES, os.SEEK_END)
        return int.from_bytes(file.read(), "little")
