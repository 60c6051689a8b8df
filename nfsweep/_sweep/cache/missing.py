"""What the cache lacks of a sweep."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._sweep.cache.caches import FAILED, Cache, DiskCache
from nfsweep._sweep.cache.records import Index
from nfsweep._sweep.cases.outline import Ids, Outline
from nfsweep._sweep.quantities.products import Product

_UNITS_AT_ONCE = 2**20


class Work(NamedTuple):
    """Ascending units, and for each the products to compute: a bit for each of the sweep's."""

    units: NDArray[np.intp]
    wanted: NDArray[np.uint64]

    def part(self, which: slice | NDArray[np.intp]) -> "Work":
        return Work(self.units[which], self.wanted[which])


class Search:
    """`verify` reads every file in full. `repair` deletes each chunk that is not as on record."""

    def __init__(
        self, sweep: Outline, cache: Cache, *, verify: bool = False, repair: bool = False
    ) -> None:
        self.sweep, self.cache, self.verify, self.repair = sweep, cache, verify, repair

    def work(self, units: range, *, whole: bool = False) -> Work:
        """What has to be computed. A value that several units share falls to the first."""
        wanted = np.zeros(len(units), np.uint64)
        for bit, start, ids, missing in self._missing(units, whole):
            first = np.flatnonzero(missing)[np.unique(ids[missing], return_index=True)[1]]
            wanted[first + (start - units.start)] |= np.uint64(1 << bit)
        (at,) = np.nonzero(wanted)
        return Work(at + units.start, wanted[at])

    def cases(self, among: Index | None = None) -> int:
        """How many cases lack a value, or one of those `among`."""
        if among and not among.parts:
            return 0
        lacking = np.zeros(self.sweep.cases, bool)
        for _, start, ids, missing in self._missing(range(self.sweep.units), False):
            missing &= among.holds(ids) if among else True
            lacking[(start + np.flatnonzero(missing)) // self.sweep.trials] = True
        return int(lacking.sum())

    def _missing(
        self, units: range, whole: bool
    ) -> Iterator[tuple[int, int, Ids, NDArray[np.bool_]]]:
        """What has failed in this run is left for the next."""
        failed = Index(part for part in self.cache.index(FAILED, units).parts if part.is_new)
        for bit, product in enumerate(self.sweep.products):
            index = self.cache.index(product.folder, units, whole=whole or self.verify)
            for start, ids, is_run in ids_of(self.sweep, product, units):
                missing = ~index.holds(ids)
                if "E" in product.variables:
                    missing |= np.isin(ids, self._damaged(index, np.unique(ids[~missing])))
                yield bit, start, ids, missing & is_run & ~failed.holds(ids)

    def _damaged(self, index: Index, fields: Ids) -> Ids:
        cache, layout, damaged = self.cache, self.sweep.layout, set()
        if not isinstance(cache, DiskCache) or layout is None:
            return fields[:0]
        for part, which, rows in index.locate(fields):
            try:
                checksums = part.load()[0]["checksums"][rows].tolist()
            except Exception:  # as in `PartOnDisk.open`
                damaged.update(fields[which].tolist())
                continue
            trusted_until = -1 if self.verify else part.written
            for field, own in zip(fields[which].tolist(), checksums, strict=True):
                for block, checksum in enumerate(own):
                    if not cache.has_chunk(layout, field, block, checksum, trusted_until):
                        damaged.add(field)
                        if self.repair:  # or a measure might read it before it is made again
                            cache.chunk(layout, field, block).unlink(missing_ok=True)
        return np.array([*damaged], np.uint64)


def ids_of(
    sweep: Outline, product: Product, units: range
) -> Iterator[tuple[int, Ids, NDArray[np.bool_]]]:
    """Many units at a time: the first one's number, their ids, and which `where` lets run."""
    for start in range(units.start, units.stop, _UNITS_AT_ONCE):
        places = sweep.places(np.arange(start, min(start + _UNITS_AT_ONCE, units.stop)))
        ids = sweep.ids(product, places)
        yield start, ids, np.broadcast_to(sweep.at(sweep.included, places), ids.shape)
