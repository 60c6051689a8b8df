"""The regression distance with no grid, by root finding and in closed form."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats, number, positive_number
from nfsweep._physics.depth import one_codeword
from nfsweep._physics.limits import check_model
from nfsweep._physics.regression import wrapped
from nfsweep._physics.search import SEARCH_TOL, Indices, summit
from nfsweep._physics.sums import pattern_at, pattern_values

STEP = 0.15
"""Radians of curvature phase, at the aperture's edge, between the ranges whose peak is found."""
STEPS_PER_SURVEY = 15
CONTENDER, RIVAL = 0.3, 0.95
"""Shares of the highest level: of angles to follow until the next survey, of lobes to polish."""
OVERSAMPLING = 4
"""Of the angles that are followed, against the survey's two for each λ/D."""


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
    return refined_value(
        array,
        one_codeword(array, w)[0],
        number("theta", theta),
        model=model,
        tolerance=_tolerance(array, tolerance),
        elevation=number("elevation", elevation),
        frequency=None if f is None else positive_number("f", f),
    )


def parallax_distance(array: Array, theta: float, *, tolerance: float | None = None) -> float:
    """The range at which a beam from the array's centre y₀ is seen ε off `theta` from the origin.

    r_b = y₀·cos²(θ + ε)/(sin(θ + ε) - sin θ),  with ε = `tolerance` (360/N) in the sign of y₀

    0 for a centred array, and NaN where θ + ε passes ±90°.
    """
    centre, theta = float(array.centre[1]), number("theta", theta)
    seen = theta + math.copysign(_tolerance(array, tolerance), centre)
    if abs(centre) < 1e-12 * array.aperture:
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
    *,
    model: str,
    tolerance: float,
    elevation: float = 0.0,
    frequency: float | None = None,
) -> float:
    """`refined_regression_distance`, for arguments that are known to be good.

    All angles are surveyed only now and then, from Z inward. Between two surveys only those are
    followed at which either saw a lobe that could become the highest.
    """
    from scipy.optimize import brentq

    outer, inner = 1 / array.rayleigh_distance, 1 / array.reactive_distance
    if model == "far" or inner <= outer or tolerance == 0:
        return math.nan
    beam = _Beam(array, w[None], theta, model, elevation, frequency or array.frequency)
    edge_phase = math.pi * array.aperture**2 / (4 * beam.wavelength) * (inner - outer)
    steps = np.linspace(outer, inner, math.ceil(edge_phase / STEP) + 1)
    blocks = [
        steps[i : i + STEPS_PER_SURVEY + 1] for i in range(0, len(steps) - 1, STEPS_PER_SURVEY)
    ]
    surveys = (beam.survey(u) for u in [outer, *(block[-1] for block in blocks)])
    for u, contenders in zip(blocks, pairwise(surveys), strict=True):
        followed = beam.surroundings(np.concatenate(contenders), u[-1] - u[0])
        excess = beam.excess(u, followed, tolerance)
        (changes,) = np.nonzero(np.diff(excess > 0))
        if changes.size:
            break
    else:
        return math.nan
    known = dict(zip(u, excess, strict=True))

    def excess_at(x: float) -> float:
        return known[x] if x in known else beam.excess(np.array([x]), followed, tolerance)[0]

    return 1 / brentq(excess_at, u[changes[0]], u[changes[0] + 1], xtol=1e-7 * outer)


