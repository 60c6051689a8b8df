"""Finished cases, on a shelf for each group: `cache/<key>/`.

A *pack* holds a record for each case of one task, and is named by their number and the digest
of its bytes. It is written after those cases' chunks, so a case without a record is not done.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._atomic import replacing
from nfsweep._physics.checks import Floats
from nfsweep._physics.metrics.summary import METRICS
from nfsweep._sweep.cases import Group, Sweep
from nfsweep._sweep.chunks import Layout
from nfsweep._sweep.folder import Folder
from nfsweep._sweep.versions import digest

Records = NDArray[np.void]
Flags = NDArray[np.bool_]
_REFINED = np.dtype([("theta", "<f8"), ("r_b_refined", "<f8")])


def layout_of(sweep: Sweep) -> Layout:
    return Layout(*sweep.grid_shape, sweep.config.store)


def record_type(sweep: Sweep) -> np.dtype[np.void]:
    """A case's angle, its ridge as positions in `phi`, and its metrics with their reasons."""
    rows, columns = sweep.grid_shape
    return np.dtype(
        [
            ("theta", "<f8"),
            ("ridge", "<u2" if columns <= 2**16 else "<u4", (rows,)),
            ("metrics", "<f8", (len(METRICS),)),
            ("reasons", "u1", (len(METRICS),)),
        ]
    )


class Packs:
    """The records of one kind on a shelf."""

    def __init__(self, path: Path, scratch: Path, kind: str, dtype: np.dtype[np.void]) -> None:
        self.path, self.scratch, self.suffix, self.dtype = path, scratch, f".{kind}", dtype

    def add(self, records: Records) -> Path:
        data = records.tobytes()
        path = self.path / f"{len(records)}-{digest(data)}{self.suffix}"
        self.path.mkdir(parents=True, exist_ok=True)
        with replacing(path, self.scratch) as temporary:
            temporary.write_bytes(data)
        return path

    def __iter__(self) -> Iterator[tuple[Path, int, Records]]:
        """Each sound pack, with the time that it was written."""
        with suppress(FileNotFoundError), os.scandir(self.path) as entries:
            for entry in entries:
                if entry.name.endswith(self.suffix):
                    with suppress(OSError):
                        data = Path(entry).read_bytes()
                        if entry.name.endswith(f"-{digest(data)}{self.suffix}"):
                            written = entry.stat().st_mtime_ns
                            yield Path(entry), written, np.frombuffer(data, self.dtype)

    def find(self, theta: Floats) -> tuple[Records, NDArray[np.int64]]:
        """The record of each ascending `theta`, and when it was written: 0 if it never was."""
        found, times = np.zeros(len(theta), self.dtype), np.zeros(len(theta), np.int64)
        for _, written, records in self:
            at = np.searchsorted(theta, records["theta"]).clip(max=len(theta) - 1)
            newer = (theta[at] == records["theta"]) & (times[at] <= written)
            found[at[newer]], times[at[newer]] = records[newer], max(written, 1)
        return found, times


class Shelf:
    """What the cache holds of one group."""

    def __init__(self, folder: Folder, group: Group) -> None:
        sweep, key = group.sweep, group.key
        self.group, self.layout, self.scratch = group, layout_of(sweep), folder.scratch
        self.path = folder.cache / key[:2] / key[2:]
        self.cases = Packs(self.path, self.scratch, "cases", record_type(sweep))
        self.tolerance = float(sweep.tolerance(group.N, on_grid=False))
        self.refined = Packs(self.path, self.scratch, f"refined-{self.tolerance!r}", _REFINED)

    def chunk(self, theta: float, block: int) -> Path:
        # Weights from a file make one field, whatever the target.
        beam = float(theta) if self.group.sweep.weights is None else "given"
        return self.path / f"{beam}_{block}.{self.layout.store}"

    def add_chunk(self, theta: float, block: int, values: NDArray[Any]) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        with replacing(self.chunk(theta, block), self.scratch) as temporary:
            self.layout.write(temporary, values)

    def look_up(self, theta: Floats, *, verify: bool = False) -> tuple[Records, Flags]:
        """The records of these cases, and which are missing. `verify` reads every chunk."""
        records, times = self.cases.find(theta)
        missing = times == 0
        for case in np.flatnonzero(times) if self.layout.chunks else ():
            chunks = (self.chunk(theta[case], block) for block in range(self.layout.chunks))
            trusted_until = -1 if verify else int(times[case])
            missing[case] = not all(self.layout.is_whole(path, trusted_until) for path in chunks)
        return records, missing

    def unrefined(self, theta: Floats) -> Flags:
        """Which of these cases still need `r_b_refined`."""
        if not self.group.sweep.config.refine:
            return np.zeros(len(theta), bool)
        return self.refined.find(theta)[1] == 0


def shelves(folder: Folder, sweep: Sweep) -> Iterator[Shelf]:
    """The shelf of each group, in order."""
    return (Shelf(folder, sweep.group(index)) for index, _ in sweep.split(0, sweep.cases))
