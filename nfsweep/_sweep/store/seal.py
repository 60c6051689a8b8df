"""Notice that `fields.zarr` has changed since it was assembled.

Snakemake sees only whether the folder exists. The seal records the state of every file in it.
A broken seal starts a new *generation*: the batches run again, and verify each chunk.
"""

import os
from contextlib import suppress

from nfsweep._atomic import replacing
from nfsweep._sweep.store.folder import Folder
from nfsweep._sweep.versions import digest


def write_seal(folder: Folder, generation: int) -> None:
    with replacing(folder.work / "seal", folder.scratch) as temporary:
        temporary.write_text(f"{generation} {_fingerprint(folder)}")


def sealed_generation(folder: Folder) -> int:
    """The generation that was last assembled: 0 if none was."""
    return _read(folder)[0]


def due_generation(folder: Folder) -> int:
    """The generation that a run now belongs to."""
    generation, fingerprint = _read(folder)
    return generation + (fingerprint != _fingerprint(folder))


def _read(folder: Folder) -> tuple[int, str]:
    try:
        generation, fingerprint = (folder.work / "seal").read_text().split()
        return int(generation), fingerprint
    except (OSError, ValueError):
        return 0, ""


def _fingerprint(folder: Folder) -> str:
    total = 0
    for parent, _, names in os.walk(folder.store):
        for name in names:
            if not name.startswith("."):  # Snakemake's timestamp, and file managers' litter
                with suppress(OSError):
                    status = os.stat(f"{parent}/{name}")  # noqa: PTH116 (millions of files)
                    state = f"{name} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
                    total += int(digest(state.encode(errors="replace")), 16)
    return f"{total:x}"
