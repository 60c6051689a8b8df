"""report.html of the paper."""

import csv
from pathlib import Path

from nfsweep._paper import setup
from nfsweep._paper.comparison import compare
from nfsweep._paper.first_tables import table1, table2
from nfsweep._paper.tables import Reproduction
from nfsweep._report.cases import Cases
from nfsweep._report.pages import sweep_page
from nfsweep._report.pages.page import Block, Folded, Notice, Picture, Section, write_page
from nfsweep._report.pages.tables import HtmlTable
from nfsweep._sweep.analysis.results import Results

_CONVENTIONS = (
    "The paper's text alone does not give its numbers. They come out with c = 3e8 m/s and the "
    "Fresnel sum of eq. 7; with the array's centre one aperture off the reference point, as eqs. 3 "
    "to 7 have it; with the sign of eq. 12 reversed; and with the target and the tolerance moved "
    "to whole cells of the angle grid. The offset causes most of the deflection, and the grid the "
    "fall of α with N: `nfsweep run findings` measures both."
)


def render(folder: Path) -> None:
    """Write report.html, once all figures and tables are there."""
    cases = Cases(Results(folder))
    paper = Reproduction(cases.results)
    tables = paper.tables()
    sections = [
        Section("Result", [*verdict(compare(tables)), _CONVENTIONS]),
        *_illustrations(folder),
        Section("Regression distances", _distances(folder, cases, tables)),
        Section("The paper's fit", _fit(folder, paper, tables)),
        *(
            Section(f"All cases: {section.title.lower()}", section.blocks)
            for section in sweep_page.sections(folder, cases)
        ),
    ]
    lead = f"The tables and figures of {setup.CITATION}, computed anew."
    title = "Near-field beam pattern for 6G extremely large-scale arrays: a reproduction"
    write_page(folder / "report.html", title, lead, sections)


def verdict(comparison: HtmlTable) -> list[Block]:
    total, differing = len(comparison.rows), sum(row[-1] != "True" for row in comparison.rows)
    values = f"{total} published values of Tables 3 to 6 and of the line α(N)"
    listing = Folded("Each published value beside the computed one", comparison)
    if not differing:
        return [f"All {values} come out to their last printed digit.", listing]
    text = f"{differing} of the {values} differ. They need the settings of the paper's own config."
    return [Notice(text), listing]


def _illustrations(folder: Path) -> list[Section]:
    with (folder / "tables/illustrations.csv").open(encoding="utf-8") as file:
        found = {row["quantity"]: float(row["value"]) for row in csv.DictReader(file)}
    N, focus = setup.EXAMPLE_N, f"{setup.EXAMPLE_FOCUS:g} m"
    captions = [
        "A line of N elements, a user at (r, φ), and the three regions, which R = 0.62·√(D³/λ) and "
        "Z = 2D²/λ divide. Not to scale. The array is drawn centred, as section 1 describes it; "
        "the computed one lies one aperture D higher.",
        "A user inside the Rayleigh distance sees a spherical wavefront, and one beyond it a plane "
        "one. Not to scale.",
        f"|E| for N = {N} at {setup.EXAMPLE_F / 1e9:g} GHz and θ = 0°, on {N} × {N} points over "
        "±90° and [R, Z], a grid coarser than the beam. (a) The DFT codeword in eq. 5, and (b) in "
        f"eq. 7. (c) The codeword of eq. 14 for {focus} in eq. 7. Chosen here: the ±20° shown, the "
        "logarithmic range axis, dB against each panel's peak, and a codeword for (c) that aims "
        "from the array's centre.",
        f"As Figure 3(c), for θ = {setup.EXAMPLE_THETA:g}°. (a) The ridge enters the tolerance at "
        f"r_b = {found['r_b_m']:.1f} m and {found['phi_b_deg']:.1f}°. (b) |E| along that angle "
        f"peaks at {found['ridge_cut_peak_m']:.1f} m, and along the target's at "
        f"{found['target_cut_peak_m']:.1f} m. At {focus} the first is "
        f"{found['ratio_at_focus']:.1f} times the second. Chosen here: the codeword is steered at "
        f"exactly θ, with weights of magnitude 1; the target is the nearest grid angle, "
        f"{found['target_deg']:.2f}°; and ε is {found['tolerance_deg']:.2f}°, in whole cells.",
    ]
    one, two, three, four = (_figure(folder, n, text) for n, text in enumerate(captions, 1))
    return [
        Section("The system", [one, table1(), two]),
        Section("Deflection", [three, table2(found), four]),
    ]


def _distances(folder: Path, cases: Cases, tables: dict[str, HtmlTable]) -> list[Block]:
    blocks: list[Block] = []
    for number, f in enumerate(setup.FREQUENCIES, 5):
        caption = (
            f"The beam of N = {setup.PICTURED_N} elements at {f / 1e9:g} GHz. Chosen here: "
            "the three target angles, the 30° shown around each, and dB against each panel's peak."
        )
        if cases.results.config["store"] == "none":
            caption += " With `store: none` only the ridges are kept."
        blocks += [_figure(folder, number, caption), tables[f"table{number - 2}"]]
    return blocks


def _fit(folder: Path, paper: Reproduction, tables: dict[str, HtmlTable]) -> list[Block]:
    errors = paper.check()["rel_error"].dropna()
    line = f"The line through Table 5 is {paper.line}."
    if paper.alpha.dropna(subset="alpha")["N"].nunique() < 2:
        line = "Table 5 has too few values of α for a line."
    check = (
        f"In Table 6 the fit is off by at most {100 * errors.max():.2f} %. It takes α as printed "
        f"and the cosine of {setup.CHECK_ANGLE}° itself, and ends at N = {setup.PRINTED_N[-1]}."
    )
    return [
        tables["table5"],
        Picture(folder / "figures/alpha_line.png", f"α against N. {line}"),
        *[check] * (not errors.empty),
        tables["table6"],
    ]


def _figure(folder: Path, number: int, caption: str) -> Picture:
    return Picture(folder / f"figures/fig{number}.png", f"Figure {number}. {caption}")
