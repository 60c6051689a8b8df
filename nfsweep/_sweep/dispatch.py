"""One batch job: find the missing cases, and hand them to Dask workers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nfsweep._kernels.polar.run import CODEWORDS_AT_ONCE
from nfsweep._sweep.batches import case_seconds
from nfsweep._sweep.cache import Shelf
from nfsweep._sweep.cases import Sweep
from nfsweep._sweep.folder import Folder
from nfsweep._sweep.progress import Tally
from nfsweep._sweep.versions import numerics

_TASK_SECONDS = 1.0  # long beside Dask's overhead, and short beside what a kill may lose


@dataclass
class _Task:
    pieces: list[tuple[int, list[int], list[int]]] = field(default_factory=list)
    seconds: float = 0.0
    cases: int = 0
    fields: int = 0


def run_batch(
    folder: Folder, sweep: Sweep, start: int, stop: int, *, threads: int, verify: bool
) -> None:
    """See that the cache holds the cases from `start` to `stop`."""
    tally = Tally(folder)
    tasks = list(_tasks(folder, sweep, start, stop, verify))
    tally.add(reused=stop - start - sum(task.cases for task in tasks))
    if not tasks:
        return
    from nfsweep._sweep.cluster import connect, finishing

    with connect(sweep.config.scheduler, folder, threads) as client:
        run = _task_function(str(folder.path.resolve()), sweep.plan, numerics())
        futures = client.map(run, [task.pieces for task in tasks], pure=False)
        by_key = {future.key: task for future, task in zip(futures, tasks, strict=True)}
        for future in finishing(client, futures):
            task = by_key[future.key]
            tally.add(computed=task.fields, refined=task.cases - task.fields)


def _tasks(folder: Folder, sweep: Sweep, start: int, stop: int, verify: bool) -> Iterator[_Task]:
    """The missing work, in tasks of about `_TASK_SECONDS`."""
    costs, task = case_seconds(sweep), _Task()
    for group, positions in sweep.split(start, stop):
        shelf, theta = (
            Shelf(folder, sweep.group(group)),
            sweep.theta[positions.start : positions.stop],
        )
        fields, refine = shelf.look_up(theta, verify=verify)[1], shelf.unrefined(theta)
        wanted = np.flatnonzero(fields | refine)
        together = min(shelf.layout.cases_at_once, CODEWORDS_AT_ONCE)
        size = together * math.ceil(_TASK_SECONDS / costs[group] / together)
        for share in (wanted[first : first + size] for first in range(0, len(wanted), size)):
            at = share + positions.start
            task.pieces.append((group, at[fields[share]].tolist(), at[refine[share]].tolist()))
            task.seconds += len(share) * costs[group]
            task.cases += len(share)
            task.fields += int(fields[share].sum())
            if task.seconds >= _TASK_SECONDS / 2:
                yield task
                task = _Task()
    if task.pieces:
        yield task


def _task_function(*settings: str) -> Callable[[Any], None]:
    # A nested function travels as code, so neither this job nor the scheduler loads the kernels.
    def nfsweep_cases(pieces: Any) -> None:
        from nfsweep._sweep.compute import run_task

        run_task(*settings, pieces)  # type: ignore[call-arg, arg-type]

    return nfsweep_cases
