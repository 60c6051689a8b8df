"""The direct sum at many points, a strip at a time. The codewords of a task share each wave."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.problem import Offer, Problem, Waves
from nfsweep._sums.simd.compiling import compile_kernel, given
from nfsweep._sums.simd.lanes import (
    LANES,
    WIDTH,
    broadcast,
    constants,
    intrinsic,
    joined,
    load,
    repeat,
)
from nfsweep._sums.simd.output import OUTPUT, Output, output, scatter
from nfsweep._sums.simd.pairs import allocate, get, inlined, put
from nfsweep._sums.simd.products import TERMS, accumulate, allocate_threes, clear, get_sum, put_term
from nfsweep._sums.simd.terms import in_strips
from nfsweep._sums.simd.waves import TINY, distance, series, wave
from nfsweep._sums.threads import Work, share_out
from nfsweep._sums.timings import MULTIPLY, WAVE, WRITE

_HALF = WIDTH // 2


def _halves(context: Any, builder: Any, signature: Any, args: Any) -> list[ir.Value]:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    data = builder.bitcast(data, ir.VectorType(ir.DoubleType(), _HALF).as_pointer())
    return [builder.gep(data, [place]) for place in args[1:3]]


@intrinsic
def _load(_: Any, buffer: Any, low: Any, high: Any) -> Any:
    """Two half slots, side by side."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        places = _halves(context, builder, signature, args)
        return joined(builder, [builder.load(place, align=8) for place in places], 1)[0]

    return LANES(buffer, types.intp, types.intp), lower


@intrinsic
def _store(_: Any, buffer: Any, low: Any, high: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for i, place in enumerate(_halves(context, builder, signature, args)):
            half = constants(range(i * _HALF, (i + 1) * _HALF))
            builder.store(builder.shuffle_vector(args[3], args[3], half), place, align=8)

    return types.void(buffer, types.intp, types.intp, LANES), lower


@intrinsic
def _repeat(_: Any, low: Any, high: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        return joined(builder, [broadcast(builder, value, _HALF) for value in args], 1)[0]

    return LANES(types.float64, types.float64), lower


@inlined
def pack(weights: Complexes, codewords: int, elements: int) -> Floats:
    """The three real factors of each weight, in the order in which `accumulate_six` reads them."""
    factors, at = np.empty(3 * codewords * elements), 0
    for start in range(0, elements, TERMS):
        count = min(TERMS, elements - start)
        for k in range(0, codewords, 6):
            for i in range(count):
                for j in range(6):
                    w, own = weights[(k + j) * elements + start + i], at + 6 * i + j
                    factors[own], factors[own + 6 * count] = w.real, w.imag
                    factors[own + 12 * count] = w.real + w.imag
            at += 18 * count
    return factors


@inlined
def accumulate_six(sums: Floats, k: int, terms: Floats, factors: Floats, count: int) -> None:
    """Add `count` terms to the sums from `k` on, with the first of the packed `factors`."""
    for piece in range(6):  # each half of each real product
        at = 6 * k + piece
        a, b = _load(sums, at, at + 6), _load(sums, at + 12, at + 18)
        c, own = _load(sums, at + 24, at + 30), factors[piece // 2 * 6 * count :]
        for i in range(count):
            term, w = _load(terms, 6 * i + piece, 6 * i + piece), 6 * i
            a = a + term * _repeat(own[np.uintp(w)], own[np.uintp(w + 1)])
            b = b + term * _repeat(own[np.uintp(w + 2)], own[np.uintp(w + 3)])
            c = c + term * _repeat(own[np.uintp(w + 4)], own[np.uintp(w + 5)])
        _store(sums, at, at + 6, a)
        _store(sums, at + 12, at + 18, b)
        _store(sums, at + 24, at + 30, c)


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


def offers(problem: Problem, rival: float) -> Iterator[Offer]:
    def make() -> DirectPlan:
        return plan_direct(problem.array.positions, problem.points, problem.waves)

    if problem.array.element.is_isotropic and problem.takes_waves and not problem.has_rays:
        yield Offer(price(problem.array.size, problem.size), 0, lambda: problem.from_waves(make()))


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
    return compile_kernel(_sum_strips, signature)
