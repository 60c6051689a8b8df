"""The figures of merit that a sweep stores for every case."""

import numpy as np

from nfsweep._physics.checks import Floats
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.fields.sums import field_values
from nfsweep._physics.metrics import depth, reasons
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.sampled import LOBE_METRICS, MainLobe, strongest_point
from nfsweep._physics.metrics.search import Indices

METRICS: dict[str, tuple[str, str]] = {
    "gain": ("1", "gain toward the target"),
    **LOBE_METRICS,
    "depth_near": ("m", "near half-power range"),
    "depth_far": ("m", "far half-power range"),
    "effective_rayleigh_distance": ("m", "effective Rayleigh distance"),
}
"""Name -> (units, long name)."""
Metrics = dict[str, Measured]


def target_gain(rays: Rays, cut_range: float) -> Metrics:
    """The gain of each codeword toward its angle, at `cut_range`."""
    level = rays.level(np.full((len(rays.theta), 1), 1 / cut_range))[:, 0]
    power = rays.weights.shape[1] * (np.abs(rays.weights) ** 2).sum(axis=1)
    return {"gain": unless(level / np.sqrt(power))}


def target_lobes(rays: Rays, cut_range: float) -> Metrics:
    """The width and the sidelobe level of each codeword's lobe, at `cut_range`."""
    flat = not np.ptp(rays.array.positions[:, 0])
    count = max(8192, min(int(24 * rays.array.aperture / rays.array.wavelength), 2**18))
    phi = np.linspace(-90, 90, count) if flat else np.linspace(-180, 180, 2 * count + 1)
    lobe = _main_lobe(rays, Polar(np.array([cut_range]), phi, rays.elevation))
    return {"beamwidth": lobe.beamwidth(), "sidelobe_level": lobe.sidelobe_level()}


def grid_peak(rays: Rays, grid: Polar, ridge_index: Indices, ridge_level: Floats) -> Metrics:
    """The strongest point of each field on the `grid`, from its ridge (K, I)."""
    lobe = _main_lobe(rays, grid._replace(r=grid.r[-1:]))
    found = strongest_point(ridge_level, ridge_index, grid.r, grid.phi, lobe)
    return dict(zip(("peak_r", "peak_phi"), found, strict=True))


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


def measure(
    rays: Rays, grid: Polar, ridge_index: Indices, ridge_level: Floats, cut_range: float
) -> Metrics:
    """Every metric, in the order of `METRICS`."""
    nearest = min(rays.array.reactive_distance, grid.r[0], cut_range) / 2
    return (
        target_gain(rays, cut_range)
        | target_lobes(rays, cut_range)
        | grid_peak(rays, grid, ridge_index, ridge_level)
        | ray_depth(rays, nearest)
        | far_field_start(rays)
    )


def _main_lobe(rays: Rays, cut: Polar) -> MainLobe:
    return MainLobe(np.abs(field_values(rays.array, rays.weights, cut, rays.how)[:, 0]), cut.phi)


def _rangeless(rays: Rays) -> Measured:
    return unless(np.zeros(len(rays.theta)), (True, reasons.FAR_MODEL))
