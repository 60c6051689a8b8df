"""Drop the cached work that a config no longer names."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np

from nfsweep._sweep.cache import history, steps
from nfsweep._sweep.cache.caches import DiskCache, checksum, no_rows, stated_checksum
from nfsweep._sweep.cache.missing import ids_of
from nfsweep._sweep.cache.records import SUFFIX, PartInMemory, PartOnDisk
from nfsweep._sweep.cases.outline import Ids
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.store.additions import list_members
from nfsweep._sweep.store.folder import Folder
from nfsweep._sweep.store.twins import safe_path


class Surplus:
    """What `drop` deletes."""

    def __init__(self, folder: Folder, sweep: Sweep) -> None:
        self.folder, self.cache = folder, DiskCache(folder.cache, "pruned")
        self.mixed: list[tuple[PartOnDisk, Ids]] = []
        """Files of records of which only some are named, with those."""
        kept, unnamed = {folder.cache / history.FILE}, [0]
        checksums = {checksum(sweep.layout, no_rows(sweep.layout))} if sweep.layout else set()
        for name in sweep.steps:
            kept.update(_files(folder.cache / steps.FOLDER / name))
        for product in sweep.products:
            found = ids_of(sweep, product, range(sweep.units))
            named = np.concatenate([ids for _, ids, _ in found])
            index, named = self.cache.index(product.folder, whole=True), np.unique(named)
            held = named[index.holds(named)]
            unnamed.append(self._values_in(product.folder) - len(held))
            for part, which, rows in index.locate(held):
                assert isinstance(part, PartOnDisk)
                kept.add(part.path)
                if len(rows) < len(part.ids):
                    self.mixed.append((part, held[which]))
                if "E" in product.variables and (layout := sweep.layout):
                    checksums.update(part.load()[0]["checksums"][rows].ravel().tolist())
                    fields, blocks = held[which].tolist(), range(layout.chunks)
                    kept |= {self.cache.chunk(layout, f, at) for f in fields for at in blocks}
        in_use = {product.folder for product in sweep.products}
        others = {path.parent.name for path in folder.cache.glob(f"*/*{SUFFIX}")} - in_use
        self.cases = max(*unnamed, 0, *map(self._values_in, others))
        """As the product with the most counts them."""
        self.files = [path for path in _files(folder.cache) if path not in kept]
        self._fields = [folder.store / name for name in (safe_path("E"), "E")]
        shown = next(filter(None, map(_files, self._fields)), [])
        shown = [path for path in shown if path.name != "zarr.json"]
        # The store holds on to the disk of its fields, by its links or its copies.
        is_outdated = any(_checksum(path) not in checksums for path in shown)
        self.shown = shown if is_outdated else []

    def _values_in(self, folder: str) -> int:
        ids = [np.empty(0, np.uint64), *(part.ids for part in self.cache.parts(folder))]
        return len(np.unique(np.concatenate(ids)))

    def __bool__(self) -> bool:
        return bool(self.files or self.mixed or self.shown)

    @property
    def size(self) -> int:
        """The bytes that come free: a file's, once its last link goes."""
        links: dict[tuple[int, int], list[os.stat_result]] = {}
        for status in map(os.stat, [*self.files, *self.shown]):
            links.setdefault((status.st_dev, status.st_ino), []).append(status)
        return sum(own[0].st_size for own in links.values() if len(own) == own[0].st_nlink)

    def drop(self) -> None:
        """Delete first, and only then write: the disk may be full to the last byte."""
        for path in self.files:
            path.unlink()
        if self.shown:
            for field in filter(Path.exists, self._fields):
                shutil.rmtree(field)
            list_members(self.folder.store)
        for parent, _, _ in os.walk(self.folder.cache, topdown=False):
            if Path(parent) != self.folder.cache:
                with suppress(OSError):  # It still holds work.
                    Path(parent).rmdir()
        self.cache.scratch.mkdir(exist_ok=True)
        for part, named in self.mixed:
            (records, form), wanted = part.load(), np.isin(part.ids, named)
            fewer = PartInMemory(part.ids[wanted], records[wanted], form, part.notes)
            path = self.cache.add(part.path.parent.name, fewer, range(0))
            # The old time stays: it says which chunks have not changed since.
            os.utime(path, ns=(part.written, part.written))
            part.path.unlink()


def _files(folder: Path) -> list[Path]:
    return [Path(parent, name) for parent, _, names in os.walk(folder) for name in names]


def _checksum(chunk: Path) -> int | None:
    with suppress(OSError):
        return stated_checksum(chunk)
    return None
