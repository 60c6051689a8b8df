"""The disk and the files that a sweep takes, and whether they will fit."""

import math
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nfsweep._errors import InputError
from nfsweep._sweep.cache.caches import CHECKSUM_BYTES, DiskCache
from nfsweep._sweep.cache.missing import Search, ids_of
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.store.folder import Folder

_BLOCK = 4096
_FILES_OF_ANY_RUN = 200  # the store's small variables, the figures and the logs


class Need(NamedTuple):
    size: int
    files: int


def size_text(size: float) -> str:
    """Bytes, as people say them."""
    power = min(int(np.log10(max(size, 1)) // 3), 5)
    return f"{size / 1000**power:,.4g} {('B', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


def small_bytes(sweep: Sweep) -> int:
    """Of all but the fields, in the cache, store and tables. A measure counts as a number."""
    ranges = sweep.layout.shape[0] if sweep.layout and sweep.is_polar else 0
    return sum(
        math.prod(sweep.sizes_of(product).values())
        * (4 * ranges * ("ridge" in product.variables) + 24 + 40 * len(product.variables))
        for product in sweep.products
    )


def distinct_fields(sweep: Sweep) -> int:
    """Cases that differ only in what their field does not depend on share it."""
    stored = (product for product in sweep.products if "E" in product.variables)
    found = (some for each in stored for some in ids_of(sweep, each, range(sweep.units)))
    return sum(len(np.unique(ids[is_run])) for _, ids, is_run in found)


def need(folder: Folder, sweep: Sweep, tasks: int) -> Need:
    """For all cases, done or not."""
    files = _FILES_OF_ANY_RUN + tasks * len(sweep.products)
    if not (layout := sweep.layout) or not layout.chunks:
        return Need(small_bytes(sweep), files)
    fields = distinct_fields(sweep)
    if not _can_link(folder):  # The store then holds copies.
        stored = next(product for product in sweep.products if "E" in product.variables)
        fields += math.prod(sweep.sizes_of(stored).values())
    each = layout.chunks * math.ceil((layout.chunk_bytes + CHECKSUM_BYTES) / _BLOCK) * _BLOCK
    return Need(small_bytes(sweep) + fields * each, files + fields * layout.chunks)


def check_room(folder: Folder, sweep: Sweep, needed: Need) -> None:
    """Refuse a sweep whose missing cases will not fit on the disk."""
    place = _nearest(folder.cache)
    free = Need(shutil.disk_usage(place).free, _free_files(place))
    if needed.size <= free.size and needed.files <= free.files:
        return
    if folder.cache.is_dir():  # It is searched only where that could change the answer.
        share = Search(sweep, DiskCache(folder.cache)).cases() / sweep.cases
        needed = Need(round(needed.size * share), round(needed.files * share))
    if needed.size > free.size:
        lack = f"{size_text(needed.size)} of disk, and {place} has {size_text(free.size)} free"
    elif needed.files > free.files:
        lack = f"{needed.files:,} files, and {place} has room for {free.files:,} (inodes)"
    else:
        return
    raise InputError(
        f"store: the missing cases need {lack}; use `store: none` or `magnitude`, a coarser grid, "
        "or `nfsweep prune`"
    )


def _nearest(path: Path) -> Path:
    return next(place for place in (path, *path.resolve().parents) if place.exists())


def _free_files(place: Path) -> int:
    if hasattr(os, "statvfs") and (status := os.statvfs(place)).f_files:
        return status.f_favail
    return 2**62  # This file system sets no limit.


def _can_link(folder: Folder) -> bool:
    """Whether the store can share the cache's files."""
    with suppress(OSError), tempfile.NamedTemporaryFile(dir=_nearest(folder.cache)) as probe:
        link = _nearest(folder.work) / f"{Path(probe.name).name}.link"
        try:
            link.hardlink_to(probe.name)
        except OSError:
            return False
        link.unlink()
    return True
