"""No row or column is misread in silence, and the option that a refusal offers settles it."""

import contextlib
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from test_read_tables import PIECES, save, seeded

import nfsweep as nf

XYZ = np.array([[-40.5, 12.25, 0.5], [10, -33.5, 0.25], [71.75, 8, -0.5], [5.5, 60, 0]])
XY = XYZ * [1, 1, 0]
FEEDS = "name,x_mm,y_mm,z_mm\nleft,0.0,-8.0,1.5\nmiddle,0.0,0.0,1.5\nright,0.5,8.0,-1.5\n"
THREE = np.array([[0, -8, 1.5], [0, 0, 1.5], [0.5, 8, -1.5]]) / 1000


@pytest.fixture
def saved(tmp_path):
    return partial(save, tmp_path / "table.csv")


def table(form, rows=XYZ, header=""):
    return header + "".join(form.format(*row, n=n) + "\n" for n, row in enumerate(rows))


def as_advised(read, path, cause):
    """Read a file with the first value of an option that its refusal offers."""
    with pytest.raises(nf.InputError, match=cause) as refusal:
        read(path)
    option, value = re.search(r'set `(\w+)`(?:, such as| to) "(.*?)"', str(refusal.value)).groups()
    return read(path, **{option: value})


@pytest.mark.parametrize(
    ("text", "cause", "expected"),
    [
        (table("{}\t{}\t{}\t25.  P0{n}", header="# site=TEST\n"), "column 5 is text", XYZ),
        (table("T{n} {n} 0 {} {} {}", header="Name Number BeamID E N U\n\n"), "header", XYZ),
        (table("A{n},LO,{},{},{}", header="SITE,FIELD,ETRS-X,ETRS-Y,ETRS-Z\n"), "ETRS-X", XYZ),
        (table("{1},{0},{2}", header="North,East,Up\n"), "header", XYZ),
        (table("{},{},{}", header="E (mm),N (mm),U (mm)\n"), "header", XYZ / 1000),
        (table("{},{},{}", header="E,N,U\ncm,cm,cm\n"), "header", XYZ / 100),
        (table("{},{},{}", header="x,y,height\n"), "'height'", XYZ),
        (table("{n} {} {} {}"), "4 × 4", XYZ),
        (table("{},{}"), "4 × 2", XY),
        (table("{},{}", XYZ[:3]), "rows or columns", XY[:3]),
        (table("{},{},{}", XYZ[:3]), "rows or columns", XYZ[:3]),
        (table("{n},{},{},{}", XYZ[:3]), "rows or columns", XYZ[:3]),
        (table("{},{},{},25", XYZ[:3]), "rows or columns", XYZ[:3]),
        (pd.DataFrame(XYZ).to_csv(), "header", XYZ),
        (pd.DataFrame(XYZ).to_csv(index=False), "line 1", XYZ),
        (FEEDS + "Total,0.5,0.0,1.5\n", "line 5, 'Total", THREE),
        (FEEDS + "\nAverage:,0.17,0,0.5\nMax,0.5,8,1.5\n", "line 6, 'Average", THREE),
        (FEEDS + "Grand total (3),,,1.5\n", "line 5", THREE),
        (FEEDS + "合计,0.5,0.0,1.5\n", "line 5", THREE),
        (FEEDS + ",0.5,0.0,1.5\n", "sum of the rows", THREE),
        (FEEDS + "Made by a tool, on Monday, at noon, in a hurry, alas\n", "line 5", THREE),
        (FEEDS.replace("right", "Subtotal,0,-8,3\nright"), "line 4", THREE),
        (table("P{n},{},{},{}", header="id,x,y,z\n") + "Yht.,46.75,46.75,0.25", "sum", XYZ),
        (table("{},{},{},", header="x,y,z,note\n") + "46.75,46.75,0.25,Total", "sum", XYZ),
        (table("{},{},{}") + "End of file\n", "line 5", XYZ),
    ],
)
def test_the_advice_of_a_refusal_gives_the_positions(saved, text, cause, expected):
    np.testing.assert_allclose(as_advised(nf.read_positions, saved(text), cause), expected)


TAPER = [0.25, 0.5, 1, 1, 0.5, 0.25]


