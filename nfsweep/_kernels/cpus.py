"""How many cores this process may use."""

import math
import os
import threading
from contextlib import suppress
from functools import cache
from multiprocessing import parent_process
from pathlib import Path

_OLD_CGROUP = Path("/sys/fs/cgroup/cpu")  # version 1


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
