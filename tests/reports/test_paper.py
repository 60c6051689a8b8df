"""The paper's run against what the paper prints."""

import csv
import re
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from project import ROOT

import nfsweep as nf
from nfsweep._paper.comparison import compare
from nfsweep._paper.first_tables import table2
from nfsweep._paper.line import alpha_line
from nfsweep._paper.outputs import ILLUSTRATIONS, REPRODUCTION
from nfsweep._paper.page import verdict
from nfsweep._paper.tables import Reproduction
from nfsweep._sweep.analysis.results import Results

PUBLISHED = files("nfsweep._paper") / "published"


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def measured(paper):
    return {
        row["quantity"]: float(row["value"]) for row in rows(paper / "tables/illustrations.csv")
    }


def tables_of(paper, change):
    """The tables of the paper's results, with `change` applied to regression.csv."""
    results = Results(paper)
    results.regression = change(results.regression)
    return Reproduction(results).tables()


@pytest.mark.parametrize(
    ("ours", "theirs", "count"),
    [
        (["table3", "table4"], "tables-3-4", 42),
        (["table5"], "table-5", 8),
        (["table6"], "table-6", 6),
    ],
)
def test_every_cell_is_the_published_one_to_its_last_digit(paper, ours, theirs, count):
    computed = [row for name in ours for row in rows(paper / f"tables/{name}.csv")]
    published = rows(PUBLISHED / f"{theirs}.csv")
    assert len(published) == count
    assert [list(row.items()) for row in computed] == [list(row.items()) for row in published]


def test_the_line_is_the_published_one(paper):
    assert str(alpha_line(pd.read_csv(paper / "alpha.csv"))) == "α = −1.997e−5·N + 0.1543"
    assert rows(paper / "tables/alpha_line.csv") == [{"slope": "-1.997e-05", "intercept": "0.1543"}]


def test_one_n_makes_no_line():
    assert np.isnan(alpha_line({"N": [8, 8, 16], "alpha": [0.1, 0.2, np.nan]})).all()


def test_the_comparison_covers_every_published_value(paper):
    comparison = rows(paper / "tables/comparison.csv")
    assert len(comparison) == 42 * 5 + 8 + 6 * 4 + 2
    assert all(row["published"] == row["computed"] for row in comparison)
    assert {row["match"] for row in comparison} == {"True"}


def test_other_results_give_other_tables_and_the_page_says_so(paper):
    def nudged(cases):
        one = (cases.N == 256) & (cases.f == 50e9) & (cases.theta == 60)
        return cases.assign(r_b=cases.r_b + 0.0001 * one)

    comparison = compare(tables_of(paper, nudged))
    assert [row for row in comparison.rows if row[-1] == "False"] == [
        ["table4", "50", "256", "60", "r_b_m", "13.7010", "13.7011", "False"]
    ]
    assert verdict(comparison)[0].text.startswith("1 of the 244 published values")


def test_more_cases_in_the_sweep_leave_the_tables_alone(paper):
    def grown(cases):
        first = cases[cases.theta == 0]
        extra = [first.assign(theta=5.0), first.assign(N=first.N + 1), first.assign(f=first.f + 1)]
        return pd.concat([cases, *(part.assign(r_b=1.0) for part in extra)], ignore_index=True)

    assert tables_of(paper, grown) == tables_of(paper, lambda cases: cases)


def test_cases_without_a_distance_leave_blanks(paper):
    tables = tables_of(paper, lambda c: c.assign(r_b=np.nan, phi_b=np.nan, status="never"))
    assert tables["table3"].rows[0] == ["28", "128", "0", "3.3614", "86.4054", "513", "–", "–"]
    assert tables["alpha_line"].rows == [["–", "–"]]


def test_a_censored_distance_is_marked_and_checks_no_fit(paper):
    def censored(cases):
        return cases.assign(
            status=cases.status.mask((cases.f == 28e9) & (cases.theta < 20), "censored")
        )

    tables = tables_of(paper, censored)
    assert "censored" in tables["table3"].caption and "censored" not in tables["table4"].caption
    assert [row[-1] for row in tables["table6"].rows] == ["–"] * 3 + ["0.0061", "0.0015", "0.0216"]


