"""The wave of one source at a strip of points, for compiled code."""

from typing import Any

from nfsweep._kernels.lanes import repeat, rint, sqrt
from nfsweep._kernels.pairs import Pair, get, inlined, put
from nfsweep._kernels.polar.terms import FRESNEL, PATH_LOSS, Floats

# Chebyshev fits of 2·cos(πt/2) and sin(πt/2)/t in t², for |t| ≤ 1/2, highest power first.
COSINE = (9.310592374973525e-07, -5.040027052856958e-05, 0.001838519900083322,
          -0.04172696146989314, 0.5073390157997295, -2.4674011002723026, 2.0)  # fmt: skip
SINE = (-3.556386260704784e-06, 0.00016042926504495616, -0.004681752591458209,
        0.07969262615574603, -0.645964097504309, 1.57079632679489)  # fmt: skip
AHEAD = 2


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
