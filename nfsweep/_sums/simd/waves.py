"""Spherical waves, to the digits that a tolerance needs."""

from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from nfsweep._checks import Floats
from nfsweep._sums.simd.lanes import repeat, rint, rough_rsqrt, sqrt
from nfsweep._sums.simd.pairs import Pair, get, inlined, put
from nfsweep._sums.simd.terms import FRESNEL, PATH_LOSS

TINY = 1e-200  # keeps a squared distance above zero, where a gain has a point on an element
# Of `wave`, by the terms of its series. Eight leave only rounding errors.
_ERRORS = np.array([np.inf, np.inf, np.inf, np.inf, 2e-5, 1e-7, 5e-10, 2e-12, 0.0])
# Chebyshev fits of 2·cos(πt/2) and sin(πt/2)/t in t², for |t| ≤ 1/2, highest power first.
COSINE = (9.310592374973525e-07, -5.040027052856958e-05, 0.001838519900083322,
          -0.04172696146989314, 0.5073390157997295, -2.4674011002723026, 2.0)  # fmt: skip
SINE = (-3.556386260704784e-06, 0.00016042926504495616, -0.004681752591458209,
        0.07969262615574603, -0.645964097504309, 1.57079632679489)  # fmt: skip
AHEAD = 2


def series(tol: float) -> Floats:
    """The shortest series that keeps `wave` within `tol`."""
    return SERIES[terms_for(tol), : terms_for(tol)]


def terms_for(tol: Any) -> Any:
    """Its length, for each `tol`."""
    return len(_ERRORS) - np.searchsorted(_ERRORS[::-1], tol, side="right")


def _fit(terms: int) -> Floats:
    """Chebyshev fits of -√2·cos(πt) and √2·sin(πt)/t in t², for |t| ≤ 1/2, highest power first."""
    parts = lambda x: -np.cos(np.pi * np.sqrt(x)), lambda x: np.pi * np.sinc(np.sqrt(x))
    fits = [Chebyshev.interpolate(f, terms - 1, [0, 0.25]).convert(kind=Polynomial) for f in parts]
    return np.sqrt(2) * np.column_stack([fit.coef[::-1] for fit in fits])


SERIES = np.zeros((len(_ERRORS), len(_ERRORS), 2))
"""The series of each length."""
for _terms in range(4, len(_ERRORS)):
    SERIES[_terms, :_terms] = _fit(_terms)


@inlined
def wave(path: Any, size: Any, series: Floats) -> Pair:
    """size·exp(-2πj·path): half the reduced angle, doubled."""
    t = path - rint(path)
    square = t * t
    cos, sin = repeat(series[0, 0]), repeat(series[0, 1])
    for i in range(1, len(series)):
        cos, sin = cos * square + series[np.uintp(i), 0], sin * square + series[np.uintp(i), 1]
    sin = sin * t
    scaled = sin * size
    return size - scaled * sin, scaled * cos


@inlined
def distance(squared: Any) -> Pair:
    """r and 1/r, from r²."""
    inverse = rough_rsqrt(squared)
    r = squared * inverse
    miss = 1.0 - r * inverse
    gain = miss * (0.5 + miss * (0.375 + miss * 0.3125))  # 1/√(1 - miss) - 1
    return r + r * gain, inverse + inverse * gain


@inlined
def product(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def turn(t: Any) -> Pair:
    """exp(2πj·t) within 3e-14: a quarter of the reduced angle, doubled twice."""
    t = t - rint(t)
    square = t * t
    cos, sin = repeat(COSINE[0]), repeat(SINE[0])
    for i in range(1, len(COSINE)):
        cos = cos * square + COSINE[i]
    for i in range(1, len(SINE)):
        sin = sin * square + SINE[i]
    sin, cos = sin * t * cos, cos * cos - 2.0
    return 1.0 - (sin + sin) * sin, sin * cos


@inlined
def make_waves(law: int, sources: Floats, direction: Any, u: Any, waves: Floats) -> None:
    """exp(-2πj·(r_n - r)) for each source, at the points direction/u; times r/r_n by one law."""
    dx, dy, dz = direction
    count = len(sources)
    if law == FRESNEL:
        bend = (dy * dy - 1.0) * u * 0.5
        for n in range(count):
            put(waves, n, turn((bend * sources[n, 1] + dy) * sources[n, 1]))
        return
    # The divider works a few sources ahead, while the multipliers turn earlier phases into waves.
    for n in range(count + AHEAD):
        if n < count:
            x, y, z = sources[n, 0], sources[n, 1], sources[n, 2]
            ex, ey, ez = dx - u * x, dy - u * y, dz - u * z
            ratio = sqrt(ex * ex + ey * ey + ez * ez)  # r_n/r
            lead = (dx + ex) * x + (dy + ey) * y + (dz + ez) * z  # (r² - r_n²)/r, not cancelling
            loss = ratio if law == PATH_LOSS else repeat(1.0)
            inverse = 1.0 / (loss * ratio + loss)
            put(waves, n, (lead * loss * inverse, ratio * inverse + inverse))
        if n >= AHEAD:
            phase, size = get(waves, n - AHEAD)
            cos, sin = turn(phase)
            put(waves, n - AHEAD, (cos * size, sin * size))
