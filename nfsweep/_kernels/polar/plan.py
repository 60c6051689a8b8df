"""Cut a grid into panels, and give each the cheapest method that keeps the tolerance.

A panel sums at its own rows or at Chebyshev nodes, and over the elements or over equivalent
sources. The plan depends on the geometry and the grid, never on the weights.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nfsweep._kernels.polar.band import Band, band_for
from nfsweep._kernels.polar.interpolation import MAX_NODES, direct, interpolated
from nfsweep._kernels.polar.patterns.fitting import Fit, fast_axis, plan_series
from nfsweep._kernels.polar.patterns.smoothness import Smoothness
from nfsweep._kernels.polar.prices import BAND_SHARE, Problem, choose
from nfsweep._kernels.polar.sources import Sources
from nfsweep._kernels.polar.terms import (
    STRIP,
    Complexes,
    Equivalents,
    Floats,
    Integers,
    Panel,
    Rough,
    Rows,
    padded,
)

WORTH_PLANNING = 2e-4  # a grid that takes less is summed directly
MIN_ZONE, MAX_ZONES = 64, 8  # a zone is some neighbouring columns, planned together
NARROW_ZONES = 64  # if sources face many ways: the narrower a zone, the fewer are rough in it


class Plan(NamedTuple):
    """Panels that cover a grid once."""

    sources: Sources
    law: int
    band: Band | None
    panels: list[Panel]
    seconds: float


class _Leg(NamedTuple):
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
) -> Plan:
    """Plan the rows at `u`, each times its `factor`, for (4, J) `columns` as in `Panel`."""
    order = np.argsort(-u, kind="stable")
    u, factor, J = u[order], factor[order], columns.shape[1]
    least, most = (MIN_ZONE, MAX_ZONES) if sources.face_alike else (STRIP, NARROW_ZONES)
    width = least * -(-J // (least * most))
    zones = [slice(left, min(left + width, J)) for left in range(0, J, width)]
    problem = Problem(sources, law, u, columns, zones, tol)
    seconds = problem.term * len(sources.positions) * len(u) * (J + -J % STRIP)
    routes = [[_Leg(0, len(u))]] * len(zones)
    if seconds > WORTH_PLANNING:
        problem = _prepared(problem, seconds)
        seconds, routes = _routes(problem)
    panels = [
        panel
        for zone, route in enumerate(routes)
        for panel in _panels(problem, zone, route, order, factor)
    ]
    used = any(len(panel.equivalents.window) for panel in panels)
    return Plan(sources, law, problem.band if used else None, panels, seconds)


def _prepared(problem: Problem, seconds: float) -> Problem:
    """The problem with its band and its smoothness, if a direct sum of `seconds` can use them."""
    sources, _, u, columns, zones, tol = problem[:6]
    band = band_for(sources, BAND_SHARE * tol)
    # The spectrum must pay for itself even if interpolation leaves only a dozen rows to sum.
    if band and band.seconds > seconds * min(1, 12 / len(u)) / 2:
        band = None
    if not sources.antennas or (not band and u[0] == u[-1]):  # one node stands for equal rows
        return problem._replace(band=band)
    smoothness = Smoothness(sources, columns, zones, u, band.stretch if band else 1.0, tol)
    return problem._replace(band=band, smoothness=smoothness)


def _routes(problem: Problem) -> tuple[float, list[list[_Leg]]]:
    cuts, starts, stops = _runs(len(problem.u))
    choices = choose(problem, starts, stops)
    seconds, runs = _cheapest(choices.seconds, len(cuts))
    return seconds, [
        [
            _Leg(starts[i], stops[i], int(nodes[i]), banded[i], spare[i], limit[i], slope)
            for i in own
        ]
        for own, nodes, banded, spare, limit, slope in zip(runs, *choices[1:], strict=True)
    ]


def _panels(
    problem: Problem, zone: int, route: list[_Leg], order: Integers, factor: Complexes
) -> Iterator[Panel]:
    span, band = problem.zones[zone], problem.band
    columns, elements = problem.columns[:, span], Equivalents(problem.sources.positions)
    own = padded(columns[None])
    for leg in route:
        step = leg.stop - leg.start if leg.nodes else MAX_NODES
        for part in (slice(i, min(i + step, leg.stop)) for i in range(leg.start, leg.stop, step)):
            u, places, line = problem.u[part], (order[part], factor[part]), None
            rows = (
                interpolated(u, leg.nodes, leg.slope, *places) if leg.nodes else direct(u, *places)
            )
            if band and leg.banded:
                line = band.equivalents(problem.law, columns, u, leg.spare)
            panel = Panel((span.start, span.stop), own, line or elements, rows)
            if problem.smoothness and (line or leg.nodes):
                panel = _with_pattern(problem, zone, leg, panel, direct(u, *places))
            yield panel


def _with_pattern(problem: Problem, zone: int, leg: _Leg, panel: Panel, exact: Rows) -> Panel:
    """A fast panel with its rough terms, and a polynomial for the pattern if one will do."""
    band, smoothness = problem.band, problem.smoothness
    assert smoothness
    reach = problem.u[leg.start] * (band.stretch if band and leg.banded else 1.0)
    if len(among := smoothness.rough(zone, reach)):
        panel = panel._replace(rough=Rough(exact, among))
    if axis := fast_axis(problem.sources):
        scale = panel.columns[0, 3].max()
        fit = Fit(panel.equivalents.sources, panel.rows.nodes, scale, reach, leg.limit)
        panel = panel._replace(series=plan_series(fit, axis, smoothness, problem.tol))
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
