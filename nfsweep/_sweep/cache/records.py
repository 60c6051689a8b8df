"""The records of one product, found by their ids."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from nfsweep._sweep.cases.outline import Ids
from nfsweep._sweep.quantities.metrics import Records
from nfsweep._sweep.quantities.outcomes import Form

SUFFIX = ".npz"
READING: dict[str, Any] = {"allow_pickle": False, "max_header_size": 2**24}


class Part(Protocol):
    """The records that one task made."""

    ids: Ids
    written: int
    """When, in nanoseconds."""
    is_new: bool
    """Whether this run made them."""
    notes: dict[str, Any]
    """What the user's functions read and took for them, and what they must be told."""

    def load(self) -> tuple[Records, Form]: ...


@dataclass
class PartInMemory:
    ids: Ids
    records: Records
    form: Form
    notes: dict[str, Any] = field(default_factory=dict)
    written: int = 0
    is_new: bool = True

    def load(self) -> tuple[Records, Form]:
        return self.records, self.form


@dataclass
class PartOnDisk:
    """A NumPy archive, in which each member has a checksum."""

    path: Path
    ids: Ids
    notes: dict[str, Any]
    written: int
    is_new: bool

    @classmethod
    def open(cls, path: Path, *, is_new: bool, whole: bool) -> "PartOnDisk | None":
        """None if it is damaged. Only with `whole` is more than the ids read to find out."""
        try:
            with np.load(path, **READING) as archive:
                notes = json.loads(archive["notes"].tobytes()) if "notes" in archive else {}
                part = cls(path, archive["ids"], notes, path.stat().st_mtime_ns, is_new)
            if whole:
                part.load()
        except Exception:  # NumPy and zipfile raise nearly every kind on a damaged file.
            return None
        return part

    def load(self) -> tuple[Records, Form]:
        with np.load(self.path, **READING) as archive:
            return archive["records"], json.loads(archive["form"].tobytes())


def write_part(path: Path, part: PartInMemory) -> None:
    notes = {"notes": as_member(part.notes)} if part.notes else {}
    with path.open("wb") as file:
        np.savez(file, ids=part.ids, records=part.records, form=as_member(part.form), **notes)


def as_member(plain: object) -> Any:
    """JSON, in the form that an archive can hold."""
    return np.frombuffer(json.dumps(plain).encode(), np.uint8)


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
        """Each part that has some of the ids, which of them it has, and their rows there."""
        (held,) = np.nonzero(self.holds(ids))
        places = self._places[np.searchsorted(self._ids, ids[held])]
        owners = np.searchsorted(self._starts, places, side="right") - 1
        order = np.argsort(owners, kind="stable")
        for which in (
            np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(held) else ()
        ):
            owner = owners[which[0]]
            yield self.parts[owner], held[which], places[which] - self._starts[owner]
