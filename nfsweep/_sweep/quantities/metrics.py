"""The built-in measures. Each gives a record for each case: values, and reasons for any NaN."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._physics.metrics import summary
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.refined import refined_value
from nfsweep._physics.metrics.sampled import LOBE_METRICS
from nfsweep._sums.grids import Polar
from nfsweep._sums.problem import Evaluation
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
def rays(
    array: Array,
    w: Complexes,
    steer: Floats,
    how: Evaluation,
    elevation: float,
    focal_range: float | None,
    viewpoint: str | None,
) -> Rays:
    return Rays(array, w, steer, how, elevation, focal_range, viewpoint or "origin")


def _at_targets(rays: Rays, measure: Callable[[Rays], summary.Metrics]) -> Records:
    return np.concatenate([records(measure(own)) for own in rays.through_targets()])


def _cut_range(rays: Rays, polar: Polar | None) -> float:
    """Where the gain is taken."""
    return rays.focus or (math.inf if polar is None else float(polar.r[-1]))


@gives(gain=("1", "gain toward the target"))
def gain(rays: Rays, polar: Polar | None) -> Records:
    return _at_targets(rays, lambda own: summary.target_gain(own, _cut_range(own, polar)))


@gives(beamwidth=LOBE_METRICS["beamwidth"], sidelobe_level=LOBE_METRICS["sidelobe_level"])
def lobes(rays: Rays) -> Records:
    """With no focus, in the far field: even at Z the first nulls are filled."""
    return _at_targets(rays, lambda own: summary.target_lobes(own, own.focus or math.inf))


for _labels in LABELS, METRICS:  # These come with the ridge.
    _labels.update({name: LOBE_METRICS[name] for name in ("peak_r", "peak_phi")})


@gives(depth_near=("m", "near half-power range"), depth_far=("m", "far half-power range"))
def depth(rays: Rays, polar: Polar | None) -> Records:
    near = min(rays.array.reactive_distance, math.inf if polar is None else polar.r[0])
    return _at_targets(rays, lambda own: summary.ray_depth(own, min(near, own.focus or near) / 2))


@gives(effective_rayleigh_distance=("m", "effective Rayleigh distance"))
def far_field(array: Array, steer: Floats, how: Evaluation, elevation: float) -> Records:
    unweighted = np.empty((len(steer), 0), complex)
    return records(summary.far_field_start(Rays(array, unweighted, steer, how, elevation)))


@gives(directivity=("dBi", "far-field directivity at the target's angle"), usual=False)
def directivity(rays: Rays) -> Records:
    from nfsweep._physics.fields.power import directivity_values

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
