"""report.html of a sweep. Its size does not grow with the number of cases."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from nfsweep._physics.metrics.summary import METRICS
from nfsweep._report import labels
from nfsweep._report.cases import Cases, Keyed
from nfsweep._report.labels import counted
from nfsweep._report.outputs import figure_names, measure_figures
from nfsweep._report.pages import regression_page
from nfsweep._report.pages.blocks import picture, rows_table, sampled
from nfsweep._report.pages.page import Block, Notice, Section, write_page
from nfsweep._report.pages.settings import settings
from nfsweep._report.pages.tables import Table, tabulate
from nfsweep._sweep.analysis.results import Results


def render(folder: Path) -> None:
    """Write report.html, once the figures are there."""
    keyed = Keyed(Results(folder))
    config = keyed.results.config
    swept = [f"{len(keyed.axes[key]):,} values of `{key}`" for key in keyed.varying]
    lead = counted(math.prod(keyed.shape), "case")
    lead = lead if config["grid"] == "none" else f"Near-field beam patterns of {lead}"
    lead += f": {' × '.join(swept)}." if swept else "."
    lead += f" Each has {counted(config['trials'], 'trial')}." if config.get("trials") else ""
    write_page(folder / "report.html", f"Sweep “{config['name']}”", lead, sections(folder, keyed))


def sections(folder: Path, keyed: Keyed) -> list[Section]:
    """Only those of what the sweep has."""
    results, figures = keyed.results, figure_names(keyed.results.config)
    summary: list[Block] = [Notice(f"{text[0].upper()}{text[1:]}.") for text in results.warnings]
    found = [_measures(folder, keyed)] if measure_figures(results.config) else []
    if results.regresses:
        summary += regression_page.summary(Cases(results))
        found += regression_page.sections(folder, Cases(results))
    elif "patterns" in figures:
        found.append(_fields(folder, keyed))
    found += [_metrics(folder, keyed)] if "metrics" in figures else []
    return [Section("Summary", [*summary, settings(keyed)]), *found]


def _measures(folder: Path, keyed: Keyed) -> Section:
    results, blocks = keyed.results, list[Block]()
    config, trials = results.config, results.config["trials"]
    drawn = [figure["y"] for figure in config["figures"]] or [[name] for name in config["measure"]]
    for name, variables in zip(measure_figures(config), drawn, strict=True):
        caption = ", ".join(f"`{variable}`" for variable in variables)
        stored = [own for each in variables for own in results.measures.get(each, [each])]
        if any("trial" in results.dataset[own].dims for own in stored):
            caption += f": the mean of {counted(trials, 'trial')}"
            caption += ", in a band that holds the true mean with 95 % confidence" * (trials > 1)
        blocks.append(picture(folder, name, f"{caption}."))
    table = results.means
    formats = {}
    unasked = METRICS.keys() - {name for own in results.measures.values() for name in own}
    for name in table.columns.difference(keyed.dims, sort=False):
        if name.removesuffix("_sem") in unasked:
            continue
        if name.removesuffix("_sem") in table and name.endswith("_sem"):
            formats[name] = ("Its error", ".2g")
        else:
            units = results.dataset[name].attrs.get("units", "") if name in results.dataset else ""
            formats[name] = (labels.with_unit(name, units), ".5g")
    if formats:
        blocks.append(
            rows_table(
                keyed,
                table,
                formats,
                "The means, with their standard errors" if trials else "The cases",
                "measures.csv",
            )
        )
    return Section("Measures", blocks)


def _fields(folder: Path, keyed: Keyed) -> Section:
    shown = len(keyed.pictured())
    caption = (
        f"{shown} cases from across the sweep" if shown < math.prod(keyed.shape) else "Every case"
    )
    caption += ", in its first trial" * ("trial" in keyed.results.dataset.E.dims)
    return Section(
        "Patterns", [picture(folder, "patterns", f"{caption}, each against its own peak.")]
    )


def _metrics(folder: Path, cases: Keyed) -> Section:
    store = cases.results.dataset
    names = {key: labels.with_unit(*own[::-1]) for key, own in METRICS.items() if key in store}
    rows, reasons = [], []
    for key, name in names.items():
        values = store[key].values.ravel()
        known = values[~np.isnan(values)]
        spread = np.quantile(known, [0, 0.5, 1], method="lower") if len(known) else [np.nan] * 3
        rows.append([key, name, *spread, len(values) - len(known)])
        if len(known) < len(values):
            counts = pd.Series(store[f"{key}_reason"].values.ravel()).value_counts()
            reasons += [[key, f"{count:,}", why] for why, count in counts.items() if why]
    headings = ["Metric", "Meaning", "Least", "Median", "Most", "NaN"]
    columns = {key: (key, ",d" if key == "NaN" else ".4g") for key in headings}
    data = dict(zip(headings, zip(*rows, strict=True), strict=True))
    caption = "The figures of merit. Values that are NaN or infinite leave gaps." + sampled(cases)
    but = ", but for the gain, which is at the grid's last range" * cases.results.regresses
    blocks: list[Block] = [
        "The gain, the beamwidth and the sidelobe level are taken at the focus. For a codeword "
        f"without one they are the far field's{but}. Gains leave out the path loss.",
        picture(folder, "metrics", caption),
        tabulate("The metrics over all cases.", data, columns),
    ]
    if reasons:
        caption = "Why metrics are NaN. `fields.zarr` has each case's reason beside the metric."
        blocks.append(
            Table(caption, ["metric", "cases", "reason"], ["Metric", "Cases", "Reason"], reasons)
        )
    return Section("Metrics", blocks)
