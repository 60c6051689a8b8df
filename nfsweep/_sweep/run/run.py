"""One run of a sweep, as the process that drives it sees it."""

import json
import secrets
import shutil
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import astuple, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from nfsweep._atomic import PARTIAL, replacing
from nfsweep._sweep.cache.caches import FAILED, DiskCache
from nfsweep._sweep.cache.history import History
from nfsweep._sweep.cache.missing import Search, Work
from nfsweep._sweep.cases.names import forced
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code.watching import changed
from nfsweep._sweep.run import cost
from nfsweep._sweep.run.batches import Batch, cut_batches, whole_batch
from nfsweep._sweep.run.job import Job
from nfsweep._sweep.run.recheck import Recheck
from nfsweep._sweep.store.additions import move_aside
from nfsweep._sweep.store.folder import Folder, store_digest
from nfsweep._sweep.store.lock import lock
from nfsweep._sweep.store.portability import check_name, check_paths
from nfsweep._sweep.store.room import Need, check_room, need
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
        self.folder, self.cache, self.on_cluster = folder, DiskCache(folder.cache), False
        self.history, self.sweep = History(self.cache), sweep
        self.name = secrets.token_hex(6)
        self.warnings = check_name(folder)
        self._lock: ExitStack | None = None
        self._follow_history()

    def _follow_history(self) -> None:
        if self.sweep.epochs != self.history.epochs:
            self.sweep = replace(self.sweep, epochs=self.history.epochs)
            for name in ("version", "is_assembled", "lacking"):
                vars(self).pop(name, None)

    def review(self) -> list[str]:
        """Give up the cached values that `force` names, or that a check finds wrong.

        It gives the lines that say what is outdated, and why. It must come before `batches`.
        """
        if not self.cache.path.is_dir():
            return []
        lines = self.outdated()
        if names := forced(self.sweep):
            self._give_up(names)
            listed = ", ".join(f"`{name}`" for name in self.sweep.config.force)
            lines.append(f"`force` outdates {listed}, and all that asks for it.")
        if self.sweep.has_own_code and self.sweep.config.recheck:
            is_idle = self.is_assembled or not len(self.lacking.units)
            (check := Recheck(self.sweep, self.cache, with_steps=is_idle)).run()
            self.warnings += check.warnings
            if check.unchecked:
                names = [*check.unchecked]
                lines.append(
                    f"Too slow to check, and reused as cached: {', '.join(names)}. "
                    "`force` would compute them again."
                )
            if check.stale:
                self._give_up(check.stale)
        return lines

    def outdated(self) -> list[str]:
        """A line for each change that has outdated cached values."""
        if self.is_assembled or not self.cache.path.is_dir():
            return []
        bits = int(np.bitwise_or.reduce(self.lacking.wanted))
        products = (each for bit, each in enumerate(self.sweep.products) if bits >> bit & 1)
        return [*self.history.outdated(self.sweep, products)]

    def _give_up(self, names: Iterable[str]) -> None:
        self.lock()
        self.history.give_up(names)
        self.history.save()
        self._follow_history()

    @cached_property
    def lacking(self) -> Work:
        return Search(self.sweep, self.cache).work(range(self.sweep.units))

    @cached_property
    def version(self) -> str:
        """A digest of all that decides the store, and what follows from it."""
        return digest(self.sweep.digest, self.sweep.config.model_dump_json(), code_digest())

    @cached_property
    def is_untouched(self) -> bool:
        """Whether `fields.zarr` is as a run has left it. If not, every chunk is verified."""
        return self.folder.record.get("seal") == store_digest(self.folder)

    @cached_property
    def is_assembled(self) -> bool:
        """Whether `fields.zarr` is intact and of this version, and lacks no value."""
        record = self.folder.record
        if record.get("version") != self.version or record.get("failed"):
            return False
        return self.is_untouched and not changed(record.get("read", {}), self.cache.root)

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
        sweep, is_damaged = self.sweep, self.folder.record and not self.is_untouched
        is_new = not self.cache.path.is_dir() and sweep.included.all()
        lacking = np.arange(sweep.units) if is_new or is_damaged else self.lacking.units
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
        return Job(self.sweep, cache, notes, verify=not self.is_untouched)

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
        self.warnings += filter(None, [move_aside(self.folder)])
        self._clear()
        self.history.save(self.sweep)
        if not self.is_assembled:
            with replacing(self.folder.outline, self.folder.scratch) as temporary:
                temporary.write_text(json.dumps(self.sweep.as_plain() | {"run": self.name}))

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
        path, cases, record = self.folder.path, self.sweep.included_cases, self.folder.record
        computed = record["computed"] if record.get("run") == self.name else 0
        lines = [f"{path}: cases computed: {computed:,}; reused: {cases - computed:,}"]
        if left_out := self.sweep.cases - cases:
            lines[0] += f"; left out by `where`: {left_out:,}"
        lines += [f"  {what:8}{path / n}" for n, what in _OUTPUTS.items() if (path / n).exists()]
        return "\n".join(lines)

    def _clear(self) -> None:
        folder = self.folder
        shutil.rmtree(self.cache.path / FAILED, ignore_errors=True)
        for scratch in (folder.scratch, self.cache.scratch):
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
