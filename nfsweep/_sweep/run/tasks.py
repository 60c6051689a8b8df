"""Share work out with no estimate of its cost: a task stops in time, and hands back the rest."""

import math
import time
from collections.abc import Callable
from threading import Condition
from typing import NamedTuple

import numpy as np

from nfsweep._sweep.cache.caches import MemoryCache
from nfsweep._sweep.cache.missing import Work
from nfsweep._sweep.cases.sweep import Sweep

_MOST_UNITS = 2**15
_TRIALS_TOGETHER = 50
# Long beside a task's overhead, and short beside what a kill may lose. Each task leaves a file for
# each product, so those of a long run grow longer.
_SHORTEST_SECONDS, _LONGEST_SECONDS, _SHARE_OF_AGE = 1.0, 60.0, 0.01


class Task(NamedTuple):
    span: range
    work: Work
    seconds: float


class Done(NamedTuple):
    units: int
    seconds: float
    cache: MemoryCache | None
    """What was computed, if it has not gone to the disk."""


class TaskQueue:
    """Any thread may call it. It tells `report` of each task that is done."""

    def __init__(self, sweep: Sweep, work: Work, report: Callable[[Done], None]) -> None:
        # Units that want the same products go through the kernels together.
        order = [~work.wanted, work.units // sweep.group_units]
        if _shares_draws(sweep):  # Every case takes a few trials, while their draws are in memory.
            order.append(work.units % sweep.trials // _TRIALS_TOGETHER)
        self._work = work.part(np.lexsort(order))
        self._report, self._started = report, time.monotonic()
        self._waiting, self._changed = [range(len(work.units))], Condition()
        self.left, self.workers = len(work.units), 1
        self.pace = math.nan
        """Seconds a unit, in the last task."""

    @property
    def age(self) -> float:
        return time.monotonic() - self._started

    def take(self, *, wait: bool = False, seconds: float | None = None) -> Task | None:
        """None if all work is out or, with `wait`, done."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or not self.left or not wait)
            if not (self._waiting and self.left):
                return None
            first = self._waiting.pop(0)
            span = first[: min(math.ceil(self.left / self.workers), _MOST_UNITS)]
            self._put_back(first[len(span) :])
        usual = min(max(self.age * _SHARE_OF_AGE, _SHORTEST_SECONDS), _LONGEST_SECONDS)
        return Task(span, self._work.part(slice(span.start, span.stop)), seconds or usual)

    def finish(self, task: Task, done: Done) -> None:
        with self._changed:
            self._report(done)
            self.left, self.pace = max(self.left - done.units, 0), done.seconds / done.units
            self._put_back(task.span[done.units :])
            self._changed.notify_all()

    def stop(self) -> None:
        with self._changed:
            self.left = 0
            self._changed.notify_all()

    def _put_back(self, span: range) -> None:
        joined: list[range] = []
        for each in sorted(filter(None, [*self._waiting, span]), key=lambda each: each.start):
            follows = joined and joined[-1].stop == each.start
            joined.append(range(joined.pop().start, each.stop) if follows else each)
        self._waiting = joined


def _shares_draws(sweep: Sweep) -> bool:
    """Whether cases share a random step, such as a channel that is the same for every SNR."""
    nodes = (node for product in sweep.products for node in product.upstream)
    return any("trial" in node.keys and sweep.steps.get(node.fingerprint) for node in nodes)
