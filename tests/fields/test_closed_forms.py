"""Closed forms from the near-field literature. Their aperture is N·d, and their c is 3e8."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.special import fresnel, j0

import nfsweep as nf

LINE = nf.ula(256, 100e9, c=3e8)
D = 256 * LINE.wavelength / 2
Z = 2 * D**2 / LINE.wavelength
CIRCLE = nf.uca(512, 30e9, radius=0.407, c=3e8)


def cos2(theta):
    return np.cos(np.radians(theta)) ** 2


def fresnel_gain(beta):
    S, C = fresnel(beta)
    return np.hypot(C, S) / beta


def depth(F, L):
    return 2 * F**2 * L / (L**2 - F**2)


@pytest.mark.parametrize("model", ["spherical", "fresnel"])
@pytest.mark.parametrize("theta", [0, 30, -60])
def test_gain_of_a_focused_line_array_follows_the_fresnel_integrals(theta, model):
    r = np.geomspace(4, 500, 60)
    beta = np.sqrt(D**2 * cos2(theta) * np.abs(1 / r - 1 / 10) / (2 * LINE.wavelength))
    gain = nf.gain(LINE, nf.focus(LINE, theta, 10, model=model), r=r, phi=theta, model=model)
    assert gain.values == pytest.approx(fresnel_gain(beta), abs=2e-3)


@pytest.mark.parametrize("theta", [0, 30, 60])
def test_effective_rayleigh_distance(theta):
    found = nf.effective_rayleigh_distance(LINE, theta)
    assert found == pytest.approx(0.367 * Z * cos2(theta), rel=1e-3)


@pytest.mark.parametrize("threshold", [0.5, 0.8, 0.999])
def test_effective_rayleigh_distance_at_other_thresholds(threshold):
    beta = brentq(lambda beta: fresnel_gain(beta) - threshold, 0.01, 1.8)
    found = nf.effective_rayleigh_distance(LINE, 0, threshold)
    assert found == pytest.approx(Z / (4 * beta**2), rel=1e-3)


@pytest.mark.parametrize("theta", [0, 40])
def test_farthest_focus_with_a_finite_depth(theta):
    L = Z * cos2(theta) / 6.952
    assert nf.beam_depth(LINE, nf.focus(LINE, theta, 0.998 * L), theta)[1] < np.inf
    assert nf.beam_depth(LINE, nf.focus(LINE, theta, 1.002 * L), theta)[1] == np.inf
    assert nf.beam_depth(LINE, nf.dft(LINE, theta), theta)[0] == pytest.approx(L, rel=1e-3)


@pytest.mark.parametrize(
    ("theta", "F", "model"), [(0, 5, "spherical"), (30, 5, "spherical"), (0, 3, "fresnel")]
)
def test_half_power_depth_of_a_line_array(theta, F, model):
    near, far = nf.beam_depth(LINE, nf.focus(LINE, theta, F, model=model), theta, model=model)
    assert far - near == pytest.approx(depth(F, Z * cos2(theta) / 6.952), rel=2e-3)


def test_a_square_array_focuses_out_to_a_tenth_of_its_fraunhofer_distance():
    square = nf.upa(100, 100, 100e9, c=3e8)
    L = 2 * (2 * (100 * square.wavelength / 2) ** 2) / square.wavelength / 10
    assert nf.beam_depth(square, nf.dft(square, 0), 0) == (pytest.approx(L, rel=0.01), np.inf)
    near, far = nf.beam_depth(square, nf.focus(square, 0, 1.2), 0)
    assert far - near == pytest.approx(depth(1.2, L), rel=0.01)
    assert far - near == pytest.approx(1.138, abs=1e-3)


@pytest.mark.parametrize("theta", [0, 135])
def test_circular_array_in_range(theta):
    r = np.geomspace(10, 1000, 60)
    expected = np.abs(j0(np.pi * 0.407**2 * (1 / 20 - 1 / r) / (2 * CIRCLE.wavelength)))
    gain = nf.gain(CIRCLE, nf.focus(CIRCLE, theta, 20), r=r, phi=theta)
    assert gain.values == pytest.approx(expected, abs=4e-4)


def test_circular_array_in_angle():
    away = np.linspace(-20, 20, 401)
    expected = np.abs(j0(4 * np.pi / CIRCLE.wavelength * 0.407 * np.sin(np.radians(away) / 2)))
    gain = nf.gain(CIRCLE, nf.dft(CIRCLE, 70), r=1e7, phi=70 + away)
    assert gain.values == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("eta", [1.05, 0.97])
def test_beam_split_moves_the_focus_of_phase_shifters(eta):
    theta = np.degrees(np.arcsin(0.5 / eta))
    r = 10 * eta * cos2(theta) / cos2(30)
    gain = nf.gain(
        LINE,
        nf.focus(LINE, 30, 10),
        r=np.linspace(8, 12, 401),
        phi=np.linspace(27, 33, 1201),
        f=eta * 100e9,
        tol=1e-9,
    )
    peak = nf.peak(gain)
    assert (peak.peak_r, peak.peak_phi) == (
        pytest.approx(r, abs=0.01),
        pytest.approx(theta, abs=0.005),
    )
    assert gain.max() > 0.999


def test_true_time_delay_does_not_split():
    f = [95e9, 100e9, 105e9]
    assert nf.gain(LINE, nf.focus(LINE, 30, 10, f=f), r=10, phi=30, f=f).values == pytest.approx(
        1, abs=1e-6
    )
    shifted = nf.gain(LINE, nf.focus(LINE, 30, 10), r=10, phi=30, f=f)
    assert (shifted[[0, 2]] < 0.1).all()


def test_polar_codebook():
    book = nf.polar_codebook(LINE, r_min=3, beta=1.2)
    assert book.sizes == {"codeword": 1536, "element": 256}
    sine = (2 * np.arange(256) - 255) / 256
    rho = D**2 / (2 * LINE.wavelength * 1.2**2)
    assert np.sin(np.radians(book.theta.values)) == pytest.approx(np.tile(sine, 6))
    assert 1 / book.r.values == pytest.approx(np.outer(range(6), 1 / (rho * (1 - sine**2))).ravel())
    rings = book.values.reshape(6, 256, 256)[:, 64:192]
    coherence = np.abs((rings[1:] * rings[:-1].conj()).mean(axis=-1))
    assert coherence == pytest.approx(fresnel_gain(1.2), abs=3e-3)
    assert round(coherence.mean(), 2) == 0.79


def test_each_polar_codeword_focuses_where_its_labels_say():
    for word in nf.polar_codebook(LINE)[300::250]:
        gain = nf.gain(LINE, word, r=float(word.r), phi=float(word.theta))
        assert gain == pytest.approx(1, abs=1e-6)


def test_path_loss_pulls_the_strongest_point_nearer_than_the_focus():
    w = nf.focus(LINE, 0, 5)
    best = minimize_scalar(
        lambda r: -fresnel_gain(np.sqrt(Z / 4 * abs(1 / r - 1 / 5))) / r, bounds=(3.5, 4.9)
    )
    E = nf.field(LINE, w, r=np.linspace(3, 8, 501), phi=np.linspace(-1, 1, 21))
    assert nf.peak(E).peak_r == pytest.approx(best.x, abs=0.01)
    assert best.x == pytest.approx(4.31, abs=0.01)


def test_weights_for_a_rounded_speed_of_light_lose_half_their_gain():
    rounded = nf.ula(2048, 28e9, c=3e8)
    gain = nf.gain(nf.custom(rounded.positions, 28e9), nf.dft(rounded, 60), r=1e9, phi=60)
    assert gain == pytest.approx(np.sinc(1024 * np.sin(np.pi / 3) * (3e8 / 299792458 - 1)), 1e-4)
    assert gain == pytest.approx(0.5, abs=0.02)
