"""The findings' report.html. Every number in its text is read from the studies."""

from pathlib import Path

import numpy as np
import pandas as pd

from nfsweep._findings.outputs import STUDIES
from nfsweep._findings.studies import ANGLE_COUNTS, LIMIT, PREDICTORS, SHOWN_CASE, Studies, where
from nfsweep._paper.setup import CITATION, FITTED_ANGLES, FITTED_N
from nfsweep._report.labels import case_label
from nfsweep._report.pages.page import Block, Picture, Section, write_page
from nfsweep._report.pages.tables import tabulate

SMALL, LARGE = FITTED_N[0], FITTED_N[-1]
CLOSE = 0.015
"""The error within which the closed form is said to hold."""
Study = tuple[str, str, list[Block]]
"""A title, the figure's caption, and the text."""


def write_report(folder: Path, studies: Studies) -> None:
    sections = [Section("In short", _summary(studies))]
    writers = (_alpha, _offset, _models, _signs, _settling, _prediction)
    for number, (name, write) in enumerate(zip(STUDIES, writers, strict=True), 1):
        title, caption, (first, *rest) = write(studies)
        picture = Picture(folder / "figures" / f"{name}.png", f"{caption} Data: `{name}.csv`.")
        sections.append(Section(f"{number}. {title}", [first, picture, *rest]))
    lead = (
        f"Six studies of r_b = α·Z·cos θ, the fit of {CITATION}. Unless a study varies them, the "
        "settings are the paper's: a half-wavelength line array one aperture off the origin, DFT "
        "codewords, the Fresnel sum, a tolerance ε = 2π/N, 28 GHz and c = 3e8 m/s."
    )
    write_page(folder / "report.html", "What the regression distance measures", lead, sections)


def _summary(studies: Studies) -> list[Block]:
    paper = where(studies.models, N=FITTED_N, theta=FITTED_ANGLES)
    alpha = _alpha_table(studies)
    return [
        "The deflection is mostly parallax. The beam leaves the array's centre, which lies y₀ from "
        "the point that angles are measured from, and is seen ε off its target at "
        "r_b = y₀·cos²(θ + ε)/(sin(θ + ε) − sin θ). For the paper's cases this is within "
        f"{_worst(paper.parallax_error, 3)} of the grid-free distance. For large N it gives the "
        f"paper's cosine law, with α = offset/2π, which is {LIMIT:.5f} here.",
        f"The fall of α with N comes from the angle grid. From N = {SMALL} to {LARGE} the paper's "
        f"rules take α from {alpha['1024'][SMALL]:.4f} to {alpha['1024'][LARGE]:.4f}. With no grid "
        f"it goes from {alpha.fresnel[SMALL]:.5f} to {alpha.fresnel[LARGE]:.5f}.",
    ]


def _alpha_table(studies: Studies) -> pd.DataFrame:
    """α by N, with a column for each grid and each grid-free model."""
    table = studies.alpha[studies.alpha.tolerance_cells != 0]
    column = table.model.where(np.isinf(table.angles), table.angles.map("{:.0f}".format))
    return table.assign(column=column).pivot(index="N", columns="column", values="alpha")


def _alpha(studies: Studies) -> Study:
    resolved = studies.alpha.query("tolerance_cells > 0")
    cells = where(resolved, angles=ANGLE_COUNTS[0]).set_index("N").tolerance_cells
    columns = {
        "N": ("N", "d"),
        **{str(count): (f"{count:,} angles", ".4f") for count in ANGLE_COUNTS},
        **{model: (f"Grid-free, {model}", ".5f") for model in ("fresnel", "spherical")},
    }
    caption = "α over 0° to 60°. A dash: the tolerance rounds to no cell at all."
    text = (
        "On a grid the ridge is the angle nearest the peak, so it enters the tolerance half a cell "
        f"early. On the paper's grid the tolerance is {cells[SMALL]:.0f} cells at N = {SMALL} and "
        f"{cells[LARGE]:.0f} at N = {LARGE}, so that half cell weighs ever more. The closed form "
        "with half a cell added gives every α in the table's grid columns within "
        f"{_worst(resolved.alpha_half_cell / resolved.alpha - 1)}. The paper's line, computed here "
        f"by its own rules, is {studies.line}."
    )
    table = tabulate(caption, _alpha_table(studies).reset_index(), columns)
    return "α against N", "The fitted α on three angle grids, and with none.", [text, table]


