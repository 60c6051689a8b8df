"""Cut a grid into panels, and give each the cheapest method that keeps the tolerance.

A panel sums at its own rows or at Chebyshev nodes, and over the elements or over equivalent
sources. The plan depends on the geometry and the grid, never on the weights.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.methods.rays.band import MAX_BINS, MAX_REACH, Band, band_for
from nfsweep._sums.methods.rays.panels import (
    MAX_NODES,
    Equivalents,
    Panel,
    Rough,
    Rows,
    direct,
    interpolated,
    node_count,
)
from nfsweep._sums.methods.rays.smoothness import Fit, Smoothness, fast_axis, plan_series
from nfsweep._sums.simd.terms import FRESNEL, STRIP, TABLE, padded
from nfsweep._sums.sources import Sources
from nfsweep._sums.timings import (
    ADDED_POINT,
    BIN,
    BIN_PAIR,
    FRESNEL_TERM,
    PANEL,
    PATTERN_TERM,
    ROUGH_PANEL,
    ROUGH_POINT,
    ROW_NODE,
    SERIES_TERM,
    SPHERICAL_TERM,
    TABLE_TERM,
    VECTOR_SHARE,
)

WORTH_PLANNING = 2e-4  # a grid that takes less is summed directly
MIN_ZONE, MAX_ZONES = 64, 8  # a zone is some neighbouring columns, planned together
NARROW_ZONES = 64  # if sources face many ways: the narrower a zone, the fewer are rough in it
BINS_IN_CACHE = 320  # beyond this, a pair costs 2.5 times as much
# Of `tol`. The band's error passes through the interpolation, which may grow it nearly fourfold.
INTERPOLATION_SHARE, BAND_SHARE = 1 / 2, 1 / 8


class RayPlan(NamedTuple):
    """Panels that cover a grid once."""

    sources: Sources
    law: int
    band: Band | None
    panels: list[Panel]
    seconds: float


class _Run(NamedTuple):
    """A run of rows in one zone, and its method."""

    start: int
    stop: int
    nodes: int = 0
    banded: bool = False
    spare: float = 0.0
    limit: float = 0.0
    slope: float = 0.0


def make_plan(
    sources: Sources, law: int, u: Floats, factor: Complexes, columns: Floats, tol: float
) -> RayPlan:
    """Plan the rows at `u`, each times its `factor`, for (4, J) `columns` as in `Panel`."""
    order = np.argsort(-u, kind="stable")
    u, factor, J = u[order], factor[order], columns.shape[1]
    least, most = (MIN_ZONE, MAX_ZONES) if sources.face_alike else (STRIP, NARROW_ZONES)
    width = least * -(-J // (least * most))
    zones = [slice(left, min(left + width, J)) for left in range(0, J, width)]
    slab = Slab(sources, law, u, columns, zones, tol)
    seconds = slab.term * len(sources.positions) * len(u) * (J + -J % STRIP)
    routes = [[_Run(0, len(u))]] * len(zones)
    if seconds > WORTH_PLANNING:
        slab = _prepared(slab, seconds)
        seconds, routes = _routes(slab)
    panels = [
        panel
        for zone, route in enumerate(routes)
        for panel in _panels(slab, zone, route, order, factor)
    ]
    used = any(len(panel.equivalents.window) for panel in panels)
    return RayPlan(sources, law, slab.band if used else None, panels, seconds)


def _prepared(slab: Slab, seconds: float) -> Slab:
    """The slab with its band and its smoothness, if a direct sum of `seconds` can use them."""
    sources, _, u, columns, zones, tol = slab[:6]
    band = band_for(sources, BAND_SHARE * tol)
    # The spectrum must pay for itself even if interpolation leaves only a dozen rows to sum.
    if band and band.seconds > seconds * min(1, 12 / len(u)) / 2:
        band = None
    if not sources.antennas or (not band and u[0] == u[-1]):  # one node stands for equal rows
        return slab._replace(band=band)
    smoothness = Smoothness(sources, columns, zones, u, band.stretch if band else 1.0, tol)
    return slab._replace(band=band, smoothness=smoothness)


def _routes(slab: Slab) -> tuple[float, list[list[_Run]]]:
    cuts, starts, stops = _runs(len(slab.u))
    choices = choose(slab, starts, stops)
    seconds, runs = _cheapest(choices.seconds, len(cuts))
    return seconds, [
        [
            _Run(starts[i], stops[i], int(nodes[i]), banded[i], spare[i], limit[i], slope)
            for i in own
        ]
        for own, nodes, banded, spare, limit, slope in zip(runs, *choices[1:], strict=True)
    ]


def _panels(
    slab: Slab, zone: int, route: list[_Run], order: Integers, factor: Complexes
) -> Iterator[Panel]:
    span, band = slab.zones[zone], slab.band
    columns, elements = slab.columns[:, span], Equivalents(slab.sources.positions)
    own = padded(columns[None])
    for run in route:
        step = run.stop - run.start if run.nodes else MAX_NODES
        for part in (slice(i, min(i + step, run.stop)) for i in range(run.start, run.stop, step)):
            u, places, line = slab.u[part], (order[part], factor[part]), None
            rows = (
                interpolated(u, run.nodes, run.slope, *places) if run.nodes else direct(u, *places)
            )
            if band and run.banded:
                line = band.equivalents(slab.law, columns, u, run.spare)
            panel = Panel((span.start, span.stop), own, line or elements, rows)
            if slab.smoothness and (line or run.nodes):
                panel = _with_pattern(slab, zone, run, panel, direct(u, *places))
            yield panel


def _with_pattern(slab: Slab, zone: int, run: _Run, panel: Panel, exact: Rows) -> Panel:
    """A fast panel with its rough terms, and a polynomial for the pattern if one will do."""
    band, smoothness = slab.band, slab.smoothness
    assert smoothness
    reach = slab.u[run.start] * (band.stretch if band and run.banded else 1.0)
    if len(among := smoothness.rough(zone, reach)):
        panel = panel._replace(rough=Rough(exact, among))
    if axis := fast_axis(slab.sources):
        scale = panel.columns[0, 3].max()
        fit = Fit(panel.equivalents.sources, panel.rows.nodes, scale, reach, run.limit)
        panel = panel._replace(series=plan_series(fit, axis, smoothness, slab.tol))
    return panel


@lru_cache(maxsize=16)
def _runs(rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where rows may be cut, finely at the near end, and every run from one cut to a later one."""
    cuts = np.unique(np.rint([*np.geomspace(1, rows, 18), *np.linspace(0, rows, 7)]).astype(int))
    last, first = np.tril_indices(len(cuts), -1)
    return cuts, cuts[first], cuts[last]


