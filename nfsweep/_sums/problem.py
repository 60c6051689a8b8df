"""What is summed and how, and what a method makes of it."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from nfsweep._arrays.geometry import MU_0, Array
from nfsweep._checks import Complexes, Floats
from nfsweep._sums import timings
from nfsweep._sums.grids import UV, Box, Grid, Loose, copied, ranges_and_directions
from nfsweep._sums.layouts import extent
from nfsweep._sums.simd.terms import EPS, FRESNEL, NEAREST, PATH_LOSS, PHASE_ONLY

ROOM = 32  # the fast methods magnify rounding errors, so they stop this far above the floor


@dataclass(frozen=True)
class Evaluation:
    """All that a sum needs beside the array, the weights and the points."""

    frequency: float
    model: str = "spherical"
    tol: float = 1e-6
    threads: int | None = None


class Quantity(NamedTuple):
    """The bare sum Σ w_n·F_n·exp(-jk·(r_n - r)), and the factors that it takes."""

    path_loss: bool
    """r/r_n on each term of the `spherical` model."""
    carrier: bool
    """A·exp(-jkr)/r on the whole."""
    components: int = 1


FIELD = Quantity(path_loss=True, carrier=True)
PATTERN = Quantity(path_loss=True, carrier=False)
PHASES = Quantity(path_loss=False, carrier=False)
E_AND_H = FIELD._replace(components=6)


class Waves(NamedTuple):
    """Σ w_n·factor·exp(-2πj·r_n)/r_n, for r_n in wavelengths, or the same without the 1/r_n."""

    wavelength: float
    factor: complex
    path_loss: bool
    tol: float
    """Of Σ|w|·|factor|/r, where r is the point's distance from the origin; or without the 1/r."""

    def wave_tol(self, elements: Floats, points: Floats) -> float:
        """The relative error that one wave may have, at (M, 3) `points`.

        Near an element, its wave is r/r_n times the size that the tolerance counts from.
        """
        if not self.path_loss:
            return self.tol
        near, far = np.zeros((2, len(points)))
        for own, places in zip(points.T, elements.T, strict=True):
            near += (own - own.clip(places.min(), places.max())) ** 2
            far += own * own
        return self.tol * float(np.sqrt((near / (far + 1e-200)).min().clip(max=1)))


class Plan(Protocol):
    """All that a method can know before it sees the weights.

    A plan for an adjoint problem also has `transpose(values, threads)`, from (K, points) to (K, N).
    """

    @property
    def seconds(self) -> float:
        """For one codeword."""

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        """Fill `out` (K, points) or (K, 6, points). A real `out` takes the magnitude."""


class Offer(NamedTuple):
    """A method's likely seconds for one codeword and to plan it, and the way to its plan."""

    running: float
    planning: float
    make: Callable[[], Plan | None]