def _offset(studies: Studies) -> Study:
    table = studies.offset
    from_offset = table.offset[
        table.offset > table.offset[table.parallax_error.abs() > CLOSE].max()
    ]
    holding = table[table.offset >= from_offset.min()]
    centred = where(table, offset=0, theta=0).set_index("N")
    small, large = centred.iloc[0], centred.iloc[-1]
    text = (
        f"From an offset of {from_offset.min():g} apertures on, r_b grows in proportion to the "
        f"offset, and the closed form is within {_worst(holding.parallax_error)}. Below that, "
        "near broadside, the main lobe splits before parallax moves it that far. The peak then "
        "jumps from lobe to lobe, and geometry alone does not give r_b."
    )
    centred_text = (
        "A centred array has no parallax. At broadside its peak leaves the tolerance only inside "
        f"{large.r_b_refined / large.Z:.3f} Z (N = {large.name}). For N = {small.name} that is "
        f"nearer than R = {small.R / small.Z:.3f} Z, so the grid's r_b is {small.status} and the "
        "grid-free one is NaN."
    )
    caption = "Grid-free r_b and the closed form. Cases with no crossing beyond R have no dot."
    return "r_b against the offset", caption, [text, centred_text]


def _models(studies: Studies) -> Study:
    table, steep = studies.models, where(studies.models, theta=60).set_index("N")
    worst = table.assign(
        parallax=table.parallax_error.abs().where(table.theta.abs() <= 60) * 100,
        steep=table.parallax_error.abs().where(table.theta.abs() > 60) * 100,
        fresnel=table.fresnel_error.abs().where(table.theta.abs() <= 60) * 100,
    )
    columns = {
        "N": ("N", "d"),
        "fresnel": ("fresnel against spherical, to ±60°", ".2f"),
        "parallax": ("Closed form against fresnel, to ±60°", ".2f"),
        "steep": ("The same, at ±70° and ±80°", ".2f"),
    }
    text = (
        "The Fresnel sum expands each path about the origin, which is a whole aperture from the "
        f"array's centre. At 60° and N = {SMALL} it gives {steep.fresnel[SMALL]:.3f} m where the "
        f"exact sum gives {steep.spherical[SMALL]:.3f} m. The error halves each time N doubles."
    )
    listing = tabulate(
        "The largest error in r_b (%).", worst.groupby("N").max().reset_index(), columns
    )
    return "fresnel against spherical", "Grid-free r_b in the two models.", [text, listing]


def _signs(studies: Studies) -> Study:
    rows = where(studies.signs, N=SMALL, theta=30).set_index("model")
    fresnel, exact = rows.loc["fresnel"], rows.loc["spherical"]
    text = (
        f"An offset array has no mirror symmetry. For N = {SMALL} the Fresnel sum gives "
        f"{fresnel.r_b_positive:.3f} m at 30° and {fresnel.r_b_negative:.3f} m at −30°, and the "
        "closed form follows both. Most of that gap belongs to the approximation: the exact sum "
        f"gives {exact.r_b_positive:.3f} m and {exact.r_b_negative:.3f} m."
    )
    return "Negative against positive angles", "Grid-free r_b on either side of broadside.", [text]


def _settling(studies: Studies) -> Study:
    table = studies.settling
    case, differing = where(table, **SHOWN_CASE).iloc[0], table[table.r_b != table.r_b_settled]
    text = (
        f"The ridge can enter the tolerance and leave it again. For {case_label(SHOWN_CASE)} it is "
        f"first inside at {case.r_b:.3f} m, and stays inside from {case.r_b_settled:.3f} m. They "
        f"differ in {len(differing)} of {len(table)} cases, all with offsets from "
        f"{differing.offset.min():g} to {differing.offset.max():g}."
    )
    grid_free = (
        f"The grid-free distance of that case is {case.r_b_refined:.3f} m. Just beyond it the main "
        "lobe is flat or split in two, and which sample is highest depends on the grid."
    )
    caption = "The ridge on 1024 angles and 1024 ranges, and the three distances."
    return "The first range inside against the settled one", caption, [text, grid_free]


def _prediction(studies: Studies) -> Study:
    table = studies.prediction
    keys = [f"{name}_error" for name in PREDICTORS]
    worst = (100 * table[keys].abs()).groupby([table.model, table.N]).max().reset_index()
    columns = {"model": ("Against", ""), "N": ("N", "d")}
    columns |= {key: (name, ".2f") for key, name in zip(keys, PREDICTORS.values(), strict=True)}
    frequencies = " and ".join(f"{f / 1e9:g}" for f in table.f.unique())
    text = (
        f"No fit has seen these sizes, these frequencies ({frequencies} GHz) or these angles "
        f"({table.theta.min():g}° to {table.theta.max():g}°). The paper's line was fitted to "
        f"distances on its grid up to N = {LARGE}, and carries that grid's bias: it reaches zero "
        f"at N = {-studies.line.intercept / studies.line.slope:.0f}. The closed form and α = 1/2π "
        "have no fitted constant, and improve with N. The frequency only scales all lengths."
    )
    listing = tabulate("The largest error against grid-free r_b (%).", worst, columns)
    return "Prediction", "A dot for each case, and a line through the worst.", [text, listing]


def _worst(errors: pd.Series, decimals: int = 1) -> str:
    """The largest of the relative `errors`, rounded up so that "within" stays true."""
    return f"{np.ceil(errors.abs().max() * 10 ** (decimals + 2)) / 10**decimals:.{decimals}f} %"
