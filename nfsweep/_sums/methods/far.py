"""Plane waves toward a sky: by the rows of a lattice, or by a nonuniform FFT.

Each row of the sky has one direction cosine along z, so one matrix product collapses a lattice's
columns for every row. What is left is a line, whose pattern is a polynomial in exp(2πj·u·d) if it
is evenly spaced. Any other array takes FINUFFT's transform of type 3.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from nfsweep._arrays.orientation import patterns_toward, rotations
from nfsweep._checks import Complexes, Floats
from nfsweep._sums.grids import UV, Sky
from nfsweep._sums.layouts import Lattice, lattice_of
from nfsweep._sums.problem import Offer, Plan, Problem, Waves
from nfsweep._sums.simd.compiling import compile_kernel, given
from nfsweep._sums.simd.lanes import WIDTH, load, repeat
from nfsweep._sums.simd.output import OUTPUT, Output, output, write
from nfsweep._sums.simd.products import multiply, product_seconds
from nfsweep._sums.simd.terms import EPS, padded
from nfsweep._sums.simd.waves import product, series, wave
from nfsweep._sums.threads import Work, share_out
from nfsweep._sums.timings import MULTIPLY, PLANE_WAVE, WAVE

MAX_CELLS = 2**20  # of its first grid; the second has up to eight times as many
NUFFT_SHARE = 1 / 30  # of the tolerance: FINUFFT's own bounds the mean error, not the largest


class SkyPlan(NamedTuple):
    """The plan for isotropic elements, the pattern that all share, and each range's carrier."""

    factor: Plan
    pattern: np.ndarray | None
    carriers: Complexes

    @property
    def seconds(self) -> float:
        return self.factor.seconds

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        out, is_complex = (
            out.reshape((len(out), len(self.carriers), -1), copy=False),
            np.iscomplexobj(out),
        )
        self.factor.run(weights, first := out[:, 0], threads)
        if self.pattern is not None:
            first *= self.pattern if is_complex else np.abs(self.pattern)
        for i, carrier in reversed(list(enumerate(self.carriers))):
            if i or carrier != 1:
                np.multiply(first, carrier if is_complex else abs(carrier), out=out[:, i])


def offers(problem: Problem, rival: float) -> Iterator[Offer]:
    array, grid = problem.array, problem.grid
    if not isinstance(grid, Sky | UV) or problem.is_adjoint or problem.quantity.components > 1:
        return
    is_alike = array.element.is_isotropic or len(rotations(array)) == 1
    if problem.inverse_ranges(grid.r).any() or problem.reach < 0 or not is_alike:
        return
    listed = grid.directions().reshape(-1, 3)
    if (outside := np.isnan(listed[:, 0])).all():
        return
    listed[outside] = listed[outside.argmin()]  # stand-ins, whose values are overwritten
    waves, lattice = Waves(problem.wavelength, 1.0, False, problem.how.tol), lattice_of(array)
    best: Plan | None = (
        plan_far(lattice, grid.directions(), waves) if lattice and lattice.axes[2] == 2 else None
    )
    if not best or best.seconds > 1e-7 * len(listed):
        plans = best, plan_nonuniform(array.positions, listed, waves)
        best = min(filter(None, plans), key=lambda plan: plan.seconds, default=None)
    if best and best.seconds < PLANE_WAVE * len(listed) * array.size + 1e-4:
        pattern = (
            None if array.element.is_isotropic else patterns_toward(array, listed[:, None])[:, 0]
        )
        plan = SkyPlan(best, pattern, problem.carrier(grid.r))
        yield Offer(plan.seconds, 0, lambda: plan)


class FarPlan(NamedTuple):
    """Lengths are in wavelengths."""

    lattice: Lattice
    waves: Waves
    rows: Complexes
    """(rows, z): the wave of each row of elements toward each row of the sky."""
    cosines: Floats
    """(rows, 2, padded columns): along y, and the path that the lattice's x saves."""
    y: Floats
    step: float
    """The spacing of y, or 0 if it is uneven."""

    @property
    def seconds(self) -> float:
        return price(self.lattice, len(self.rows), self.cosines.shape[2])

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        # Horner's rule multiplies the error of one wave by the number of columns.
        law = self.y, self.step, series(self.waves.tol / (4 * len(self.y)))

        def task(some: slice, span: tuple[int, int]) -> None:
            (w,), rows = self.lattice.arrange(weights[some], self.waves.factor), slice(*span)
            lines = multiply(self.rows[rows], w.T, 1)
            own = out[some.start].reshape(len(self.rows), -1)[rows]
            _kernel()(lines, self.cosines[rows], *law, output(own))

        nbytes = 32 * self.lattice.size + 16 * len(self.rows) * len(self.y)
        share_out(task, len(weights), Work(len(self.rows), self.seconds, nbytes, 1), threads)


