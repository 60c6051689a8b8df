"""The lobes of sampled cuts: from the samples, from the power between them, or not at all."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._checks import Floats
from nfsweep._physics.metrics import angles, reasons
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.search import Indices, around, pick, vertex

HALF_POWER = math.sqrt(0.5)
FINE, NYQUIST, TAPERED = 3.5, 2.0, 1.5
"""Samples to each λ/D: that show a lobe; that fix any |E|²; that fix a smoothly tapered one."""
EQUAL = 0.99
VALUES_AT_ONCE = 2**16
Marks = NDArray[np.bool_]


class Cuts(NamedTuple):
    """|E| (K, J) over the ascending, distinct angles `phi`, and what is known of each (or NaN)."""

    level: Floats
    phi: Floats
    lobes: angles.Lobes
    is_sparse: Marks
    """Whether the array may have grating lobes."""
    target: Floats

    def rows(self, rows: Any) -> "Cuts":
        lobes = self.lobes._replace(cell=self.lobes.cell[rows])
        return Cuts(self.level[rows], self.phi, lobes, self.is_sparse[rows], self.target[rows])


def measured(cuts: Cuts, name: str) -> Measured:
    """The `beamwidth` or the `sidelobe_level` of each cut."""
    step = max(1, VALUES_AT_ONCE // len(cuts.phi))
    starts = range(0, max(len(cuts.level), 1), step)
    blocks = [_measured(cuts.rows(slice(start, start + step)), name) for start in starts]
    return Measured(*map(np.concatenate, zip(*blocks, strict=True)))


def _measured(cuts: Cuts, name: str) -> Measured:
    lobe, is_width = _MainLobe(cuts), name == "beamwidth"
    density = angles.least_density(cuts.phi, cuts.lobes)
    density = np.where(np.isnan(density), lobe.samples / 2, density)
    if is_width:
        # With no grating lobe to miss, only the main lobe's own samples matter.
        own = density if lobe.is_closed else angles.density(lobe.top, cuts.phi, cuts.lobes)
        is_alone = ~cuts.is_sparse & (~(own < NYQUIST) | (lobe.samples >= 8))
        values, codes = lobe.beamwidth((density < FINE) & ~is_alone)
    else:
        values, codes = lobe.sidelobe_level(density < FINE)

    coarse = [reasons.REASONS.index(why) for why in (reasons.FEW_ANGLES, reasons.FEW_SIDE_ANGLES)]
    again = np.isin(codes, coarse) | (is_width & (codes == 0) & (lobe.samples < 4))
    again &= ~(is_width & lobe.ends_unevenly)
    (rows,) = np.nonzero(again & (density >= TAPERED) & (len(cuts.phi) >= 16))
    if rows.size:
        power, phi, error = angles.refined(cuts.level[rows] ** 2, cuts.phi)
        lobe = _MainLobe(cuts.rows(rows)._replace(level=np.sqrt(np.maximum(power, 0)), phi=phi))
        sidelobe = lobe.tops[1]
        is_sound = (density[rows] >= NYQUIST) | (sidelobe < 0.1 * lobe.height)
        is_sound &= error < (0.002 * lobe.height**2 if is_width else 0.01 * sidelobe**2)
        found = getattr(lobe, name)(False)
        values[rows[is_sound]], codes[rows[is_sound]] = (part[is_sound] for part in found)
    return Measured(values, codes)


class _MainLobe:
    """The highest lobe of each cut; of equal ones, that nearest the target or else broadside."""

    def __init__(self, cuts: Cuts, toward: Floats | None = None) -> None:
        self.cuts, level, phi = cuts, cuts.level, cuts.phi
        self.index, self.is_closed = np.arange(len(phi)), angles.closes(phi)
        if toward is None:
            toward = np.where(np.isnan(cuts.target), 0, cuts.target)
        # Only the local maxima that could be the highest are worth a parabola.
        beside = np.pad(level, ((0, 0), (1, 1)), "wrap" if self.is_closed else "edge")
        least = np.maximum(np.maximum(beside[:, :-2], beside[:, 2:]), 0.8 * level.max(1)[:, None])
        row, column = np.nonzero(level >= least)
        heights, three = np.zeros(level.shape), column[:, None] + np.arange(3)
        x = np.r_[phi[-1] - 360, phi, phi[0] + 360] if self.is_closed else np.pad(phi, 1, "edge")
        heights[row, column] = vertex(x[three], beside[row[:, None], three])[1]
        self.rivals = heights >= EQUAL * heights.max(axis=1, keepdims=True)
        away = np.abs((phi - toward[:, None] + 180) % 360 - 180)
        top = np.where(self.rivals, away, np.inf).argmin(axis=1)
        self.height = pick(heights, top)
        if self.is_closed:  # Cut the circle open opposite the lobe.
            turns, order = np.divmod(top[:, None] - len(phi) // 2 + self.index, len(phi))
            level, phi = np.take_along_axis(level, order, axis=1), phi[order] + 360 * turns
            top = np.full(len(level), len(self.index) // 2)
        self.level, self.phi, self.top = level, phi, top
        low = level < HALF_POWER * self.height[:, None]
        self.left, self.right = self._first_outward(low, low, top, top)
        self.samples = self.right - self.left - 1
        self.failures = (
            (~(self.height > 0) | np.isnan(level).any(axis=1), reasons.NO_FIELD),
            (self.is_closed & ~low.any(axis=1), reasons.NEVER_HALF),
            ((self.left < 0) | (self.right > self.index[-1]), reasons.PAST_ANGLES),
            (self.samples < 3, reasons.FEW_ANGLES),
        )

    @cached_property
    def width(self) -> Floats:
        return self._half_power(self.right, -1) - self._half_power(self.left, 1)

    @cached_property
    def ends_unevenly(self) -> Marks:
        """Whether an edge cannot be placed: the steps change too fast, or it lies at a horizon."""
        steps = np.diff(self.phi, prepend=np.nan, append=np.nan)
        ends = (around(steps, at) for at in (self.left + 1, self.right))
        change = np.fmax.reduce(np.abs(np.hstack([np.diff(three) for three in ends])), axis=1)
        is_dark = (
            np.minimum(pick(self.level, self.left), pick(self.level, self.right))
            < 0.1 * self.height
        )
        return (change > 0.06 * self.width) | (is_dark & (self.samples < 25))

    def beamwidth(self, is_coarse: Any) -> Measured:
        in_doubt = np.isnan(self.cuts.target) & (self.rivals.sum(axis=1) > 1)
        if in_doubt.any():  # The widest of equal lobes lies nearest endfire.
            sine = np.sin(np.radians(self.cuts.phi))
            widest = np.where(self.rivals, np.abs(sine), -1).argmax(axis=1)
            other = _MainLobe(self.cuts, self.cuts.phi[widest])
            in_doubt &= ~(np.abs(other.width - self.width) < 0.03 * self.width)
        doubts = (
            (is_coarse | self.ends_unevenly, reasons.FEW_ANGLES),
            (in_doubt, reasons.EQUAL_LOBES),
        )
        return unless(self.width, *self.failures, *doubts)

    @cached_property
    def outside(self) -> Marks:
        """Past the first minima below half power."""
        rise = np.pad(np.diff(self.level), ((0, 0), (1, 1)))
        start, end = self._first_outward(rise[:, :-1] < 0, rise[:, 1:] > 0, self.left, self.right)
        return (self.index < start[:, None]) | (self.index > end[:, None])

    @cached_property
    def tops(self) -> tuple[Indices, Floats]:
        """The place and the height of the highest sidelobe."""
        at = np.where(self.outside, self.level, -1).argmax(axis=1)
        return at, vertex(around(self.phi, at), around(self.level, at))[1]

    def sidelobe_level(self, is_coarse: Any) -> Measured:
        (at, height), level = self.tops, self.level
        before, own, after = level[:, :-2], level[:, 1:-1], level[:, 2:]
        is_thin = (own >= np.maximum(before, after)) & (before + after < 1.5 * own)
        is_thin &= self.outside[:, 1:-1] & (own > 0.35 * height[:, None])
        # Where the main lobe's fall all but pauses, a minimum may lie between two samples.
        fall, skirt = np.diff(level), ~self.outside & (level < HALF_POWER * self.height[:, None])
        earlier, now, later = fall[:, :-2], fall[:, 1:-1], fall[:, 2:]
        pauses = (earlier * now > 0) & (later * now > 0) & skirt[:, 1:-2] & skirt[:, 2:-1]
        pauses &= (7 * np.abs(now) < np.abs(earlier + later)) & (level[:, 1:-2] > height[:, None])
        pauses &= np.abs(now) <= np.minimum(np.abs(earlier), np.abs(later))
        with np.errstate(divide="ignore", invalid="ignore"):
            decibels = 20 * np.log10(height / self.height)
        return unless(
            decibels,
            *self.failures,
            (is_coarse | is_thin.any(axis=1) | pauses.any(axis=1), reasons.FEW_SIDE_ANGLES),
            (~self.outside.any(axis=1), reasons.NO_SIDELOBE),
            (not self.is_closed and angles.may_rise_on(level, at, self.phi), reasons.PAST_ANGLES),
        )

    def _first_outward(
        self, leftward: Marks, rightward: Marks, a: Indices, b: Indices
    ) -> tuple[Indices, Indices]:
        """The first marked samples from `a` down and from `b` up; one past the end if none."""
        index = self.index
        return (
            np.where(leftward & (index <= a[:, None]), index, -1).max(axis=1),
            np.where(rightward & (index >= b[:, None]), index, len(index)).min(axis=1),
        )

    def _half_power(self, below: Indices, inward: int) -> Floats:
        (x0, x1), (y0, y1) = (
            (pick(values, below), pick(values, below + inward)) for values in (self.phi, self.level)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return x0 + (x1 - x0) * (HALF_POWER * self.height - y0) / (y1 - y0)
