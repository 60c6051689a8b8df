"""A default grid that misses the beam or its focus says so, and no other does."""

import numpy as np
import pytest

import nfsweep as nf
from nfsweep._physics.fields.coverage import missed_by_default_grid, missed_target
from nfsweep._sums.grids import Polar
from nfsweep._sums.problem import Evaluation

CLOUD = nf.custom(np.random.default_rng(0).uniform(-0.3, 0.3, (40, 3)), 3e9)
ARRAYS = {
    "line": nf.ula(256, 28e9),
    "short line": nf.ula(16, 28e9),
    "offset line": nf.ula(128, 28e9, offset=0.5),
    "plane": nf.upa(32, 16, 28e9),
    "circle": nf.uca(64, 3e9),
}
each_array = pytest.mark.parametrize("array", ARRAYS.values(), ids=ARRAYS)


def default_grid(array):
    r = np.linspace(array.reactive_distance, array.rayleigh_distance, 64)
    return Polar(r, np.linspace(-90, 90, 64))


def missed(array, w, default_r=True, default_phi=True):
    how, w = Evaluation(array.frequency), np.atleast_2d(w)
    return missed_by_default_grid(
        array, w, default_grid(array), how, default_r=default_r, default_phi=default_phi
    )


@each_array
def test_beams_on_the_grid_and_random_weights_pass(array):
    rng, size = np.random.default_rng(1), len(array.positions)
    for theta in np.linspace(-90, 90, 37):
        steered, focused = nf.dft(array, theta), nf.focus(array, theta, 2 * array.reactive_distance)
        noisy = steered * np.exp(0.2j * rng.standard_normal(size))
        for w in steered, focused, np.exp(7j * rng.standard_normal(size)), np.zeros(size, complex):
            assert missed(array, w) is None
        for w in noisy, nf.quantise(steered, 2):
            assert abs(theta) > 85 or missed(array, w) is None


@each_array
@pytest.mark.parametrize("theta", [0, -50])
def test_a_focus_off_the_default_ranges_is_named(array, theta):
    for r in 0.6 * array.reactive_distance, 3 * array.rayleigh_distance:
        w = nf.focus(array, theta, r)
        assert f"miss the focus at {r:.3g} m" in missed(array, w)
        assert missed(array, w, default_r=False) is None


def test_a_tapered_or_quantised_focus_is_found():
    array = ARRAYS["line"]
    w = nf.focus(array, 20, 3)
    for shaped in w * nf.taper(array, "hann"), nf.quantise(w, 3):
        assert "miss the focus" in missed(array, shaped)


@pytest.mark.parametrize("array", [nf.uca(32, 3e9), nf.uca(32, 3e9, spacing=0.8), CLOUD])
def test_a_beam_behind_is_named(array):
    assert "miss the beam at 135°" in missed(array, nf.dft(array, 135))
    assert missed(array, nf.dft(array, 135), default_phi=False) is None
    assert missed(array, nf.dft(array, 45)) is None


def test_a_sweep_knows_its_target():
    line, circle = ARRAYS["line"], ARRAYS["circle"]
    assert "theta = 135°" in missed_target(circle, [0, 135], None, default_grid(circle))
    assert missed_target(circle, [-90, 90, 400], None, default_grid(circle)) is None
    assert missed_target(circle, [179.5], None, Polar(np.ones(1), np.arange(-180, 180))) is None
    assert missed_target(line, [135], 20, default_grid(line)) is None
    assert "focus at 1 m" in missed_target(line, [0], 1, default_grid(line))


def test_a_grating_lobes_focus_is_not_taken_for_the_intended_one():
    sparse = nf.ula(64, 28e9, spacing=1)
    assert missed(sparse, nf.focus(sparse, 60, sparse.rayleigh_distance / 2)) is None
