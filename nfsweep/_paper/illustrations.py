"""Figures 1 to 4 and Tables 1 and 2, which do not depend on the sweep."""

from pathlib import Path

import numpy as np

from nfsweep._arrays.geometry import ula
from nfsweep._paper import schematics
from nfsweep._paper.first_tables import table1, table2
from nfsweep._paper.setup import EXAMPLE_F, EXAMPLE_FOCUS, EXAMPLE_N, EXAMPLE_THETA
from nfsweep._physics.metrics.regression import crossings
from nfsweep._physics.weights.codewords import dft_values, focus_values
from nfsweep._report import beams
from nfsweep._report.pages.tables import tabulate, write_table
from nfsweep._report.style import COLOURS, GREY, PAGE, colour_bar, drawing, legend_below, panels
from nfsweep._sums.grids import Polar
from nfsweep._sums.operator import field_values
from nfsweep._sums.problem import Evaluation
from nfsweep._sweep.quantities.snap import snapped, whole_cells
from nfsweep.plot import _draw
from nfsweep.plot._levels import Levels

_BLUE = "#1648ff"


def render(folder: Path) -> None:
    """Write the files of `outputs.ILLUSTRATIONS`."""
    fields = example_fields()
    measured = measure(fields)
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


def example_fields() -> dict[str, Levels]:
    """By the name of the panel."""
    array = ula(EXAMPLE_N, EXAMPLE_F, offset=1, c=3e8)
    r = np.linspace(array.reactive_distance, array.rayleigh_distance, EXAMPLE_N)
    phi = np.linspace(-90, 90, EXAMPLE_N)
    steered = dft_values(array, [0])
    focused = focus_values(array, [0, EXAMPLE_THETA], EXAMPLE_FOCUS, model="fresnel", aim="centre")
    values = [
        *field_values(array, steered, Polar(r, phi), Evaluation(array.frequency, "far")),
        *field_values(
            array,
            np.concatenate([steered, focused]),
            Polar(r, phi),
            Evaluation(array.frequency, "fresnel"),
        ),
    ]
    names = ("3a", "3b", "3c", "4")
    return {name: Levels.of(r, phi, E) for name, E in zip(names, values, strict=True)}


def measure(panels: dict[str, Levels]) -> dict[str, float]:
    """What Table 2 and the caption of Figure 4 state, in degrees and metres."""
    found = {}
    for name in ("3a", "3b", "3c"):
        _, phi, magnitude, ridge = panels[name]
        strong = np.where(magnitude >= magnitude.max(axis=1, keepdims=True) / 2**0.5, phi, np.nan)
        found[f"deflection_{name}_deg"] = np.abs(ridge).max()
        found[f"spread_{name}_deg"] = (np.nanmax(strong, axis=1) - np.nanmin(strong, axis=1)).max()

    r, phi, magnitude, ridge = panels["4"]
    [target], _ = snapped([EXAMPLE_THETA], phi)
    tolerance = whole_cells(360 / EXAMPLE_N, phi)
    crossing = crossings(ridge, r, target, tolerance)
    on_ridge, on_target = magnitude[:, np.searchsorted(phi, [crossing.phi_b, target])].T
    at_focus = np.abs(r - EXAMPLE_FOCUS).argmin()
    found |= {
        "target_deg": target,
        "tolerance_deg": tolerance,
        "r_b_m": crossing.r_b,
        "phi_b_deg": crossing.phi_b,
        "ridge_cut_peak_m": r[on_ridge.argmax()],
        "target_cut_peak_m": r[on_target.argmax()],
        "ratio_at_focus": on_ridge[at_focus] / on_target[at_focus],
    }
    return {name: float(value) for name, value in found.items()}
