"""What each method would cost, for each zone of columns and each run of rows."""

from functools import partial
from typing import NamedTuple

import numpy as np

from nfsweep._kernels.polar.band import MAX_BINS, MAX_REACH, Band
from nfsweep._kernels.polar.interpolation import MAX_NODES, node_count
from nfsweep._kernels.polar.patterns.smoothness import Smoothness
from nfsweep._kernels.polar.sources import Sources
from nfsweep._kernels.polar.terms import FRESNEL, STRIP, TABLE, Floats

# Measured seconds for one column; only their ratios matter. A term is priced between what it costs
# alone and in a codebook, so that one plan serves both.
FRESNEL_TERM, SPHERICAL_TERM = 0.35e-9, 0.5e-9
PATTERN_TERM, TABLE_TERM, SERIES_TERM, VECTOR_SHARE = 1.1e-9, 5e-9, 0.65e-9, 1.4e-9
NODE_SHARE = 0.045e-9  # one node's share in one row
BIN, BIN_PAIR = 1.5e-9, 0.012e-9  # for each of M, and each of M², in making equivalent sources
BINS_IN_CACHE = 320  # beyond this, a pair costs 2.5 times as much
PANEL = 4e-6  # for a whole panel, with some of the time to plan it
ROUGH_PANEL, ROUGH_POINT = 3e-5, 3e-8  # for handling rough terms, beside summing them
# Of `tol`. The band's error passes through the interpolation, which may grow it nearly fourfold.
INTERPOLATION_SHARE, BAND_SHARE = 1 / 2, 1 / 8


class Problem(NamedTuple):
    """What is to be planned."""

    sources: Sources
    law: int
    u: Floats
    """Descending."""
    columns: Floats
    zones: list[slice]
    tol: float
    band: Band | None = None
    smoothness: Smoothness | None = None

    @property
    def term(self) -> float:
        """The seconds of one term."""
        if not (antennas := self.sources.antennas):
            return FRESNEL_TERM if self.law == FRESNEL else SPHERICAL_TERM
        scalar = TABLE_TERM if antennas.kind == TABLE else PATTERN_TERM
        return scalar + (VECTOR_SHARE if antennas.admittance else 0)


class Choices(NamedTuple):
    """The best method for each zone of columns and each run of rows, as (zones, runs) arrays."""

    seconds: Floats
    nodes: Floats  # 0: sum at the rows themselves
    banded: np.ndarray
    spare: Floats  # bins that a pattern adds to the band
    limit: Floats  # of the pattern, for the band
    slope: Floats  # (zones,)


def choose(problem: Problem, starts: np.ndarray, stops: np.ndarray) -> Choices:
    """Price the runs of rows from `starts` to `stops`."""
    sources, law, u, columns, zones, tol, band, smoothness = problem
    lefts, N, term = [zone.start for zone in zones], len(sources.positions), problem.term

    def over_zone(reduce: np.ufunc, values: Floats) -> Floats:
        return reduce.reduceat(values, lefts)[:, None]

    near, far, rows = u[starts], u[stops - 1], stops - starts
    widths = np.diff(lefts, append=columns.shape[1])[:, None]
    least, most = sources.off_axis(columns[:3])
    least, most = over_zone(np.minimum, least), over_zone(np.maximum, most)
    amplitude = partial(smoothness.growth, smoothness.margins(near).limit) if smoothness else None
    extent = 0.0 if law == FRESNEL else sources.extent
    nodes = node_count(near, far, least, most, extent, INTERPOLATION_SHARE * tol, amplitude)
    # Interpolation also magnifies rounding errors, so it stops short of the floor.
    floor = sources.floor(near if law == FRESNEL else 0.0)
    nodes[(nodes > MAX_NODES) | (nodes > 1) & (4 * floor > tol)] = np.inf

    def rough(stretch: float) -> Floats | float:
        """The price of the terms that are too rough for a method that reaches so far."""
        if not smoothness:
            return 0.0
        share = smoothness.margins(near * stretch).rough
        points = share if sources.face_alike else 0.2 * (share > 0)
        return rows * (share * N * term + points * ROUGH_POINT) + (share > 0) * ROUGH_PANEL / widths

    def best(
        terms: Floats | float, setup: Floats | float, rough: Floats | float
    ) -> tuple[Floats, Floats]:
        summed = rows * terms + np.ceil(rows / MAX_NODES) * setup
        filled = nodes * (terms + rows * node_share) + setup + rough
        return np.minimum(summed, filled), np.where(filled < summed, nodes, 0)

    node_share = NODE_SHARE * sources.components
    seconds, count = best(term * N, 0.0, rough(1.0))
    banded, (spare, limit) = np.zeros(seconds.shape, bool), np.zeros((2, *seconds.shape))
    if band:
        low, high = band.reach(near, far)
        reach = np.maximum(-low, high) * over_zone(np.maximum, columns[3])
        if smoothness:  # a corner widens the band as the spherical wave's own pole does
            limit = smoothness.margins(near * band.stretch).limit
            corner = near * band.stretch / limit
            spare = smoothness.bins(reach) + band.beta / 2 * np.maximum(corner - reach, 0)
        tilt = over_zone(np.maximum, (1 - columns[1] ** 2) * columns[3])
        M = band.size(band.period * (high - low) * tilt, reach) + spare
        pair = np.where(M < BINS_IN_CACHE, BIN_PAIR, 2.5 * BIN_PAIR)
        each = SERIES_TERM if smoothness and sources.components == 1 else term
        other, other_count = best(each * M, M * (BIN + M * pair), 0.0)
        other += rough(band.stretch)
        banded = (other < seconds) & (reach <= MAX_REACH) & (M / MAX_BINS < 0.8)
        seconds, count = np.where(banded, other, seconds), np.where(banded, other_count, count)
    seconds = seconds * (widths + -widths % STRIP) + PANEL
    return Choices(seconds, count, banded, spare, limit, (least + most)[:, 0] / 4)
