"""A short polynomial in place of the pattern of a line, for compiled code.

Toward one column, that pattern depends on y/r alone. So a few samples give it for every source and
node of a panel, at a fraction of its own cost.
"""

from typing import Any

from nfsweep._kernels.lanes import load
from nfsweep._kernels.pairs import combine, get, inlined, put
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
def apply_series(
    series: Series, antennas: Antennas, terms: Floats, sources: Floats, u: float, waves: Floats
) -> None:
    """Multiply each source's wave by the polynomial with these `terms`."""
    for n in range(len(sources)):
        t, (re, im) = (u * sources[n, 1] - series.middle) * series.zoom, get(terms, 0)
        if antennas.kind == TABLE:
            for power in range(1, len(series.probes)):
                a, b = get(terms, power)
                re, im = re * t + a, im * t + b
            put(waves, n, product(get(waves, n), (re, im)))
        else:
            for power in range(1, len(series.probes)):
                re = re * t + load(terms, 2 * power)
            cos, sin = get(waves, n)
            put(waves, n, (cos * re, sin * re))
