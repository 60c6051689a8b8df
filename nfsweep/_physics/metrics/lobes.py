"""The lobe at a target, and the highest beside it, with no grid."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import has_jumps
from nfsweep._checks import Complexes, Floats, finite, number, ranges_to_infinity, single
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import unlabel
from nfsweep._physics.fields.sides import is_mirrored
from nfsweep._physics.metrics import reasons
from nfsweep._physics.metrics.datasets import dataset, scaled
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.regression import wrapped
from nfsweep._physics.weights.codewords import extra_path
from nfsweep._sums.grids import Polar
from nfsweep._sums.limits import check_model
from nfsweep._sums.operator import pattern_values
from nfsweep._sums.problem import Evaluation

if TYPE_CHECKING:
    import xarray as xr

TOLERANCES = (1e-6, 1e-8, 1e-10)
"""Each is tried in turn, until the sidelobe stands `CLEAR` of it; the loosest is fastest."""
CLEAR, FAINTEST = 200, 1e-7
SAMPLES_AT_ONCE = 2**18
LABELS = (
    ("peak_phi", "degree", "angle of the lobe's peak"),
    ("beamwidth", "degree", "half-power beamwidth"),
    ("sidelobe_level", "dB", "peak sidelobe level"),
)
MOST_SAMPLES, MOST_TERMS = 2**23, 2**35
SMOOTH_BAND, TABLE_BAND, ROUGH_BAND = 256, 2048, 8192
"""Of an element: that holds the narrowest `cos`; a table's corners; that pins down a jump."""
ROUGH_DENSITY = 8  # A sinc rings at a jump, and parabolas need so many more samples.


def lobes(
    array: Array,
    w: ArrayLike,
    theta: ArrayLike,
    r: float = np.inf,
    elevation: float = 0.0,
    *,
    model: str = "spherical",
    f: ArrayLike | None = None,
) -> xr.Dataset:
    """The angle, the width and the sidelobe level of a beam at one range, with no grid.

    The values are right to 0.2 % and 0.05 dB. Sidelobes are sought all the way round, and a grating
    lobe is one of them. Only the mirror image behind a flat array is left out.

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,) or (K, size)
        One codeword, or K of them, as in `field`.
    theta : float or array_like
        The angle of the lobe in degrees, or one for each codeword. If it lies among the sidelobes,
        the nearest beam is measured.
    r : float
        The range in metres. The default is the far field.
    elevation : float
        The angle from the x–y plane, in degrees.
    model, f
        As in `field`.

    Returns
    -------
    xarray.Dataset
        `peak_phi` and the half-power `beamwidth` in degrees, and `sidelobe_level` in dB. Where one
        is NaN, a coordinate such as `beamwidth_reason` says why.

    Examples
    --------
    >>> array = nf.ula(4096, 28e9)
    >>> found = nf.lobes(array, nf.dft(array, 35) * nf.taper(array, "hann"), 35)
    >>> round(float(found.sidelobe_level), 2)
    -31.47
    """
    words, cut_range = unlabel(array, w, f), single("r", ranges_to_infinity(r))
    elevation, shape = number("elevation", elevation), tuple(words.sizes.values())
    check_model(array, model)
    if hasattr(theta, "dims") and set(theta.dims) <= words.sizes.keys():
        theta = theta.variable.set_dims(words.sizes)  # type: ignore[union-attr]
    angles = finite("theta", theta)
    if angles.shape not in ((), shape):
        raise InputError(
            f"theta must be one angle, or one for each codeword of w, not of shape {angles.shape}"
        )
    weights, angles = scaled(words), np.full(shape, angles).ravel()
    found = [
        lobes_at(Rays(array, weights[:, i], angles, Evaluation(at, model), elevation), cut_range)
        for i, at in enumerate(words.f.ravel().tolist())
    ]
    return dataset(words, LABELS, found)


def lobes_at(rays: Rays, r: float) -> dict[str, Measured]:
    """`lobes` of each ray, for arguments that are known to be good."""
    theta, how = rays.theta, rays.how
    circle = circle_for(rays.array, r, rays.elevation, how.frequency, how.model)
    if circle is None:
        return {name: unless(theta, (True, reasons.TOO_LARGE)) for name, *_ in LABELS}
    perfect = np.abs(rays.weights).sum(axis=1)
    miss, width, height, sidelobe = _walked(rays, circle, perfect).T
    peak = theta + wrapped(miss)
    if circle.mirrored and not rays.array.positions[0, 0] / r:
        facing = (
            180 * np.sign(theta) * np.ceil(np.abs(theta) / 180 - 0.5)
        )  # the broadside of the target's half
        away = wrapped(peak - facing)
        peak = facing + np.where(np.abs(away) > 90, wrapped(180 - away), away)

    faintest = (FAINTEST * perfect) ** 2
    failures = [(~(height > faintest), reasons.NO_FIELD)]
    if circle.blocked.size:
        clearance = np.abs(wrapped(circle.blocked - peak[:, None])).min(axis=1)
        failures.insert(0, (~(clearance > width + 16 * 360 / circle.size), reasons.THROUGH_ARRAY))
    even = (np.isnan(width), reasons.NEVER_HALF)
    with np.errstate(divide="ignore", invalid="ignore"):
        level = 10 * np.log10(sidelobe / height)
    return {
        "peak_phi": unless(peak, *failures),
        "beamwidth": unless(width, *failures, even),
        "sidelobe_level": unless(
            level,
            *failures,
            even,
            (circle.blocked.size > 0, reasons.THROUGH_ARRAY),
            (~(sidelobe > faintest), reasons.FAINT_SIDELOBES),
        ),
    }


def _walked(rays: Rays, circle: Circle, perfect: Floats) -> Floats:
    """(K, 4): degrees from the target to the peak, and across the lobe; its power; a sidelobe's."""
    from nfsweep._physics.metrics.lobe_walk import FINE, walk

    step, mirror = 360 / (circle.size * FINE), -FINE / 2 if circle.mirrored else math.nan
    targets = (rays.theta - circle.grid.phi[0]) % 360 / step
    sure = (rays.perfect(np.full(len(targets), 1 / circle.grid.r[0])) / 2) ** 2
    found, pending = np.empty((len(targets), 4)), np.arange(len(targets))
    together = max(1, SAMPLES_AT_ONCE // circle.size)
    for tol in TOLERANCES:
        how = replace(rays.how, tol=max(tol, circle.least_tol))
        for rows in (pending[at : at + together] for at in range(0, len(pending), together)):
            samples = circle.samples(rays.array, rays.weights[rows], how)
            found[rows] = walk(samples, targets[rows], sure[rows], mirror, has_jumps(rays.array))
        pending = pending[found[pending, 2:].min(axis=1) < (CLEAR * tol * perfect[pending]) ** 2]
        if not pending.size:
            break
    found[:, :2] *= step
    return found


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
        band = max(band + SMOOTH_BAND, TABLE_BAND * any(x.kind == "table" for x in element.parts))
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
