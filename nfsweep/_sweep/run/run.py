"""One run of a sweep, as the process that drives it sees it."""

import json
import secrets
import shutil
from contextlib import ExitStack
from dataclasses import astuple
from functools import cached_property
from pathlib import Path

import numpy as np

from nfsweep._atomic import PARTIAL, replacing
from nfsweep._sweep.cache.caches import DiskCache
from nfsweep._sweep.cache.missing import Search
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.run import cost
from nfsweep._sweep.run.batches import Batch, cut_batches, whole_batch
from nfsweep._sweep.run.job import Job
from nfsweep._sweep.store.additions import move_aside
from nfsweep._sweep.store.folder import Folder
from nfsweep._sweep.store.lock import lock
from nfsweep._sweep.store.portability import check_name, check_paths
from nfsweep._sweep.store.room import Need, check_room, need
from nfsweep._sweep.store.seal import seal
from nfsweep._sweep.versions import code_digest, digest

_OUTPUTS = {
    "report.html": "report",
    "measures.csv": "means",
    "regression.csv": "r_b",
    "alpha.csv": "α",
    "fields.zarr": "dataset",
}


class Run:
    """What a folder lacks of a sweep, and the jobs that will make it."""

    def __init__(self, folder: Folder, sweep: Sweep) -> None:
        self.folder, self.sweep, self.on_cluster = folder, sweep, False
        self.name = secrets.token_hex(6)
        self.notes = check_name(folder)
        """What the user must be told."""
        self._lock: ExitStack | None = None

    @cached_property
    def version(self) -> str:
        """A digest of all that decides the store, and what follows from it."""
        return digest(self.sweep.digest, self.sweep.config.model_dump_json(), code_digest())

    @cached_property
    def is_sealed(self) -> bool:
        """Whether `fields.zarr` is as a run has left it. If not, every chunk is verified."""
        return self.folder.record.get("seal") == seal(self.folder)

    @cached_property
    def is_assembled(self) -> bool:
        """Whether `fields.zarr` is intact, and of this version."""
        return self.folder.record.get("version") == self.version and self.is_sealed

    @cached_property
    def plan(self) -> str:
        """The name of Snakemake's jobs: new ones, unless those of an earlier run still hold."""
        earlier = str(self.folder.record.get("plan"))
        return earlier if self.is_assembled and earlier.isalnum() else self.name

    @cached_property
    def batches(self) -> dict[str, Batch]:
        """Those with something to do, by name."""
        if self.is_assembled:
            return {batch.name: batch for batch in frozen_batches(self.folder, self.plan)}
        sweep, cache = self.sweep, DiskCache(self.folder.cache)
        lacking = np.arange(sweep.units)
        if cache.path.is_dir() and (self.is_sealed or not self.folder.record):
            lacking = Search(sweep, cache).work(range(sweep.units)).units
        if not len(lacking):
            return {}
        if self.on_cluster and not cost.is_modelled(sweep):
            batches = self.timed_batches()
        else:
            batches = whole_batch(sweep) if sweep.has_own_code else self.modelled_batches()
        return {b.name: b for b in batches if np.ptp(np.searchsorted(lacking, [b.start, b.stop]))}

    def modelled_batches(self) -> list[Batch]:
        return cut_batches(self.sweep, cost.modelled_seconds(self.sweep))

    def timed_batches(self) -> list[Batch]:
        groups = self.sweep.units // self.sweep.group_units
        return cut_batches(self.sweep, np.full(groups, cost.timed_seconds(self.sweep)))

    @property
    def mark(self) -> Path:
        """The file without which this run's jobs stop."""
        return self.folder.scratch / self.name

    @property
    def tables(self) -> list[str]:
        """The CSV files that the sweep has."""
        regresses, measures = self.sweep.regresses, self.sweep.config.measure
        return ["regression", "alpha"] * regresses + ["measures"] * bool(measures or not regresses)

    @property
    def is_reported(self) -> bool:
        return self.is_assembled and (self.folder.path / "report.html").exists()

    @cached_property
    def job(self) -> Job:
        cache = DiskCache(self.folder.cache.absolute(), self.name)
        notes = {"run": self.name, "plan": self.plan, "version": self.version}
        return Job(self.sweep, cache, notes, verify=not self.is_sealed)

    def need(self, seconds: float = 0.0) -> Need:
        """The disk for all cases, if they take this long. A task lasts a second or more."""
        return need(self.folder, self.sweep, tasks=2 + round(min(seconds, 20_000)))

    def lock(self) -> None:
        """Keep other runs out of the folder, until `release`."""
        if not self._lock:
            self._lock = lock(self.folder)
            self.folder.job.unlink(missing_ok=True)  # A pickle is only for the run that wrote it.

    def release(self) -> None:
        if self._lock:
            self._lock.close()
        self._lock = None

    def claim(self) -> None:
        """Lock the folder, see that the work can be done there, and clear what others left."""
        check_room(self.folder, self.sweep, self.need())
        self.lock()
        check_paths(self.folder)
        self.job  # noqa: B018 (It must know the store as the user has left it.)
        self.notes += filter(None, [move_aside(self.folder)])
        self._clear()

    def freeze(self) -> None:
        """Leave the sweep and its batches where Snakemake's jobs find them."""
        folder, marks = self.folder, self.folder.work / "batches" / self.plan
        with replacing(folder.job, folder.scratch) as temporary:
            temporary.write_bytes(f"{self.plan}\n".encode() + self.job.packed())
        marks.mkdir(parents=True, exist_ok=True)
        with replacing(marks / "batches.json", folder.scratch) as temporary:
            temporary.write_text(json.dumps([*map(astuple, self.batches.values())]))

    def summary(self) -> str:
        """What the run did, and where its results are."""
        path, cases, record = self.folder.path, self.sweep.cases, self.folder.record
        computed = record["computed"] if record.get("run") == self.name else 0
        lines = [f"{path}: cases computed: {computed:,}; reused: {cases - computed:,}"]
        lines += [f"  {what:8}{path / n}" for n, what in _OUTPUTS.items() if (path / n).exists()]
        return "\n".join(lines)

    def _clear(self) -> None:
        folder = self.folder
        for scratch in (folder.scratch, DiskCache(folder.cache).scratch):
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir(parents=True, exist_ok=True)
        self.mark.touch()
        litter: list[Path] = [
            *(
                p
                for place in ("", "figures/", "tables/")
                for p in folder.path.glob(f"{place}{PARTIAL}*")
            ),
            *(path for path in folder.work.glob("batches/*") if path.name != self.plan),
            *(path for path in folder.path.glob("logs/batch-*.log") if self.plan not in path.name),
        ]
        for path in litter:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)


def frozen_batches(folder: Folder, plan: str) -> list[Batch]:
    try:
        rows = json.loads((folder.work / "batches" / plan / "batches.json").read_bytes())
    except (OSError, ValueError):
        return []
    return [Batch(*row) for row in rows]
