"""Figures 5 and 6, Tables 3 to 6, the line α(N) and the comparison, from the stored results."""

from pathlib import Path

import numpy as np

from nfsweep._paper import setup
from nfsweep._paper.comparison import compare
from nfsweep._paper.tables import Reproduction
from nfsweep._report import beams
from nfsweep._report.pages.tables import write_table
from nfsweep._report.style import COLUMN, GREY, PAGE, drawing, panels
from nfsweep._sweep.analysis.results import Results


def render(folder: Path) -> None:
    """Write the files of `outputs.REPRODUCTION`."""
    results = Results(folder)
    paper = Reproduction(results)
    tables = paper.tables()
    for name, table in tables.items():
        write_table(table, folder / "tables" / name)
    write_table(compare(tables), folder / "tables/comparison", ["csv"])
    for name, f in zip(("fig5", "fig6"), setup.FREQUENCIES, strict=True):
        _patterns(folder, name, results, paper, f)
    _line(folder, paper)


def _patterns(folder: Path, name: str, results: Results, paper: Reproduction, f: float) -> None:
    cases = paper.cases[(paper.cases["N"] == setup.PICTURED_N) & (paper.cases["f"] == f)]
    with drawing(folder, name, PAGE, 3.1) as figure:
        axes = panels(figure, 3, right=0.75, bottom=0.68, gap=(0.4, 0))
        for ax, letter, theta in zip(axes, "abc", setup.PICTURED_ANGLES, strict=True):
            [row] = cases.index[cases["theta"] == theta]
            beams.draw_case(ax, results, row, window=(theta - 12, theta + 18))
            ax.set(title=f"({letter}) θ = {theta}°, f = {f / 1e9:g} GHz")
        for ax in axes[1:]:
            ax.set_ylabel("")
        beams.explain(figure, axes)


def _line(folder: Path, paper: Reproduction) -> None:
    with drawing(folder, "alpha_line", COLUMN, 2.6) as figure:
        [ax] = panels(figure, left=0.65, top=0.12)
        for (f, fits), marker in zip(paper.alpha.groupby("f_ghz"), "ox", strict=True):
            ax.plot(fits["N"], fits["alpha"], marker, ms=5, mfc="none", label=f"{f:g} GHz")
        N = np.array([0.5 * setup.FITTED_N[0], 1.05 * setup.FITTED_N[-1]])
        label = str(paper.line) if np.isfinite(paper.line.slope) else "Too few α for a line"
        ax.plot(N, paper.line.alpha(N), color=GREY, label=label, zorder=1)
        ax.set(xlabel="Elements N", ylabel="α in $r_b$ = α·Z·cos θ", xticks=setup.FITTED_N)
        ax.legend(loc="lower left")
