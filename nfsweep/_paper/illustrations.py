"""Figures 1 to 4 and Tables 1 and 2, which do not depend on the sweep."""

from pathlib import Path

import numpy as np

from nfsweep._paper import examples, schematics
from nfsweep._paper.first_tables import table1, table2
from nfsweep._paper.setup import EXAMPLE_FOCUS
from nfsweep._report import beams
from nfsweep._report.pages.tables import tabulate, write_table
from nfsweep._report.style import COLOURS, GREY, PAGE, colour_bar, drawing, legend_below, panels
from nfsweep.plot import _draw
from nfsweep.plot._levels import Levels

_BLUE = "#1648ff"


def render(folder: Path) -> None:
    """Write the files of `outputs.ILLUSTRATIONS`."""
    fields = examples.fields()
    measured = examples.measure(fields)
    schematics.figure1(folder)
    schematics.figure2(folder)
    _figure3(folder, fields)
    _figure4(folder, fields["4"], measured)
    write_table(table1(), folder / "tables/table1")
    write_table(table2(measured), folder / "tables/table2")
    data = {"quantity": measured.keys(), "value": measured.values()}
    listing = tabulate("", data, {key: (key, ".10g") for key in data})
    write_table(listing, folder / "tables/illustrations", ["csv"])


def _figure3(folder: Path, fields: dict[str, Levels]) -> None:
    titles = {
        "3a": "(a) Far-field codeword,\nfar-field pattern",
        "3b": "(b) Far-field codeword,\nnear-field pattern",
        "3c": "(c) Near-field codeword,\nnear-field pattern",
    }
    with drawing(folder, "fig3", PAGE, 3.0) as figure:
        axes = panels(figure, 3, right=0.75, top=0.44, gap=(0.4, 0))
        for ax, (name, title) in zip(axes, titles.items(), strict=True):
            levels = fields[name]
            _draw.draw_levels(ax, levels)
            ax.set(title=title, xlabel=_draw.ANGLE, xlim=(-20, 20), ylim=levels.r[[0, -1]])
            _draw.log_scale(ax.yaxis)
        axes[0].set_ylabel(_draw.RANGE)
        colour_bar(figure, axes, _draw.level_label())


def _figure4(folder: Path, levels: Levels, measured: dict[str, float]) -> None:
    target, r_b, phi_b = measured["target_deg"], measured["r_b_m"], measured["phi_b_deg"]
    shown = levels.r <= 200
    with drawing(folder, "fig4", PAGE, 3.3) as figure:
        pattern, cuts = panels(figure, 2, bottom=0.68, gap=(1.3, 0))
        _draw.draw_levels(pattern, levels)
        pattern.set(title="(a) The pattern", xlim=(0, 40), ylim=(0, 200))
        beams.mark_beam(
            pattern, levels.r[shown], levels.ridge[shown], target, measured["tolerance_deg"]
        )
        beams.mark_r_b(pattern, r_b, "found")
        at_r_b = "Ridge angle at $r_b$"
        pattern.plot([phi_b, phi_b], [0, 200], "--", color=_BLUE, label=at_r_b, **_draw.halo())
        colour_bar(figure, [pattern], _draw.level_label())
        legend_below(figure, [pattern])

        for angle, name, colour in (phi_b, at_r_b, _BLUE), (target, "Target", COLOURS[4]):
            cut = levels.magnitude[shown, np.searchsorted(levels.phi, angle)]
            cuts.plot(levels.r[shown], cut / 1e3, color=colour, label=f"{name}, {angle:.1f}°")
        cuts.axvline(r_b, color=_draw.RED, ls="--", lw=1, label="$r_b$")
        cuts.axvline(EXAMPLE_FOCUS, color=GREY, ls=":", lw=1, label=f"Focus, {EXAMPLE_FOCUS:g} m")
        cuts.set(title="(b) Cuts along the range", xlabel=_draw.RANGE, ylabel="|E| (kV/m)")
        cuts.set(xlim=(0, 200), ylim=0)
        cuts.legend(loc="upper right", handlelength=1.5)
