"""A lattice to a parallel plane, by a few matrix products.

The wave from (y, z) to (Y, Z) depends on s = (Y - y)² and t = (Z - z)² alone. Divided by a wave in
s and a wave in t it is smooth, so it has a low rank, and the field is Σ A_q·W·B_qᵀ. Along each of
y, z, Y and Z, Chebyshev nodes stand for the elements or the points where fewer do.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from nfsweep._checks import Complexes, Floats
from nfsweep._sums import chebyshev
from nfsweep._sums.grids import Box
from nfsweep._sums.layouts import Lattice, lattice_of, line_of
from nfsweep._sums.problem import Offer, Plan, Problem, Waves
from nfsweep._sums.simd.products import multiply, product_seconds
from nfsweep._sums.threads import Work, share_out
from nfsweep._sums.timings import PLANE_PLANNING

SAMPLES = (16, 32, 64, 128)  # of s and of t, tried in turn
MAX_VALUES = 2**20  # of one matrix of a plan
TOL_SHARE = (
    1 / 24
)  # of the tolerance, for each of the five approximations, which magnify each other


class Side(NamedTuple):
    """grow @ cores[:, q] @ shrink is A_q or B_q. None is the identity."""

    grow: Complexes | None
    cores: Complexes
    shrink: Complexes | None

    def transposed(self) -> "Side":
        """For multiplying from the right: the cores as (q, elements, points)."""
        grow, shrink = (None if x is None else x.T.copy() for x in (self.grow, self.shrink))
        return Side(grow, self.cores.transpose(1, 2, 0).copy(), shrink)


class _Axis(NamedTuple):
    """The coordinates of the elements and of the points along y or z, in wavelengths."""

    elements: Floats
    points: Floats

    @property
    def squares(self) -> tuple[float, float]:
        """The least and the largest square of a gap between their two spans."""
        low, high = self.points.min() - self.elements[-1], self.points.max() - self.elements[0]
        return max(low, -high, 0) ** 2, max(-low, high) ** 2


def factorise(
    lattice: Lattice, x: float, y: Floats, z: Floats, waves: Waves
) -> tuple[Side, Side] | None:
    """The sides for the points (x, each y, each z). None if it is too near for a low rank."""
    wavelength = waves.wavelength
    axes = (
        _Axis(lattice.y / wavelength, y / wavelength),
        _Axis(lattice.z / wavelength, z / wavelength),
    )
    depth = ((x - lattice.x) / wavelength) ** 2
    farthest = np.linalg.norm([x, np.abs(y).max(), np.abs(z).max()]) / wavelength
    tol = TOL_SHARE * waves.tol / (max(farthest, 1e-100) if waves.path_loss else 1)
    if depth + sum(axis.squares[0] for axis in axes) < 1:
        return None

    def wave(squared: Floats, less: Floats) -> Complexes:
        r = np.sqrt(depth + squared)
        return _turn(r - less) / (r if waves.path_loss else 1)

    # Each side's variable is its distance with the other's square at the middle of its range.
    bases = [depth + sum(axis.squares) / 2 for axis in axes[::-1]]
    spans = [np.sqrt(base + np.array(axis.squares)) for base, axis in zip(bases, axes, strict=True)]
    series = _separate(wave, bases, spans, tol)
    if series is None:
        return None
    sides = []
    for axis, other, base, span, own in zip(axes, axes[::-1], bases, spans, series, strict=True):
        ends = [
            _compress(*given, base, np.array(other.squares), wave, tol)
            for given in (axis[::-1], axis)
        ]
        (points, grow), (elements, shrink) = ends
        if len(points) * len(elements) * len(own) > MAX_VALUES:
            return None
        r = np.sqrt(base + np.subtract.outer(points, elements) ** 2)
        cores = _evaluate(own, (2 * r - span.sum()) / (np.ptp(span) or 1)) * _turn(r)[:, None]
        sides.append(Side(grow, cores, None if shrink is None else shrink.T.copy()))
    return sides[0], sides[1].transposed()


def _separate(
    wave: Callable[[Floats, Floats], Complexes], bases: list[float], spans: list[Floats], tol: float
) -> tuple[Complexes, Complexes] | None:
    """The Chebyshev series (rank, terms) of the factors of the wave, less each side's own phase.

    Elimination with full pivoting finds them. An SVD would save a rank or two, but LAPACK's last
    bits depend on its threads.
    """
    for count in SAMPLES:
        one, other = (chebyshev.nodes(low, high, count) for low, high in spans)
        rest = wave(np.add.outer(one**2 - bases[0], other**2 - bases[1]), np.add.outer(one, other))
        if all(chebyshev.count_from_samples(own, tol) for own in (rest, rest.T)):
            break
    else:
        return None
    columns: list[Complexes] = []
    rows: list[Complexes] = []
    for _ in range(count):
        i, j = np.unravel_index(np.abs(rest).argmax(), rest.shape)
        if rows and abs(rest[i, j]) <= tol:
            break
        columns.append(rest[:, j] / rest[i, j])
        rows.append(rest[i])
        rest = rest - np.outer(columns[-1], rows[-1])
    return chebyshev.series(np.array(columns)), chebyshev.series(np.array(rows))


def _compress(
    own: Floats,
    others: Floats,
    base: float,
    across: Floats,
    wave: Callable[[Floats, Floats], Complexes],
    tol: float,
) -> tuple[Floats, Complexes | None]:
    """Nodes for the coordinates `own`, and the matrix from the nodes to them; or they and None.

    `others` are the far ends of the paths along this axis, and `across` the other axis's squares.
    """
    low, high, ends = own.min(), own.max(), np.linspace(others.min(), others.max(), 5)

    def phase(at: Floats) -> Floats:
        return np.sqrt(base + (at - ends[2]) ** 2)

    def samples(at: Floats) -> tuple[Floats, Floats]:
        return np.add.outer(across, np.subtract.outer(ends, at) ** 2), phase(at)

    most, count = int(0.85 * len(own)), None
    for tried in (64, 192, 512):
        if count is None and low < high and most > tried // 4:
            count = chebyshev.count_from_samples(
                wave(*samples(chebyshev.nodes(low, high, tried))), tol
            )
    if count is None or count > most or count * len(own) > MAX_VALUES:
        return own, None
    nodes, matrix = (
        chebyshev.nodes(low, high, count),
        chebyshev.interpolation(own, low, high, count),
    )
    return nodes, matrix * _turn(phase(own))[:, None] * _turn(-phase(nodes))


def _evaluate(series: Complexes, x: Floats) -> Complexes:
    """Each of the series (rank, terms) at `x` (rows, columns), as (rows, rank, columns)."""
    values = np.empty((len(x), len(series), x.shape[1]), complex)
    step = max(1, 2**17 // (x.shape[1] * series.shape[1]))
    for top in range(0, len(x), step):
        powers = chebvander(x[top : top + step].ravel(), series.shape[1] - 1).T.astype(complex)
        some = multiply(series, powers, 1).reshape(len(series), -1, x.shape[1])
        values[top : top + step] = some.transpose(1, 0, 2)
    return values


def _turn(path: Floats) -> Complexes:
    return np.exp(-2j * np.pi * (path - np.rint(path)))


class PlanePlan(NamedTuple):
    """The matrices on the left of the weights, for y, and on their right, for z."""

    lattice: Lattice
    factor: complex
    left: Side
    right: Side
    shape: tuple[int, int]

    @property
    def seconds(self) -> float:
        (rows, rank, m), (_, n, columns) = self.left.cores.shape, self.right.cores.shape
        ny, nz = len(self.lattice.y), len(self.lattice.z)
        steps = [(rows * rank, m, n), (rows, rank * n, columns)]
        steps += [(m, ny, nz)] * (m < ny) + [(m, nz, n)] * (n < nz)
        steps += [(rows, columns, self.shape[1])] * (columns < self.shape[1])
        steps += [(self.shape[0], rows, self.shape[1])] * (rows < self.shape[0])
        return sum(product_seconds(*step) for step in steps)

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        def task(some: slice, _: tuple[int, int], threads: int | None = 1) -> None:
            (w,) = self.lattice.arrange(weights[some], self.factor)
            self._fill(w, out[some.start].reshape(self.shape), threads)

        if len(weights) == 1:
            task(slice(0, 1), (0, 1), threads)
        else:
            nbytes = 32 * self.lattice.size + 2 * self.left.cores.nbytes + 16 * out.shape[1]
            share_out(task, len(weights), Work(1, self.seconds, nbytes, 1), threads)

    def _fill(self, w: Complexes, out: np.ndarray, threads: int | None) -> None:
        left, right = self.left, self.right
        w = w if left.shrink is None else multiply(left.shrink, w, threads)
        w = w if right.shrink is None else multiply(w, right.shrink, threads)
        w = multiply(left.cores.reshape(-1, len(w)), w, threads).reshape(len(left.cores), -1)
        cores = right.cores.reshape(w.shape[1], -1)
        if right.grow is not None:
            w, cores = multiply(w, cores, threads), right.grow
        if left.grow is None:
            multiply(w, cores, threads, out)
        else:
            multiply(left.grow, multiply(w, cores, threads), threads, out)


def offers(problem: Problem, rival: float) -> Iterator[Offer]:
    array, grid = problem.array, problem.grid
    if not (array.element.is_isotropic and isinstance(grid, Box) and problem.takes_waves):
        return
    if line_of(array) or not (lattice := lattice_of(array)) or grid.shape[lattice.axes[0]] > 1:
        return
    (x,), y, z = (grid[axis] for axis in lattice.axes)

    def make() -> Plan | None:
        sides = factorise(lattice, x, y, z, problem.waves)
        return problem.from_waves(
            sides and PlanePlan(lattice, problem.waves.factor, *sides, (len(y), len(z)))
        )

    m, n, rows, columns = (min(len(each), 96) for each in (lattice.y, lattice.z, y, z))
    seconds = 2 * product_seconds(8 * rows, m, max(n, columns))
    yield Offer(seconds + product_seconds(len(y), min(rows, 8 * m), len(z)), PLANE_PLANNING, make)
