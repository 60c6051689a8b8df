"""Text tables give the numbers that were saved, or a refusal that says how to settle them."""

import contextlib
import csv
import io
from functools import partial

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import nfsweep as nf

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=300,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
WEIGHTS = [1, 0.5j, -0.25]
POSITIONS = [[0, -0.0055, 0], [0.001, 0.0055, 0]]


def save(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.fixture
def saved(tmp_path):
    return partial(save, tmp_path / "table.csv")


@pytest.mark.parametrize(
    "text",
    [
        "real,imag\n1,0\n0,0.5\n-0.25,0\n",
        "Im(w),Re(w)\n0,1\n0.5,0\n0,-0.25",
        "w_re\tw_im\n1\t0\n0\t5E-1\n−0.25\t0\n",
        "Real Part;Imaginary Part\r\n1;0\r\n0;0,5\r\n-0,25;0\r\n;\r\n",
        "sep=;\nreal;imag\n1;0\n0;0,5\n-0,25;0\n",
        'real,imag\n1,0\n0,"0,5"\n"-0,25",0\n',
        "My beam, 28 GHz\n\nREAL,IMAG\n1,0\n\n0,.5\n-.25,0\n",
        ",real,imag\n0,1,0\n1,0,0.5\n2,-0.25,0\n",
        "# real imag\n1.0e+00 0.0e+00\n0.0e+00 5.0e-01\n-2.5e-01 0.0e+00\n",
        "element,real,imag,note\n3,-0.25,0,edge\n1,1,0\n2,0,0.5,\n",
        "magnitude,phase_deg\n1,0\n0.5,90\n0.25,-180\n",
        "Amplitude,Phase\nlinear,[rad]\n1,0\n0.5,1.5707963268\n0.25,3.1415926536\n",
        "Mag (dB),Phase (°)\n0,0\n-6.0205999133,90\n-12.0411998266,180\n",
        "Mag,Phase (°)\n1,0\n0.5,90\n0.25,180\n".encode("cp1252"),
        "Source,Magnitude,Phase\nPort1:1,1W,0deg\nPort2:1,250mW,90deg\nPort3:1,0.0625W,180deg\n",
        "Source,Magnitude,Phase\n1:1,1V,0deg\n2:1,0.5 V,1.5707963268rad\n3:1,250mV,180deg\n",
        "Power (W),Phase (deg)\n1,0\n0.25,90\n0.0625,180\n",
        "Amplitude (a.u.),Phase (deg)\n1,0\n0.5,90\n0.25,180\n",
        "weight,phaseDeg\n1,0\n0.5,90\n0.25,180\n",
        "1+0i\n0+0.5i\n-0.25+0i\n",
        "1+0i,0+0.5i,-0.25-0i\n",
        "1.0000 + 0.0000i   0.0000 + 0.5000i  -0.2500 + 0.0000i\n",
        " (1.0e+00+0.0e+00j)\n (0.0e+00+5.0e-01j)\n (-2.5e-01+-0.0e+00j)\n",
        "beam7\n1\n0.5j\n-0.25+0j\n",
        "weight\n1\n0.5i\n-0.25\n".encode("utf-16"),
    ],
)
def test_weights_as_people_save_them(saved, text):
    np.testing.assert_allclose(nf.read_weights(saved(text)), WEIGHTS, atol=1e-9)


def test_ports_are_ordered_by_their_numbers(saved):
    rows = sorted(f"Port{n}:1,{n}V,0deg" for n in range(1, 13))
    weights = nf.read_weights(saved("\n".join(["Source,Magnitude,Phase", *rows])))
    assert weights.tolist() == list(range(1, 13))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mag,phase\n1,0\n1,3\n", "line 2 .* set `phase_unit`"),
        ("mag,phase_deg\n0,0\n-3,30\n", "may be in dB; set `magnitude_unit`"),
        ("Levels in dB\nmag,phase_deg\n0,0\n3,30\n", "set `magnitude_unit`"),
        ("gain,phase_deg\n1,0\n4,30\n", "set `magnitude_unit`"),
        ("I,Q\n1,0\n0,1\n", "name the columns from"),
        ("mag,phase (grad)\n1,0\n1,30\n", "unknown unit"),
        ("mag,phase_deg\n1,0\n1,3rad\n", "line 3 .* not in deg"),
        ("mag,phase_deg\n1W,0\n1V,3\n", "mixes powers with amplitudes"),
        ("mag,phase_deg\n1W,0\n-1W,3\n", "negative power"),
        ("1,0\n0,1\n1,1\n", "3 × 2.* name the columns"),
        ("real,imag\n1,0\n0,\n", "line 3 .* empty"),
        ("real,imag\n1,0\n#N/A,1\n", "line 3 .* '#N/A' is not a number"),
        ("real,imag\n1,0\nNaN,1\n", "line 3 .* 'NaN' is not a number"),
        ("real,imag\n1,0\n1e999,1\n", "line 3 .* not a finite number"),
        ("real,imag\n1,0\n0,5,0,25\n", "line 3 has 4 cells under 2 names"),
        ("real;imag\n1.234;0\n2;0\n", "decimals or thousands"),
        ("real;imag\n1.5;0\n2,5;0\n", "one decimal mark"),
        ("real,imga\n1,0\n0,1\n", "'imga', is not understood"),
        ("real,imag,real\n1,0,2\n", "keep one"),
        ("real,phase_deg\n1,0\n", "keep real and imag"),
        ("n,real,imag\n1,1,0\n3,0,1\n", "line 3: element '3' .* gap"),
        ("real,imag\n1,0\nreal,imag\n0,1\n", "one table a file"),
        ('real,imag\n"1,0\n', "unmatched quote"),
        ("real,imag\n", "no numbers"),
        ("", "no numbers"),
    ],
)
def test_doubtful_weights_are_refused_with_the_cure(saved, text, message):
    with pytest.raises(nf.InputError, match=f"table.csv: .*{message}"):
        nf.read_weights(saved(text))


