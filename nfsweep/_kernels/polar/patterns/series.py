"""A short polynomial in place of a pattern, for compiled code. `fitting.py` plans it."""

from typing import Any

import numpy as np

from nfsweep._kernels.lanes import load
from nfsweep._kernels.pairs import Pair, combine, get, inlined, put
from nfsweep._kernels.polar.patterns.scalar import make_patterned_waves, product
from nfsweep._kernels.polar.terms import PHASE_ONLY, SPECK, TABLE, Antennas, Floats, Series


@inlined
def fit_series(series: Series, antennas: Antennas, ray: Any, work: Floats, out: Floats) -> None:
    """Write the coefficients for a strip of columns, whose `ray` has their factor on u."""
    dx, dy, dz, scale = ray
    make_patterned_waves(PHASE_ONLY, series.probes, antennas, 0, (dx, dy, dz, scale / SPECK), work)
    for power in range(len(series.probes)):
        put(out, power, combine(series.powers, power, work, 0))


@inlined
def _horner(terms: Floats, first: int, count: int, t: float) -> Pair:
    re, im = get(terms, first)
    for power in range(first + 1, first + count):
        a, b = get(terms, power)
        re, im = re * t + a, im * t + b
    return re, im


@inlined
def apply_series(
    series: Series, antennas: Antennas, terms: Floats, sources: Floats, u: float, waves: Floats
) -> None:
    """Multiply each source's wave by the polynomial. The slots after its `terms` are work space."""
    row, (fast, slow) = len(series.probes), series.counts
    across = np.nan
    for n in range(len(sources) if row else 0):
        if sources[n, 3 - series.axis] != across:  # a new row of sources
            across = sources[n, 3 - series.axis]
            for power in range(fast):
                t = (u * across - series.middles[1]) * series.zooms[1]
                put(terms, row + power, _horner(terms, power * slow, slow, t))
        t = (u * sources[n, series.axis] - series.middles[0]) * series.zooms[0]
        if antennas.kind == TABLE:
            put(waves, n, product(get(waves, n), _horner(terms, row, fast, t)))
        else:
            size, (cos, sin) = load(terms, 2 * row), get(waves, n)
            for power in range(row + 1, row + fast):
                size = size * t + load(terms, 2 * power)
            put(waves, n, (cos * size, sin * size))
