"""The sections of a report on the regression distance and its fit."""

from pathlib import Path
from typing import Any

import numpy as np

from nfsweep._report.cases import Cases
from nfsweep._report.labels import counted
from nfsweep._report.pages.blocks import picture, rows_table, sampled
from nfsweep._report.pages.page import Block, Notice, Section

_COLUMNS = {
    "R": ("R (m)", ".5g"),
    "Z": ("Z (m)", ".5g"),
    "r_b": ("r_b (m)", ".5g"),
    "r_b_refined": ("Refined (m)", ".5g"),
    "r_b_settled": ("Settled (m)", ".5g"),
    "phi_b": ("φ_b (°)", ".3f"),
    "status": ("Status", ""),
    "alpha": ("α", ".5f"),
    "residual": ("RMS residual (m)", ".3g"),
    "cases": ("Cases", ".0f"),
    "alpha_refined": ("Refined α", ".5f"),
    "residual_refined": ("Its residual (m)", ".3g"),
    "cases_refined": ("Its cases", ".0f"),
    "predicted": ("Fit (m)", ".5g"),
    "error": ("Error (%)", "+.2f"),
}


def sections(folder: Path, cases: Cases) -> list[Section]:
    parts = [_patterns] * cases.results.is_about_regression + [_regression, _fit]
    return [part(folder, cases) for part in parts]


def summary(cases: Cases) -> list[Block]:
    """How many cases have a distance, and a notice for each way of not having one."""
    found, censored, never = (int(cases.have(s).sum()) for s in ("found", "censored", "never"))
    total = counted(len(cases), "case")
    blocks: list[Block] = []
    if found:
        r_b = _between(cases["r_b"][cases.have("found")], ".4g")
        blocks.append(f"The regression distance r_b is found in {found:,} of {total}: {r_b} m.")
    if censored:
        text = (
            f"Censored: {censored:,} of {total}. The ridge is inside the tolerance at the grid's "
            "first range already, so r_b is only an upper bound, and nothing is fitted to it. That "
            "is usual for a centred array. To look closer in, lower the `start` of `grid.r`."
        )
        blocks.append(Notice(text))
    if never:
        text = (
            f"Never regressing: {never:,} of {total}. The ridge is outside the tolerance at every "
            "range of the grid, so there is no r_b, and nothing is fitted to it. The grid may end "
            "too near, miss the target or be coarser than the tolerance; or the beam points "
            "elsewhere, as with `detune` or a grating lobe."
        )
        blocks.append(Notice(text))
    return blocks


def _patterns(folder: Path, cases: Cases) -> Section:
    shown = len(cases.pictured())
    which = f"{shown} cases from across the sweep" if shown < len(cases) else "Every case"
    caption = (
        f"{which}, each over the angles around its target. The ridge is the angle of the largest "
        "|E| at each range, and r_b the smallest range at which it is within the tolerance ε of θ."
    )
    if cases.results.config["store"] == "none":
        caption += " The sweep keeps no fields (`store: none`), so the ridges stand alone."
    return Section("Patterns", [picture(folder, "patterns", caption)])


def _regression(folder: Path, cases: Cases) -> Section:
    caption = "r_b in metres, and as a share of the Rayleigh distance Z, where series may coincide."
    blocks: list[Block] = [picture(folder, "regression", caption + sampled(cases, "theta"))]
    blocks[:0] = [] if cases.results.is_about_regression else summary(cases)
    regressed = cases.have("found") | cases.have("censored")
    if unsettled := int((regressed & (cases["r_b_settled"] != cases["r_b"])).sum()):
        blocks.append(
            f"In {counted(unsettled, 'case')} the ridge leaves the tolerance again beyond r_b. The "
            "settled distance is the range from which it stays inside, if there is one."
        )
    if "r_b_refined" in cases:
        known = int(np.isfinite(cases["r_b_refined"]).sum())
        blocks.append(
            "The refined distance, `r_b_refined`, is the outermost range at which the true peak is "
            f"ε off the target, found without the grid. It exists in {known:,} of "
            f"{counted(len(cases), 'case')}, and is NaN where the peak crosses nowhere in the "
            "radiating near field."
        )
    table = _rows(cases, cases.results.regression, "The cases", "regression.csv")
    return Section("Regression distance", [*blocks, table])


def _fit(folder: Path, cases: Cases) -> Section:
    alpha = cases.alpha()
    blocks: list[Block] = [
        "α is the least-squares fit of r_b = α·Z·cos θ through the origin, over the angles whose "
        "distance is found and not held out. Each combination of the other keys has its own."
    ]
    if missing := int(np.isnan(alpha).sum()):
        where = "" if missing == alpha.size else f" for {missing:,} of {alpha.size:,} combinations"
        causes = {
            "is censored": cases.have("censored"),
            "never regresses": cases.have("never"),
            "has not been computed": cases.have("missing"),
            "is held out": cases.have("found") & cases.held_out,
            "lies 90° or more from broadside": cases.have("found") & ~cases.held_out,
        }
        why = " or ".join(cause for cause, at in causes.items() if (at & np.isnan(alpha)).any())
        blocks.append(
            Notice(
                f"Nothing is fitted{where}, and α is NaN: every case{' there' * bool(where)} {why}."
            )
        )
    caption = "The coefficient α of the fit." + sampled(cases, "N", "theta")
    blocks += [
        picture(folder, "alpha", caption),
        _rows(cases, cases.results.alpha, "The fits", "alpha.csv"),
    ]
    return Section("The fit", blocks + _holdout(cases))


def _holdout(cases: Cases) -> list[Block]:
    held = cases.held_out.ravel()
    if not held.any():
        return []
    rows = cases.results.regression.loc[held, [*cases.axes, "r_b", "status"]]
    rows["predicted"] = cases.predicted.ravel()[held]
    rows["error"] = (100 * (rows["predicted"] / rows["r_b"] - 1)).where(rows["status"] == "found")
    errors = rows["error"].dropna().abs()
    if errors.empty:
        verdict = "the fit cannot be checked, since no held-out case has both an r_b and an α"
    else:
        verdict = (
            f"over {counted(len(errors), 'case')} that the fit has not seen, it is off by "
            f"{errors.median():.2f} % in the median and {errors.max():.2f} % at worst"
        )
    return [f"Holdout check: {verdict}.", _rows(cases, rows, "The held-out cases")]


def _rows(cases: Cases, frame: Any, title: str, file: str | None = None) -> Block:
    return rows_table(cases, frame, _COLUMNS, title, file)


def _between(values: Any, spec: str) -> str:
    low, high = format(values.min(), spec), format(values.max(), spec)
    return low if low == high else f"{low} to {high}"
