"""The figures of merit that a sweep stores for every case."""

import numpy as np

from nfsweep._arrays.geometry import is_flat
from nfsweep._checks import Floats
from nfsweep._physics.fields.sides import faces_front
from nfsweep._physics.metrics import angles, depth, reasons
from nfsweep._physics.metrics.lobes import lobes_at
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.regression import wrapped
from nfsweep._physics.metrics.sampled import is_resolved, strongest_point
from nfsweep._physics.metrics.search import Indices, around, pick
from nfsweep._sums.grids import Polar
from nfsweep._sums.operator import pattern_at

Metrics = dict[str, Measured]


def target_gain(rays: Rays, cut_range: float) -> Metrics:
    """The gain of each codeword toward its angle, at `cut_range`."""
    level = rays.level(np.full((len(rays.theta), 1), 1 / cut_range))[:, 0]
    power = rays.weights.shape[1] * (np.abs(rays.weights) ** 2).sum(axis=1)
    return {
        "gain": unless(
            level / np.sqrt(np.where(power > 0, power, 1)), (power == 0, reasons.NO_FIELD)
        )
    }


def target_lobes(rays: Rays, cut_range: float) -> Metrics:
    """The width and the sidelobe level of each codeword's lobe, at `cut_range`."""
    found = lobes_at(rays, cut_range)
    return {name: found[name] for name in ("beamwidth", "sidelobe_level")}


def grid_peak(rays: Rays, grid: Polar, ridge_index: Indices, ridge_level: Floats) -> Metrics:
    """The strongest point of each field on the `grid`, from its ridge (K, I)."""
    array, phi = rays.array, grid.phi
    row = ridge_level.argmax(axis=1)
    column = pick(ridge_index, row)
    # In the strongest range's cut: the top with its neighbours, and the target.
    bearings = np.column_stack([around(phi, column), rays.theta])
    u = np.broadcast_to(1 / grid.r[row, None], bearings.shape)
    level = np.abs(pattern_at(array, rays.weights, u, bearings, rays.how, elevation=rays.elevation))
    offset = np.abs(wrapped(bearings - bearings[:, 1:2]))
    is_missed = (level[:, 3] > 1.2 * level[:, 1]) & (offset[:, 3] > 1.5 * offset[:, :3].max(axis=1))
    is_off_grid = (rays.theta - phi[0]) % 360 > phi[-1] - phi[0]
    cell = np.degrees(array.c / rays.how.frequency / (array.aperture or np.nan))
    peak_r, peak_phi = strongest_point(
        (ridge_level, grid.r),
        (ridge_index, phi),
        is_resolved(level[:, :3], angles.density(column, phi, angles.Lobes(cell, is_flat(array)))),
        (angles.at_open_end(column, phi, faces_front(array)), reasons.PAST_ANGLES),
        (is_missed & is_off_grid, reasons.PAST_ANGLES),
        (is_missed, reasons.FEW_ANGLES),
    )
    return {"peak_r": peak_r, "peak_phi": peak_phi}


def ray_depth(rays: Rays, nearest_focus: float) -> Metrics:
    """The half-power ranges along each ray. A ray with no focus by `nearest_focus` has none."""
    if rays.how.model == "far":
        return dict.fromkeys(("depth_near", "depth_far"), _rangeless(rays))
    found = depth.half_power_ranges(rays, nearest_focus)
    return dict(zip(("depth_near", "depth_far"), found, strict=True))


def far_field_start(rays: Rays) -> Metrics:
    """The effective Rayleigh distance along each ray. It does not depend on the weights."""
    if rays.how.model == "far":
        return {"effective_rayleigh_distance": _rangeless(rays)}
    found = depth.far_field_limit(rays.array, rays.theta, depth.THRESHOLD, rays.how, rays.elevation)
    return {"effective_rayleigh_distance": found}


def _rangeless(rays: Rays) -> Measured:
    return unless(np.zeros(len(rays.theta)), (True, reasons.FAR_MODEL))
