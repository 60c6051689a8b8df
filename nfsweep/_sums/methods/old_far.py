"""Plane waves toward a sky: by a lattice's rows, or by a nonuniform FFT."""

from functools import partial
from typing import NamedTuple

import numpy as np

from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import patterns_toward, rotations
from nfsweep._checks import Complexes
from nfsweep._sums.cache import kept, key_of
from nfsweep._sums.grids import UV, Sky
from nfsweep._sums.layouts import geometry, reach
from nfsweep._sums.methods import far
from nfsweep._sums.methods.far import plan_nonuniform
from nfsweep._sums.problem import Job, Plan, Waves

PLANE_WAVE = 1e-9  # seconds, in a direct sum


class FarSky(NamedTuple):
    """The plan for the isotropic elements, and the pattern that they all share."""

    plan: Plan
    pattern: np.ndarray | None


def plan_far(job: Job, grid: Sky | UV) -> FarSky | None:
    """None if no method beats the direct sum, or if the elements face different ways."""
    key = job.array, job.how.frequency, job.how.tol, "far", *key_of(grid._replace(r=np.ones(1)))
    return kept(key, partial(_plan, job, grid))


def fill_far(job: Job, weights: Complexes, sky: FarSky, r: np.ndarray, out: np.ndarray) -> None:
    """Write to `out` (K, ranges, directions)."""
    first = out[:, 0]
    sky.plan.run(weights, first, job.how.threads)
    if sky.pattern is not None:
        first *= sky.pattern if np.iscomplexobj(out) else np.abs(sky.pattern)
    if not job.quantity.carrier:
        out[:, 1:] = first[:, None]
        return
    turns = np.fmod(r, job.wavelength) / job.wavelength
    for i, factor in reversed(list(enumerate(job.amplitude / r * np.exp(-2j * np.pi * turns)))):
        np.multiply(first, factor if np.iscomplexobj(out) else abs(factor), out=out[:, i])


def _plan(job: Job, grid: Sky | UV) -> FarSky | None:
    array = job.array
    if reach(array, job.how) < 0 or not _is_one_pattern(array):
        return None
    waves, lattice = Waves(job.wavelength, 1.0, False, job.how.tol), geometry(array).lattice
    listed = grid.directions().reshape(-1, 3)
    if (outside := np.isnan(listed[:, 0])).all():
        return None
    listed[outside] = listed[outside.argmin()]  # stand-ins, whose values are overwritten
    best: Plan | None = None
    if lattice and lattice.axes[2] == 2:
        best = far.plan_far(lattice, grid.directions(), waves)
    if not best or best.seconds > 1e-7 * len(listed):
        plans = best, plan_nonuniform(array.positions, listed, waves)
        best = min(filter(None, plans), key=lambda plan: plan.seconds, default=None)
    if not best or best.seconds > PLANE_WAVE * len(listed) * len(array.positions) + 1e-4:
        return None
    pattern = None if array.element.is_isotropic else patterns_toward(array, listed[:, None])[:, 0]
    return FarSky(best, pattern)


def _is_one_pattern(array: Array) -> bool:
    return array.element.is_isotropic or len(rotations(array)) == 1
