"""Carry out a plan for some codewords, on one thread or several."""

from functools import partial

import numpy as np

from nfsweep._checks import Complexes
from nfsweep._sums.methods.rays.panels import Panel, Rough
from nfsweep._sums.methods.rays.plan import RayPlan
from nfsweep._sums.methods.rays.summing import Summer
from nfsweep._sums.simd.terms import STRIP
from nfsweep._sums.threads import TASKS_A_THREAD, each, threads_for

CODEWORDS_AT_ONCE = 16  # they share each wave, and their sums stay in the cache
MOST_WEIGHTS, BINS_AT_ONCE = 2**20, 2**12  # these bound the memory of a call, and of a thread


def run_plan(plan: RayPlan, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
    """Fill `out` (K, rows, columns) for `weights` (K, N). A real `out` takes the magnitude.

    For E and H, `out` is (K, 6, rows, columns).
    """
    out = out[:, None] if out.ndim == 3 else out
    threads = threads_for(len(weights) * plan.seconds, threads)
    longest = max(weights.shape[1], plan.band.length if plan.band else 0)
    bins = max(2 * len(panel.equivalents.window) for panel in plan.panels) or 1
    together = CODEWORDS_AT_ONCE // plan.sources.components
    step = max(1, min(together, MOST_WEIGHTS // longest, BINS_AT_ONCE // bins))
    starts = range(0, len(weights), step)

    def run(start: int, threads: int) -> None:
        own = plan.sources.weigh(weights[start : start + step])
        spectrum = plan.band.spectrum(own) if plan.band else own
        panels = plan.panels
        if threads > 1 and len(panels) < TASKS_A_THREAD * threads:
            pieces = -(-TASKS_A_THREAD * threads // len(panels))
            panels = [piece for panel in panels for piece in _split(plan, panel, pieces)]
        summer = Summer(plan.sources, plan.law, own, spectrum)
        each(partial(summer.fill, out=out[start : start + step]), panels, threads)

    if len(starts) >= TASKS_A_THREAD * threads and threads * step * longest <= MOST_WEIGHTS:
        each(partial(run, threads=1), starts, threads)
    else:
        each(partial(run, threads=threads), starts, 1)


def _split(plan: RayPlan, panel: Panel, pieces: int) -> list[Panel]:
    """Narrower panels that give the same values."""
    (left, right), line = panel.span, panel.equivalents
    width = STRIP * -(-(right - left) // (STRIP * pieces))

    def rough(first: int) -> Rough | None:
        if not (panel.rough and plan.sources.face_alike):
            return panel.rough
        among = panel.rough.among - first
        return panel.rough._replace(among=among[(among >= 0) & (among < width)])

    return [
        Panel(
            (left + i, min(left + i + width, right)),
            panel.columns[..., i : i + width].copy(),
            line._replace(bins=line.bins[:, i : i + width].copy()),
            panel.rows,
            panel.series,
            rough(i),
        )
        for i in range(0, right - left, width)
    ]