def _cheapest(seconds: Floats, cuts: int) -> tuple[float, list[list[int]]]:
    """The least total time, and for each zone the runs that reach it, by dynamic programming."""
    total, previous = np.zeros((len(seconds), cuts)), np.zeros((len(seconds), cuts), int)
    offsets = [cut * (cut - 1) // 2 for cut in range(cuts + 1)]  # of the runs that end at a cut
    for cut in range(1, cuts):
        options = total[:, :cut] + seconds[:, offsets[cut] : offsets[cut + 1]]
        total[:, cut], previous[:, cut] = options.min(axis=1), options.argmin(axis=1)
    routes: list[list[int]] = [[] for _ in seconds]
    for route, came_from in zip(routes, previous.tolist(), strict=True):
        cut = cuts - 1
        while cut:
            route.append(offsets[cut] + came_from[cut])
            cut = came_from[cut]
    return float(total[:, -1].sum()), routes


class Slab(NamedTuple):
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


def choose(slab: Slab, starts: np.ndarray, stops: np.ndarray) -> Choices:
    """Price the runs of rows from `starts` to `stops`."""
    sources, law, u, columns, zones, tol, band, smoothness = slab
    lefts, N, term = [zone.start for zone in zones], len(sources.positions), slab.term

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
        filled = nodes * (node + rows * (ROW_NODE * sources.components)) + setup
        return np.minimum(summed, filled), np.where(filled < summed, nodes, 0)

    fast = SERIES_TERM if smoothness and fast_axis(sources) else term
    seconds, count = best(rows * term * N, fast * N, _rough(slab, near, rows, widths))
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
        other += _rough(slab, near * band.stretch, rows, widths)
        banded = (other < seconds) & (reach <= MAX_REACH) & (M / MAX_BINS < 0.8)
        seconds, count = np.where(banded, other, seconds), np.where(banded, other_count, count)
        limit = np.where(banded, wider, limit)
    seconds = seconds * (widths + -widths % STRIP) + PANEL
    return Choices(seconds, count, banded, spare, limit, (least + most)[:, 0] / 4)


def _rough(slab: Slab, u: Floats, rows: np.ndarray, widths: np.ndarray) -> Floats | float:
    """The price of the terms that are too rough for a method that reaches `u`."""
    if not slab.smoothness:
        return 0.0
    share, sources = slab.smoothness.margins(u).rough, slab.sources
    handling = share * ROUGH_POINT if sources.face_alike else (share > 0) * ADDED_POINT
    terms = share * len(sources.positions) * slab.term
    return rows * (terms + handling) + (share > 0) * ROUGH_PANEL / widths
