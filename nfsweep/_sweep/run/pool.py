"""Compute in this process, and in further ones as soon as they will repay their start.

Users' functions hold the GIL, so threads gain them nothing, and Dask's worker processes take
seconds longer to start than these.
"""

import math
import os
import warnings
from threading import Event, Thread
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sweep.run.job import Job, run_packed
from nfsweep._sweep.run.process import ONE_THREAD, end_with
from nfsweep._sweep.run.tasks import Done, TaskQueue
from nfsweep._sweep.versions import numerics

_WORTH_SECONDS = 3.0
_GLANCE_SECONDS = 0.2
_MAY_GROW = {"LOKY_MAX_MEMORY_LEAK_SIZE": str(2**50)}  # or loky takes the caches for a leak
_packed: list[bytes] = []


def in_processes(job: Job, queue: TaskQueue, cpus: int) -> None:
    queue.workers = cpus
    helpers = _Helpers(job, queue, min(cpus, queue.left) - 1)
    try:
        while task := queue.take(wait=True, seconds=helpers.hurry):
            queue.finish(task, job.run(task.work, task.seconds))
    finally:
        helpers.close()
    if helpers.errors:
        raise helpers.errors[0]


class _Helpers:
    def __init__(self, job: Job, queue: TaskQueue, count: int) -> None:
        self.job, self.queue, self.count = job, queue, count
        self.errors: list[BaseException] = []
        self._closed = Event()
        self._pool: Any = None
        self._starter = Thread(target=self._start, daemon=True)
        if count > 0:
            self._starter.start()

    @property
    def hurry(self) -> float | None:
        """The first task is short, to learn the pace."""
        return _GLANCE_SECONDS if math.isnan(self.queue.pace) else None

    def close(self) -> None:
        self._closed.set()
        self.queue.stop()
        if self._starter.is_alive():
            self._starter.join()
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def _start(self) -> None:
        queue = self.queue
        while not self._closed.wait(_GLANCE_SECONDS / 4):
            unknown = math.isnan(queue.pace)
            if (queue.age if unknown else queue.pace * queue.left) > _WORTH_SECONDS:
                break
        else:
            return
        from loky import ProcessPoolExecutor

        try:
            packed = self.job.packed()
        except InputError as error:
            warnings.warn(f"{error}. The sweep goes on in this process alone", stacklevel=1)
            return
        self._pool = ProcessPoolExecutor(
            self.count,
            initializer=_prepare,
            initargs=(packed, os.getpid()),
            env=ONE_THREAD | _MAY_GROW,
        )
        for ready in [self._pool.submit(int) for _ in range(self.count)]:
            Thread(target=self._feed, args=(ready,), daemon=True).start()

    def _feed(self, ready: Any) -> None:
        from loky import BrokenProcessPool

        try:
            ready.result()
            while task := self.queue.take(wait=True):
                done = self._pool.submit(_run, tuple(task.work), task.seconds).result()
                self.queue.finish(task, done)
        except BaseException as error:
            if isinstance(error, BrokenProcessPool):
                error = InputError(f"a worker process died, perhaps for its memory ({error})")
            if not self._closed.is_set():
                if isinstance(error, InputError):  # It tells its whole story itself.
                    error.__cause__ = None
                self.errors.append(error)
                self.queue.stop()


def _prepare(packed: bytes, parent: int) -> None:
    end_with(parent)
    _packed.append(packed)


def _run(work: Any, seconds: float) -> Done:
    return run_packed(_packed[0], numerics(), work, seconds)
