"""The file names, options and values that the manual shows outside its programs work as written."""

import re

import numpy as np
import pytest
import yaml
from project import ROOT
from scipy.io import savemat

import nfsweep as nf
from nfsweep._sweep.cases.loading import checked_sweep

CASE = {"N": 4, "f": "3 GHz", "theta": 0}


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def table(name, first_heading):
    """The code spans of each cell of the table whose header starts so."""
    text = page(name).split(f"\n| {first_heading} |")[1].split("\n\n")[0]
    cells = [row[1:-1].split("|") for row in text.splitlines()[2:]]
    return [[re.findall(r"`([^`]*)`", cell) or cell.strip() for cell in row] for row in cells]


@pytest.fixture
def folder(tmp_path):
    from files.pattern_files import feko

    (tmp_path / "layout.csv").write_text("x,y\n0,0\n0,0.05\n0,0.1\n0,0.15\n")
    (tmp_path / "p.txt").write_text("".join(f"0 {y / 20} 0 7 7\n" for y in range(4)))
    (tmp_path / "w.csv").write_text("phase\n0\n90\n180\n270\n")
    (tmp_path / "patch.ffe").write_text(feko())
    savemat(tmp_path / "beam.mat", {"w_opt": [1, 1j, -1, -1j], "w_old": np.ones(4)})
    return tmp_path


def test_the_files_that_a_config_is_shown_to_name(folder):
    text = page("config/README.md") + page("docs/files.md")
    shown = re.findall(r"(?m)(?:`|^)((?:weights|positions|element): (?:\{.*?\}|\w+\.\w+))", text)
    assert len(shown) >= 5
    for line in shown:
        ((key, value),) = yaml.safe_load(line).items()
        tree = {"sweep": CASE | {key: value}} if key == "element" else {"sweep": CASE, key: value}
        tree["sweep"] = {k: x for k, x in tree["sweep"].items() if (k, key) != ("N", "positions")}
        inputs = checked_sweep(tree | {"grid": "none"}, folder).inputs
        if key == "weights":
            np.testing.assert_allclose(inputs.weights, [1, 1j, -1, -1j], atol=1e-15)
        elif key == "positions":
            np.testing.assert_allclose(inputs.positions[0, :, 1], [0, 0.05, 0.1, 0.15])


def test_the_forms_of_a_value():
    keys = {"Frequency": "f", "Angle": "theta", "Length": "focus", "Count": "N"}
    meant = {"f": {28e9}, "theta": {30, 28.6479}, "focus": {35, 0.8, 0.005, 2000}, "N": {256}}
    for quantity, forms in table("config/README.md", "Quantity"):
        key, found = keys[quantity], set()
        for form in forms:
            tree = {"sweep": CASE | {"codeword": "focus", "focus": 1, key: form}, "grid": "none"}
            found.add(round(np.ravel(checked_sweep(tree, ROOT).config.sweep[key])[0], 4))
        assert found == meant[key]


def test_the_values_of_each_key():
    rows = {row[0][0]: row for row in table("config/README.md", "Key") if isinstance(row[0], list)}
    for key in "model", "aim", "array", "taper", "steering", "element", "orientation":
        words = [
            x for x in rows[key][2] if x not in ("code", "focus", "theta", "uca", "detune", "f")
        ]
        assert words
        for word in words:
            keys = CASE | {key: yaml.safe_load(word), "codeword": "focus", "focus": 1}
            assert checked_sweep({"sweep": keys, "grid": "none"}, ROOT).cases == 1


def test_each_option_of_the_readers_of_tables(tmp_path):
    examples = {row[0][0]: row[1] for row in table("docs/files.md", "Option")}
    savemat(tmp_path / "w.mat", {"w_opt": [1, 1j], "re": [1, 0], "im": [0, 1]})
    files = {
        '"- x y z"': ("7 0 1 0\n8 0 2 0\n", [[0, 1, 0], [0, 2, 0]]),
        '"element mag_dB phase_deg"': ("2 0 90\n1 0 0\n", [1, 1j]),
        '"x y z"': ("0 0\n1 2\n0 0\n", [[0, 1, 0], [0, 2, 0]]),
        '"real imag"': ("1 0\n0 1\n", [1, 1j]),
        '"2-65"': ("w\n" + "1\n" * 64 + "total\n", [1] * 64),
        '"2-9,11-"': ("w\n" + "1\n" * 8 + "sum\n1\n", [1] * 9),
        '"point"': ("w;id\n1.500;1\n1,000.5;2\n", [1.5, 1000.5]),
        '"comma"': ("w;id\n1,500;1\n1.000,5;2\n", [1.5, 1000.5]),
        '"w_opt"': (None, [1, 1j]),
        '"re,im"': (None, [1, 1j]),
        '"mm"': ("y\n1000\n2000\n", [[0, 1, 0], [0, 2, 0]]),
        '"dB"': ("mag\n0\n-20\n", [1, 0.1]),
        '"deg"': ("phase\n0\n90\n", [1, 1j]),
    }
    for option, values in examples.items():
        for value in values:
            text, expected = files.pop(value)
            file = tmp_path / ("w.txt" if text else "w.mat")
            if text:
                file.write_text(text)
            name = {'"dB"': "magnitude_unit", '"deg"': "phase_unit"}.get(value, option)
            read = nf.read_positions if np.ndim(expected) == 2 else nf.read_weights
            np.testing.assert_allclose(read(file, **{name: value.strip('"')}), expected, atol=1e-15)
    assert not files


def test_each_spelling_of_a_column_of_weights(tmp_path):
    for usual, others, _ in table("docs/files.md", "Columns"):
        for name in [*usual, *others]:
            (tmp_path / "w.csv").write_text(
                f"{name}{',re' * ('im' in name)}\n2{',0' * ('im' in name)}\n"
            )
            unit = {"magnitude_unit": "linear"} if usual[0] == "magnitude" else {}
            is_phase = name in ("phase", "angle", "arg")
            w = nf.read_weights(tmp_path / "w.csv", **({"phase_unit": "rad"} if is_phase else unit))
            assert w == pytest.approx([np.exp(2j) if is_phase else 2j if "im" in name else 2])


def test_each_header_of_a_plain_pattern(tmp_path):
    theta, phi = (x.ravel() for x in np.meshgrid(np.arange(0, 181, 10), np.arange(0, 360, 10)))
    size = np.sin(np.radians(theta)) + 1e-9
    for (header,), needs in table("docs/antenna-files.md", "A plain table's header"):
        first = 20 * np.log10(size) if "dBi" in header else size
        columns = [theta, phi, first, *[0 * phi] * (header.count(",") - 2)]
        np.savetxt(
            tmp_path / "p.csv", np.transpose(columns), delimiter=",", header=header, comments=""
        )
        options = {"boresight": "+x", "up": "+z"} | dict.fromkeys(needs, "z")
        one = nf.ula(1, 3e9, element=nf.read_element(tmp_path / "p.csv", **options))
        assert nf.directivity(one, [1], phi=0) == pytest.approx(1.76, abs=0.01)
