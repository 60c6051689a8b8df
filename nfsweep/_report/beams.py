"""A pattern around its target, with the ridge, the tolerance and r_b."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nfsweep._checks import Floats
from nfsweep._report.style import colour_bar, legend_below, note
from nfsweep._sweep.analysis.tables import case_dims
from nfsweep.plot import _draw, _images, _levels

if TYPE_CHECKING:
    from nfsweep._sweep.analysis.results import Results

PURPLE = "#c13dff"


def mark_beam(ax: Axes, r: Floats, ridge: Floats, target: float, tolerance: float) -> None:
    """The ridge, and the box that it must enter."""
    ax.set(xlabel=_draw.ANGLE, ylabel=_draw.RANGE)
    x, y = target + tolerance * np.array([-1, 1, 1, -1, -1]), r[[0, 0, -1, -1, 0]]
    ax.plot(x, y, color=PURPLE, label="Tolerance θ ± ε", scalex=False, scaley=False, linewidth=0.9)
    _draw.draw_ridge(ax, ridge, r)


def mark_r_b(ax: Axes, r_b: float, status: str) -> None:
    """The line at r_b with its value, or why there is none."""
    if status == "found":
        _draw.draw_r_b(ax, ax.get_xlim(), [r_b, r_b])
    text = {"found": f"$r_b$ = {r_b:.4g} m", "censored": f"$r_b$ ≤ {r_b:.4g} m"}.get(status)
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.9, "pad": 1.5}
    text = text or "never regresses"
    ax.text(0.97, 0.97, text, transform=ax.transAxes, ha="right", va="top", size=8.5, bbox=box)


def around(phi: Floats, ridge: Floats, target: float, tolerance: float) -> tuple[float, float]:
    """The angles that hold the ridge and the tolerance, with a margin."""
    known = ridge[np.isfinite(ridge)]
    low, high = known.min(initial=target - tolerance), known.max(initial=target + tolerance)
    borders = _images.edges(phi, 0.5)
    margin = max(0.6 * (high - low), 4 * np.diff(borders).min())
    return max(low - margin, borders[0]), min(high + margin, borders[-1])


def on_grid(target: float, phi: Floats) -> float:
    """Angles are compared modulo 360°, so a target may be named on another turn than the grid."""
    return target - 360 * round((target - (phi[0] + phi[-1]) / 2) / 360)


def draw_case(
    ax: Axes, results: "Results", row: int, window: tuple[float, float] | None = None
) -> None:
    """Draw the case in a `row` of regression.csv from the store, reading only `window`."""
    case = results.regression.iloc[row]
    dims = case_dims(results.regression)
    index = np.unravel_index(row, [results.dataset.sizes[key] for key in dims])
    # Lists keep the dimensions: dropping one makes xarray import Dask, which takes 0.3 s.
    stored = results.dataset.isel({key: [at] for key, at in zip(dims, index, strict=True)})
    r, phi, ridge = (stored[name].values.ravel() for name in ("r", "phi", "ridge"))
    if case["status"] == "missing":
        note(ax, "Not computed")
        return
    target = on_grid(case["theta_target"], phi)
    low, high = window or around(phi, ridge, target, case["tolerance"])
    if "E" in stored:
        first, last = np.searchsorted(phi, (low, high))
        shown = slice(max(first - 1, 0), last + 1)
        _draw.draw_levels(ax, _levels.read_blocks(r, phi[shown], stored["E"].variable[..., shown]))
    ends = (r[0], r[-1]) if len(r) > 1 else (0.95 * r[0], 1.05 * r[0])
    ax.set(xlim=(low, high), ylim=ends)
    mark_beam(ax, r, ridge, target, case["tolerance"])
    mark_r_b(ax, case["r_b"], case["status"])


def explain(figure: Figure, axes: list[Axes]) -> None:
    """The colour bar and the legend of a figure's patterns."""
    if axes[0].images:
        colour_bar(figure, axes, _draw.level_label())
    legend_below(figure, axes)
