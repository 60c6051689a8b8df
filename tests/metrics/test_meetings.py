"""Metrics where two features meet, on the set-ups that once gave wrong numbers."""

import numpy as np
import pytest
import textbook

import nfsweep as nf

F = 28e9


def test_the_depth_is_that_of_the_stronger_of_two_foci():
    array = nf.ula(256, F)
    w = nf.focus(array, 0, 20) + 1.2 * nf.focus(array, 0, 3)
    r = np.linspace(2.5, 3.5, 2001)
    level = textbook.level(array, w, r, 0, path_loss=False)
    ends = r[level >= level.max() / np.sqrt(2)][[0, -1]]
    assert nf.beam_depth(array, w, 0) == pytest.approx(ends, abs=1e-3)
    assert ends == pytest.approx([2.81, 3.17], abs=0.005)


def along_x(N):
    return nf.custom(nf.ula(N, F).positions[:, [1, 0, 2]], F)


@pytest.mark.parametrize(
    ("array", "theta", "step", "width"),
    [(nf.uca(512, F), 94.25, 0.5, 0.504), (along_x(256), 91.5, 1, 0.396)],
)
def test_lobes_widen_toward_90_degrees_only_before_a_flat_array(array, theta, step, width):
    w = nf.dft(array, theta)
    coarse, fine = (
        nf.beamwidth(nf.gain(array, w, r=np.inf, phi=np.arange(60, 120.01, each)))
        for each in (step, step / 10)
    )
    assert np.isnan(coarse) and "too few angles" in str(coarse.reason.values)
    assert fine == pytest.approx(width, rel=0.02)


def test_a_beam_that_still_rises_at_90_degrees_lies_past_the_grid():
    phi, circle, line = np.linspace(-90, 90, 361), nf.uca(32, F), nf.ula(32, F, spacing=0.4)
    E = nf.field(circle, nf.dft(circle, 95), r=[1, 2], phi=phi)
    assert nf.ridge(E).isnull().all() and np.isnan(nf.peak(E).peak_phi)
    assert "past the grid" in str(nf.peak(E).peak_phi_reason.values)
    assert nf.ridge(nf.field(line, nf.dft(line, 90), r=50, phi=phi)) == 90


@pytest.mark.parametrize(
    ("N", "element", "theta", "r", "level"),
    [(24, "cos 0.1", 83.42, 0.38, -8.03), (4, "cos 0", 80, np.inf, 0)],
)
def test_the_horizons_of_a_circle_make_no_sidelobes(N, element, theta, r, level):
    array = nf.uca(N, F, element=element)
    found = nf.lobes(array, nf.focus(array, theta, r), theta, r)
    assert found.sidelobe_level == pytest.approx(level, abs=0.03)


def test_the_spot_of_a_line_of_dipoles_stays_in_the_plane_where_it_was_sought():
    array, target = nf.ula(256, F, element="dipole"), [2, 0, 1]
    spot = nf.focal_spot(array, nf.focus_at(array, target), target)
    assert spot.z / spot.x == pytest.approx(0.5) and 1.9 < spot.x < 2


def test_a_dip_that_only_grazes_the_threshold_is_found():
    array = nf.ula(64, F)
    r = np.geomspace(array.rayleigh_distance, 0.2, 20_000)
    gain = textbook.level(array, nf.dft(array, 0), r, 0, path_loss=False) / 64
    foot = np.flatnonzero(np.diff(gain) > 0)[0]
    threshold = gain[foot] + 2e-5
    expected = r[(gain < threshold).argmax()]
    assert nf.effective_rayleigh_distance(array, 0, threshold) == pytest.approx(expected, rel=2e-3)
