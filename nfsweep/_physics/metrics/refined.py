"""The regression distance with no grid, by root finding and in closed form."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._errors import InputError
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats, hertz, number, positive_number, single
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.limits import check_model
from nfsweep._physics.metrics.depth import one_codeword
from nfsweep._physics.metrics.methods.peaks import Beam

STEP = 0.15
"""Radians of curvature phase, at the aperture's edge, between the ranges whose peak is found."""
STEPS_PER_SURVEY = 15
MAX_STEPS = 10_000
"""The largest half-wavelength line array takes 6,100."""
MAX_SPARSE_TERMS = 2e10
"""Of steps, angles and elements: a sparse array has high lobes everywhere, and all are followed."""


def refined_regression_distance(
    array: Array,
    w: ArrayLike,
    theta: float,
    *,
    model: str = "spherical",
    tolerance: float | None = None,
    elevation: float = 0.0,
    f: float | None = None,
) -> float:
    """The outermost range, in metres, at which the true peak is `tolerance` degrees off `theta`.

    The peak is that of the highest lobe over all angles, so it can also jump across the tolerance
    (360/N by default) as another lobe takes over. NaN if neither happens between R and Z.
    """
    check_model(array, model)
    weights = one_codeword(array, w)[0]
    how = Evaluation(single("f", hertz(f, array.frequency, array.c)), model)
    if is_too_large(array, how):
        raise InputError(
            f"an aperture of {array.aperture * how.frequency / array.c:,.0f} wavelengths has too"
            " many lobes between R and Z for a grid-free search; lower the spacing, or `f`"
        )
    return refined_value(
        array,
        weights,
        number("theta", theta),
        how,
        tolerance=_tolerance(array, tolerance),
        elevation=number("elevation", elevation),
    )


def parallax_distance(array: Array, theta: float, *, tolerance: float | None = None) -> float:
    """The range at which a beam from the array's centre y₀ is seen ε off `theta` from the origin.

    r_b = y₀·cos²(θ + ε)/(sin(θ + ε) - sin θ),  with ε = `tolerance` (360/N) in the sign of y₀

    0 for a centred array, and NaN where θ + ε passes ±90°.
    """
    centre, theta = float(array.centre[1]), number("theta", theta)
    seen = theta + math.copysign(_tolerance(array, tolerance), centre)
    if abs(centre) <= 1e-12 * array.aperture:
        return 0.0
    if max(abs(theta), abs(seen)) > 90:
        return math.nan
    theta, seen = math.radians(theta), math.radians(seen)
    shift = 2 * math.cos((seen + theta) / 2) * math.sin((seen - theta) / 2)
    return centre * math.cos(seen) ** 2 / shift


def refined_value(
    array: Array,
    w: Complexes,
    theta: float,
    how: Evaluation,
    *,
    tolerance: float,
    elevation: float = 0.0,
) -> float:
    """`refined_regression_distance`, for arguments that are known to be good; NaN if too large.

    All angles are surveyed only now and then, from Z inward. Between two surveys only those are
    followed at which either saw a lobe that could become the highest.
    """
    count = _step_count(array, how)
    if count < 1 or tolerance == 0 or is_too_large(array, how):
        return math.nan
    beam = Beam(array, w[None], theta, tolerance, how, elevation)
    steps = np.linspace(1 / array.rayleigh_distance, 1 / array.reactive_distance, count + 1)
    steps *= 1 + 1e-8  # Z and R of a small array may be the very ranges of its elements.
    contenders = beam.survey(steps[0])
    for start in range(0, len(steps) - 1, STEPS_PER_SURVEY):
        u = steps[start : start + STEPS_PER_SURVEY + 1]
        before, contenders = contenders, beam.survey(u[-1])
        followed = beam.surroundings(np.union1d(before, contenders), u[-1] - u[0])
        if crossing := _first_crossing(beam, u, followed):
            return 1 / crossing
    return math.nan


def is_too_large(array: Array, how: Evaluation, sparse_terms: float = MAX_SPARSE_TERMS) -> bool:
    """Whether the search would take minutes."""
    steps, elements = _step_count(array, how), len(array.positions)
    lobes = math.tau * array.aperture * how.frequency / array.c
    is_sparse = array.kind not in ("ula", "upa") and lobes > 16 * elements
    return steps > MAX_STEPS or (is_sparse and 2 * steps * lobes * elements > sparse_terms)


def _step_count(array: Array, how: Evaluation) -> int:
    """From Z to R. Less than 1 if there is nothing between them to search."""
    if how.model == "far" or not array.aperture:
        return 0
    span = 1 / array.reactive_distance - 1 / array.rayleigh_distance
    return math.ceil(math.pi * array.aperture**2 / (4 * (array.c / how.frequency)) * span / STEP)


def _first_crossing(beam: Beam, u: Floats, followed: Floats) -> float | None:
    """The first inverse range, between the even steps `u`, at which the peak crosses."""
    from scipy.optimize import brentq

    drift = math.degrees(beam.drift(u[1] - u[0]))
    beyond, lead = beam.peaks(u, followed, polish_within=drift)
    # Held within its lead, the peak's excess is smooth at zero for a jump as for a drift.
    known = dict(zip(u, np.clip(beyond, -lead, lead), strict=True))

    def excess(x: float) -> float:
        if x not in known:
            beyond, lead = beam.peaks(np.array([x]), followed)
            known[x] = np.clip(beyond, -lead, lead)[0]
        return known[x]

    for (a, b), ends in zip(pairwise(u), pairwise(beyond * beam.tolerance), strict=True):
        # Within one step the peak can drift across the tolerance, and jump back.
        if abs(ends[1] - ends[0]) > 2 * drift > 2 * min(map(abs, ends)) and b - a > 1e-6 * b:
            if crossing := _first_crossing(beam, np.linspace(a, b, 9), followed):
                return crossing
        elif (ends[0] > 0) != (ends[1] > 0):
            return brentq(excess, a, b, xtol=1e-7 * a)
    return None


def _tolerance(array: Array, tolerance: float | None) -> float:
    return 360 / array.N if tolerance is None else positive_number("tolerance", tolerance)
