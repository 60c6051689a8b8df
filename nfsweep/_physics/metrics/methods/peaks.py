"""The highest of all lobes at a given range, found with no fixed grid."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.fields.polar import pattern_at
from nfsweep._physics.fields.sums import pattern_values
from nfsweep._physics.metrics.methods.sides import faces_front
from nfsweep._physics.metrics.regression import wrapped
from nfsweep._physics.metrics.search import Indices, summit

CONTENDER, RIVAL = 0.3, 0.95
"""Shares of the highest level: of angles to follow until the next survey, of lobes to polish."""
OVERSAMPLING = 4
"""Of the angles that are followed, against the survey's two for each λ/D."""


@dataclass(frozen=True)
class Beam:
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
