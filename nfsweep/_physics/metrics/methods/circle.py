"""A cut all the way round, with just the samples that fix the pattern between them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nfsweep._physics.antennas.orientation import has_jumps
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.fields.sums import pattern_values
from nfsweep._physics.metrics.methods.sides import is_mirrored
from nfsweep._physics.weights.codewords import extra_path

MOST_SAMPLES, MOST_TERMS = 2**23, 2**35
SMOOTH_BAND, TABLE_BAND, ROUGH_BAND = 256, 2048, 8192
"""Of an element: that holds the narrowest `cos`; a table's corners; that pins down a jump."""
ROUGH_DENSITY = 8  # A sinc rings at a jump, and parabolas need so many more samples.


class Circle(NamedTuple):
    """`size` even angles from half a step past -90°, at twice the pattern's Nyquist rate."""

    size: int
    grid: Polar
    """All of them, or the front half if the rest is its image."""
    least_tol: float
    """Safely above the rounding of float64."""
    mirrored: bool
    to_centre: Complexes | None
    """Moves the phase centre into an array that is far from the origin."""
    blocked: Floats
    """The angles at which the cut passes an element too closely to be resolved."""

    def samples(self, array: Array, weights: Complexes, how: Evaluation) -> Complexes:
        values = pattern_values(array, weights, self.grid, how)[:, 0]
        if self.to_centre is not None:
            values *= self.to_centre
        return values if values.shape[1] == self.size else np.hstack([values, values[:, ::-1]])


@lru_cache(maxsize=8)
def circle_for(
    array: Array, r: float, elevation: float, frequency: float, model: str
) -> Circle | None:
    """The samples that a cut needs, or None if they are too many."""
    k, u = math.tau * frequency / array.c, 0.0 if model == "far" else 1 / r
    x, y, z = array.positions.T
    radii, (middle_x, middle_y, _) = np.hypot(x, y), array.centre
    reach, own_reach = radii.max(), np.hypot(x - middle_x, y - middle_y).max()
    # The pattern's band is the fastest rate, in radians a radian, at which a term's phase turns.
    band, tails = k * reach, np.zeros(1)
    if model == "fresnel":
        band *= 1 + reach * u / 2
    elif u:
        band, tilt = k * min(reach, r), math.radians(elevation)
        gaps = np.hypot(radii - r * abs(math.cos(tilt)), z - r * math.sin(tilt))
        tails = 8 * np.sqrt(r * radii) / np.maximum(gaps, 1e-12 * r)  # of each term's 1/r_n
    room = 1 - np.hypot(radii, z).max() * u
    is_far_out = 1.25 * k * own_reach < band * room
    band = k * own_reach / room if is_far_out else band
    is_blocked = tails > band + 512
    band += 3 * band ** (1 / 3) + tails[~is_blocked].max(initial=0)
    if not (element := array.element).is_isotropic:
        band = max(band + SMOOTH_BAND, TABLE_BAND * (element.kind == "table"))
        band = max(ROUGH_DENSITY * band, ROUGH_BAND) if has_jumps(array) else band

    # Seen from the origin, the image of an array that stands off it lies at other angles.
    size, mirrored = 64 * math.ceil(max(band, 1) / 16), is_mirrored(array) and abs(x[0]) * u < 0.02
    count = size // 2 if mirrored and not x.any() else size
    has_fast_sum = array.kind == "ula" and array.element.is_isotropic and k * reach**2 * u < 1500
    if size > MOST_SAMPLES or (count * len(x) > MOST_TERMS and not has_fast_sum):
        return None
    phi = (np.arange(count) + 0.5) * (360 / size) - 90
    to_centre = None
    if is_far_out:
        path = extra_path(array.centre[None], phi[:, None], np.array(u), model, elevation)
        to_centre = np.exp(1j * k * path[:, 0])
    phase = k * np.hypot(radii, z).max() * (1 + reach * u / 2 if model == "fresnel" else 1)
    blocked = np.unique(np.degrees(np.arctan2(y, x))[np.nonzero(is_blocked)])
    grid = Polar(np.array([r]), phi, elevation)
    return Circle(size, grid, 2e-15 * phase, mirrored, to_centre, blocked)