@pytest.mark.parametrize(
    "change", [{}, {"c": 299792458}, {"model": "spherical"}, {"snap": False}, {"theta": -30}]
)
def test_the_docs_give_what_each_setting_changes(change):
    case = {"c": 3e8, "model": "fresnel", "snap": True, "theta": 30} | change
    array, cell = nf.ula(128, 28e9, offset=1, c=case["c"]), 180 / 1023
    theta = round((case["theta"] + 90) / cell) * cell - 90 if case["snap"] else case["theta"]
    E = nf.field(array, nf.dft(array, theta), model=case["model"])
    r_b = nf.regression_distance(E, theta, 16 * cell if case["snap"] else None).r_b
    page = ROOT / "docs/paper.md"
    assert f"{float(r_b):.4f} m" in page.read_text(encoding="utf-8")


def test_table_2_has_the_papers_verdicts_and_follows_the_measurement(paper):
    verdicts = [(row["deflection"], row["spread"]) for row in rows(paper / "tables/table2.csv")]
    assert verdicts == [("no", "no"), ("yes", "yes"), ("yes", "yes")]
    other = measured(paper) | {"deflection_3a_deg": 2.0, "spread_3c_deg": 1.0}
    assert [row[3:5] for row in table2(other).rows] == [
        ["yes", "no"],
        ["yes", "yes"],
        ["yes", "no"],
    ]


def test_figure_4_is_equations_7_and_14_summed_plainly(paper):
    wavelength, n = 3e8 / 28e9, np.arange(256)
    D, k, theta = 255 * wavelength / 2, 2 * np.pi / wavelength, np.radians(20)
    centred = (n - 127.5) * wavelength / 2
    w = np.exp(1j * k * (-centred * np.sin(theta) + (centred * np.cos(theta)) ** 2 / 70))
    r = np.linspace(0.62 * np.sqrt(D**3 / wavelength), 2 * D**2 / wavelength, 256)[:100]
    phi, y = np.linspace(-90, 90, 256)[145:175], centred + D
    sine, cosine = np.sin(np.radians(phi))[:, None], np.cos(np.radians(phi))[:, None]
    E = np.array(
        [abs(np.exp(-1j * k * (-y * sine + (y * cosine) ** 2 / 2 / x)) @ w) / x for x in r]
    )
    target, ridge = np.abs(phi - 20).argmin(), E.argmax(axis=1)
    first = np.flatnonzero(np.abs(ridge - target) <= 2)[0]
    at_focus = E[np.abs(r - 35).argmin()]
    expected = {
        "r_b_m": r[first],
        "phi_b_deg": phi[ridge[first]],
        "ridge_cut_peak_m": r[E[:, ridge[first]].argmax()],
        "target_cut_peak_m": r[E[:, target].argmax()],
        "ratio_at_focus": at_focus[ridge[first]] / at_focus[target],
    }
    assert {key: measured(paper)[key] for key in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("number", range(1, 7))
def test_a_table_has_the_same_cells_in_each_format(paper, number):
    stem = paper / f"tables/table{number}"
    cells = [list(row.values()) for row in rows(stem.with_suffix(".csv"))]
    markdown = stem.with_suffix(".md").read_text(encoding="utf-8").splitlines()[4:]
    assert [line[2:-2].split(" | ") for line in markdown] == cells
    latex = stem.with_suffix(".tex").read_text(encoding="ascii")
    assert latex.count(r" \\") == len(cells) + 1
    assert number == 1 or all(" & ".join(row) in latex for row in cells)


def test_every_figure_is_drawn(paper):
    for name in ILLUSTRATIONS + REPRODUCTION:
        if name.endswith(".png"):
            assert (imread(paper / name)[..., :3] < 0.9).any(axis=2).mean() > 0.01, name
        elif name.endswith(".pdf"):
            assert (paper / name).read_bytes().rstrip().endswith(b"%%EOF"), name


def test_the_page_holds_everything_and_needs_no_other_file(paper):
    html = (paper / "report.html").read_text(encoding="utf-8")
    for number in range(1, 7):
        assert f"<figcaption>Figure {number}. " in html
        assert f"<figcaption>Table {number}. " in html
    assert "All 244 published values" in html
    assert "at most 2.16 %" in html
    assert set(re.findall(r'(?:src|href)="(#|data:|)', html)) == {"#", "data:"}
