"""Cut a grid into panels, and give each the cheapest method that keeps the tolerance.

A panel sums at its own rows or at Chebyshev nodes, and over the elements or over equivalent
sources. The plan depends on the geometry and the grid, never on the weights.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nfsweep._kernels.polar.band import MAX_BINS, MAX_REACH, Band, band_for
from nfsweep._kernels.polar.interpolation import MAX_NODES, direct, interpolated, node_count
from nfsweep._kernels.polar.sources import Sources
from nfsweep._kernels.polar.terms import (
    FRESNEL,
    STRIP,
    Complexes,
    Equivalents,
    Floats,
    Panel,
    padded,
)

# Measured seconds for one column; only their ratios matter. A term is priced between what it costs
# alone and in a codebook, so that one plan serves both.
FRESNEL_TERM, SPHERICAL_TERM = 0.35e-9, 0.5e-9
NODE_SHARE = 0.045e-9  # one node's share in one row
BIN, BIN_PAIR = 1.5e-9, 0.012e-9  # for each of M, and each of M², in making equivalent sources
BINS_IN_CACHE = 320  # beyond this, a pair costs 2.5 times as much
PANEL = 4e-6  # for a whole panel, with some of the time to plan it
WORTH_PLANNING = 2e-4  # a grid that takes less is summed directly
MIN_ZONE, MAX_ZONES = 64, 8  # a zone is some neighbouring columns, planned together
# Of `tol`. The band's error passes through the interpolation, which may grow it nearly fourfold.
INTERPOLATION_SHARE, BAND_SHARE = 1 / 2, 1 / 8


class Plan(NamedTuple):
    """Panels that cover a grid once."""

    sources: Sources
    law: int
    band: Band | None
    panels: list[Panel]
    seconds: float


class _Choices(NamedTuple):
    """The best method for each zone of columns and each run of rows, as (zones, runs) arrays."""

    seconds: Floats
    nodes: Floats  # 0: sum at the rows themselves
    banded: np.ndarray
    slope: Floats  # (zones,)


def make_plan(
    sources: Sources, law: int, u: Floats, factor: Complexes, columns: Floats, tol: float
) -> Plan:
    """Plan the rows at `u`, each times its `factor`, for (4, J) `columns` as in `Panel`."""
    order = np.argsort(-u, kind="stable")
    u, factor, J = u[order], factor[order], columns.shape[1]
    width = MIN_ZONE * -(-J // (MIN_ZONE * MAX_ZONES))
    zones = np.arange(0, J, width)
    term = FRESNEL_TERM if law == FRESNEL else SPHERICAL_TERM
    seconds = term * len(sources.positions) * len(u) * (J + -J % STRIP)
    band, slopes = None, np.zeros(len(zones))
    routes = [[(0, len(u), 0, False)]] * len(zones)
    if seconds > WORTH_PLANNING:
        band = band_for(sources, BAND_SHARE * tol)
        # The spectrum must pay for itself even if interpolation leaves only a dozen rows to sum.
        if band and band.seconds > seconds * min(1, 12 / len(u)) / 2:
            band = None
        cuts, starts, stops = _runs(len(u))
        choices = _choose(sources, law, band, u, starts, stops, columns, zones, term, tol)
        seconds, runs = _cheapest(choices.seconds, len(cuts))
        slopes = choices.slope
        routes = [
            [(starts[i], stops[i], int(nodes[i]), banded[i]) for i in own]
            for own, nodes, banded in zip(runs, choices.nodes, choices.banded, strict=True)
        ]
    panels, elements = [], Equivalents(sources.positions)
    for left, route, slope in zip(zones.tolist(), routes, slopes, strict=True):
        span = slice(left, left + width)
        own = padded(columns[None, :, span])
        for start, stop, nodes, banded in route:
            step = stop - start if nodes else MAX_NODES
            for part in (slice(i, min(i + step, stop)) for i in range(start, stop, step)):
                if nodes:
                    rows = interpolated(u[part], nodes, slope, order[part], factor[part])
                else:
                    rows = direct(u[part], order[part], factor[part])
                summed = None
                if band and banded:
                    summed = band.equivalents(law, columns[:, span], u[part])
                panels.append(Panel((left, min(left + width, J)), own, summed or elements, rows))
    used = any(panel.equivalents is not elements for panel in panels)
    return Plan(sources, law, band if used else None, panels, seconds)


@lru_cache(maxsize=16)
def _runs(rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where rows may be cut, finely at the near end, and every run from one cut to a later one."""
    cuts = np.unique(np.rint([*np.geomspace(1, rows, 18), *np.linspace(0, rows, 7)]).astype(int))
    last, first = np.tril_indices(len(cuts), -1)
    return cuts, cuts[first], cuts[last]


def _choose(
    sources: Sources,
    law: int,
    band: Band | None,
    u: Floats,
    starts: np.ndarray,
    stops: np.ndarray,
    columns: Floats,
    zones: np.ndarray,
    term: float,
    tol: float,
) -> _Choices:
    def over_zone(reduce: np.ufunc, values: Floats) -> Floats:
        return reduce.reduceat(values, zones)[:, None]

    near, far, rows = u[starts], u[stops - 1], stops - starts
    least, most = sources.off_axis(columns[:3])
    least, most = over_zone(np.minimum, least), over_zone(np.maximum, most)
    extent = 0.0 if law == FRESNEL else sources.extent
    nodes = node_count(near, far, least, most, extent, INTERPOLATION_SHARE * tol)
    # Interpolation also magnifies rounding errors, so it stops short of the floor.
    floor = sources.floor(near if law == FRESNEL else 0.0)
    nodes[(nodes > MAX_NODES) | (nodes > 1) & (4 * floor > tol)] = np.inf

    def best(sources: Floats | int, setup: Floats | float) -> tuple[Floats, Floats]:
        summed = rows * term * sources + np.ceil(rows / MAX_NODES) * setup
        filled = nodes * (term * sources + rows * NODE_SHARE) + setup
        return np.minimum(summed, filled), np.where(filled < summed, nodes, 0)

    seconds, count = best(len(sources.positions), 0.0)
    banded = np.zeros(seconds.shape, bool)
    if band:
        low, high = band.reach(near, far)
        reach = np.maximum(-low, high) * over_zone(np.maximum, columns[3])
        tilt = over_zone(np.maximum, (1 - columns[1] ** 2) * columns[3])
        M = band.size(band.period * (high - low) * tilt, reach)
        pair = np.where(M < BINS_IN_CACHE, BIN_PAIR, 2.5 * BIN_PAIR)
        other, other_count = best(M, M * (BIN + M * pair))
        banded = (other < seconds) & (reach <= MAX_REACH) & (M / MAX_BINS < 0.8)
        seconds, count = np.where(banded, other, seconds), np.where(banded, other_count, count)
    widths = np.diff(zones, append=columns.shape[1])[:, None]
    seconds = seconds * (widths + -widths % STRIP) + PANEL
    return _Choices(seconds, count, banded, (least + most)[:, 0] / 4)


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
