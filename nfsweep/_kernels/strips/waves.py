"""Spherical waves, to the digits that a tolerance needs."""

from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from nfsweep._kernels.lanes import repeat, rint, rough_rsqrt
from nfsweep._kernels.pairs import Pair, inlined
from nfsweep._kernels.polar.terms import Floats

TINY = 1e-200  # keeps a squared distance above zero, where a gain has a point on an element
# Of `wave`, by the terms of its series. Eight leave only rounding errors.
_ERRORS = np.array([np.inf, np.inf, np.inf, np.inf, 2e-5, 1e-7, 5e-10, 2e-12, 0.0])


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
