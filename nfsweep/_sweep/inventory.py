"""What the cache holds of a sweep, and whether the rest will fit."""

import shutil

import numpy as np

from nfsweep._errors import InputError
from nfsweep._sweep.batches import case_bytes
from nfsweep._sweep.cache import Flags, shelves
from nfsweep._sweep.cases import Sweep
from nfsweep._sweep.folder import Folder


def size_text(size: float) -> str:
    """Bytes, as people say them."""
    power = min(int(np.log10(max(size, 1)) // 3), 5)
    return f"{size / 1000**power:,.4g} {('B', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


def missing_cases(folder: Folder, sweep: Sweep) -> Flags:
    """Which cases a run would work on, by group and angle."""
    missing = np.ones((sweep.cases // len(sweep.theta), len(sweep.theta)), bool)
    for group, shelf in enumerate(shelves(folder, sweep) if folder.cache.is_dir() else ()):
        missing[group] = shelf.look_up(sweep.theta)[1] | shelf.unrefined(sweep.theta)
    return missing


def check_room(folder: Folder, sweep: Sweep) -> None:
    """Refuse a sweep whose missing cases will not fit on the disk."""
    nearest = next(path for path in (folder.path, *folder.path.resolve().parents) if path.exists())
    free, each = shutil.disk_usage(nearest).free, case_bytes(sweep)
    needed = sweep.cases * each
    # The cache is searched only where it could change the answer.
    if free < needed <= shutil.disk_usage(nearest).total:
        needed = int(missing_cases(folder, sweep).sum()) * each
    if needed > free:
        raise InputError(
            f"store: the missing cases need {size_text(needed)} of disk, and {nearest} has "
            f"{size_text(free)} free; use `store: none` or `magnitude`, a coarser grid, "
            "or `nfsweep prune`"
        )
