"""Metrics of arrays whose elements have patterns, which break symmetry and move peaks."""

import numpy as np
import pytest
import textbook
from test_coverage import missed
from test_lobes import assert_agree, circle, figures
from test_metrics import measured

import nfsweep as nf

F = 28e9


@pytest.mark.parametrize(
    ("array", "theta", "r"),
    [
        (nf.ula(8, F, element="cos 1.5"), 60, 1e4),
        (nf.ula(1, F, element="cos 2"), 20, 1e4),
        (nf.ula(32, F, spacing=0.7, element="cos 1"), 75, 1e4),
        (nf.ula(16, F, element="cos 6"), 70, 2.4),
        (nf.ula(12, F, element="cos 0"), -64, 1e4),
        (nf.ula(64, F, element="cos 0.5"), -80, 0.6),
        (nf.ula(16, F, element="cos 1", orientation=(180, 0, 0)), 150, 0.3),
        (nf.ula(16, F, element="cos 1", orientation=(70, 0, 0)), 40, 0.3),
        (nf.uca(48, F, element="cos 1"), 135, 0.2),
    ],
)
def test_lobes_agree_with_a_dense_cut(array, theta, r):
    w, phi = nf.focus(array, theta, r), circle(12_000)
    expected = textbook.lobes(phi, textbook.level(array, w, r, phi), theta, mirrored=False)
    assert_agree(figures(array, w, theta, r), expected)


def test_a_dipoles_mirror_image_is_no_sidelobe_but_a_sectors_back_lobe_is():
    dipoles, sectors = (nf.ula(64, F, element=name) for name in ("dipole", "3gpp"))
    w = nf.taper(dipoles, "chebwin 50")
    assert figures(dipoles, w, 0)[2] == pytest.approx(-50, abs=0.01)
    assert figures(sectors, w, 0)[2] == pytest.approx(-30, abs=0.01)
    assert figures(nf.ula(1, F, element="3gpp"), [1], 0)[1] == pytest.approx(65.11, abs=0.01)


def test_a_weak_element_does_not_make_a_focus_miss_its_target():
    array = nf.ula(256, F, element="cos 2")
    w, r = nf.focus(array, 60, 3), np.geomspace(1, 20, 4000)
    level = textbook.level(array, w, r, 60, path_loss=False)
    high = r[level >= level.max() / np.sqrt(2)]
    found = measured(array, w[None], [60.0], focus=3)
    ends = [found[name].values[0] for name in ("depth_near", "depth_far")]
    assert ends == pytest.approx(high[[0, -1]], rel=1e-3)


def test_the_far_field_starts_where_the_gain_nears_its_own_limit():
    array = nf.ula(128, F, element="cos 1.5")
    w, start = nf.dft(array, 50), nf.effective_rayleigh_distance(array, 50)
    there, far_away = textbook.level(array, w, [start, 1e6], 50, path_loss=False)
    assert there / far_away == pytest.approx(0.95, abs=1e-5)
    assert np.isnan(nf.effective_rayleigh_distance(array, 120))


@pytest.mark.parametrize(("facing", "theta"), [(0, 20), (180, 160)])
def test_the_true_peak_is_followed_on_the_side_that_the_elements_face(facing, theta):
    array = nf.ula(48, F, offset=1, element="cos 2", orientation=(facing, 0, 0))
    w, span = nf.dft(array, theta), (facing - 90, facing + 90)
    expected = textbook.outermost_crossing(array, w, theta, "spherical", span=span, steps=12)
    assert nf.refined_regression_distance(array, w, theta) == pytest.approx(expected, rel=1e-4)


def test_a_line_that_faces_backward_is_missed_by_the_default_angles():
    forward, backward = (nf.ula(64, F, element="3gpp", orientation=(az, 0, 0)) for az in (0, 180))
    assert missed(forward, nf.dft(forward, 20)) is None
    assert "miss the beam at 160°" in missed(backward, nf.dft(backward, 160))