@dataclass(frozen=True)
class _Beam:
    """One codeword's pattern over the bearing t, in which its lobes are evenly wide.

    For an array in the y–z plane t is sin φ, and the mirror image behind the array is left out.
    For any other it is φ in radians, all the way round.
    """

    array: Array
    weights: Complexes
    theta: float
    model: str
    elevation: float
    frequency: float

    @property
    def wavelength(self) -> float:
        return self.array.c / self.frequency

    @cached_property
    def flat(self) -> bool:
        return not self.array.positions[:, 0].any()

    @cached_property
    def bearings(self) -> Floats:
        """Two for each λ/D."""
        end = 1 if self.flat else math.pi
        count = math.ceil(4 * end * self.array.aperture / self.wavelength)
        return np.linspace(-end, end, max(count, 32) + 1)

    @property
    def cell(self) -> float:
        return self.bearings[1] - self.bearings[0]

    def degrees(self, t: Floats) -> Floats:
        return np.degrees(np.arcsin(np.clip(t, -1, 1)) if self.flat else t)

    def miss(self, t: Floats) -> Floats:
        return np.abs(wrapped(self.degrees(t) - self.theta))

    def survey(self, u: float) -> Indices:
        """The indices of the bearings at which the level at 1/`u` is high enough to contend."""
        level = self._levels(np.array([u]), self.bearings, tol=1e-3)[0]
        return np.flatnonzero(level >= CONTENDER * level.max())

    def surroundings(self, indices: Indices, span: float) -> Floats:
        """Finer bearings, as far around these as a lobe drifts over half the `span` in 1/r."""
        drift = np.linalg.norm(self.array.positions, axis=1).max() * span / 2
        margin = (math.ceil(drift / self.cell) + 1) * OVERSAMPLING
        fine = np.arange((len(self.bearings) - 1) * OVERSAMPLING + 1)
        marks = np.unique(indices) * OVERSAMPLING
        near = np.searchsorted(marks, fine - margin) < np.searchsorted(marks, fine + margin + 1)
        return self.bearings[0] + fine[near] * (np.ptp(self.bearings) / fine[-1])

    def excess(self, u: Floats, t: Floats, tolerance: float) -> Floats:
        """For each of `u`: positive if the highest peak near the bearings `t` misses the target.

        Its size is the smaller of the peak's distance from the tolerance and its lead over a lobe
        on the other side. So it passes smoothly through zero, whether the peak drifts or jumps.
        """
        level = self._levels(u, t, tol=1e-4)
        padded = np.pad(level, ((0, 0), (1, 1)))
        least = np.maximum(padded[:, :-2], padded[:, 2:])
        row, column = np.nonzero(level >= np.maximum(least, RIVAL * level.max(axis=1)[:, None]))
        place, height, step = t[column], level[row, column], self.cell / OVERSAMPLING
        sides = self.miss(np.stack([place - step, place, place + step])) > tolerance
        if len(u) == 1 or sides.any() != sides.all():  # Else every sign is clear as it is.
            bounds = (-1, 1) if self.flat else (-np.inf, np.inf)
            place, height = summit(partial(self._levels_at, u[row, None]), place, step, bounds, 4)
        beyond = self.miss(place) / tolerance - 1
        # Of equal lobes, such as a line array's two at ±90°, one inside the tolerance wins.
        height[beyond <= 0] *= 1 + 1e-9
        excess = np.empty(len(u))
        for i in range(len(u)):
            own, heights = beyond[row == i], height[row == i]
            peak = own[heights.argmax()]
            lead = 1 - heights[(own > 0) != (peak > 0)].max(initial=0) / heights.max()
            excess[i] = np.clip(peak, -lead, lead)
        return excess

    def _levels(self, u: Floats, t: Floats, tol: float) -> Floats:
        sums = pattern_values(
            self.array,
            self.weights,
            1 / u,
            self.degrees(t),
            model=self.model,
            tol=tol,
            elevation=self.elevation,
            frequency=self.frequency,
        )
        return np.abs(sums[0])

    def _levels_at(self, u: Floats, t: Floats) -> Floats:
        sums = pattern_at(
            self.array,
            self.weights,
            np.broadcast_to(u, t.shape).reshape(1, -1),
            self.degrees(t).reshape(1, -1),
            model=self.model,
            path_loss=True,
            tol=SEARCH_TOL,
            elevation=self.elevation,
            frequency=self.frequency,
        )
        return np.abs(sums).reshape(t.shape)


def _tolerance(array: Array, tolerance: float | None) -> float:
    return 360 / array.N if tolerance is None else positive_number("tolerance", tolerance)
