"""How many cores may be used, and how a call is cut into tasks. No value depends on the cuts."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import pairwise, product
from multiprocessing import parent_process
from pathlib import Path
from typing import Any, NamedTuple

from nfsweep._sums.timings import LONGEST_TASK, SECONDS_A_THREAD

_OLD_CGROUP = Path("/sys/fs/cgroup/cpu")  # version 1
TASKS_A_THREAD = 3  # so that all finish at about the same time
WORKING_BYTES = 2**25  # of all threads together, or thrice that if each has but one codeword


def usable_cpus() -> int:
    """The cores of the affinity mask, or the CPU quota of the cgroup if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(cores or 1, _quota())))


def free_cpus() -> int:
    """Every usable core in the main thread; one in another thread or a pool's process.

    Those are the tasks of Dask or the like, which already has one running on each core.
    """
    is_a_task = threading.current_thread() is not threading.main_thread() or parent_process()
    return 1 if is_a_task else usable_cpus()


def default_threads() -> int:
    """The free cores, within the limits that the environment sets for threads."""
    limits = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"))
    return min([free_cpus(), *(int(text) for text in limits if text.isdecimal() and int(text))])


def cgroup_folders() -> list[Path]:
    """This process's cgroup (version 2) and those above it, whose limits bind it too."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            if line.startswith("0::/"):
                own = Path(line.removeprefix("0::/"))
                return [Path("/sys/fs/cgroup", group) for group in (own, *own.parents)]
    return []


@cache
def _quota() -> float:
    sources = [[folder / "cpu.max"] for folder in cgroup_folders()]
    sources.append([_OLD_CGROUP / "cpu.cfs_quota_us", _OLD_CGROUP / "cpu.cfs_period_us"])
    quota = math.inf
    for files in sources:
        with suppress(OSError, ValueError):  # an absent file, or "max", sets no limit
            time, period = (int(word) for file in files for word in file.read_text().split())
            if time > 0:
                quota = min(quota, time / period)
    return quota


class Work(NamedTuple):
    """What one codeword needs."""

    units: int
    """Pieces of the grid that can be computed apart."""
    seconds: float
    nbytes: int
    """Working memory in a task."""
    sharers: int = 64
    """How many codewords gain from being in one task."""


def threads_for(seconds: float, threads: int | None) -> int:
    """As many threads as the work pays for, and as the caller allows."""
    worth = int(seconds / SECONDS_A_THREAD)
    return min(worth, threads or default_threads()) if worth > 1 else 1


def share_out(
    task: Callable[[slice, tuple[int, int]], None], codewords: int, work: Work, threads: int | None
) -> None:
    """Do `task`(some codewords, a span of units) until all are covered."""
    room = max(1, WORKING_BYTES // work.nbytes)
    threads = min(
        threads_for(codewords * work.seconds, threads), 3 * WORKING_BYTES // work.nbytes or 1
    )
    step = max(1, min(codewords, work.sharers, room // threads))
    some = [slice(k, k + step) for k in range(0, codewords, step)]
    wanted = TASKS_A_THREAD * threads / len(some) if threads > 1 else 1
    pieces = min(work.units, math.ceil(max(wanted, step * work.seconds / LONGEST_TASK)))
    spans = pairwise(work.units * i // pieces for i in range(pieces + 1))
    each(lambda given: task(*given), list(product(some, spans)), threads)


def each(work: Callable[[Any], None], items: Sequence[Any], threads: int) -> None:
    """Do the work on each item, in this thread and up to `threads` - 1 others."""
    waiting = list(items)
    shared = iter(waiting)

    def drain() -> None:
        try:
            for item in shared:
                work(item)
        finally:
            waiting.clear()  # after an error or Ctrl-C, the other threads stop too

    helpers = min(threads, len(items)) - 1
    if helpers < 1:
        drain()
        return
    with ThreadPoolExecutor(helpers) as pool:
        futures = [pool.submit(drain) for _ in range(helpers)]
        drain()
    for future in futures:
        future.result()
