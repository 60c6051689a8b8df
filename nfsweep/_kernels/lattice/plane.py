"""A lattice to a parallel plane, by a few matrix products. `factors.py` makes the matrices."""

from typing import NamedTuple

import numpy as np

from nfsweep._kernels.lattice.factors import Side, factorise
from nfsweep._kernels.lattice.layout import Lattice
from nfsweep._kernels.lattice.product import multiply, price
from nfsweep._kernels.method import Waves
from nfsweep._kernels.polar.terms import Complexes, Floats
from nfsweep._kernels.tasks import Work, share_out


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
        return sum(price(*step) for step in steps)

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


def likely_seconds(lattice: Lattice, rows: int, columns: int) -> float:
    """A guess, before there is a plan."""
    m, n, some, others = (min(size, 96) for size in (len(lattice.y), len(lattice.z), rows, columns))
    return 2 * price(8 * some, m, max(n, others)) + price(rows, min(some, 8 * m), columns)


def plan_plane(lattice: Lattice, x: float, y: Floats, z: Floats, waves: Waves) -> PlanePlan | None:
    """The plan for the points (x, each y, each z), unless they are too near."""
    sides = factorise(lattice, x, y, z, waves)
    return PlanePlan(lattice, waves.factor, *sides, (len(y), len(z))) if sides else None