@pytest.mark.parametrize(
    "text",
    [
        table("{},0", zip(TAPER), "I,Q\n"),
        table("{},0", zip(TAPER)),
        table("{n},{},0", zip(TAPER)),
        table("{}", zip(TAPER), "taper\n"),
        table("{}", zip(TAPER), "6\n"),
        table("{}", zip(TAPER)) + "3.5\n",
        table("{},0", zip(TAPER), "mag,phase_deg\n") + "3.5,0\n",
        table("{n},{},0", zip(TAPER), "element,re,im\n") + "Mean,0.58,0\n",
        pd.Series(np.array(TAPER, complex)).to_csv(index=False),
    ],
)
def test_the_advice_of_a_refusal_gives_the_weights(saved, text):
    assert as_advised(nf.read_weights, saved(text), "table.csv").tolist() == TAPER


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,0\n1,0\n0,1\n1,1\n",
        "y\n0\n1\n2\n3\n",
        "name,x,y\nP1,1,0\nP2,0,1\nP3,-1,0\nP4,0,-1\ncentre,0,0\n",
        "x,y,note\n0,0,\n0,1,max\n0,2,\n",
        "name,y\nsummit,0\nMaxwell,1\nmeander,3\n",
    ],
)
def test_an_element_that_only_resembles_a_total_is_read(saved, text):
    assert len(nf.read_positions(saved(text))) == text.count("\n") - 1


def test_lines_can_keep_a_row_or_choose_one_table_of_two(saved):
    assert len(nf.read_positions(saved(FEEDS + "Max,1,2,3\n"), lines="2-5")) == 4
    path = saved(FEEDS + "\nPanel B\ny_cm,z_cm\n1,2\nNaN,3\n5,6\n")
    np.testing.assert_allclose(nf.read_positions(path, lines="1-4"), THREE)
    np.testing.assert_allclose(nf.read_positions(path, lines=3), THREE[1:2])
    second = nf.read_positions(path, lines="8,10-")
    np.testing.assert_allclose(second, [[0, 0.01, 0.02], [0, 0.05, 0.06]])


def test_named_rows_keep_their_order(saved):
    text = FEEDS.replace("left", "feed 2").replace("middle", "spare")
    np.testing.assert_allclose(nf.read_positions(saved(text)), THREE)
    path = saved(text.replace("right", "feed 1"))
    with pytest.raises(nf.InputError, match=r"'spare' is not numbered .* `columns`"):
        nf.read_positions(path)
    np.testing.assert_allclose(nf.read_positions(path, columns="- x y z"), THREE)


def test_a_solver_s_array_file_gives_positions_and_weights(saved):
    path = saved(
        "# unit: meters\n# design frequency: 3000000000 Hz\n"
        "# Element\tX \tY \tZ \tMagnitude\tPhase\tPhi\tTheta\tGamma\n"
        "1\t0\t-0.075\t0\t0.5\t0\t0\t0\t0\n2\t0\t-0.025\t0\t1\t90\t0\t0\t0\n"
    )
    assert nf.read_positions(path)[:, 1].tolist() == [-0.075, -0.025]
    np.testing.assert_allclose(nf.read_weights(path, phase_unit="deg"), [0.5, 1j], atol=1e-15)


@pytest.mark.parametrize(
    "columns", ["element,y_mm,x_mm", "n y [mm] x (mm)", ["id", "y_mm", "x/mm"]]
)
def test_columns_give_roles_units_and_order(saved, tmp_path, columns):
    numbers = [[2, 5.5, 1], [1, -5.5, 0]]
    np.save(tmp_path / "a.npy", numbers)
    for path in saved(table("{} {} {}", numbers)), tmp_path / "a.npy":
        positions = nf.read_positions(path, columns=columns)
        np.testing.assert_allclose(positions, [[0, -0.0055, 0], [0.001, 0.0055, 0]])


def test_columns_rename_variables_and_rows_name_rows(tmp_path):
    path = tmp_path / "site.mat"
    scipy.io.savemat(path, {"E_mm": XYZ[:, 0], "N_mm": XYZ[:, 1], "pairs": [[1, 2, 3], [4, 5, 6]]})
    np.testing.assert_allclose(
        nf.read_positions(path, variable="E_mm,N_mm", columns="x y"), XY / 1e3
    )
    weights = nf.read_weights(path, variable="pairs", rows="real imag")
    assert weights.tolist() == [1 + 4j, 2 + 5j, 3 + 6j]


