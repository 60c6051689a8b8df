"""Carry out a plan for some codewords, on one thread or several."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from nfsweep._kernels.cpus import default_threads
from nfsweep._kernels.interpolation import direct
from nfsweep._kernels.plan import Plan
from nfsweep._kernels.sources import Sources
from nfsweep._kernels.terms import (
    COMPLEX64,
    COMPLEX128,
    MAGNITUDE,
    Complexes,
    Equivalents,
    Floats,
    Panel,
    padded,
)

CODEWORDS_AT_ONCE = 16  # they share each wave, and their equivalent sources stay in the cache
WEIGHTS_AT_ONCE = 2**19
SECONDS_A_THREAD = 3e-4  # less work does not pay for starting one
_FORMS = {"complex128": COMPLEX128, "complex64": COMPLEX64, "float64": MAGNITUDE}
_ONE_ROW = direct(np.ones(1), np.zeros(1, np.int64), np.ones(1, complex))


def run_plan(plan: Plan, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
    """Fill `out` (K, rows, columns) for `weights` (K, N). A real `out` takes the magnitude."""
    worth = int(len(weights) * plan.seconds / SECONDS_A_THREAD)
    threads = min(worth, threads or default_threads()) if worth > 1 else 1
    longest = max(weights.shape[1], plan.band.length if plan.band else 0)
    step = max(1, min(CODEWORDS_AT_ONCE, WEIGHTS_AT_ONCE // longest))

    def run(start: int, threads: int) -> None:
        own = plan.sources.weigh(weights[start : start + step])
        spectrum = plan.band.spectrum(own) if plan.band else own
        _each(
            partial(_sum, plan.law, own, spectrum, out[start : start + step]), plan.panels, threads
        )

    starts = range(0, len(weights), step)
    across = len(starts) >= 3 * threads and step == CODEWORDS_AT_ONCE
    _each(partial(run, threads=1 if across else threads), starts, threads if across else 1)


def sum_at_own_points(sources: Sources, law: int, weights: Complexes, points: Floats) -> Complexes:
    """The direct sum of each codeword at its own (K, 4, P) directions and values of u."""
    out = np.empty((len(weights), 1, points.shape[2]), complex)
    panel = Panel(slice(None), padded(points), Equivalents(sources.positions), _ONE_ROW)
    own = sources.weigh(weights)
    _sum(law, own, own, out, panel)
    return out[:, 0]


def _sum(law: int, weights: Complexes, spectrum: Complexes, out: np.ndarray, panel: Panel) -> None:
    from nfsweep._kernels.compiled import sum_panel

    given = spectrum if len(panel.equivalents.window) else weights
    target = out[:, :, panel.span].view(np.uint8), _FORMS[out.dtype.name], out.itemsize
    sum_panel(law, panel.columns, *panel.equivalents, *panel.rows, given, *target)


def _each(work: Callable[[Any], None], items: Iterable[Any], threads: int) -> None:
    """Do the work on each item, in this thread and `threads` - 1 others."""
    queue = deque(items)

    def drain() -> None:
        try:
            while (item := _next(queue)) is not None:
                work(item)
        finally:
            queue.clear()  # after an error or Ctrl-C, the other threads stop too

    helpers = min(threads, len(queue)) - 1
    if helpers < 1:
        return drain()
    with ThreadPoolExecutor(helpers) as pool:
        futures = [pool.submit(drain) for _ in range(helpers)]
        drain()
    for future in futures:
        future.result()
    return None


def _next(queue: deque[Any]) -> Any:
    try:
        return queue.popleft()
    except IndexError:
        return None