def price(lattice: Lattice, rows: int, columns: int) -> float:
    term = 1.2 * MULTIPLY if _step(lattice.y) else WAVE
    line = rows * columns * (len(lattice.y) * term + 2 * WAVE)
    return line + product_seconds(rows, len(lattice.z), len(lattice.y))


def plan_far(lattice: Lattice, directions: Floats, waves: Waves) -> FarPlan:
    """The plan for the bare sum toward (rows, columns, 3) `directions`. NaN gives NaN."""
    x, y, z = (own / waves.wavelength for own in (lattice.x, lattice.y, lattice.z))
    directions = directions[..., lattice.axes]
    turns = np.outer(np.nan_to_num(np.fmax.reduce(directions[..., 2], axis=1)), z)
    cosines = padded(np.stack([directions[..., 1], directions[..., 0] * x], axis=1))
    rows = np.exp(2j * np.pi * (turns - np.rint(turns)))
    return FarPlan(lattice, waves, rows, cosines, np.asarray(y), _step(np.asarray(y)))


def _step(y: Floats) -> float:
    step = (y[-1] - y[0]) / max(len(y) - 1, 1)
    error = np.abs(y - y[0] - step * np.arange(len(y))).max()
    return float(step) if error <= 8 * EPS * np.abs(y).max() else 0.0


def _sum_rows(
    lines: Complexes, cosines: Floats, y: Floats, step: float, series: Floats, out: Output
) -> None:
    strips, one = cosines.shape[2] // WIDTH, repeat(1.0)
    for row in range(len(lines)):
        for strip in range(strips):
            u, lead = (
                load(cosines, 2 * row * strips + strip),
                load(cosines, (2 * row + 1) * strips + strip),
            )
            re, im = repeat(0.0), repeat(0.0)
            if step:
                cos, sin = wave(u * -step, one, series)
                for m in range(len(y) - 1, -1, -1):
                    w = lines[row, np.uintp(m)]
                    re, im = re * cos + w.real - im * sin, im * cos + w.imag + re * sin
                lead = lead + u * y[0]
            else:
                for m in range(len(y)):
                    (cos, sin), w = wave(u * -y[m], one, series), lines[row, m]
                    re, im = re + cos * w.real - sin * w.imag, im + cos * w.imag + sin * w.real
            write(
                out,
                row,
                strip * WIDTH,
                product((re, im), wave(0.0 - lead, one, series)),
            )


@cache
def _kernel() -> Any:
    real = types.float64
    tables = given(types.complex128, 2), given(real, 3), given(real)
    return compile_kernel(_sum_rows, types.void(*tables, real, given(real, 2), OUTPUT))


class NonuniformPlan(NamedTuple):
    """Only the axes along which both the elements and the directions differ are transformed."""

    waves: Waves
    elements: Floats
    """(axes, N), in radians of phase."""
    directions: Floats
    before: Complexes
    after: Complexes
    """The waves along the other axes, for each element and for each direction."""
    cells: float

    @property
    def seconds(self) -> float:
        axes, count = len(self.elements), len(self.before) + len(self.after)
        return 5e-4 + self.cells * 2**axes * 2e-8 + count * (1e-7, 2e-7, 7e-7)[axes - 1]

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        import finufft

        transform = getattr(finufft, f"nufft{len(self.elements)}d3")
        options = {"eps": NUFFT_SHARE * self.waves.tol, "isign": 1, "nthreads": 1, "upsampfac": 2.0}

        def task(some: slice, _: tuple[int, int]) -> None:
            own = weights[some.start] * self.before
            sums = transform(*self.elements, own, *self.directions, **options) * self.after
            out[some.start] = sums if np.iscomplexobj(out) else np.abs(sums)

        nbytes = int(16 * self.cells * (1 + 2 ** len(self.elements))) + 128 * len(self.after)
        share_out(task, len(weights), Work(1, self.seconds, nbytes, 1), threads)


def plan_nonuniform(elements: Floats, directions: Floats, waves: Waves) -> NonuniformPlan | None:
    """The plan for the bare sum toward (M, 3) `directions`, unless its grid is too large."""
    phases = elements * (math.tau / waves.wavelength)
    across, around = np.ptp(phases, axis=0), np.ptp(directions, axis=0)
    used = (across > 0) & (around > 0)
    cells = float(np.prod(np.maximum(across * around / np.pi + 16, 32)[used]))
    if (
        not used.any()
        or cells > MAX_CELLS / 2 ** (used.sum() == 3)
        or NUFFT_SHARE * waves.tol < 1e-13
    ):
        return None
    shared = (across == 0) & ~used
    before = np.exp(1j * (phases * directions[0])[:, ~used & ~shared].sum(axis=1))
    after = np.exp(1j * (directions * phases[0])[:, shared].sum(axis=1)) * waves.factor
    phases, directions = (
        np.ascontiguousarray(values[:, used].T) for values in (phases, directions)
    )
    return NonuniformPlan(waves, phases, directions, before, after, cells)