@dataclass(frozen=True, eq=False)
class Problem:
    """A sum over elements that share their pattern, at the points of a grid."""

    array: Array
    how: Evaluation
    quantity: Quantity
    grid: Grid | Loose
    is_adjoint: bool = False
    uses: int = 4
    """The calls or codewords over which a plan is expected to pay for itself."""

    def on(self, grid: Grid | Loose) -> "Problem":
        return replace(self, grid=grid)

    @cached_property
    def key(self) -> tuple[Hashable, ...]:
        """What a plan depends on: never the weights, their number or the threads."""
        how = self.how.frequency, self.how.model, self.how.tol, self.is_adjoint, self.uses
        return self.array, self.quantity, *how, *key_of(self.grid)

    @property
    def size(self) -> int:
        return math.prod(self.grid.shape)

    @property
    def has_rays(self) -> bool:
        return not isinstance(self.grid, Box | Loose)

    @property
    def wavelength(self) -> float:
        return self.array.c / self.how.frequency

    @property
    def law(self) -> int:
        if self.how.model == "spherical":
            return PATH_LOSS if self.quantity.path_loss else PHASE_ONLY
        return FRESNEL if self.array.is_line else PHASE_ONLY

    @property
    def term_seconds(self) -> float:
        """Of one element at one point."""
        return timings.TERMS[self.array.element.kind] + timings.VECTOR * (
            self.quantity.components > 1
        )

    @property
    def direct_seconds(self) -> float:
        return self.term_seconds * self.array.size * self.size

    @property
    def reach(self) -> float:
        """Up to which range methods that round whole paths keep the tolerance. It may be < 0."""
        room = (self.how.tol / (ROOM * EPS) - 200) * self.wavelength / math.tau
        return room - 4 * extent(self.array)

    @cached_property
    def farthest(self) -> float:
        """At least the largest range."""
        if isinstance(self.grid, Box | Loose):
            ends = [max(-np.min(values), np.max(values)) for values in self.grid]
            return math.hypot(*ends * (3 // len(ends)))
        return float(np.max(self.grid.r))

    @property
    def takes_waves(self) -> bool:
        """Whether a method that sums whole spherical `waves`, in one direction, may serve it."""
        is_scalar = self.quantity.components == 1 and not self.is_adjoint
        return is_scalar and self.how.model == "spherical" and self.farthest < self.reach

    @property
    def waves(self) -> Waves:
        """The spherical waves, with their carrier."""
        amplitude = 0.5j * self.how.frequency * MU_0 if self.quantity.carrier else 1.0
        factor = amplitude / self.wavelength if self.quantity.path_loss else 1.0
        return Waves(self.wavelength, factor, self.quantity.path_loss, self.how.tol)

    @cached_property
    def points(self) -> Floats:
        return _points(self.grid)

    def columns(self) -> tuple[Floats, Complexes]:
        """(4, M): each point's direction and λ/r. And the factor on its bare sum."""
        r, directions = ranges_and_directions(self.grid)
        r = np.maximum(r, NEAREST)
        columns = np.empty((4, *np.broadcast_shapes(r.shape, directions.shape[1:])))
        columns[:3], columns[3] = directions, self.inverse_ranges(r)
        return columns.reshape(4, -1), np.broadcast_to(self.carrier(r), columns.shape[1:]).ravel()

    def inverse_ranges(self, r: Floats) -> Floats:
        """λ/r, as the model takes it."""
        return np.zeros(r.shape) if self.how.model == "far" else self.wavelength / r

    def carrier(self, r: Floats) -> Complexes:
        """A·exp(-jkr)/r, if the quantity has it. `fmod` is exact, so the phase is always right."""
        if not self.quantity.carrier:
            return np.ones(r.shape, complex)
        phase = -1j * math.tau / self.wavelength * np.fmod(r, self.wavelength)
        return 0.5j * self.how.frequency * MU_0 / r * np.exp(phase)

    def from_waves(self, plan: Plan | None) -> Plan | None:
        """The plan of this quantity, from one that sums the `waves`."""
        if plan is None or self.quantity.carrier:
            return plan
        return _BareSum(plan, copied(self.grid), self.wavelength, self.quantity.path_loss)


class _BareSum(NamedTuple):
    whole: Plan
    grid: Grid | Loose
    wavelength: float
    path_loss: bool

    @property
    def seconds(self) -> float:
        return self.whole.seconds

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        self.whole.run(weights, out, threads)
        if self.path_loss or np.iscomplexobj(out):
            r = np.linalg.norm(_points(self.grid), axis=1)
            size = r if self.path_loss else np.ones(1)
            turn = np.exp(2j * np.pi * (r / self.wavelength % 1)) if np.iscomplexobj(out) else 1
            out *= size * turn


class _Bytes(bytes):
    """Bytes that are compared whole, but hashed by a sample."""

    def __hash__(self) -> int:
        return hash(self[:: 8 * (len(self) // 4096) + 1])


def key_of(grid: Grid | Loose) -> tuple[Hashable, ...]:
    return grid._fields, *(_Bytes(np.ascontiguousarray(values, float).data) for values in grid)


def _points(grid: Grid | Loose) -> Floats:
    """(M, 3). Outside the unit circle, a far point in the same row and column stands in."""
    if not isinstance(grid, UV):
        return grid.points().reshape(-1, 3)
    directions = grid.directions()
    rows, columns = np.nonzero(np.isnan(directions[..., 0]))
    directions[rows, columns] = np.column_stack([0 * rows + 0.5, grid.u[columns], grid.v[rows]])
    return np.multiply.outer(grid.r, directions).reshape(-1, 3)
