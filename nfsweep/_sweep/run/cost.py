"""What a sweep costs: by a model of the kernels where one holds, and else by timing a few cases."""

import math
import time

import numpy as np

from nfsweep._checks import Floats
from nfsweep._sums.timings import field_seconds as seconds
from nfsweep._sweep.cache.caches import MemoryCache
from nfsweep._sweep.cache.missing import Search
from nfsweep._sweep.cases.geometry import Geometry
from nfsweep._sweep.cases.names import changed
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.run.job import Job

_SECONDS_A_CASE, _SECONDS_A_GROUP, _SECONDS_A_POINT, _SECONDS_A_BYTE = 1e-4, 4e-3, 1e-9, 1e-9
_REFINE_ROWS = 1024  # refining costs about as much as a field of the default grid
_SAMPLES, _SAMPLE_SECONDS, _PATIENCE_SECONDS = 5, 0.1, 5.0
_SAMPLE_POINTS, _TOO_LARGE_TO_TIME = 2**22, 2**26


def is_modelled(sweep: Sweep) -> bool:
    """Whether the model is to be trusted, or else a case is too large to be timed."""
    is_plain = not changed(sweep, "element", "coupling")
    is_large = sweep.layout is not None and math.prod(sweep.layout.shape) > _TOO_LARGE_TO_TIME
    return is_large or (sweep.is_polar and is_plain and not sweep.has_own_code)


def modelled_seconds(sweep: Sweep) -> Floats:
    """The time of one unit on one thread, for each group."""
    geometry, layout = Geometry(sweep), sweep.layout
    points = math.prod(layout.shape) if layout else 0
    rows = layout.shape[0] if layout and sweep.is_polar else 1
    reach = 0.5 + np.abs(sweep.along("offset"))
    extent = reach * geometry.aperture / geometry.wavelength * sweep.along("detune")
    lined = sweep.inputs.positions is None or geometry.file_is_line
    kind, model = sweep.along("array") if lined else "custom", sweep.along("model")
    kernel = seconds(kind, geometry.elements, extent, rows, points / rows, model)
    if sweep.config.refine:
        refining = seconds(kind, geometry.elements, extent, _REFINE_ROWS, _REFINE_ROWS, model)
        kernel = kernel + refining
    kernel = np.broadcast_to(kernel, tuple(sweep.group_sizes.values()))
    stored = layout.chunks * layout.chunk_bytes if layout else 0
    handling = points * _SECONDS_A_POINT + stored * _SECONDS_A_BYTE
    each = kernel + handling + _SECONDS_A_CASE + _SECONDS_A_GROUP / sweep.group_units
    return (each * np.maximum(geometry.is_run, 1e-9)).ravel()


def timed_seconds(sweep: Sweep) -> float:
    """The mean time of a unit, from a few places across the sweep. It runs the user's functions."""
    work, job = Search(sweep, MemoryCache()).work(range(sweep.units)), Job(sweep, None)
    count, started = len(work.units), time.monotonic()
    most = max(_SAMPLE_POINTS // math.prod(sweep.layout.shape), 1) if sweep.layout else 1024
    paces = [job.run(work.part(slice(1)), 0).seconds]  # It also loads and compiles what it needs.
    for sample in range(_SAMPLES):
        if time.monotonic() - started > _PATIENCE_SECONDS and (sample or paces[0] > 60):
            break
        first = (2 * ((sample + _SAMPLES // 2) % _SAMPLES) + 1) * count // (2 * _SAMPLES)
        done = job.run(work.part(slice(first, first + most)), _SAMPLE_SECONDS)
        paces.append(done.seconds / done.units)
    return float(np.mean(paces[1:] or paces)) * count / sweep.units
