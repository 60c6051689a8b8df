"""The built-in measures. Each gives a record for each case: values, and reasons for any NaN."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._errors import InputError
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.metrics import summary
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.refined import refined_value
from nfsweep._physics.metrics.sampled import LOBE_METRICS
from nfsweep._sweep.quantities.builtin import Function, batched, quantity

Records = NDArray[np.void]
MEASURES: dict[str, Callable[..., Records]] = {}
"""The function behind each variable."""
LABELS: dict[str, tuple[str, str]] = {}
"""Units and long name."""
METRICS: dict[str, tuple[str, str]] = {}
"""The same, of those that a sweep stores unasked. The tables, figures and explorer show these."""


def gives(*, usual: bool = True, **labels: tuple[str, str]) -> Callable[[Function], Function]:
    """Make a batched function the measure of some variables, each with its units and long name."""

    def register(function: Function) -> Function:
        MEASURES.update(dict.fromkeys(labels, function))
        LABELS.update(labels)
        METRICS.update(labels if usual else {})
        return batched(function)

    return register


def records(metrics: summary.Metrics, **plain: NDArray[Any]) -> Records:
    """Metrics with the codes of their reasons, and `plain` columns, as one record a case."""
    for name, (values, codes) in metrics.items():
        plain |= {name: values, f"{name}_reason": codes}
    return as_records(plain)


def as_records(columns: Mapping[str, NDArray[Any]]) -> Records:
    count = len(next(iter(columns.values())))
    table = np.empty(count, [(name, x.dtype, x.shape[1:]) for name, x in columns.items()])
    for name, column in columns.items():
        table[name] = column
    return table


@quantity
@batched
def rays(array: Array, w: Complexes, steer: Floats, how: Evaluation, elevation: float) -> Rays:
    return Rays(array, w, steer, how, elevation)


@quantity
def cut_range(focal_range: float | None, polar: Polar | None) -> float:
    """Where the gain is taken."""
    return focal_range or (math.inf if polar is None else float(polar.r[-1]))


@gives(gain=("1", "gain toward the target"))
def gain(rays: Rays, cut_range: float) -> Records:
    return records(summary.target_gain(rays, cut_range))


@gives(beamwidth=LOBE_METRICS["beamwidth"], sidelobe_level=LOBE_METRICS["sidelobe_level"])
def lobes(rays: Rays, focal_range: float | None) -> Records:
    """With no focus, in the far field: even at Z the first nulls are filled."""
    return records(summary.target_lobes(rays, focal_range or math.inf))


for _labels in LABELS, METRICS:  # These come with the ridge.
    _labels.update({name: LOBE_METRICS[name] for name in ("peak_r", "peak_phi")})


@gives(depth_near=("m", "near half-power range"), depth_far=("m", "far half-power range"))
def depth(rays: Rays, cut_range: float, polar: Polar | None) -> Records:
    first = math.inf if polar is None else polar.r[0]
    nearest = min(rays.array.reactive_distance, first, cut_range) / 2
    return records(summary.ray_depth(rays, nearest))


@gives(effective_rayleigh_distance=("m", "effective Rayleigh distance"))
def far_field(array: Array, steer: Floats, how: Evaluation, elevation: float) -> Records:
    unweighted = np.empty((len(steer), 0), complex)
    return records(summary.far_field_start(Rays(array, unweighted, steer, how, elevation)))


@gives(directivity=("dBi", "directivity toward the target"), usual=False)
def directivity(rays: Rays) -> Records:
    from nfsweep._physics.antennas.power import directivity_values

    array, frequency = rays.array, rays.how.frequency
    found = directivity_values(array, rays.weights, rays.theta, rays.elevation, frequency)
    return records({}, directivity=found)


@gives(r_b_refined=("m", "regression distance, off the grid"), usual=False)
def refined(rays: Rays, tolerance: float | None) -> Records:
    if not rays.array.aperture:
        raise InputError("`refine` needs an array of more than one element")
    within = {"tolerance": tolerance or 360 / rays.array.N, "elevation": rays.elevation}
    found = [
        refined_value(rays.array, w, float(theta), rays.how, **within)
        for w, theta in zip(rays.weights, rays.theta, strict=True)
    ]
    return records({}, r_b_refined=np.array(found))
