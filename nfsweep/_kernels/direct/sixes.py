"""The sums of `strips.products` for six codewords at once, to the same bits.

Half a strip times six codewords fills the registers of AVX, and takes the fewest loads.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from nfsweep._kernels.lanes import LANES, WIDTH, broadcast, constants, intrinsic, joined
from nfsweep._kernels.pairs import inlined
from nfsweep._kernels.polar.terms import Complexes, Floats
from nfsweep._kernels.strips.products import TERMS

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
