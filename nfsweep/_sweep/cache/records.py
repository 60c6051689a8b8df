"""The records of one product, found by their ids."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from nfsweep._sweep.cases.sweep import Ids
from nfsweep._sweep.quantities.metrics import Records
from nfsweep._sweep.quantities.outcomes import Form

SUFFIX = ".npz"
_READING: dict[str, Any] = {"allow_pickle": False, "max_header_size": 2**24}


class Part(Protocol):
    """The records that one task made."""

    ids: Ids
    written: int
    """When, in nanoseconds."""
    is_new: bool
    """Whether this run made them."""

    def load(self) -> tuple[Records, Form]: ...


@dataclass
class PartInMemory:
    ids: Ids
    records: Records
    form: Form
    written: int = 0
    is_new: bool = True

    def load(self) -> tuple[Records, Form]:
        return self.records, self.form


@dataclass
class PartOnDisk:
    """A NumPy archive, in which each member has a checksum."""

    path: Path
    ids: Ids
    written: int
    is_new: bool

    @classmethod
    def open(cls, path: Path, *, is_new: bool, whole: bool) -> "PartOnDisk | None":
        """None if it is damaged. Only with `whole` is more than the ids read to find out."""
        try:
            with np.load(path, **_READING) as archive:
                part = cls(path, archive["ids"], path.stat().st_mtime_ns, is_new)
            if whole:
                part.load()
        except Exception:  # NumPy and zipfile raise nearly every kind on a damaged file.
            return None
        return part

    def load(self) -> tuple[Records, Form]:
        with np.load(self.path, **_READING) as archive:
            return archive["records"], json.loads(archive["form"].tobytes())


def write_part(path: Path, ids: Ids, records: Records, form: Form) -> None:
    with path.open("wb") as file:
        text = np.frombuffer(json.dumps(form).encode(), np.uint8)
        np.savez(file, ids=ids, records=records, form=text)


class Index:
    """Where each id's record is. Of two, the later counts."""

    def __init__(self, parts: Iterable[Part]) -> None:
        self.parts = sorted(parts, key=lambda part: -part.written)
        self._starts = np.cumsum([0, *(len(part.ids) for part in self.parts)])
        every = np.concatenate([np.empty(0, np.uint64), *(part.ids for part in self.parts)])
        self._ids, self._places = np.unique(every, return_index=True)

    def holds(self, ids: Ids) -> NDArray[np.bool_]:
        if not self._ids.size:
            return np.zeros(len(ids), bool)
        return self._ids[np.searchsorted(self._ids, ids).clip(max=len(self._ids) - 1)] == ids

    def locate(self, ids: Ids) -> Iterable[tuple[Part, NDArray[np.intp], NDArray[np.intp]]]:
        """For ids that it holds: each part, which of the ids are in it, and their rows there."""
        places = self._places[np.searchsorted(self._ids, ids)]
        owners = np.searchsorted(self._starts, places, side="right") - 1
        order = np.argsort(owners, kind="stable")
        for which in (
            np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(ids) else ()
        ):
            owner = owners[which[0]]
            yield self.parts[owner], which, places[which] - self._starts[owner]
