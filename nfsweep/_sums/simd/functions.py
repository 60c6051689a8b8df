"""Elementary functions of lanes, within about 1e-15, for compiled code."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.polynomial import Chebyshev, Polynomial

from nfsweep._checks import Floats
from nfsweep._sums.simd.lanes import LANES, WIDTH, broadcast, intrinsic, repeat, rint
from nfsweep._sums.simd.pairs import inlined

TINY = 1e-150  # stands for zero under a division: its square is still a normal number
_TAN_EIGHTH = math.sqrt(2) - 1
_FRACTION, _BIAS = 52, 1023  # the bits of a float64 below its exponent, and the exponent of 1
_WHOLES = ir.VectorType(ir.IntType(64), WIDTH)


def fit(
    function: Callable[[Floats], Floats], domain: list[float], degree: int
) -> tuple[float, ...]:
    """A polynomial that stands for `function`, highest power first."""
    series = Chebyshev.interpolate(function, degree, domain)
    return tuple(series.convert(kind=Polynomial).coef[::-1].tolist())


_EXP = fit(np.exp2, [-0.5, 0.5], 10)
_LOG = fit(lambda s: 2 / math.log(2) * np.arctanh(s**0.5) / s**0.5, [0, _TAN_EIGHTH**4], 6)
_ARCTAN = fit(lambda s: np.arctan(s**0.5) / s**0.5, [0, _TAN_EIGHTH**2], 9)


def _each(value: int) -> ir.Constant:
    return ir.Constant(_WHOLES, [value] * WIDTH)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if a < b, and else (or for NaN) `otherwise`. Any may be one float."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        a, b, then, otherwise = (broadcast(builder, arg) for arg in args)
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return LANES(a, b, then, otherwise), lower


@intrinsic
def absolute(_: Any, x: Any) -> Any:
    """|x|"""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        bits = builder.and_(builder.bitcast(args[0], _WHOLES), _each(2**63 - 1))
        return builder.bitcast(bits, args[0].type)

    return LANES(LANES), lower


@intrinsic
def _exponent(_: Any, x: Any) -> Any:
    """floor(log₂ x), for x > 0."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        biased = builder.lshr(builder.bitcast(args[0], _WHOLES), _each(_FRACTION))
        whole = builder.trunc(
            builder.sub(biased, _each(_BIAS)), ir.VectorType(ir.IntType(32), WIDTH)
        )
        return builder.sitofp(whole, args[0].type)

    return LANES(LANES), lower


@intrinsic
def _two_to(_: Any, whole: Any) -> Any:
    """2^whole, for whole numbers within ±1022."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        # This sum holds the biased exponent in its lowest bits.
        shifted = builder.fadd(args[0], args[0].type([2.0**_FRACTION + _BIAS] * WIDTH))
        bits = builder.shl(builder.bitcast(shifted, _WHOLES), _each(_FRACTION))
        return builder.bitcast(bits, args[0].type)

    return LANES(LANES), lower


@inlined
def at_least(x: Any, bound: Any) -> Any:
    """The larger of the two; `bound` if x is NaN."""
    return if_less(bound, x, x, bound)


@inlined
def polynomial(coefficients: Any, x: Any) -> Any:
    total = repeat(coefficients[0])
    for i in range(1, len(coefficients)):
        total = total * x + coefficients[i]
    return total


@inlined
def exp2(x: Any) -> Any:
    """2^x for x ≤ 1000; no less than 2^-500, so that products stay normal numbers."""
    x = at_least(x, -500.0)
    whole = rint(x)
    return polynomial(_EXP, x - whole) * _two_to(whole)


@inlined
def log2(x: Any) -> Any:
    """log₂ x for x ≥ TINY."""
    whole = _exponent(x * math.sqrt(2.0))
    power = _two_to(whole)
    s = (x - power) / (x + power)
    return whole + s * polynomial(_LOG, s * s)


@inlined
def angle(y: Any, x: Any) -> Any:
    """atan2(y, x) for y ≥ 0, from 0 to π."""
    size = absolute(x)
    low, high = if_less(y, size, y, size), at_least(if_less(y, size, size, y), TINY)
    turned = if_less(high * _TAN_EIGHTH, low, 1.0, 0.0)  # by 45°, which shortens the series
    s = (low - turned * high) / (high + turned * low)
    acute = turned * (math.pi / 4) + s * polynomial(_ARCTAN, s * s)
    acute = if_less(size, y, math.pi / 2 - acute, acute)
    return if_less(x, 0.0, math.pi - acute, acute)
