"""One figure for each study."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from nfsweep._findings.studies import ANGLE_COUNTS, LIMIT, PREDICTORS, SHOWN_CASE, Studies, where
from nfsweep._paper.setup import FITTED_N
from nfsweep._report.labels import axis_label, case_label
from nfsweep._report.style import COLOURS, GREY, PAGE, drawing, legend_below, panels
from nfsweep.plot._draw import RANGE, log_scale

R_B = "Regression distance (m)"
SIZES = (128, 256, 1024, 16384)


def draw_all(folder: Path, studies: Studies) -> None:
    for draw in _alpha, _offset, _models, _signs, _settling, _prediction:
        draw(folder, studies)


def _alpha(folder: Path, studies: Studies) -> None:
    table = studies.alpha
    with _pair(folder, "alpha", legend_columns=4, legend_rows=2) as (grids, free):
        for count, colour in zip(ANGLE_COUNTS, COLOURS, strict=False):
            rows = where(table, angles=count).query("tolerance_cells > 0")
            label = f"{count:,} angles" + " (the paper's)" * (count == ANGLE_COUNTS[0])
            grids.plot(rows.N, rows.alpha, "o", color=colour, label=label)
            grids.plot(rows.N, rows.alpha_half_cell, color=colour, linewidth=0.7)
        grids.plot([], [], color=GREY, linewidth=0.7, label="Parallax, with half a cell added")
        for model, style, axes in ("fresnel", "s-", (grids, free)), ("spherical", "^-", (free,)):
            rows = where(table, angles=np.inf, model=model)
            colour = COLOURS[6 if model == "fresnel" else 3]
            for ax in axes:
                ax.plot(rows.N, rows.alpha, style, color=colour, label=f"Grid-free, {model}")
        N = np.geomspace(table.N.min(), table.N.max(), 200)
        grids.set_ylim(0.11, 0.164)
        grids.plot(N, studies.line.alpha(N), "--", color=COLOURS[0], label="The paper's line")
        for ax, title in (grids, "(a) On angle grids"), (free, "(b) With no grid, magnified"):
            ax.axhline(LIMIT, color=GREY, linestyle=":", label="1/2π")
            ax.set(ylabel="α", title=title)
            _size_axis(ax, table.N)


def _offset(folder: Path, studies: Studies) -> None:
    table = where(studies.offset, N=SHOWN_CASE["N"])
    with _pair(folder, "offset", legend_columns=4) as (distance, error):
        for (theta, rows), colour in zip(table.groupby("theta"), COLOURS, strict=False):
            label = case_label({"theta": theta}) + ", grid-free"
            distance.plot(rows.offset, rows.r_b_refined, "o", color=colour, ms=2.5, label=label)
            distance.plot(rows.offset, rows.parallax, color=colour, linewidth=0.7)
            error.plot(rows.offset, 100 * rows.parallax_error.abs(), "o", color=colour, ms=2.5)
        distance.plot([], [], color=GREY, linewidth=0.7, label="Parallax")
        size = case_label({"N": SHOWN_CASE["N"]})
        distance.set(xlabel=axis_label("offset"), ylabel=R_B, title=f"(a) {size}")
        error.set(xlabel=axis_label("offset"), ylabel="|Error| (%)", title="(b) The closed form")
        log_scale(error.yaxis)


def _models(folder: Path, studies: Studies) -> None:
    smallest = where(studies.models, N=SIZES[0])
    with _pair(folder, "models", legend_columns=6) as (distance, error):
        for model, style, colour in ("fresnel", "s-", COLOURS[6]), ("spherical", "^-", COLOURS[3]):
            distance.plot(smallest.theta, smallest[model], style, color=colour, label=model)
        for N, rows in where(studies.models, N=SIZES).groupby("N"):
            error.plot(rows.theta, 100 * rows.fresnel_error, "o-", label=f"N = {N:,}", **_hue(N))
        distance.set(xlabel=axis_label("theta"), ylabel=R_B, title=f"(a) N = {SIZES[0]}")
        error.set(
            xlabel=axis_label("theta"), ylabel="Error (%)", title="(b) fresnel against spherical"
        )


def _signs(folder: Path, studies: Studies) -> None:
    with _pair(folder, "signs", legend_columns=3) as axes:
        for ax, letter, model in zip(axes, "ab", ("fresnel", "spherical"), strict=True):
            rows = where(studies.signs, N=SIZES[0], model=model)
            for side, marker, colour in zip(("positive", "negative"), "^v", COLOURS, strict=False):
                label = f"{side.capitalize()} angles"
                ax.plot(rows.theta, rows[f"r_b_{side}"], marker, color=colour, label=label)
                ax.plot(rows.theta, rows[f"parallax_{side}"], color=colour, linewidth=0.7)
            ax.plot([], [], color=GREY, linewidth=0.7, label="Parallax")
            ax.set(xlabel="|θ| (°)", ylabel=R_B, title=f"({letter}) {model}, N = {SIZES[0]}")


def _settling(folder: Path, studies: Studies) -> None:
    table = where(studies.settling, N=SHOWN_CASE["N"], theta=SHOWN_CASE["theta"])
    case, ridge = where(table, **SHOWN_CASE).iloc[0], studies.ridge
    marks = {
        "r_b": ("First inside", "o", COLOURS[0]),
        "r_b_settled": ("Settled", "x", COLOURS[1]),
        "r_b_refined": ("Grid-free", "+", COLOURS[2]),
    }
    with _pair(folder, "settling", legend_columns=5) as (path, distances):
        ridge, width = ridge[ridge.r < 2 * case.r_b_settled], ridge.tolerance.iloc[0]
        path.axhspan(case.theta - width, case.theta + width, color="#e9e2f3", label="Tolerance")
        path.plot(ridge.r, ridge.phi, ".", color="black", ms=2.5, label="Ridge")
        table = table[table.offset <= 1.2]
        for key, (label, marker, colour) in marks.items():
            path.axvline(case[key], color=colour, linestyle="--")
            distances.plot(table.offset, table[key], marker, color=colour, ms=4.5, label=label)
        path.set(xlabel=RANGE, ylabel="Ridge angle (°)", title=f"(a) {case_label(SHOWN_CASE)}")
        path.set_ylim(bottom=case.theta - 1.3 * width)
        distances.set(xlabel=axis_label("offset"), ylabel=R_B, title="(b) Against the offset")


def _prediction(folder: Path, studies: Studies) -> None:
    with _pair(folder, "prediction", legend_columns=4) as axes:
        for ax, letter, model in zip(axes, "ab", ("fresnel", "spherical"), strict=True):
            rows = where(studies.prediction, model=model)
            for (name, label), colour in zip(PREDICTORS.items(), COLOURS, strict=False):
                error = 100 * rows[f"{name}_error"].abs()
                worst = error.groupby(rows.N).max()
                ax.plot(rows.N, error, ".", color=colour, ms=2.5)
                ax.plot(worst.index, worst, "o-", color=colour, label=label)
            span = (0, FITTED_N[-1])
            ax.set(ylabel="|Error| (%)", title=f"({letter}) Against {model}")
            _size_axis(ax, rows.N)
            log_scale(ax.yaxis)
            ax.set(xlim=ax.get_xlim(), ylim=(1e-4, 200))
            ax.axvspan(*span, color="#f2f2f2", zorder=0, label="The sizes that the paper spans")


@contextmanager
def _pair(
    folder: Path, name: str, legend_columns: int, legend_rows: int = 1
) -> Iterator[list[Axes]]:
    """Two panels over one legend."""
    room = 0.15 + 0.15 * legend_rows
    with drawing(folder, name, PAGE, 2.8 + room) as figure:
        axes = panels(figure, 2, left=0.66, bottom=0.42 + room, right=0.2, gap=(0.8, 0))
        yield axes
        for ax in axes:
            ax.grid()
            ax.set_axisbelow(True)
        legend_below(figure, axes, legend_columns)


def _size_axis(ax: Axes, sizes: Any) -> None:
    ax.set(xscale="log", xlabel=axis_label("N"))
    ax.set_xticks(np.unique(sizes), map(str, np.unique(sizes)))
    ax.xaxis.set_minor_locator(NullLocator())


def _hue(N: int) -> dict[str, Any]:
    return {"color": (*COLOURS[:3], COLOURS[4])[SIZES.index(N)]}
