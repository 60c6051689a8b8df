"""The six components of each source's E and H, for compiled code.

Each law gives E/A and η·H/A along the source's own axes, as a factor on its scalar wave. A dipole
lies along z, and `nearness` is λ/r_n.
"""

import math
from typing import Any

import numpy as np

from nfsweep._checks import Floats
from nfsweep._sums.simd.functions import TINY, absolute, at_least, if_less, polynomial
from nfsweep._sums.simd.lanes import WIDTH, repeat, sqrt
from nfsweep._sums.simd.pairs import Pair, get, inlined, put
from nfsweep._sums.simd.patterns import HALF_WAVE_SHAPE, look, pattern
from nfsweep._sums.simd.spline import put_fields
from nfsweep._sums.simd.terms import HALF_WAVE, SHORT_DIPOLE, TABLE, Antennas
from nfsweep._sums.simd.waves import product, turn


@inlined
def _scaled(z: Pair, factor: Any) -> Pair:
    return z[0] * factor, z[1] * factor


@inlined
def _short_dipole(toward: Any, nearness: Any) -> Any:
    """E = (1 + 3s + 3s²)(a·u)u - (1 + s + s²)a and H = (1 + s)·a × u, with s = 1/jkr.

    Gives the parts along (x, y, 0), z and (-y, x, 0).
    """
    x, y, z = toward
    s = nearness * (1 / math.tau)
    real, imaginary = 1.0 - 3.0 * s * s, -3.0 * s
    axial = (s * s - 1.0) * (x * x + y * y) - 2.0 * s * s * z * z, s + imaginary * z * z
    return (real * z, imaginary * z), axial, (repeat(1.0), 0.0 - s)


@inlined
def _half_wave(toward: Any, nearness: Any) -> Any:
    """The same parts, and a shift of phase, in prolate spheroidal coordinates about the two tips.

    m is half the sum of the distances to the tips, and ν·h half their difference, in units of r_n.
    Nothing cancels in this form, on the axis or beside the wire.
    """
    x, y, z = toward
    h = nearness * 0.25
    b, spread = 1.0 - h * h, 2.0 * h * h * (x * x + y * y)
    tips = at_least(sqrt(b * b + 2.0 * spread), TINY)  # the product of the two distances
    bulge = spread / (tips + absolute(b))
    girth = at_least(at_least(b, 0.0) + bulge, TINY)  # m² - h²
    m = sqrt(girth + h * h)
    nu, per_girth, per_tips = z / m, 1.0 / girth, 1.0 / tips
    shape = polynomial(HALF_WAVE_SHAPE, nu * nu)
    cos, sin = turn(nu * 0.25)
    delay = (at_least(0.0 - b, 0.0) + bulge) / ((m + 1.0) * at_least(nearness, TINY))  # m - r_n
    radial = _scaled((nu * shape, 0.0 - h * m * sin * per_girth), per_tips)
    axial = _scaled((m * cos, h * nu * sin), 0.0 - per_tips)
    return (radial, axial, (shape * per_girth, repeat(0.0))), delay


@inlined
def _about_axis(parts: Any, x: Any, y: Any, wave: Pair, local: Floats) -> None:
    """Write a field with the `parts` of a dipole's."""
    radial, around = product(parts[0], wave), product(parts[2], wave)
    put(local, 0, _scaled(radial, x))
    put(local, 1, _scaled(radial, y))
    put(local, 2, product(parts[1], wave))
    put(local, 3, _scaled(around, 0.0 - y))
    put(local, 4, _scaled(around, x))
    put(local, 5, (repeat(0.0), repeat(0.0)))


@inlined
def make_vector_waves(
    law: int, sources: Floats, antennas: Antennas, start: int, ray: Any, waves: Floats
) -> None:
    """Six runs of waves, as long as `sources`, which are those from `start` on.

    The six slots after them are work space.
    """
    count, turns, zero = len(sources), antennas.turns, repeat(0.0)
    local = waves[2 * WIDTH * 6 * count :]
    for n in range(count):
        own = min(start + n, len(turns) - 1)
        source = sources[n, 0], sources[n, 1], sources[n, 2]
        phase, size, inverse, toward = look(law, source, turns, own, ray)
        x, y, z = toward
        parts = (zero, zero), (zero, zero), (zero, zero)
        if antennas.kind == SHORT_DIPOLE:
            parts = _short_dipole(toward, inverse * ray[3])
        elif antennas.kind == HALF_WAVE:
            parts, delay = _half_wave(toward, inverse * ray[3])
            phase = phase - delay
        elif antennas.kind != TABLE:  # F·θ̂ and F·φ̂; at a pole, φ is 0
            size = size * pattern(antennas.kind, antennas.exponent, toward)
            x = if_less(x * x + y * y, TINY * TINY, TINY, x)
            level = sqrt(x * x + y * y)
            across = 1.0 / level
            parts = (z * across, zero), (0.0 - level, zero), (across, zero)
        wave = _scaled(turn(phase), size)
        if antennas.kind == TABLE:
            put_fields(antennas, toward, local)
            for part in range(6):
                put(local, part, product(get(local, part), wave))
        else:
            _about_axis(parts, x, y, wave, local)
        for first, unit in ((0, 1.0), (3, antennas.admittance)):
            a, b, c = get(local, first), get(local, first + 1), get(local, first + 2)
            for i in range(3):
                o = np.uintp(own)
                p, q, r = turns[o, i, 0] * unit, turns[o, i, 1] * unit, turns[o, i, 2] * unit
                turned = a[0] * p + b[0] * q + c[0] * r, a[1] * p + b[1] * q + c[1] * r
                put(waves, (first + i) * count + n, turned)
