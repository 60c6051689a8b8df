"""Cut a call into tasks for some threads. No value depends on where the cuts fall."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product
from typing import Any, NamedTuple

from nfsweep._kernels.cpus import default_threads

SECONDS_A_THREAD = 3e-4  # less work does not pay for starting one
TASKS_A_THREAD = 3  # so that all finish at about the same time
LONGEST_TASK = 0.5  # seconds: Ctrl-C cannot stop a kernel
WORKING_BYTES = 2**25  # of all threads together, or thrice that if each has but one codeword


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
