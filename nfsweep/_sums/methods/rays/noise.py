"""How far a table is smooth, by sampling it along the arcs over which the sources see it.

A spline through rounded or measured values is smooth only down to their noise. An arc passes if
its Chebyshev series falls as that of an analytic function does, but for a remainder under `tol`.
"""

import math
from collections.abc import Iterator

import numpy as np

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.methods.rays.summing import Summer
from nfsweep._sums.simd.terms import PHASE_ONLY, SPECK, Antennas
from nfsweep._sums.sources import Sources

# Of `tol`. Interpolation magnifies the remainder, and a line's equivalent sources do so again.
NOISE_SHARE, LINE_NOISE_SHARE = 1 / 4, 1 / 8
FALL = 2 + math.sqrt(3)  # of the series of a function with a pole at twice the arc's end
LONGEST = 0.5  # arc, as ρ·u
SAMPLES_A_STEP, AT_ONCE = 6, 2**15
_GOLDEN = (1 + math.sqrt(5)) / 2
# Every direction lies within 38° of one of these axes of an icosahedron.
_AXES = np.array([np.roll([0, sign, _GOLDEN], i) for sign in (1, -1) for i in range(3)])
_AXES = _AXES / math.hypot(1, _GOLDEN) / math.cos(math.radians(38))


def smooth_reaches(
    sources: Sources, columns: Floats, zones: list[slice], u: Floats, tol: float
) -> list[Floats]:
    """For each zone, up to which u each column is smooth, or each source if they face many ways.

    Only values within the descending `u` are tried.
    """
    antennas = sources.antennas
    assert antennas
    if sources.face_alike:
        line = np.array([[0.0, 1, 0]]), LINE_NOISE_SHARE * tol
        axes, noise = line if sources.is_line else (_AXES, NOISE_SHARE * tol)
        arcs = np.vstack([columns[:3], sources.extent * columns[3]])
        reaches = _reaches(antennas, arcs, axes, u, noise)
        return [reaches[zone] for zone in zones]
    # There are too many pairs to try, so each takes the worst of the knots around it.
    down, around = (size - 4 for size in antennas.spline.shape[1:])
    seen = np.zeros((down + 1, around), bool)
    for zone in zones:
        for cells in _cells(antennas, columns[:3, zone]):
            seen.ravel()[cells] = True
    seen |= np.roll(seen, 1, axis=0)
    row, column = np.nonzero(seen | np.roll(seen, 1, axis=1))
    theta, phi = row * (math.pi / down), column * (math.tau / around)
    knots = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    arcs = np.vstack([*knots, np.full(len(row), sources.extent * columns[3].max())])
    known, unturned = np.zeros(seen.shape), antennas._replace(turns=np.eye(3)[None])
    known[row, column] = _reaches(unturned, arcs, _AXES, u, NOISE_SHARE * tol)
    for axis in (0, 1):
        known = np.minimum(known, np.roll(known, -1, axis=axis))
    return [
        np.concatenate([known.take(own).min(axis=1) for own in _cells(antennas, columns[:3, zone])])
        for zone in zones
    ]


def _cells(antennas: Antennas, directions: Floats) -> Iterator[Integers]:
    """In which cell of the table each source sees each direction, for some sources at a time."""
    down, around = (size - 4 for size in antennas.spline.shape[1:])
    step = max(1, AT_ONCE // directions.shape[1])
    for start in range(0, len(antennas.turns), step):
        x, y, z = antennas.turns[start : start + step].transpose(2, 0, 1).copy() @ directions
        row = (np.arccos(z.clip(-1, 1)) * (down / math.pi)).astype(np.int64)
        column = ((np.arctan2(-y, -x) + math.pi) * (around / math.tau)).astype(np.int64)
        yield np.minimum(row, down - 1) * around + np.minimum(column, around - 1)


def _reaches(antennas: Antennas, arcs: Floats, axes: Floats, u: Floats, noise: float) -> Floats:
    """The largest u, by halves, for each of `arcs` (4, J): a direction, and the arc at u = 1."""
    reaches, reach = np.zeros(arcs.shape[1]), min(u[0], LONGEST / max(arcs[3].min(), 1e-100))
    while reach and reach >= u[-1] and not reaches.all():
        (tried,) = np.nonzero((reaches == 0) & (reach * arcs[3] <= LONGEST * (1 + 1e-9)))
        for axis in axes:
            own = arcs[:, tried] * [[1], [1], [1], [reach]]
            tried = tried[_remainder(antennas, axis, own) <= noise]
        reaches[tried] = reach
        reach = max(reach / 2, u[-1]) if reach > u[-1] else 0
    return reaches


def _remainder(antennas: Antennas, axis: Floats, arcs: Floats) -> Floats:
    """What is not analytic in F(d - t·axis) for |t| ≤ s, where `arcs` (4, J) holds d and s."""
    _, rows, columns = antennas.spline.shape
    step = min(math.pi / (rows - 4), math.tau / (columns - 4))
    count = 16 + 4 * int(SAMPLES_A_STEP * arcs[3].max(initial=0) / step / 4)
    angles, one = np.linspace(0, math.pi, count + 1), np.ones((1, 1), complex)
    orders = np.arange(min(count, 28))[:, None]  # past these, an analytic series is rounding
    terms = np.cos(orders * angles)
    analysis = terms * np.where(orders, 2, 1) / count
    analysis[:, [0, -1]] /= 2
    antennas = antennas._replace(admittance=float(antennas.admittance > 0))  # H as large as E
    summer = Summer(Sources(SPECK * axis[None], False, antennas), PHASE_ONLY, one, one)
    remainder, width = np.empty(arcs.shape[1]), max(1, AT_ONCE // count)
    for part in (slice(i, i + width) for i in range(0, len(remainder), width)):
        points = np.repeat(arcs[:, None, part], count + 1, axis=1)
        points[3] *= np.cos(angles)[:, None] / SPECK
        values = summer.at_points(points.reshape(1, 4, -1)).reshape(-1, *points.shape[1:])
        bound = 2 * FALL ** -orders.astype(float)
        analytic = np.clip(analysis @ values.view(float), -bound, bound)
        remainder[part] = np.abs(values - (terms.T @ analytic).view(complex)).max(axis=(0, 1))
        if not antennas.admittance:
            remainder[part] = np.maximum(remainder[part], _hidden_turns(values[0]))
    return remainder


def _hidden_turns(values: Complexes) -> Floats:
    """A bound on what lies between samples (count, J) at a null of the co-polar part.

    The scalar pattern's phase turns there within a narrow angle, while its size stays that of the
    cross-polar part. The samples on either side look like those of a plain null.
    """
    turns, sizes = values[1:] * values[:-1].conj(), np.abs(values)
    is_sharp = turns.real < np.abs(turns.imag)  # more than 45°
    return 2 * (is_sharp * np.minimum(sizes[1:], sizes[:-1])).max(axis=0)
