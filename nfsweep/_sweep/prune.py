"""Drop the cached cases that a config no longer names."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nfsweep._sweep.cache import Packs, Records, Shelf, shelves
from nfsweep._sweep.cases import Sweep
from nfsweep._sweep.folder import Folder


@dataclass
class Surplus:
    """Files to delete, and the named records in them that must be shelved anew first."""

    cases: int = 0
    files: list[Path] = field(default_factory=list)
    kept: list[tuple[Packs, int, Records]] = field(default_factory=list)

    @property
    def size(self) -> int:
        kept = sum(records.nbytes for _, _, records in self.kept)
        return sum(path.stat().st_size for path in self.files) - kept

    def drop(self) -> None:
        for packs, written, records in self.kept:
            # The old time stays: it says which chunks have not changed since.
            os.utime(packs.add(records), ns=(written, written))
        # Records go first, so that an interrupted prune leaves no record without its chunks.
        for path in sorted(self.files, key=lambda path: path.suffix != ".cases"):
            path.unlink()
        for shelf in {path.parent for path in self.files}:
            with suppress(OSError):  # It still holds cases.
                shelf.rmdir()


def find_surplus(folder: Folder, sweep: Sweep) -> Surplus:
    surplus, unnamed = Surplus(), {path for path in folder.cache.glob("*/*") if path.is_dir()}
    for shelf in shelves(folder, sweep):
        if shelf.path in unnamed:
            unnamed.remove(shelf.path)
            _sift(shelf, surplus)
    for path in unnamed:
        surplus.files += path.iterdir()
        surplus.cases += sum(int(pack.name.split("-")[0]) for pack in path.glob("[0-9]*-*.cases"))
    return surplus


def _sift(shelf: Shelf, surplus: Surplus) -> None:
    theta, chunks = shelf.group.sweep.theta, range(shelf.layout.chunks)
    named = {shelf.chunk(angle, block) for angle in theta for block in chunks}
    dropped = set()
    for packs in (shelf.cases, shelf.refined):
        for path, written, records in packs:
            wanted = np.isin(records["theta"], theta)
            dropped |= set(records["theta"][~wanted])
            if wanted.all():
                named.add(path)
            elif wanted.any():
                surplus.kept.append((packs, written, records[wanted]))
    surplus.cases += len(dropped)
    surplus.files += set(shelf.path.iterdir()) - named
