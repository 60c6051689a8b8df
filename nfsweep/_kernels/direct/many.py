"""The direct sum at many points, a strip at a time. The codewords of a task share each wave."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from nfsweep._kernels import strips
from nfsweep._kernels.compiling import compile_kernel, given
from nfsweep._kernels.direct.sixes import accumulate_six, pack
from nfsweep._kernels.lanes import WIDTH, load, repeat
from nfsweep._kernels.method import MULTIPLY, WAVE, WRITE, Waves, in_strips
from nfsweep._kernels.pairs import allocate, get, put
from nfsweep._kernels.polar.terms import Complexes, Floats
from nfsweep._kernels.strips.output import OUTPUT, Output, output, scatter
from nfsweep._kernels.strips.products import (
    TERMS,
    accumulate,
    allocate_threes,
    clear,
    get_sum,
    put_term,
)
from nfsweep._kernels.strips.waves import TINY, distance, series, wave
from nfsweep._kernels.tasks import Work, share_out


class DirectPlan(NamedTuple):
    """Elements (N, 3) and points (3, M), in wavelengths, and the points' places in the output."""

    waves: Waves
    elements: Floats
    points: Floats
    places: np.ndarray
    series: Floats

    @property
    def seconds(self) -> float:
        return price(len(self.elements), len(self.places))

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        kernel, law = _kernel(), (self.waves.path_loss, self.series)

        def task(some: slice, span: tuple[int, int]) -> None:
            own = (weights[some] * self.waves.factor).ravel()
            kernel(span, self.elements, self.points, self.places, own, *law, output(out[some]))

        work = Work(len(self.places) // WIDTH, self.seconds, 40 * len(self.elements), 384)
        share_out(task, len(weights), work, threads)


def price(elements: int, points: int) -> float:
    return points * (elements * (WAVE + MULTIPLY) + WRITE)


def plan_direct(
    elements: Floats, points: Floats, waves: Waves, places: np.ndarray | None = None
) -> DirectPlan:
    """The sum at `points` (M, 3), or at those of them in `places`."""
    places = in_strips(np.arange(len(points)) if places is None else places)
    own = np.divide(points.take(places, 0).T, waves.wavelength, order="C")
    elements = np.divide(elements, waves.wavelength, order="C")
    return DirectPlan(waves, elements, own, places, series(waves.wave_tol(elements, own.T) / 2))


def _sum_strips(
    span: tuple[int, int],
    elements: Floats,
    points: Floats,
    places: np.ndarray,
    weights: Complexes,
    path_loss: bool,
    series: Floats,
    out: Output,
) -> None:
    K, N, stride = len(out[0]), len(elements), len(places) // WIDTH
    paths, terms, sums, spare = (
        allocate(TERMS),
        allocate_threes(TERMS),
        allocate_threes(K),
        allocate(1),
    )
    grouped = K - K % 6
    factors, rest = pack(weights, grouped, N), sums[3 * WIDTH * grouped :]
    for strip in range(*span):
        x, y, z = (
            load(points, strip),
            load(points, stride + strip),
            load(points, 2 * stride + strip),
        )
        clear(sums, 3 * K)
        for start in range(0, N, TERMS):
            count = min(TERMS, N - start)
            for i in range(count):
                n = np.uintp(start + i)
                dx, dy, dz = x - elements[n, 0], y - elements[n, 1], z - elements[n, 2]
                put(paths, i, distance(dx * dx + TINY + dy * dy + dz * dz))
            for i in range(count):
                r, inverse = get(paths, i)
                put_term(terms, i, wave(r, inverse if path_loss else repeat(1.0), series))
            for top in range(0, grouped, 6):
                own = factors[3 * (start * grouped + top * count) :]
                accumulate_six(sums, top, terms, own, count)
                for k in range(top, top + 6 * (start + count == N)):  # Summing hides the writes.
                    scatter(out, k, places, strip, get_sum(sums, k), spare)
            accumulate(rest, K - grouped, terms, weights, (grouped * N + start, N, count))
        for k in range(grouped, K):
            scatter(out, k, places, strip, get_sum(sums, k), spare)


@cache
def _kernel() -> Any:
    span, table = types.UniTuple(types.int64, 2), given(types.float64, 2)
    places, weights = given(types.int32), given(types.complex128)
    signature = types.void(span, table, table, places, weights, types.boolean, table, OUTPUT)
    return compile_kernel(_sum_strips, signature, "direct/sixes", *strips.MODULES)