def test_options_settle_units_but_never_override_the_file(saved):
    path = saved("mag,phase\n0,0\n-20,90\n")
    weights = nf.read_weights(path, magnitude_unit="db", phase_unit="Degrees")
    np.testing.assert_allclose(weights, [1, 0.1j], atol=1e-15)
    with pytest.raises(nf.InputError, match="contradicts `phase_unit`"):
        nf.read_weights(saved("mag,phase_deg\n1,90\n"), phase_unit="rad")
    with pytest.raises(nf.InputError, match="no column is named phase"):
        nf.read_weights(saved("real,imag\n1,90\n"), phase_unit="deg")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,y,z\n0,-0.0055,0\n0.001,0.0055,0\n", {}),
        ("A mm-wave array\nx,y\n0,-0.0055\n0.001,0.0055\n", {}),
        ("0,-0.0055,0\n0.001,0.0055,0\n", {}),
        ("0 0.001\n-0.0055 0.0055\n0 0\n", {"rows": "x y z"}),
        ("Element;Y [mm];X [mm]\n2;5,5;1\n1;-5,5;0\n", {}),
        ("x (cm) y (mm)\n0 -5.5\n0.1 5.5\n", {}),
        ("n,x (mm),y\n-,mm,mm\n1,0,-5.5\n2,1,5.5\n", {}),
        ("Panel A,,\n,,\n0,-0.0055,0\n0.001,0.0055,0\n", {}),
        ("x,y\n0mm,-5.5mm\n1000um,0.55cm\n", {}),
        ("x,y\n0,-5.5\n1,5.5\n", {"unit": "mm"}),
        ("x/λ,y/lambda0\n0,-0.55\n0.1,0.55\n", {"wavelength": 0.01}),
        ("x_mm,y_mm,real,imag\n0,-5.5,1,0\n1,5.5,0,1\n", {"wavelength": 0.01}),
    ],
)
def test_positions_as_people_save_them(saved, text, options):
    np.testing.assert_allclose(nf.read_positions(saved(text), **options), POSITIONS, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x (wavelengths),y (wavelengths)\n0,0\n0,1\n", "give a positive `wavelength`"),
        ("x,y (mm)\n1,0\n0,1\n", "set `unit`"),
        ("Positions in mm\nx,y\n0,0\n0,1\n", "set `unit`"),
        ("x (mm),y (mm)\ncm,cm\n0,0\n0,1\n", "keep one"),
        ("Panel in mm\n0,0,0\n0,1,0\n", "set `unit`"),
        ("x,y\n# mm\n0,0\n0,1\n", "set `unit`"),
        ("x,y,z,(mm)\n0,0,0\n0,1,0\n", "set `unit`"),
        ("x (?),y (?)\n0,0\n0,1\n", "set `unit`"),
        ("x,y,unit\n0,0,mm\n0,1,mm\n", "set `unit`"),
        ("Einheit: mm\nx,y\n0,0\n0,1\n", "set `unit`"),
        ("x,y,height\n0,0,1\n0,1,1\n", "'height', is not understood"),
        ("1,0,0\n0,2,0\n0,0,3\n", "3 × 3"),
        ("1,0,0\n2,0,1\n3,0,2\n4,0,3\n", "x or the element's number"),
        ("0,0\n0,1\n", "not N × 3"),
    ],
)
def test_doubtful_positions_are_refused_with_the_cure(saved, text, message):
    with pytest.raises(nf.InputError, match=message):
        nf.read_positions(saved(text))


