"""`nfsweep pattern`, against closed forms."""

import re
from argparse import ArgumentParser

import numpy as np
import pytest
from matplotlib.image import imread

from nfsweep import InputError
from nfsweep._cli import pattern


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command, and give its figures of merit by name."""
    monkeypatch.chdir(tmp_path)

    def run(options):
        parser = ArgumentParser()
        pattern.add_arguments(parser)
        pattern.run(parser.parse_args(options.split()))
        return dict(re.findall(r"(?m)^  (.+?)  +(.+)$", capsys.readouterr().out))

    return run


def number(text):
    return float(text.rstrip(" m°dB"))


def test_a_focused_beam_has_the_textbook_figures(run, tmp_path):
    merits = run("--N 256 --f 100GHz --theta 0 --focus 5 --c 3e8 -o out/focus.png")
    assert number(merits["gain toward the target"]) == pytest.approx(1)
    assert number(merits["half-power beamwidth"]) == pytest.approx(
        np.degrees(0.886 / 128), rel=0.01
    )
    assert number(merits["peak sidelobe level"]) == pytest.approx(-13.26, abs=0.1)
    depth = number(merits["far half-power range"]) - number(merits["near half-power range"])
    assert depth == pytest.approx(4.045, rel=0.01)
    assert "censored" in merits["regression distance r_b"]
    assert number(merits["range of the strongest field"]) == pytest.approx(4.31, rel=0.01)
    assert imread(tmp_path / "out/focus.png").std() > 0.1


def test_an_offset_array_regresses_where_parallax_says(run, tmp_path):
    merits = run("--N 128 --f 28e9 --theta=-30° --offset 1 --model fresnel")
    y, seen = 127 * 299792458 / 28e9 / 2, np.radians(-30 + 360 / 128)
    expected = y * np.cos(seen) ** 2 / (np.sin(seen) + 0.5)
    assert number(merits["r_b off the grid"]) == pytest.approx(expected, rel=0.003)
    assert number(merits["regression distance r_b"]) == pytest.approx(expected, rel=0.02)
    assert merits["range of the strongest field"].startswith("NaN (the peak is at the end")
    assert (tmp_path / "beam.png").exists()


def test_a_grating_lobe_thinner_than_the_pictures_grid_is_found(run):
    merits = run("--N 1024 --f 28GHz --theta 20 --spacing 2 --model far -o beam.svg")
    assert number(merits["peak sidelobe level"]) == pytest.approx(0, abs=0.1)


def test_a_circle_is_steered_to_its_back(run):
    merits = run("--N 64 --f 28GHz --theta 180 --array uca -o beam.pdf")
    assert number(merits["peak sidelobe level"]) == pytest.approx(-7.9, abs=0.3)  # J₀'s
    assert number(merits["angle of the strongest field"]) == pytest.approx(180, abs=10)


def test_every_option_of_a_reader_has_a_flag_which_its_refusal_names(run, tmp_path):
    (tmp_path / "p.txt").write_text("0,-8\n0.5,0\n0,8.5\n")
    (tmp_path / "w.csv").write_text("magnitude,phase\n1,0\n1,0\n1,0\n")
    case = "--f 28GHz --theta 0 --positions p.txt --weights w.csv --unit mm"
    with pytest.raises(InputError, match="--positions-columns"):
        run(case)
    case += " --positions-columns x,y"
    with pytest.raises(InputError, match="--phase-unit"):
        run(case)
    assert number(run(f"{case} --phase-unit deg")["aperture D"]) == pytest.approx(0.0165)


@pytest.mark.parametrize(
    "grid", ["--x 0.5 --y=-0.2:0.2:41 --z=-0.2:0.2:31", "--u=-1:1:41 --v=-1:1:41"]
)
def test_a_panel_is_drawn_on_a_grid_of_the_users_own(run, tmp_path, grid):
    merits = run(f"--array upa --N 8 --Nz 4 --spacing-z 0.7 --f 28GHz --theta 0 {grid}")
    diagonal = np.hypot(7 * 0.5, 3 * 0.7) * 299792458 / 28e9
    assert number(merits["aperture D"]) == pytest.approx(diagonal, rel=1e-4)
    assert imread(tmp_path / "beam.png").std() > 0.1


def test_weights_come_from_a_file(run, tmp_path):
    np.save(tmp_path / "w.npy", np.exp(-1j * np.pi * np.arange(32) * np.sin(np.radians(40))))
    merits = run("--N 32 --f 28GHz --theta 0 --weights w.npy")
    assert merits["regression distance r_b"].startswith("none")
    assert number(merits["angle of the strongest field"]) == pytest.approx(40, abs=4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--N 64 --f 28 --theta 0", "--f: .*28 GHz"),
        ("--N 1 --f 28GHz --theta 0", "--N: "),
        ("--f 28GHz --theta 0", "--N: is needed"),
        ("--N 64 --f 28GHz --theta 120", "--theta: .*±90°"),
        ("--N 64 --f 28GHz --theta 0 --focus 0", "--focus: .*not positive"),
        ("--N 8 --f 28GHz --theta 0 --array upa --model fresnel", "--model: .*line arrays"),
        ("--N 64 --f 28GHz --theta 0 --weights none.csv", "--weights: .*none.csv"),
        ("--N 64 --f 28GHz --theta 0 -o beam.txt", r"\.png, \.pdf, \.svg"),
    ],
)
def test_bad_options_are_refused_by_name_and_write_nothing(run, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        run(options)
    assert not list(tmp_path.iterdir())


def test_a_joined_array_from_a_function_needs_no_N(run, tmp_path):
    (tmp_path / "two.py").write_text(
        "import nfsweep as nf\n"
        "def two(f):\n"
        "    return nf.join(*(nf.place(nf.ula(8, f), [0, y, 0]) for y in (-0.1, 0.1)))\n"
    )
    merits = run("--code two.py --array two --f 30GHz --theta 10 --focus 1")
    assert number(merits["aperture D"]) == pytest.approx(0.235, abs=1e-3)
    assert number(merits["gain toward the target"]) == pytest.approx(1)
