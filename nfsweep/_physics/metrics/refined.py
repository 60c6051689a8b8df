"""The regression distance with no grid, by root finding and in closed form."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats, hertz, number, positive_number, single
from nfsweep._errors import InputError
from nfsweep._physics.fields.sides import faces_front
from nfsweep._physics.metrics.depth import scaled_codeword
from nfsweep._physics.metrics.regression import wrapped
from nfsweep._physics.metrics.search import Indices, summit
from nfsweep._sums.grids import Polar
from nfsweep._sums.limits import check_model
from nfsweep._sums.operator import pattern_at, pattern_values
from nfsweep._sums.problem import Evaluation

STEP = 0.15
"""Radians of curvature phase, at the aperture's edge, between the ranges whose peak is found."""
STEPS_PER_SURVEY = 15
MAX_STEPS = 10_000
"""The largest half-wavelength line array takes 6,100."""
MAX_SPARSE_TERMS = 2e10
"""Of steps, angles and elements: a sparse array has high lobes everywhere, and all are followed."""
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
    """The regression distance with no grid: the outermost range at which the peak is ε off target.

    The peak is that of the highest lobe over all angles. It can jump across ε when another lobe
    takes over, and such a jump counts too.

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,)
        One codeword.
    theta : float
        The target angle from broadside, in degrees.
    model : {"spherical", "fresnel", "far"}
        As in `field`.
    tolerance : float, optional
        ε in degrees. The default is 360/N.
    elevation : float
        The angle from the x–y plane, in degrees.
    f : float, optional
        One frequency in hertz, in place of the array's own.

    Returns
    -------
    float
        In metres, right to 1e-5 of its value. It is NaN if there is no such range from R to Z.

    References
    ----------
    F. Zhu and X. Yang, ZTE Technology Journal 30 (2024), Definition 1.

    Examples
    --------
    >>> array = nf.ula(128, 28e9, offset=1)
    >>> round(nf.refined_regression_distance(array, nf.dft(array, 30), 30), 1)
    12.1
    """
    check_model(array, model)
    weights = scaled_codeword(array, w)[0]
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
    """The closed form of the regression distance, for an array that lies off the origin.

    r_b = y₀·cos²(θ + ε)/(sin(θ + ε) - sin θ)

    y₀ is the centre of the array, and ε takes its sign. The form describes the "fresnel" model.

    Parameters
    ----------
    array : Array
        The elements.
    theta : float
        The target angle from broadside, in degrees.
    tolerance : float, optional
        ε in degrees. The default is 360/N.

    Returns
    -------
    float
        In metres. It is 0 for a centred array, and NaN if θ + ε passes ±90°.

    Examples
    --------
    >>> round(nf.parallax_distance(nf.ula(128, 28e9, offset=1), 30), 1)
    11.5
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
    beam = PeakSearch(array, w[None], theta, tolerance, how, elevation)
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


def _first_crossing(beam: PeakSearch, u: Floats, followed: Floats) -> float | None:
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


@dataclass(frozen=True)
class PeakSearch:
    """One codeword's pattern over the bearing t, in which its lobes are evenly wide.

    For an array in the y–z plane that faces the front t is sin φ, and its back is left out. For any
    other it is φ in radians, all the way round.
    """

    array: Array
    weights: Complexes
    theta: float
    tolerance: float
    how: Evaluation
    elevation: float

    @property
    def wavelength(self) -> float:
        return self.array.c / self.how.frequency

    @cached_property
    def extent(self) -> float:
        return np.linalg.norm(self.array.positions, axis=1).max()

    @cached_property
    def flat(self) -> bool:
        return not self.array.positions[:, 0].any() and faces_front(self.array)

    @cached_property
    def bearings(self) -> Floats:
        """Two for each λ/D."""
        end = 1 if self.flat else math.pi
        count = math.ceil(4 * end * self.array.aperture / self.wavelength)
        least = 32 if self.array.element.is_isotropic else 512
        return np.linspace(-end, end, max(count, least) + 1)

    @property
    def cell(self) -> float:
        return self.bearings[1] - self.bearings[0]

    def degrees(self, t: Floats) -> Floats:
        return np.degrees(np.arcsin(np.clip(t, -1, 1)) if self.flat else t)

    def miss(self, t: Floats) -> Floats:
        return np.abs(wrapped(self.degrees(t) - self.theta))

    def drift(self, span: float) -> float:
        """Radians by which a lobe moves, at most, over a `span` of 1/r."""
        return self.extent * span

    def survey(self, u: float) -> Indices:
        """The indices of the bearings at which the level at 1/`u` is high enough to contend."""
        level = self._levels(np.array([u]), self.bearings, tol=1e-3)[0]
        return np.flatnonzero(level >= CONTENDER * level.max())

    def surroundings(self, indices: Indices, span: float) -> Floats:
        """Finer bearings, as far around these as a lobe drifts over half the `span` in 1/r."""
        margin, cells = math.ceil(self.drift(span / 2) / self.cell) + 1, len(self.bearings) - 1
        marked = np.zeros(cells, bool)
        for shift in range(-min(margin, cells), min(margin, cells)):
            marked[np.clip(indices + shift, 0, cells - 1)] = True
        fine = np.unique(np.flatnonzero(marked)[:, None] * OVERSAMPLING + range(OVERSAMPLING + 1))
        return self.bearings[0] + fine * (np.ptp(self.bearings) / (cells * OVERSAMPLING))

    def peaks(self, u: Floats, t: Floats, polish_within: float = np.inf) -> tuple[Floats, Floats]:
        """The highest peak near the bearings `t`, at each of the ranges 1/`u`.

        Gives how far it lies beyond the tolerance, and its lead over any lobe on the tolerance's
        other side, both as shares. They are rough if all lobes lie on one side, by more than
        `polish_within` degrees.
        """
        level = self._levels(u, t, tol=1e-4)
        padded = np.pad(level, ((0, 0), (1, 1)))
        least = np.maximum(padded[:, :-2], padded[:, 2:])
        row, column = np.nonzero(level >= np.maximum(least, RIVAL * level.max(axis=1)[:, None]))
        place, height, step = t[column], level[row, column], self.cell / OVERSAMPLING
        rough = self.miss(np.stack([place - step, place, place + step])) - self.tolerance
        if rough.min() < polish_within and rough.max() > -polish_within:
            bounds = (-1, 1) if self.flat else (-np.inf, np.inf)
            place, height = summit(partial(self._levels_at, u[row, None]), place, step, bounds, 4)
        beyond = self.miss(place) / self.tolerance - 1
        # Of equal lobes, such as a line array's two at ±90°, one inside the tolerance wins.
        height[beyond <= 0] *= 1 + 1e-9
        highest = np.lexsort((height, row))[np.flatnonzero(np.diff(row, append=len(u)))]
        opposite = np.zeros(len(u))
        np.maximum.at(opposite, row, height * ((beyond > 0) != (beyond[highest][row] > 0)))
        return beyond[highest], 1 - opposite / np.maximum(height[highest], 1e-300)

    def _levels(self, u: Floats, t: Floats, tol: float) -> Floats:
        grid = Polar(1 / u, self.degrees(t), self.elevation)
        sums = pattern_values(self.array, self.weights, grid, replace(self.how, tol=tol))
        return np.abs(sums[0])

    def _levels_at(self, u: Floats, t: Floats) -> Floats:
        sums = pattern_at(
            self.array,
            self.weights,
            np.broadcast_to(u, t.shape).reshape(1, -1),
            self.degrees(t).reshape(1, -1),
            self.how,
            elevation=self.elevation,
        )
        return np.abs(sums).reshape(t.shape)
