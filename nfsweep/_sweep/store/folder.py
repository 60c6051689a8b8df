"""Where things are in `results/NAME/`."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sweep.versions import digest

RESULTS = Path("results")


@dataclass(frozen=True)
class Folder:
    """One sweep's folder."""

    path: Path

    @classmethod
    def named(cls, name: str | None) -> "Folder":
        if name is None:
            raise InputError("name: is needed")
        return cls(RESULTS / name)

    @property
    def store(self) -> Path:
        return self.path / "fields.zarr"

    @property
    def cache(self) -> Path:
        return self.path / "cache"

    @property
    def work(self) -> Path:
        """The workflow's own notes. Losing them loses no case."""
        return self.path / "work"

    @property
    def scratch(self) -> Path:
        """Files being written, and this run's tallies. Each run starts it empty."""
        return self.work / "scratch"

    @property
    def job(self) -> Path:
        """The sweep of the run under way, as its jobs read it."""
        return self.work / "job.pickle"

    @property
    def outline(self) -> Path:
        """What finds the values of a run that has not finished."""
        return self.work / "outline.json"

    @property
    def record(self) -> dict[str, Any]:
        """`run.json`, or nothing if it is lost."""
        try:
            return json.loads((self.path / "run.json").read_bytes())
        except (OSError, ValueError):
            return {}


def store_digest(folder: Folder) -> str:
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
