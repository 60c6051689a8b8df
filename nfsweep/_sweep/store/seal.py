"""Notice that `fields.zarr` has changed since it was assembled, which Snakemake cannot."""

import os
from contextlib import suppress

from nfsweep._sweep.store.folder import Folder
from nfsweep._sweep.versions import digest


def seal(folder: Folder) -> str:
    """A digest of the size and the times of every file in the store. `run.json` holds it."""
    total = 0
    for parent, _, names in os.walk(folder.store):
        for name in names:
            if not name.startswith("."):  # Snakemake's timestamp, and file managers' litter
                with suppress(OSError):
                    status = os.stat(f"{parent}/{name}")  # noqa: PTH116 (millions of files)
                    state = f"{name} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
                    total += int(digest(state.encode(errors="replace")), 16)
    return f"{total:x}"
