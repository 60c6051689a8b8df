"""The figures of a sweep."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from nfsweep._report import beams, fields, labels, maps, measures
from nfsweep._report.cases import Cases, Keyed
from nfsweep._report.outputs import figure_names
from nfsweep._report.series import Series
from nfsweep._report.style import PAGE, drawing, note, panels
from nfsweep._sweep.analysis.measures import over_trials
from nfsweep._sweep.analysis.results import Results
from nfsweep._sweep.quantities.metrics import METRICS
from nfsweep.plot._draw import log_scale


def render(folder: Path, results: Results | None = None) -> None:
    """Write the files of `outputs.figure_names`, for the folder's own results or for these."""
    results = results or Results(folder)
    keyed, names = Keyed(results), figure_names(results.config)
    for path in folder.glob("figures/*-*"):  # of measures that the sweep has no more
        if path.name.startswith(("measure-", "figure-")) and path.stem not in names:
            path.unlink()
    measures.render(folder, keyed)
    if results.regresses:
        for draw in (_regression, _alpha):
            draw(folder, Cases(results))
    if results.is_about_regression:
        _patterns(folder, Cases(results))
    elif "patterns" in names:
        fields.render(folder, keyed)
    if "metrics" in names:
        _metrics(folder, keyed)


def _patterns(folder: Path, cases: Cases) -> None:
    rows = cases.pictured().tolist()
    columns = 2 if len(rows) == 4 else min(len(rows), 3)
    titles = [cases.title(row, 108 // columns) for row in rows]
    above = 0.1 + 0.17 * (1 + max(title.count("\n") for title in titles))
    height = -(-len(rows) // columns) * (3.0 - 0.3 * columns + above) + 0.25
    with drawing(folder, "patterns", PAGE, height) as figure:
        margins = {
            "right": 0.75 if "E" in cases.results.dataset else 0.2,
            "top": above,
            "bottom": 0.68,
        }
        axes = panels(figure, len(rows), columns, gap=(0.55, 0.46 + above), **margins)
        for index, (ax, row, title) in enumerate(zip(axes, rows, titles, strict=True)):
            beams.draw_case(ax, cases.results, row)
            ax.set_title(title, size=9)
            near, far = ax.get_ylim()
            if far > 4 * near:
                log_scale(ax.yaxis)
            if index % columns:
                ax.set_ylabel("")
        beams.explain(figure, axes)


def _regression(folder: Path, cases: Cases) -> None:
    series = Series(cases.axes, cases.across("theta"), units=cases.units)
    r_b, found = cases["r_b"].astype(float), cases.have("found")
    dots = {"ls": "", "marker": "o", "ms": 3.5}
    marks: dict[str, tuple[Any, dict[str, Any]]] = {
        "On the grid": (np.where(found & ~cases.held_out, r_b, np.nan), dots | {"mfc": None}),
        "Held out of the fit": (np.where(found & cases.held_out, r_b, np.nan), dots | {"mfc": "w"}),
        "Censored: at most this": (
            np.where(cases.have("censored"), r_b, np.nan),
            {"ls": "", "marker": "v", "ms": 4, "mfc": "none"},
        ),
    }
    if "r_b_refined" in cases:
        marks["Refined, off the grid"] = (cases["r_b_refined"], {"ls": "", "marker": "x", "ms": 4})
    marks = {label: mark for label, mark in marks.items() if np.isfinite(mark[0]).any()}
    for label, (_, style) in marks.items():
        series.explain(label, **style)
    # With one angle the fit only repeats its case.
    has_fit = len(cases.axes.get("theta", ())) > 1 and np.isfinite(cases.alpha()).any()
    if has_fit:
        series.explain("Fit α·Z·cos θ")

    foot = series.legend_height() if marks else 0
    with drawing(folder, "regression", PAGE, 2.9 + foot) as figure:
        axes = panels(figure, 2, left=0.68, top=0.12, bottom=0.45 + foot, gap=(0.75, 0))
        for ax, unit, quantity in zip(
            axes, (1, cases["Z"]), ("$r_b$ (m)", "$r_b$ / Z"), strict=True
        ):
            series.band(ax, np.where(found, r_b, np.nan) / unit)
            if has_fit:
                series.cosines(ax, cases.alpha() * cases["Z"] / unit)
            for values, style in marks.values():
                series.lines(ax, values / unit, **style)
            series.label_axes(ax, f"Regression distance {quantity}", logarithmic=True)
            if not marks:
                note(ax, "No case regresses\ninside the grid")
        if marks:
            series.legend(figure)


def _alpha(folder: Path, cases: Cases) -> None:
    # The fit has no angle, and perhaps no other key.
    axes = cases.axes | ({"theta": np.array(["all"])} if "theta" in cases.axes else {})
    series = Series(axes, cases.across("N", without="theta"), "theta", cases.units)
    alpha = cases.alpha()
    refined = cases.alpha("alpha_refined") if "r_b_refined" in cases else alpha * np.nan
    if np.isfinite(refined).any():
        series.explain("Refined, off the grid", ls="--", marker="x")
    is_empty = np.isnan(alpha).all() and np.isnan(refined).all()

    foot = 0 if is_empty else series.legend_height()
    with drawing(folder, "alpha", PAGE, 2.7 + foot) as figure:
        [ax] = panels(figure, left=1.6, right=1.3, top=0.12, bottom=0.45 + foot)
        series.band(ax, alpha)
        series.lines(ax, alpha)
        series.lines(ax, refined, ls="" if series.categorical else "--", marker="x", ms=4)
        series.label_axes(ax, "α in $r_b$ = α·Z·cos θ")
        if is_empty:
            note(
                ax,
                "Nothing is fitted: no case that may enter\nthe fit has its distance on the grid",
            )
        else:
            series.legend(figure)


def metric_map_key(cases: Keyed) -> str | None:
    """The key up the side of the metrics' maps, or None if they are drawn as lines."""
    store, across = cases.results.dataset, cases.across()
    if sum(key != across for key in cases.varying) != 1:
        return None
    return measures.second_key(next(store[name] for name in METRICS if name in store), across)


def _metrics(folder: Path, cases: Keyed) -> None:
    store = cases.results.dataset
    series = Series(cases.axes, cases.across(), units=cases.units)
    shown = {name: own for name, own in METRICS.items() if name in store}
    means = {name: over_trials(store[name])[0] for name in shown}
    columns, by = 3, metric_map_key(cases)
    # Maps need more room, and so do metrics that are the subject.
    if by or not cases.results.is_about_regression:
        finite = {name: own for name, own in shown.items() if np.isfinite(means[name]).any()}
        shown, columns = finite or shown, 2
    foot = 0 if by else series.legend_height()
    height = (1.95 if columns == 3 else 2.5) * -(-len(shown) // columns) + foot
    with drawing(folder, "metrics", PAGE, height) as figure:
        margins = {"left": 0.55, "right": 0.75 if by else 0.12, "bottom": 0.5 + foot}
        axes = panels(figure, len(shown), columns, gap=(1.3 if by else 0.6, 0.72), **margins)
        for ax, (name, (units, long_name)) in zip(axes, shown.items(), strict=True):
            title = labels.with_unit(long_name[0].upper() + long_name[1:], units)
            ax.set_title(textwrap.fill(title, 108 // columns), size=9)
            if by:
                maps.draw(ax, means[name].squeeze(drop=True), series.key, by, cases.units, "")
                continue
            values = means[name].values
            series.band(ax, values)
            series.lines(ax, values)
            series.label_axes(ax, "", logarithmic=units in ("m", "degree") and name != "peak_phi")
            if not np.isfinite(values).any():
                kinds = {"Infinite": np.isinf(values).any(), "NaN": np.isnan(values).any()}
                note(ax, " or ".join(k for k in kinds if kinds[k]) + "\nin every case")
        if not by:
            series.legend(figure)
