"""Tables and pages keep text as text."""

import csv
import math
import shutil
import subprocess

import matplotlib
import pytest

from nfsweep._report.pages.page import Folded, Notice, Section, write_page
from nfsweep._report.pages.tables import tabulate, write_table
from nfsweep._report.style import drawing

AWKWARD = [r"\input{x} 50% & $a_b^c$ #1 ~", "=SUM(A1)", '[a|b], "c"\n<b>d</b>']
TABLE = tabulate(
    "Table 1. r_b at θ = 20° ± ε & α",
    {"text": AWKWARD, "x": [-1.5, math.nan, 2]},
    {"text": ("Text", ""), "x": ("φ_b (°)", ".2f")},
)


@pytest.fixture
def stem(tmp_path):
    write_table(TABLE, tmp_path / "table")
    return tmp_path / "table"


def test_csv_holds_the_cells_and_no_formula(stem):
    with stem.with_suffix(".csv").open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file)) == [
            ["text", "x"],
            [AWKWARD[0], "-1.50"],
            ["'=SUM(A1)", ""],
            [AWKWARD[2], "2.00"],
        ]


def test_markdown_keeps_its_columns(stem):
    rows = stem.with_suffix(".md").read_text(encoding="utf-8").splitlines()[2:]
    assert [row.replace(r"\|", "").count("|") for row in rows] == [3] * 5
    assert rows[-1] == r'| \[a\|b], "c" \<b>d\</b> | 2.00 |'


def test_latex_is_ascii_and_runs_no_command_of_a_cell(stem):
    text = stem.with_suffix(".tex").read_text(encoding="ascii")
    assert r"\textbackslash{}input\{x\} 50\% \& \$a\_b" in text
    assert r"\caption{r$_b$ at $\theta$ = 20$^\circ$" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_compiles_every_table_without_a_package(stem, paper):
    tables = [stem.with_suffix(".tex"), *sorted((paper / "tables").glob("*.tex"))]
    body = "".join(table.read_text(encoding="ascii") for table in tables)
    source = stem.with_name("all.tex")
    source.write_text(r"\documentclass{article}\begin{document}" + body + r"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", source.name]
    done = subprocess.run(command, cwd=source.parent, capture_output=True, text=True)
    assert len(tables) > 6
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


def test_a_page_escapes_everything_that_it_is_given(tmp_path):
    text = "<script>`<i>`</script> r_b `r_b_refined`"
    section = Section(text, [text, Notice(text), TABLE, Folded(text, TABLE)])
    write_page(tmp_path / "page.html", text, text, [section])
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert not any(tag in html for tag in ("<script", "<i>", "<b>"))
    assert "<code>&lt;i&gt;</code>&lt;/script&gt; r<sub>b</sub> <code>r_b_refined</code>" in html


def test_a_users_matplotlibrc_neither_changes_figures_nor_is_changed(tmp_path):
    def drawn(name):
        with drawing(tmp_path, name, 2, 1) as figure:
            figure.text(0.5, 0.5, "φ")
        return [(tmp_path / f"figures/{name}.{kind}").read_bytes() for kind in ("png", "pdf")]

    plain = drawn("plain")
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "font.size": 30}):
        assert drawn("theirs") == plain
        assert matplotlib.rcParams["font.size"] == 30
    assert b"/Type3" not in plain[1]


def test_a_figure_that_fails_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match="frac"), drawing(tmp_path, "broken", 2, 1) as figure:
        figure.text(0.5, 0.5, r"$\frac$")
    assert not list(tmp_path.glob("figures/*"))
