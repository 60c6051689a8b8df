"""The figures of merit that a sweep stores for every case."""

import numpy as np

from nfsweep._physics import reasons
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.lobes import LOBE_METRICS, MainLobe, strongest_point
from nfsweep._physics.reasons import REASONS, Measured, unless
from nfsweep._physics.search import Indices

__all__ = ["METRICS", "REASONS", "measure"]

METRICS: dict[str, tuple[str, str]] = {
    "gain": ("1", "gain toward the target"),
    **LOBE_METRICS,
    "depth_near": ("m", "near half-power range"),
    "depth_far": ("m", "far half-power range"),
    "effective_rayleigh_distance": ("m", "effective Rayleigh distance"),
}
"""Name -> (units, long name)."""


def measure(
    array: Array,
    weights: Complexes,
    theta: Floats,
    *,
    r: Floats,
    phi: Floats,
    ridge_index: Indices,
    ridge_level: Floats,
    cut: Floats,
    cut_range: float,
    model: str,
    elevation: float = 0.0,
    frequency: float | None = None,
) -> dict[str, Measured]:
    """Every metric of K codewords (K, N), aimed at `theta` (K,).

    The ridges (K, I) lie over the ranges `r`. `cut` (K, J) is |E| over `phi` at `cut_range`,
    where the gain is taken too. The last three metrics need no grid.
    """
    # These load the kernels, which those who only read METRICS are spared.
    from nfsweep._physics import depth
    from nfsweep._physics.rays import Rays

    frequency = frequency or array.frequency
    theta = np.asarray(theta, float)
    rays = Rays(array, weights, theta, model, elevation, frequency)
    level = rays.level(np.full((len(theta), 1), 1 / cut_range))[:, 0]
    gain = level / np.sqrt(weights.shape[1] * (np.abs(weights) ** 2).sum(axis=1))
    lobe = MainLobe(cut, phi)
    if model == "far":
        along_ray = (unless(gain, (True, reasons.FAR_MODEL)),) * 3
    else:
        along_ray = (
            *depth.half_power_ranges(rays, min(array.reactive_distance, r[0], cut_range) / 2),
            depth.far_field_limit(array, theta, depth.THRESHOLD, model, elevation, frequency),
        )
    measured = (
        unless(gain),
        lobe.beamwidth(),
        lobe.sidelobe_level(),
        *strongest_point(ridge_level, ridge_index, r, phi, lobe),
        *along_ray,
    )
    return dict(zip(METRICS, measured, strict=True))
