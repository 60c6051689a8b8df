"""What each method would cost, for each zone of columns and each run of rows."""

from functools import partial
from typing import NamedTuple

import numpy as np

from nfsweep._kernels.polar.band import MAX_BINS, MAX_REACH, Band
from nfsweep._kernels.polar.interpolation import MAX_NODES, node_count
from nfsweep._kernels.polar.patterns.fitting import fast_axis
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
ROUGH_PANEL, ROUGH_POINT, ADDED_POINT = 3e-5, 3e-8, 6e-9  # for handling rough terms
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
    limit: Floats  # of the pattern, as in `Margins`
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
    limit = smoothness.margins(near).limit if smoothness else np.zeros((len(zones), len(near)))
    amplitude = partial(smoothness.growth, limit) if smoothness else None
    extent = 0.0 if law == FRESNEL else sources.extent
    nodes = node_count(near, far, least, most, extent, INTERPOLATION_SHARE * tol, amplitude)
    # Interpolation also magnifies rounding errors, so it stops short of the floor.
    floor = sources.floor(near if law == FRESNEL else 0.0)
    nodes[(nodes > MAX_NODES) | (nodes > 1) & (4 * floor > tol)] = np.inf

    def best(summed: Floats, node: Floats | float, setup: Floats | float) -> tuple[Floats, Floats]:
        """The cheaper of `summed` rows and interpolated ones, and its nodes."""
        filled = nodes * (node + rows * (NODE_SHARE * sources.components)) + setup
        return np.minimum(summed, filled), np.where(filled < summed, nodes, 0)

    fast = SERIES_TERM if smoothness and fast_axis(sources) else term
    seconds, count = best(rows * term * N, fast * N, _rough(problem, near, rows, widths))
    banded, spare = np.zeros(seconds.shape, bool), np.zeros(seconds.shape)
    if band:
        (low, high), wider = band.reach(near, far), limit
        reach = np.maximum(-low, high) * over_zone(np.maximum, columns[3])
        if smoothness:  # a corner widens the band as the spherical wave's own pole does
            wider = smoothness.margins(near * band.stretch).limit
            corner = near * band.stretch / wider
            spare = smoothness.bins(reach) + band.beta / 2 * np.maximum(corner - reach, 0)
        tilt = over_zone(np.maximum, (1 - columns[1] ** 2) * columns[3])
        M = band.size(band.period * (high - low) * tilt, reach) + spare
        setup = M * (BIN + M * np.where(M < BINS_IN_CACHE, BIN_PAIR, 2.5 * BIN_PAIR))
        summed = rows * fast * M + np.ceil(rows / MAX_NODES) * setup
        other, other_count = best(summed, fast * M, setup)
        other += _rough(problem, near * band.stretch, rows, widths)
        banded = (other < seconds) & (reach <= MAX_REACH) & (M / MAX_BINS < 0.8)
        seconds, count = np.where(banded, other, seconds), np.where(banded, other_count, count)
        limit = np.where(banded, wider, limit)
    seconds = seconds * (widths + -widths % STRIP) + PANEL
    return Choices(seconds, count, banded, spare, limit, (least + most)[:, 0] / 4)


def _rough(problem: Problem, u: Floats, rows: np.ndarray, widths: np.ndarray) -> Floats | float:
    """The price of the terms that are too rough for a method that reaches `u`."""
    if not problem.smoothness:
        return 0.0
    share, sources = problem.smoothness.margins(u).rough, problem.sources
    handling = share * ROUGH_POINT if sources.face_alike else (share > 0) * ADDED_POINT
    terms = share * len(sources.positions) * problem.term
    return rows * (terms + handling) + (share > 0) * ROUGH_PANEL / widths
