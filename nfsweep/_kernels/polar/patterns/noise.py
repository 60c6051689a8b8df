"""How far a table is smooth, by sampling it along the arcs over which the sources see it.

A spline through rounded or measured values is smooth only down to their noise. An arc passes if
its Chebyshev series falls as that of an analytic function does, but for a remainder under `tol`.
"""

import math

import numpy as np

from nfsweep._kernels.polar.sources import Sources
from nfsweep._kernels.polar.summing import Summer
from nfsweep._kernels.polar.terms import PHASE_ONLY, Floats

NOISE_SHARE = 1 / 16  # of `tol`: the fast methods magnify the remainder
FALL = 2 + math.sqrt(3)  # of the series of a function with a pole at twice the arc's end
LONGEST = 0.5  # arc, as ρ·u
SAMPLES_A_STEP, SAMPLES_AT_ONCE = 6, 2**16
_GOLDEN = (1 + math.sqrt(5)) / 2
# Every direction lies within 38° of one of these axes of an icosahedron.
_AXES = np.array([np.roll([0, sign, _GOLDEN], i) for sign in (1, -1) for i in range(3)])
_AXES = _AXES / math.hypot(1, _GOLDEN) / math.cos(math.radians(38))
_SPECK = 1e-30  # a source this near the origin has no phase, so its wave is its pattern


def measured_limits(
    sources: Sources, columns: Floats, zones: list[slice], u: Floats, tol: float
) -> list[Floats]:
    """For each zone, up to which u each column is smooth, of those within descending `u`."""
    if not sources.face_alike:
        return [np.zeros(len(sources.positions))] * len(zones)
    axes = np.array([[0.0, 1, 0]]) if sources.is_line else _AXES
    spans = sources.extent * columns[3]
    limits, reach = np.zeros(len(spans)), min(u[0], LONGEST / max(spans.min(), 1e-100))
    while reach and reach >= u[-1] and not limits.all():
        (tried,) = np.nonzero((limits == 0) & (reach * spans <= LONGEST * (1 + 1e-9)))
        for axis in axes:
            arcs = np.vstack([columns[:3, tried], reach * spans[tried]])
            tried = tried[_remainder(sources, axis, arcs) <= NOISE_SHARE * tol]
        limits[tried] = reach
        reach = max(reach / 2, u[-1]) if reach > u[-1] else 0
    return [limits[zone] for zone in zones]


def _remainder(sources: Sources, axis: Floats, arcs: Floats) -> Floats:
    """What is not analytic in F(d - t·axis) for |t| ≤ s, where `arcs` (4, J) holds d and s."""
    from scipy.fft import dct

    assert sources.antennas
    _, rows, columns = sources.antennas.spline.shape
    step = min(math.pi / (rows - 4), math.tau / (columns - 4))
    count = 16 + 4 * int(SAMPLES_A_STEP * arcs[3].max(initial=0) / step / 4)
    nodes, one = np.cos(np.linspace(0, math.pi, count + 1)) / _SPECK, np.ones((1, 1), complex)
    antennas = sources.antennas._replace(admittance=float(sources.components > 1))
    summer = Summer(Sources(_SPECK * axis[None], False, antennas), PHASE_ONLY, one, one)
    analytic = 2 * FALL ** -np.arange(count + 1.0)[:, None]
    remainder, width = np.empty(arcs.shape[1]), max(1, SAMPLES_AT_ONCE // count)
    for part in (slice(i, i + width) for i in range(0, len(remainder), width)):
        points = np.repeat(arcs[:, None, part], len(nodes), axis=1)
        points[3] *= nodes[:, None]
        values = summer.at_points(points.reshape(1, 4, -1)).reshape(-1, *points.shape[1:])
        series = np.abs(dct(values, type=1, axis=1)) / count
        remainder[part] = np.maximum(series - analytic, 0).sum(axis=1).max(axis=0)
    return remainder
