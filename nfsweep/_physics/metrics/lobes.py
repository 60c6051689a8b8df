"""The lobe at a target, and the highest beside it, with no grid."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._errors import InputError
from nfsweep._physics.antennas.orientation import has_jumps
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Floats, finite, number, single
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.labels import ranges_to_infinity, unlabel
from nfsweep._physics.fields.limits import check_model
from nfsweep._physics.metrics import reasons
from nfsweep._physics.metrics.methods.circle import Circle, circle_for
from nfsweep._physics.metrics.methods.datasets import dataset, scaled
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.regression import wrapped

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
    """`peak_phi`, `beamwidth` and `sidelobe_level` of the lobe of |E| at `theta`, at the range `r`.

    Sidelobes are sought all the way round, but for the mirror image behind a flat array, and a
    grating lobe is one of them. If `theta` itself lies among the sidelobes, the nearest beam is
    measured. Several codewords take one `theta` or one each. Where a value is NaN, the coordinate
    `NAME_reason` says why.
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
    if circle.mirrored:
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
    from nfsweep._kernels.lobe_walk import FINE, walk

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
