"""How a sweep is cut into Snakemake jobs."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nfsweep._checks import Floats
from nfsweep._sweep.cases.geometry import Geometry
from nfsweep._sweep.cases.sweep import Sweep

_MAX_BATCHES = 256
_MAX_THREADS = 8
_SECONDS_A_THREAD = 15  # less work than this does not repay another thread
_GIL_BOUND_SECONDS = 0.005  # cases quicker than this gain from processes, not from threads
_START_SECONDS, _REPORT_SECONDS = 2, 4


@dataclass(frozen=True)
class Batch:
    """The units from `start` to `stop`, and what a job needs to compute them."""

    start: int
    stop: int
    seconds: float
    """On one thread; infinite if that is not known."""
    elements: int
    has_own_code: bool
    """Then it computes in processes, not in threads."""

    @property
    def name(self) -> str:
        return f"{self.start}-{self.stop}"

    def threads(self, attempt: int = 1) -> int:
        units = self.stop - self.start
        if math.isinf(self.seconds):
            return units
        is_bound = self.seconds / units < _GIL_BOUND_SECONDS and not self.has_own_code
        useful = 1 if is_bound else min(units, _MAX_THREADS)
        return min(max(int(self.seconds / _SECONDS_A_THREAD), 1) * attempt, useful)

    def memory_mb(self, threads: int, attempt: int) -> int:
        each_thread = (600 if self.has_own_code else 150) + self.elements * 400 // 10**6
        return (700 + each_thread * threads) * 2 ** (attempt - 1)

    def minutes(self, threads: int, attempt: int) -> int:
        """Start-up, and three times the estimate. A retry does not count on its added threads."""
        estimate = min(self.seconds / min(threads, self.threads()) / 60, 10**6)
        return math.ceil(5 + 3 * estimate) * 2 ** (attempt - 1)


def whole_batch(sweep: Sweep) -> list[Batch]:
    """One job, which shares the work out among its own processes."""
    return [_batch(sweep, 0, sweep.units, math.inf)]


def cut_batches(sweep: Sweep, unit_seconds: Floats) -> list[Batch]:
    """Batches of equal cost, from the time of a unit in each group.

    Their number grows with the root of the cost, which weighs the seconds that a job takes to
    start against the wait for the last one. It is even, to suit two cores, unless the whole sweep
    takes far less time than a start.
    """
    spent = np.concatenate([[0], np.cumsum(unit_seconds * sweep.group_units)])
    borders = np.arange(len(spent)) * sweep.group_units
    count = min(2 * max(round(math.sqrt(spent[-1] / 80)), 1), _MAX_BATCHES)
    count = 1 if spent[-1] < _START_SECONDS / 8 else count
    cuts = np.interp(np.linspace(0, spent[-1], count + 1), spent, borders)
    cuts = np.unique(np.rint(cuts).astype(int))
    costs = np.diff(np.interp(cuts, borders, spent)).tolist()
    spans = pairwise(cuts.tolist())
    return [_batch(sweep, *span, cost) for span, cost in zip(spans, costs, strict=True)]


def wall_seconds(batches: Collection[Batch], cpus: int) -> float:
    """About how long a whole run takes."""
    work = sum(batch.seconds + _START_SECONDS for batch in batches)
    return _REPORT_SECONDS + work / min(cpus, sum(batch.threads() for batch in batches))


def _batch(sweep: Sweep, start: int, stop: int, seconds: float) -> Batch:
    return Batch(start, stop, seconds, int(Geometry(sweep).elements.max()), sweep.has_own_code)
