"""One run of a sweep, as the process that drives it sees it."""

import shutil
from functools import cached_property
from pathlib import Path
from threading import Event

from filelock import BaseFileLock, FileLock, Timeout

from nfsweep._atomic import PARTIAL
from nfsweep._errors import InputError
from nfsweep._sweep.batches import Batch, plan_batches
from nfsweep._sweep.cases import Sweep
from nfsweep._sweep.folder import Folder
from nfsweep._sweep.inventory import check_room
from nfsweep._sweep.progress import counted, show_progress
from nfsweep._sweep.seal import due_generation
from nfsweep._sweep.versions import code_digest, digest


def lock(folder: Folder) -> BaseFileLock:
    """Take the folder's lock. The system drops it when this process ends, however it ends."""
    held = FileLock(folder.work / "lock", thread_local=False)
    try:
        folder.scratch.mkdir(parents=True, exist_ok=True)
        held.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder.path}: another run is using it; wait for that run, or stop it"
        ) from None
    return held


class Run:
    """The jobs of a sweep, named so that Snakemake sees what a change outdates."""

    def __init__(self, folder: Folder, sweep: Sweep) -> None:
        self.folder, self.sweep = folder, sweep
        self.finished = Event()

    @cached_property
    def batches(self) -> dict[str, Batch]:
        return plan_batches(self.sweep)

    @cached_property
    def plan(self) -> str:
        """Changes whenever the batches must look at the cache again."""
        return f"{due_generation(self.folder)}-{self.sweep.plan}"

    @cached_property
    def markers(self) -> dict[str, Batch]:
        """The file that each batch leaves when it is done."""
        marks = self.folder.work / "batches" / self.plan
        return {f"{marks}/{name}.done": batch for name, batch in self.batches.items()}

    @cached_property
    def version(self) -> str:
        """Changes whenever the store and all that follows from it must be made again."""
        return digest(self.plan, self.sweep.config.model_dump_json(), code_digest())

    @property
    def stamp(self) -> str:
        """The file that says which version the results are of."""
        return f"{self.folder.work}/{self.version}.version"

    @property
    def is_reported(self) -> bool:
        """Whether `fields.zarr` is intact, and it and the report are of this version."""
        stamp, report = Path(self.stamp), self.folder.path / "report.html"
        return stamp.exists() and report.exists() and report.stat().st_mtime > stamp.stat().st_mtime

    def start(self) -> None:
        """Claim the folder, clear what killed runs left, and freeze the sweep for its jobs."""
        folder = self.folder
        check_room(folder, self.sweep)
        self._lock = lock(folder)
        shutil.rmtree(folder.scratch, ignore_errors=True)
        folder.scratch.mkdir(exist_ok=True)
        for pattern in (f"{PARTIAL}*", f"figures/{PARTIAL}*", f"tables/{PARTIAL}*"):
            for path in folder.path.glob(pattern):
                path.unlink()
        # Marks of another config would pass for done if the user went back to it.
        for path in folder.work.glob("batches/*"):
            if path.name != self.plan:
                shutil.rmtree(path)
        for path in folder.work.glob("*.version"):
            if path.stem != self.version:
                path.unlink()
        for path in folder.path.glob("logs/batch-*.log"):
            if self.plan not in path.name:
                path.unlink()
        folder.freeze(self.sweep)
        done = {str(path) for path in folder.work.glob("batches/*/*.done")}
        already = sum(b.stop - b.start for marker, b in self.markers.items() if marker in done)
        show_progress(folder, self.sweep.cases, already, self.finished)

    def summary(self) -> str:
        """What the run did, and where its results are."""
        path, cases = self.folder.path, self.sweep.cases
        computed = min(counted(self.folder)["computed"], cases)
        lines = [f"{path}: cases computed: {computed:,}; reused: {cases - computed:,}"]
        places = {
            "report.html": "report",
            "regression.csv": "r_b",
            "alpha.csv": "α",
            "fields.zarr": "dataset",
        }
        lines += [
            f"  {what:8}{path / name}" for name, what in places.items() if (path / name).exists()
        ]
        return "\n".join(lines)
