"""Metrics from a grid are right, or say why not."""

import numpy as np
import pytest
import textbook
from test_lobes import TAPERS

import nfsweep as nf

F = 28e9


def far_gain(array, theta, taper="none", **grid):
    return nf.gain(array, nf.dft(array, theta) * nf.taper(array, taper), r=np.inf, **grid)


def is_right_or_explained(found, expected, within):
    return bool(found.reason.item()) if np.isnan(found) else abs(found - expected) <= within


@pytest.mark.parametrize("seed", range(3))
def test_over_sizes_angles_tapers_spacings_and_grids(seed):
    rng, answered = np.random.default_rng(seed), 0
    for _ in range(40):
        spacing, theta = rng.choice([0.25, 0.5, 0.5, 0.7, 1.5]), rng.uniform(-70, 70)
        array = nf.ula(int(2 ** rng.uniform(5, 8.5)), F, spacing=spacing)
        w = nf.dft(array, theta) * nf.taper(array, rng.choice(TAPERS))
        cut = textbook.far_line_cut(array, w, 4 * int(40 * array.N * spacing))
        _, width, sidelobe = textbook.lobes(*cut, theta, mirrored=True)
        angles = int(np.pi * array.N * spacing * 2 ** rng.uniform(-1.5, 3.5))
        even_sines = np.degrees(np.arcsin(np.linspace(-1, 1, angles)))
        phi = np.linspace(-90, 90, angles) if rng.random() < 0.8 else even_sines
        E = nf.field(array, w, r=[1e9, 2e9], phi=phi).assign_coords(theta=theta)
        assert is_right_or_explained(nf.beamwidth(E[0]), width, 0.05 * width)
        found = nf.sidelobe_level(E[0])
        assert is_right_or_explained(found, sidelobe, 0.5)
        answered += bool(np.isfinite(found))
        if spacing <= 0.5:
            within = max(2.5 * np.diff(phi)[np.searchsorted(phi, theta) - 1], width / 2)
            assert is_right_or_explained(nf.ridge(E[0]), theta, within)
            assert not abs(nf.peak(E).peak_phi - theta) > within
    assert answered >= 12


@pytest.mark.parametrize(
    ("N", "theta", "taper", "width", "sidelobe"),
    [
        (400, 35.7, "hann", 0.5095, -31.47),
        (256, 10, "kaiser 6", 0.6396, -43.85),
        (256, 0, "none", 0.3965, -13.26),
    ],
)
def test_the_default_grid_fixes_the_power_between_its_angles(N, theta, taper, width, sidelobe):
    gain = far_gain(nf.ula(N, F), theta, taper)
    assert nf.beamwidth(gain) == pytest.approx(width, rel=0.01)
    assert nf.sidelobe_level(gain) == pytest.approx(sidelobe, abs=0.02)


def test_samples_that_fall_on_the_nulls_show_no_low_sidelobes():
    array = nf.ula(128, F)
    nulls = np.degrees(np.arcsin(np.arange(-63, 64) * 2 / 127))
    for gain in far_gain(array, 0, "blackmanharris", phi=nulls), far_gain(nf.ula(1024, F), 20):
        assert "too few angles" in nf.sidelobe_level(gain).reason.item()


def test_equal_lobes_need_a_target():
    gain = far_gain(nf.ula(32, F, spacing=1.2), 50)
    assert "equally high" in nf.beamwidth(gain).reason.item()
    edges = np.degrees(np.arcsin(np.sin(np.radians(50)) + np.array([-1, 1]) * 0.443 / 38.4))
    assert nf.beamwidth(gain.assign_coords(theta=50)) == pytest.approx(np.ptp(edges), rel=0.01)


def test_an_even_pattern_never_falls_to_half_power():
    gain = nf.gain(nf.ula(8, F), np.eye(8)[3], r=np.inf, phi=np.linspace(-180, 180, 361))
    for metric in nf.beamwidth, nf.sidelobe_level:
        assert "never falls to half power" in metric(gain).reason.item()


def test_decibels_are_refused_unless_they_are_labelled():
    level = 20 * np.log10(far_gain(nf.ula(16, F), 20))
    for metric in nf.beamwidth, nf.sidelobe_level, nf.ridge:
        with pytest.raises(nf.InputError, match="dB"):
            metric(level)
    assert nf.beamwidth(level.assign_attrs(units="dB")) == pytest.approx(6.77, abs=0.01)


def test_a_ridge_that_may_lie_elsewhere_is_nan_but_still_gives_r_b():
    array = nf.ula(128, F, offset=1)
    E = nf.field(array, nf.dft(array, 0), r=np.linspace(5, 20, 31), phi=np.linspace(-5, 5, 201))
    ridge = nf.ridge(E)
    assert np.isnan(ridge[0]) and "past the grid" in ridge.reason[0].item()
    assert ridge[-1] == pytest.approx(np.degrees(array.centre[1] / 20), abs=0.05)
    assert nf.regression_distance(ridge, 0).r_b == nf.regression_distance(E, 0).r_b == 14
    between_angles = far_gain(nf.ula(2500, F), 20.06, "chebwin 40")
    assert "too few angles" in nf.ridge(between_angles).reason.item()


def test_a_focus_between_two_angles_gives_no_range():
    array, r = nf.ula(1024, F), np.geomspace(20, 200, 200)
    peak = nf.peak(nf.gain(array, nf.focus(array, 0, 40), r=r))
    assert "too few angles" in peak.peak_r_reason.item()


def test_few_ranges_leave_the_angle_in_doubt_only_if_it_moves_with_them():
    for offset, expected in (0, 20), (0.5, np.nan):
        array = nf.ula(128, F, offset=offset)
        w = nf.focus(array, 20, 1.7) * nf.taper(array, "hann")
        gain = nf.gain(array, w, r=[0.6, 1.5, 6])
        assert nf.peak(gain).peak_phi == pytest.approx(expected, abs=0.2, nan_ok=True)


def test_a_sky_is_measured_at_each_elevation_and_other_grids_are_refused_by_name():
    array, line = nf.upa(16, 16, F), np.linspace(-0.5, 0.5, 9)
    sky = far_gain(array, 0, elevation=[0, 3])
    assert nf.beamwidth(sky).values == pytest.approx(6.359 / np.cos(np.radians([0, 3])), rel=1e-3)
    box, cosines = nf.gain(array, np.ones(256), x=1, y=line), far_gain(array, 0, u=line, v=line)
    for metric in nf.beamwidth, nf.sidelobe_level, nf.ridge, nf.peak, nf.regression_distance:
        for E, name in (box, "box of x, y and z"), (cosines, "direction cosines"):
            with pytest.raises(nf.InputError, match=name):
                metric(E)
