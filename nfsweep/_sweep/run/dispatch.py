"""The steps of a run that Snakemake's jobs and `nfsweep.sweep` share."""

import math

from nfsweep._errors import InputError
from nfsweep._sweep.cache.missing import Search
from nfsweep._sweep.code.shipping import unpack
from nfsweep._sweep.run.job import Job
from nfsweep._sweep.run.pool import in_processes
from nfsweep._sweep.run.progress import Tally
from nfsweep._sweep.run.tasks import Done, TaskQueue
from nfsweep._sweep.store.folder import Folder


def frozen_job(folder: Folder, plan: str) -> Job:
    """The job of the run under way, which must be the one that `plan` names."""
    try:
        frozen, _, packed = folder.job.read_bytes().partition(b"\n")
    except FileNotFoundError:
        raise InputError(
            f"{folder.work}: the run has not been prepared here; run without --no-hooks, "
            "on a file system that every node shares"
        ) from None
    if frozen != plan.encode():
        raise _replaced(folder)
    return unpack(packed)


def run_batch(folder: Folder, job: Job, units: range, *, threads: int) -> None:
    """See that the cache holds these units."""
    sweep, tally = job.sweep, Tally(folder)
    assert job.cache
    work = Search(sweep, job.cache, verify=job.verify, repair=True).work(units)
    tally.add(reused=len(units) - len(work.units))
    if not len(work.units):
        return
    mark = folder.scratch / job.cache.run

    def report(done: Done) -> None:
        if not mark.exists():  # A cluster's job has outlived a driver that was killed.
            raise _replaced(folder)
        tally.add(computed=done.units)

    queue = TaskQueue(sweep, work, report)
    if sweep.has_own_code and not sweep.config.scheduler:
        in_processes(job, queue, threads)
        return
    from nfsweep._sweep.run.cluster import connect, on_dask

    with connect(sweep.config.scheduler, folder, threads) as client:
        on_dask(job, queue, client)


def assemble(folder: Folder, job: Job) -> None:
    """Make the store. What was lost since the batches ran is computed here."""
    from nfsweep._sweep.store.on_disk import assemble_on_disk

    assert job.cache
    lost = Search(job.sweep, job.cache, repair=True).work(range(job.sweep.units), whole=True)
    if len(lost.units):
        job.run(lost, math.inf)
    assemble_on_disk(folder, job.sweep, job.cache, job.notes)
    folder.outline.unlink(missing_ok=True)


def _replaced(folder: Folder) -> InputError:
    return InputError(
        f"{folder.path}: this job's run has been stopped, or a later one has taken over"
    )