@st.composite
def spreadsheets(draw, header, rows):
    """The bytes of a table in some dialect of CSV."""
    delimiter = draw(st.sampled_from(",;\t"))
    mark = "," if delimiter == ";" else "."
    style = draw(st.sampled_from(["{!r}", "{:.16E}", "{:+.17g}"]))
    case = draw(st.sampled_from([str, str.upper, str.title]))
    order = draw(st.permutations(range(len(header))))
    table = [[case(header[at]) for at in order]]
    table += [[style.format(row[at]).replace(".", mark) for at in order] for row in rows]
    for at in draw(st.lists(st.integers(0, len(table)), max_size=2)):
        table.insert(at, [""] * len(header))
    table = draw(st.sampled_from([[], [["Array 7, rev. B"]], [["天线", "2024"], []]])) + table
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=delimiter,
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(table)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))


def rows_of(width):
    return st.lists(st.tuples(*[st.floats(-1e4, 1e4)] * width), min_size=1, max_size=6)


@seeded
@given(rows_of(2), st.data())
def test_every_dialect_gives_the_same_weights(saved, rows, data):
    path = saved(data.draw(spreadsheets(["real", "imag"], rows)))
    assert nf.read_weights(path).tolist() == [complex(*row) for row in rows]


@seeded
@given(rows_of(3), st.data())
def test_every_dialect_gives_the_same_positions(saved, rows, data):
    path = saved(data.draw(spreadsheets(["x (mm)", "y (mm)", "z (mm)"], rows)))
    np.testing.assert_allclose(nf.read_positions(path), np.array(rows) / 1000, atol=1e-300)


@seeded
@given(rows_of(2), st.sampled_from("ij"), st.sampled_from(["\n", ",", "\t", " "]))
def test_complex_numbers_need_no_header(saved, rows, letter, between):
    path = saved(between.join(f"{real!r}{imag:+}{letter}" for real, imag in rows))
    assert nf.read_weights(path).tolist() == [complex(*row) for row in rows]


WORDS = "real imag mag phase_deg x y z n w dB mm W deg 0 1 2 -1.5 1,5 1e400 2i 1+2j nan inf # % ²"
PIECES = st.sampled_from([*WORDS.split(), *'\n\n\n,,,;\t "()-\0٣İ', ""])


@settings(seeded, max_examples=1000)
@given(st.lists(PIECES, max_size=25).map("".join) | st.binary(max_size=60))
def test_any_text_gives_finite_numbers_or_a_refusal(saved, content):
    path = saved(content)
    for read, tail in [(nf.read_weights, ()), (nf.read_positions, (3,))]:
        with contextlib.suppress(nf.InputError):
            values = read(path)
            assert len(values) and values.shape[1:] == tail and np.isfinite(values).all()


@seeded
@given(st.integers(0, 3), st.integers(0, 1), st.text("abcNAn/?!-. ", max_size=5))
def test_a_spoilt_cell_is_never_skipped(saved, row, column, junk):
    rows = [["1.5", "2.5"] for _ in range(4)]
    rows[row][column] = junk
    with pytest.raises(nf.InputError):
        nf.read_weights(saved("\n".join(["real,imag", *map(",".join, rows)])))


@pytest.mark.parametrize(
    "text", ["01230123012301230123\n02020202020202020202", "0110\n1001", "13201320"]
)
def test_rows_of_digits_are_no_weights(tmp_path, text):
    (tmp_path / "w.txt").write_text(text)
    with pytest.raises(nf.InputError, match=r"line 1 .* a digit for each element"):
        nf.read_weights(tmp_path / "w.txt")


def test_weights_in_two_forms_are_read_if_they_agree(tmp_path):
    file = tmp_path / "w.csv"
    file.write_text("real,imag,amp,phase_deg\n1,0,1,0\n0,0.5,0.5,90\n")
    assert nf.read_weights(file).tolist() == [1, 0.5j]
    file.write_text("real,imag,amp,phase_deg\n1,0,1,0\n0,0.5,0.5,-90\n")
    with pytest.raises(nf.InputError, match=r"line 3 .* disagrees with the magnitude and phase"):
        nf.read_weights(file)
