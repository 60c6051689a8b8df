"""What `nfsweep pattern` finds of beams that are hard to measure, and of planar arrays."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

import nfsweep as nf
from nfsweep._physics.metrics.rays import Rays
from nfsweep._report.one_beam import figure as one_beam_figure
from nfsweep._report.one_beam import merits as one_beam_merits
from nfsweep._report.one_beam import study as one_beam
from nfsweep._report.one_beam.views import front_views
from nfsweep._sums.problem import Evaluation

F = 28e9


def studied(array, theta, focus=None, elevation=0.0):
    w = nf.focus(array, theta, focus or np.inf, elevation=elevation)
    rays = Rays(array, w[None], np.array([theta], float), Evaluation(array.frequency), elevation)
    beam = one_beam.study(replace(rays, focus=focus), 360 / array.N)
    return beam, dict(one_beam.merits(beam))


def number(text):
    return float(text.rstrip(" m°dBi"))


def test_grating_lobes_are_sidelobes_and_do_not_take_the_ridge():
    _, merits = studied(nf.ula(8, F, spacing=1), 0)
    assert number(merits["half-power beamwidth"]) == pytest.approx(6.39, abs=0.005)
    assert merits["peak sidelobe level"] == "0 dB"
    assert "on target from the first range" in merits["regression distance r_b"]


def test_an_endfire_line_at_a_quarter_wavelength_has_the_directivity_of_its_count():
    _, merits = studied(nf.ula(8, F, spacing=0.25), 90)
    assert number(merits["half-power beamwidth"]) == pytest.approx(78.0, abs=0.05)
    assert number(merits["far-field directivity at the target's angle"]) == pytest.approx(9.03)


def test_a_sparse_array_kilometres_wide_gets_its_lobes_but_no_search(tmp_path):
    places = np.random.default_rng(0).uniform(-1, 1, (64, 3)) * [3500, 3500, 5]
    array = nf.custom(places, 1.4e9)
    beam, merits = studied(array, 0)
    assert merits["regression distance r_b"].startswith("NaN (the array spans too many wavelengths")
    width = np.degrees(0.886 * array.wavelength / (12**0.5 * places[:, 1].std()))
    assert number(merits["half-power beamwidth"]) == pytest.approx(width, rel=0.03)
    one_beam_figure.draw(beam, "", tmp_path / "beam.png")
    assert imread(tmp_path / "beam.png").std() > 0.1


def test_a_shallow_focus_within_the_aperture_is_the_strongest_point():
    _, merits = studied(nf.ula(256, F), 10, focus=0.4)
    assert number(merits["range of the strongest field"]) == pytest.approx(0.4, abs=0.002)
    assert number(merits["angle of the strongest field"]) == pytest.approx(10, abs=0.1)


def test_one_element_has_its_own_pattern_and_no_regression():
    _, merits = studied(nf.ula(1, F, element="cos 1.5"), 0)
    width = 2 * np.degrees(np.arccos(0.5 ** (1 / 3)))
    assert number(merits["half-power beamwidth"]) == pytest.approx(width, rel=1e-3)
    assert number(merits["far-field directivity at the target's angle"]) == pytest.approx(9.03)
    assert merits["regression distance r_b"] == "NaN (one element forms no beam)"


def test_a_slow_directivity_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(one_beam_merits, "_PATIENCE", 0)
    assert (
        "too large a sum"
        in studied(nf.ula(4, F), 0)[1]["far-field directivity at the target's angle"]
    )


def brightest(view):
    row, column = np.unravel_index(view.levels.magnitude.argmax(), view.levels.magnitude.shape)
    return view.levels.phi[column], view.levels.r[row]


def test_a_planar_array_shows_its_sky_and_its_focal_plane(tmp_path):
    array = nf.upa(24, 16, F)
    beam, merits = studied(array, 20, focus=0.15, elevation=-10)
    sky, plane = front_views(beam.rays, 0.15, 20, beam.spot)
    target = nf.points(0.15, 20, -10)
    spot = nf.focal_spot(array, nf.focus_at(array, target), target)
    assert brightest(sky) == pytest.approx((20, -10), abs=0.5)
    assert brightest(plane) == pytest.approx((float(spot.y), float(spot.z)), abs=1e-3)
    assert number(merits["half-power width of the spot"]) == pytest.approx(
        float(spot.width), rel=1e-4
    )

    beam, merits = studied(array, -40, elevation=25)
    for view in front_views(beam.rays, np.inf, -40, beam.spot):
        assert (view.across, view.up) == ("phi", "elevation")
        assert brightest(view) == pytest.approx((-40, 25), abs=0.5)
    assert not [name for name in merits if "spot" in name]
    one_beam_figure.draw(beam, "", tmp_path / "beam.png")
    assert np.subtract(*imread(tmp_path / "beam.png").shape[:2]) > 0  # a row taller than a line's


@pytest.mark.parametrize("axes", ["", "y", "yz", "xyz"])
def test_a_field_of_any_dimensions_gets_a_picture(tmp_path, axes):
    grid = {"x": 1.0} | dict.fromkeys(axes, np.linspace(0.5, 1, 9))
    one_beam_figure.draw_field(
        nf.field(nf.upa(4, 4, F), np.ones(16), **grid), "$", tmp_path / "E.png"
    )
    assert (imread(tmp_path / "E.png").std() > 0.15) == (len(axes) > 1)
