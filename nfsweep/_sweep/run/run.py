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
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.run import cost
from nfsweep._sweep.run.batches import Batch, cut_batches, whole_batch
from nfsweep._sweep.run.job import Job
from nfsweep._sweep.store.additions import move_aside
from nfsweep._sweep.store.folder import Folder
from nfsweep._sweep.store.lock import lock
from nfsweep._sweep.store.room import Need, check_room, need
from nfsweep._sweep.store.seal import due_generation
from nfsweep._sweep.versions import code_digest, digest

_OUTPUTS = {
    "report.html": "report",
    "measures.csv": "means",
    "regression.csv": "r_b",
    "alpha.csv": "α",
    "fields.zarr": "dataset",
}


class Run:
    """The jobs of a sweep, named so that Snakemake sees what a change outdates."""

    def __init__(self, folder: Folder, sweep: Sweep) -> None:
        self.folder, self.sweep, self.on_cluster = folder, sweep, False
        self.name = secrets.token_hex(6)
        self.notes: list[str] = []
        """What the user must be told."""

    @cached_property
    def batches(self) -> dict[str, Batch]:
        """By name. A cluster's are sized by timing, and kept, so that a later run has the same."""
        sweep = self.sweep
        if self.on_cluster and not cost.is_modelled(sweep):
            kept = frozen_batches(self.folder, self.plan)
            is_sized = kept and all(np.isfinite(batch.seconds) for batch in kept)
            batches = kept if is_sized else self.timed_batches()
        elif sweep.has_own_code:
            batches = whole_batch(sweep)
        else:
            batches = cut_batches(sweep, cost.modelled_seconds(sweep))
        return {batch.name: batch for batch in batches}

    def timed_batches(self) -> list[Batch]:
        groups = self.sweep.units // self.sweep.group_units
        return cut_batches(self.sweep, np.full(groups, cost.timed_seconds(self.sweep)))

    @cached_property
    def generation(self) -> int:
        return due_generation(self.folder)

    @property
    def plan(self) -> str:
        """Changes whenever the batches must look at the cache again."""
        return f"{self.generation}-{self.sweep.plan}"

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
    def mark(self) -> Path:
        """The file without which this run's jobs stop."""
        return self.folder.scratch / self.name

    @property
    def tables(self) -> list[str]:
        """The CSV files that the sweep has."""
        regresses, measures = self.sweep.regresses, self.sweep.config.measure
        return ["regression", "alpha"] * regresses + ["measures"] * bool(measures or not regresses)

    @property
    def is_assembled(self) -> bool:
        """Whether `fields.zarr` is intact, and of this version."""
        return self.folder.record.get("version") == self.version

    @property
    def is_reported(self) -> bool:
        return self.is_assembled and (self.folder.path / "report.html").exists()

    @cached_property
    def job(self) -> Job:
        return Job(self.sweep, DiskCache(self.folder.cache.absolute(), self.name), self.version)

    def need(self, seconds: float = 0.0) -> Need:
        """The disk for all cases, if they take this long. A task lasts a second or more."""
        return need(self.folder, self.sweep, tasks=2 + round(min(seconds, 20_000)))

    def claim(self) -> ExitStack:
        """Lock the folder until the result is closed, and clear what earlier runs left."""
        check_room(self.folder, self.sweep, self.need())
        with ExitStack() as held:
            held.enter_context(lock(self.folder))
            self.job  # noqa: B018 (Its version is of the store as the user has left it.)
            self.notes += filter(None, [move_aside(self.folder)])
            self._clear()
            return held.pop_all()

    def freeze(self) -> None:
        """Leave the sweep and its batches where Snakemake's jobs find them."""
        folder, marks = self.folder, self.folder.work / "batches" / self.plan
        with replacing(folder.work / "job.pickle", folder.scratch) as temporary:
            temporary.write_bytes(self.job.packed())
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
        # Marks of another config would pass for done if the user went back to it.
        litter: list[Path] = [
            *(
                p
                for place in ("", "figures/", "tables/")
                for p in folder.path.glob(f"{place}{PARTIAL}*")
            ),
            *(path for path in folder.work.glob("batches/*") if path.name != self.plan),
            *(path for path in folder.work.glob("*.version") if path.stem != self.version),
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
