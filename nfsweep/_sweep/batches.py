"""What a sweep costs, and how it is cut into Snakemake jobs."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nfsweep._kernels.cost import seconds
from nfsweep._physics.checks import Floats
from nfsweep._sweep.cache import layout_of, record_type
from nfsweep._sweep.cases import Sweep

_MAX_BATCHES = 256
_MAX_THREADS = 8
_SECONDS_A_THREAD = 15  # less work than this does not repay another thread
_GIL_BOUND_SECONDS = 0.005  # cases quicker than this gain from processes, not from threads
_SECONDS_A_CASE, _SECONDS_A_GROUP, _SECONDS_A_POINT, _SECONDS_A_BYTE = 1e-4, 4e-3, 1e-9, 1e-9
_START_SECONDS, _REPORT_SECONDS = 2, 6
_REFINE_ROWS = 1024  # refining costs about as much as a field of the default grid


def case_seconds(sweep: Sweep) -> Floats:
    """The time of one case on one thread, for each group."""
    rows, columns = sweep.grid_shape
    reach = 0.5 + np.abs(sweep.along("offset"))
    extent = reach * sweep.aperture / sweep.wavelength * sweep.along("detune")
    lined = sweep.positions is None or sweep.group(0).geometry.is_line
    kind, model = sweep.along("array") if lined else "custom", sweep.along("model")
    kernel = seconds(kind, sweep.elements, extent, rows, columns, model)
    if sweep.config.refine:
        kernel = kernel + seconds(kind, sweep.elements, extent, _REFINE_ROWS, _REFINE_ROWS, model)
    kernel = np.broadcast_to(kernel, tuple(sweep.group_sizes.values()))
    handling = rows * columns * _SECONDS_A_POINT + case_bytes(sweep) * _SECONDS_A_BYTE
    return kernel.ravel() + handling + _SECONDS_A_CASE + _SECONDS_A_GROUP / len(sweep.theta)


def case_bytes(sweep: Sweep) -> int:
    """The disk that one case takes: its chunks, and its record in the cache, store and tables."""
    layout, block = layout_of(sweep), 4096
    shelf = 2 * block // len(sweep.theta)
    chunks = layout.chunks * math.ceil(layout.chunk_bytes / block) * block
    return chunks + shelf + 2 * record_type(sweep).itemsize + 300


@dataclass(frozen=True)
class Batch:
    """The cases from `start` to `stop`, and what a job needs to compute them."""

    start: int
    stop: int
    seconds: float
    """On one thread."""
    elements: int

    def threads(self, attempt: int = 1) -> int:
        cases = self.stop - self.start
        useful = 1 if self.seconds / cases < _GIL_BOUND_SECONDS else min(cases, _MAX_THREADS)
        return min(max(int(self.seconds / _SECONDS_A_THREAD), 1) * attempt, useful)

    def memory_mb(self, threads: int, attempt: int) -> int:
        each_thread = 150 + self.elements * 400 // 10**6
        return (700 + each_thread * threads) * 2 ** (attempt - 1)

    def minutes(self, threads: int, attempt: int) -> int:
        """Start-up, and three times the estimate. A retry does not count on its added threads."""
        estimate = self.seconds / min(threads, self.threads()) / 60
        return math.ceil(5 + 3 * estimate) * 2 ** (attempt - 1)


def plan_batches(sweep: Sweep) -> dict[str, Batch]:
    """Batches of equal cost, by name. They depend on the config alone, never on the machine.

    Their number grows with the root of the cost, which weighs the seconds that a job takes to
    start against the wait for the last one. It is even, to suit two cores.
    """
    costs = np.repeat(case_seconds(sweep), len(sweep.theta))
    spent = np.concatenate([[0], np.cumsum(costs)])
    count = min(2 * max(round(math.sqrt(spent[-1] / 80)), 1), _MAX_BATCHES)
    middles = spent[1:] - costs / 2
    cuts = np.unique(np.searchsorted(middles, np.linspace(0, spent[-1], count + 1))).tolist()
    elements = int(sweep.elements.max())
    return {
        f"{start}-{stop}": Batch(start, stop, float(spent[stop] - spent[start]), elements)
        for start, stop in pairwise(cuts)
    }


def wall_seconds(batches: Collection[Batch], cpus: int) -> float:
    """About how long a whole run takes."""
    work = sum(batch.seconds + _START_SECONDS for batch in batches)
    return _REPORT_SECONDS + work / min(cpus, sum(batch.threads() for batch in batches))