@pytest.mark.parametrize(
    ("text", "decimal", "y"),
    [
        ("x;y\n0;1.234\n0;5.678\n", "point", [1.234, 5.678]),
        ("x;y\n0;1.234\n0;5.678\n", "comma", [1234, 5678]),
        ("y\n0,5\n1,25\n", ",", [0.5, 1.25]),
        ('x,y\n0,"3,000,010.5"\n0,-2.5\n', ".", [3000010.5, -2.5]),
    ],
)
def test_decimal_settles_the_mark(saved, text, decimal, y):
    with pytest.raises(nf.InputError, match="`decimal`"):
        nf.read_positions(saved(text))
    assert nf.read_positions(saved(text), decimal=decimal)[:, 1].tolist() == y


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ('<?xml version="1.0"?>\n<a>\n <pos x="0.1" y="0"/>\n</a>\n', {}, "is XML"),
        ('{"x": [0, 1],\n "y": [2, 3]}', {}, "is JSON"),
        ("[[0, 1, 2],\n [3, 4, 5]]", {}, "is JSON"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, "is a workbook"),
        ("id x y z d\n0 1.5 2 3 25\n1.5 2 3 25\n", {}, "line 3 has 4 cells under 5"),
        ("x,y\n1,2\0\n3,4\n5,6\n", {}, "is binary data"),
        ("1 2 3 4\n", {"columns": "x y z"}, "has 4 columns but `columns` has 3"),
        ("1 2\n", {"columns": "x y z"}, "has 2 columns but `columns` has 3"),
        ("1 2\n", {"columns": "x q"}, "`columns` has 'q'"),
        ("1 2\n", {"columns": "x x"}, "keep one"),
        ("1 2\n", {"columns": "- -"}, "names nothing"),
        ("NaN NaN\n1 2\n", {"columns": "x y"}, "line 1"),
        ("a,n/a,n/a\nb,1,2\n", {"columns": "- x y"}, "line 1"),
        ("x_mm y_mm\n1 2\n", {"columns": "x_m y_m"}, "contradicts"),
        ("E [yd],N [yd]\n1,2\n", {"columns": "x y"}, "set `unit`"),
        ("Pos E (mm) Pos N (mm)\n1 2\n", {"columns": "x y"}, "set `unit`"),
        ("lat_deg,lon_deg\n1,2\n", {"columns": "x y"}, "unknown unit"),
        ("x,y\n1,2\n", {"lines": "9-"}, "no numbers in `lines`"),
        ("x,y\n1,2\n", {"lines": "3-1"}, "count from 1"),
        ("x,y\n1.5,2\n", {"decimal": "comma"}, "contradicts `decimal`"),
    ],
)
def test_a_refusal_names_its_cause(saved, text, options, message):
    with pytest.raises(nf.InputError, match=message):
        nf.read_positions(saved(text), **options)


@pytest.mark.parametrize("name", ["beam", "Freq [GHz]"])
def test_several_beams_are_not_joined_into_one(saved, name):
    path = saved(f"{name},re,im\n1,1,0\n1,0,1\n2,1,0\n2,-1,0\n")
    with pytest.raises(nf.InputError, match="2 values of"):
        nf.read_weights(path)
    assert nf.read_weights(path, lines="4-5").tolist() == [1, -1]


NAMES = st.lists(st.sampled_from(["x", "y_mm", "re", "im", "w", "phase_deg", "-", "n", "beam"]))
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "columns": NAMES.map(lambda names: " ".join(names[:3])),
        "lines": st.text("123-,", max_size=3),
        "decimal": st.sampled_from(".,"),
    },
)
CELLS = st.sampled_from(["0", "1", "2", "-1.5", "1e400", "1+2j", "", "a", "Total", "beam", "re"])
GRIDS = st.lists(st.lists(CELLS, min_size=1, max_size=3).map(",".join), max_size=5).map("\n".join)


@settings(seeded, max_examples=400)
@given(GRIDS | st.lists(PIECES, max_size=25).map("".join) | st.binary(max_size=60), OPTIONS)
def test_any_bytes_and_options_give_finite_numbers_or_a_refusal(saved, content, options):
    path = saved(content)
    turned = {"rows" if key == "columns" else key: value for key, value in options.items()}
    calls = [(read, o) for read in (nf.read_weights, nf.read_positions) for o in (options, turned)]
    for read, chosen in [*calls, (nf.read_codebook, options | {"elements": "2"})]:
        with contextlib.suppress(nf.InputError):
            values = read(path, **chosen)
            assert values.size and np.isfinite(values).all()
