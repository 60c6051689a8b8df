"""The `findings` target, run for real."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from project import ROOT, Project

from nfsweep._findings.outputs import OUTPUTS
from nfsweep._findings.studies import where


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("findings"))
    project.snakemake("--cores", "32", "findings")
    return project.path / "results" / "findings"


def test_it_writes_every_file_in_little_space(findings):
    assert all((findings / name).stat().st_size for name in OUTPUTS)
    assert sum(path.stat().st_size for path in findings.rglob("*")) < 50e6


@pytest.mark.parametrize(
    ("angles", "sizes", "expected"),
    [
        (1024, (128, 256, 512, 1024), [0.1512, 0.1497, 0.1442, 0.1337]),
        (4096, (128, 1024), [0.1539, 0.1515]),
        (16384, (128, 1024), [0.1548, 0.1573]),
    ],
)
def test_alpha_on_a_grid_is_that_of_brute_force_sums(findings, angles, sizes, expected):
    rows = where(pd.read_csv(findings / "alpha.csv"), angles=angles, N=sizes)
    assert list(rows.alpha) == pytest.approx(expected, abs=5e-5)


def test_the_grid_alone_makes_alpha_fall(findings):
    table = pd.read_csv(findings / "alpha.csv")
    gridded = table[table.tolerance_cells > 0]
    assert list(gridded.alpha_half_cell) == pytest.approx(list(gridded.alpha), rel=6e-3)
    assert list(where(table, angles=np.inf, N=16384).alpha) == pytest.approx(
        [0.5 / np.pi] * 2, 3e-4
    )
    assert list(table.paper_line) == pytest.approx(list(0.1543 - 1.997e-5 * table.N), abs=1e-4)


def test_the_prediction_is_of_cases_that_no_fit_has_seen(findings):
    unseen = pd.read_csv(findings / "prediction.csv")
    fitted = pd.read_csv(findings / "sweeps/angles1024/regression.csv")
    assert not any(unseen[key].isin(fitted[key]).any() for key in ("N", "f", "theta"))
    assert where(unseen, model="fresnel").parallax_error.abs().max(skipna=False) < 3e-3


def test_the_manuals_numbers_are_the_reports(findings):
    report = re.sub(
        r"<style.*?</style>|<[^>]*>", " ", (findings / "report.html").read_text(), flags=re.S
    )
    report = " ".join(html.unescape(report).split())
    manual = re.sub(
        r"```.*?```|^#.*?$", "", (ROOT / "docs/findings.md").read_text(), flags=re.S | re.M
    )
    number = r"\d+(?:[.,]\d+)*"
    assert set(re.findall(number, manual)) <= set(re.findall(number, report))
    rows = re.findall(r"^\|(?: `\w+` \|)?(?: [\d.–]+ \|)+$", manual, re.M)
    assert len(rows) > 15
    for row in rows:
        assert " ".join(re.sub("[|`]", " ", row).split()) in report
