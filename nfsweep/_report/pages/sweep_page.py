"""report.html of a sweep. Its size does not grow with the number of cases."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from nfsweep._report import fields, labels, measures
from nfsweep._report.cases import MOST_SERIES, Cases, Keyed
from nfsweep._report.figures import metric_map_key
from nfsweep._report.labels import counted
from nfsweep._report.outputs import figure_names, measure_figures
from nfsweep._report.pages import regression_page
from nfsweep._report.pages.blocks import picture, rows_table, sampled
from nfsweep._report.pages.page import Block, Notice, Section, Verbatim, write_page
from nfsweep._report.pages.settings import scenarios, settings
from nfsweep._report.pages.tables import HtmlTable, tabulate
from nfsweep._sweep.analysis.results import Results
from nfsweep._sweep.quantities.metrics import METRICS

_MOST_FAILURES = 10


def render(folder: Path, results: Results | None = None) -> None:
    """Write report.html, for the folder's own results or for these, once the figures are there."""
    keyed = Keyed(results or Results(folder))
    config = keyed.results.config
    swept = [f"{len(keyed.axes[key]):,} values of `{key}`" for key in keyed.varying]
    lead = counted(math.prod(keyed.shape), "case")
    if config.get("measure"):
        lead = f"{', '.join(f'`{name}`' for name in config['measure'])} for {lead}"
    elif config["grid"] != "none":
        lead = f"Near-field beam patterns of {lead}"
    lead += f": {' × '.join(swept)}." if swept else "."
    if keyed.has_where:
        count = int(keyed.results.dataset.included.sum())
        lead += f" Of these, `{config['where']}` lets {count:,} run."
    lead += f" Each has {counted(config['trials'], 'trial')}." if config.get("trials") else ""
    write_page(folder / "report.html", f"Sweep “{config['name']}”", lead, sections(folder, keyed))


def sections(folder: Path, keyed: Keyed) -> list[Section]:
    """Only those of what the sweep has, with its subject first."""
    results, figures = keyed.results, figure_names(keyed.results.config)
    summary: list[Block] = [Notice(f"{text[0].upper()}{text[1:]}.") for text in results.warnings]
    found = [_measures(folder, keyed)] if measure_figures(results.config) else []
    found += [_failures(results)] if results.first_failure else []
    metrics = [_metrics(folder, keyed)] if "metrics" in figures else []
    regression = (
        regression_page.sections(folder, Cases(results)) if results.has_steered_angles else []
    )
    if results.is_about_regression:
        summary += regression_page.summary(Cases(results))
        found += regression + metrics
    else:
        found += metrics + ([_fields(folder, keyed)] if "patterns" in figures else []) + regression
    summary += [settings(keyed), *([scenarios(keyed)] if results.together else [])]
    return [Section("Summary", summary), *found]


def _failures(results: Results) -> Section:
    counts = (
        pd.Series(results.dataset.failure.values.ravel()).value_counts().drop("", errors="ignore")
    )
    rows = [[f"{count:,}", str(line)] for line, count in counts.head(_MOST_FAILURES).items()]
    caption = "The commonest errors. A mean is NaN if one of its trials has failed."
    table = HtmlTable(caption, ["count", "failure"], ["Count", "Last line"], rows)
    return Section("Failures", [table, "The first one:", Verbatim(results.first_failure)])


def _caption(own: list[measures.Panel], trials: int | None) -> str:
    names = dict.fromkeys(f"`{name}`" for panel in own for name in panel.variables)
    parts = {}
    for panel in (panel for panel in own if trials and "trial" in panel.widest.dims):
        of_trials = f"of {counted(trials or 1, 'trial')}"
        parts[panel.kind] = f"the {measures.statistic(panel)} {of_trials}"
        if panel.kind == "cdf":
            parts["cdf"] = f"the distribution {of_trials}, for up to {MOST_SERIES} cases"
        elif panel.kind == "line" and trials != 1:
            parts["line"] += ", in a band that holds the true one with 95 % confidence"
    return ": ".join(filter(None, [", ".join(names), "; ".join(parts.values())])) + "."


def _measures(folder: Path, keyed: Keyed) -> Section:
    results, trials = keyed.results, keyed.results.config["trials"]
    blocks: list[Block] = [
        picture(folder, name, _caption(own, trials))
        for name, own in measures.figures_of(keyed).items()
        if own
    ]
    table = results.means
    if keyed.has_where:
        table = table[results.dataset.included.values.ravel()]
    formats = {}
    unasked = METRICS.keys() - {name for own in results.measures.values() for name in own}
    for name in table.columns.difference([*keyed.dims, *results.together], sort=False):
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
    shown, store = fields.Comparison.of(keyed), keyed.results.dataset
    is_all = len(shown.cases) == math.prod(keyed.shape)
    caption = "Every case" if is_all else f"{len(shown.cases)} of the cases"
    fixed = {key: keyed.axes[key][at] for key, at in shown.fixed.items() if key in keyed.varying}
    caption += f", at {labels.case_label(fixed, keyed.units)}" * bool(fixed)
    caption += ", in the first trial" * ("trial" in store["E" if "E" in store else "ridge"].dims)
    caption += (
        ", each against its own peak." if "E" in store else ": the angle of the peak at each range."
    )
    blocks: list[Block] = [picture(folder, "patterns", caption)]
    if keyed.results.regresses and not keyed.results.has_steered_angles:
        blocks.append("`regression.csv` has the range at which each peak comes back to its target.")
    return Section("Patterns", blocks)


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
            why = store.get(f"{key}_reason")
            counts = pd.Series([] if why is None else why.values.ravel()).value_counts()
            reasons += [[key, f"{count:,}", why] for why, count in counts.items() if why]
    headings = ["Metric", "Meaning", "Least", "Median", "Most", "NaN"]
    columns = {key: (key, ",d" if key == "NaN" else ".4g") for key in headings}
    data = dict(zip(headings, zip(*rows, strict=True), strict=True))
    caption = "The figures of merit. Values that are NaN or infinite leave gaps."
    caption += "" if metric_map_key(cases) else sampled(cases)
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
            HtmlTable(
                caption, ["metric", "cases", "reason"], ["Metric", "Cases", "Reason"], reasons
            )
        )
    return Section("Metrics", blocks)
