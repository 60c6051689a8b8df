import numpy as np
import pytest
from scipy.signal import windows

import nfsweep as nf

ARRAY = nf.ula(64, 28e9, offset=0.7)
K, Y = 2 * np.pi / ARRAY.wavelength, ARRAY.positions[:, 1]
SIN, COS = np.sin(np.radians(25)), np.cos(np.radians(25))


def test_dft_is_a_plane_wave_through_the_centre():
    w = nf.dft(ARRAY, 25)
    assert type(w) is np.ndarray
    assert w == pytest.approx(np.exp(-1j * K * (Y - Y.mean()) * SIN))


@pytest.mark.parametrize(("aim", "y"), [("origin", Y), ("centre", Y - Y.mean())])
def test_focus_undoes_each_path(aim, y):
    exact, second_order = np.hypot(3 * COS, 3 * SIN - y) - 3, y**2 * COS**2 / 6 - y * SIN
    assert nf.focus(ARRAY, 25, 3, aim=aim) == pytest.approx(np.exp(1j * K * exact))
    assert nf.focus(ARRAY, 25, 3, aim=aim, model="fresnel") == pytest.approx(
        np.exp(1j * K * second_order)
    )


@pytest.mark.parametrize("r", [1e15, np.inf])
def test_a_distant_focus_loses_no_digits(r):
    assert nf.focus(ARRAY, 25, r, aim="centre") == pytest.approx(nf.dft(ARRAY, 25), abs=1e-11)


def test_focus_out_of_the_plane():
    array, tilt = nf.upa(6, 9, 28e9), np.radians(40)
    point = 0.5 * np.array([np.cos(tilt) * COS, np.cos(tilt) * SIN, np.sin(tilt)])
    path = np.linalg.norm(point - array.positions, axis=1) - 0.5
    assert nf.focus(array, 25, 0.5, elevation=40) == pytest.approx(np.exp(1j * K * path))


def test_lists_become_dimensions():
    w = nf.focus(ARRAY, [0, 25], [2, 3, 4], f=[28e9, 30e9])
    assert w.dims == ("f", "theta", "focus", "element")
    same_elements = nf.custom(ARRAY.positions, 30e9)
    assert w.sel(f=30e9, theta=25, focus=3).values == pytest.approx(nf.focus(same_elements, 25, 3))
    assert nf.dft(ARRAY, [25]).dims == ("theta", "element")


def test_a_chebyshev_taper_gives_the_sidelobes_that_it_names():
    array = nf.ula(64, 28e9)
    w = nf.dft(array, 10) * nf.taper(array, "Chebwin(40)")
    E = nf.field(array, w, r=1e4, phi=np.linspace(-90, 90, 4001), model="far")
    assert nf.sidelobe_level(E) == pytest.approx(-40, abs=0.02)


def test_tapers_follow_the_geometry():
    planar = nf.upa(5, 7, 28e9)
    y, z = (planar.positions[:, i] / planar.positions[:, i].max() for i in (1, 2))
    assert nf.taper(planar, "hann") == pytest.approx(
        (np.cos(y * np.pi / 2) * np.cos(z * np.pi / 2)) ** 2
    )
    order = np.random.default_rng(0).permutation(64)
    shuffled = nf.custom(ARRAY.positions[order], 28e9)
    assert nf.taper(shuffled, ("taylor", 5, 35)) == pytest.approx(windows.taylor(64, 5, 35)[order])


@pytest.mark.parametrize("bits", [1, 2, 3, 4])
def test_quantisation_costs_the_classic_gain(bits):
    array = nf.ula(4096, 28e9)
    w = nf.dft(array, 21.3)
    rounded = nf.quantise(w, bits)
    assert rounded ** (2**bits) == pytest.approx(1)
    assert abs(np.vdot(w, rounded)) / 4096 == pytest.approx(np.sinc(2.0**-bits), abs=3e-3)


def test_phases_on_a_tie_all_round_the_same_way():
    w = nf.dft(nf.ula(256, 28e9), 30)
    assert nf.quantise(w, 2) == pytest.approx(w * np.exp(0.25j * np.pi))


def test_quantisation_keeps_magnitudes_and_labels():
    w = nf.dft(ARRAY, [5, 6]) * nf.taper(ARRAY, "hamming")
    rounded = nf.quantise(w, 3)
    assert abs(rounded).values == pytest.approx(abs(w).values)
    assert list(rounded.theta) == [5, 6]
    assert nf.quantise(w, np.inf).identical(w)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nf.dft(ARRAY, np.nan), "theta must be finite"),
        (lambda: nf.dft(ARRAY, [[1, 2]]), "theta must be a number"),
        (lambda: nf.focus(ARRAY, 0, -1), "r must be positive"),
        (lambda: nf.focus(ARRAY, 0, 1, model="far"), "range matters"),
        (lambda: nf.focus(nf.uca(8, 1e9), 0, 1, model="fresnel"), "fresnel.*uca"),
        (lambda: nf.focus(ARRAY, 0, 1, aim="middle"), "aim"),
        (lambda: nf.focus(ARRAY, np.zeros(10**5), np.ones(10**5)), "limit"),
        (lambda: nf.polar_codebook(ARRAY, r_min=1e-9), "raise r_min"),
        (lambda: nf.polar_codebook(nf.uca(8, 1e9)), "needs a ula"),
        (lambda: nf.taper(ARRAY, "hannover"), "SciPy's windows"),
        (lambda: nf.taper(ARRAY, "chebwin"), "parameters"),
        (lambda: nf.taper(ARRAY, "taylor 1e9"), "parameters"),
        (lambda: nf.taper(ARRAY, ""), "SciPy's windows"),
        (lambda: nf.taper(nf.uca(8, 1e9), "hann"), "uca"),
        (lambda: nf.taper(nf.ula(2, 1e9), "hann"), "turns off"),
        (lambda: nf.quantise([1j], 0), "bits"),
        (lambda: nf.quantise([1j], 2.5), "bits"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(nf.InputError, match=cause):
        call()


def test_the_manuals_conversion_from_matlabs_planar_order():
    # getElementPosition(phased.URA([2, 3])), in spacings: down each column, then along y.
    y, z = np.array([[-1, -1, 0, 0, 1, 1], [0.5, -0.5, 0.5, -0.5, 0.5, -0.5]])
    sine, tilt = SIN * np.cos(np.radians(40)), np.sin(np.radians(40))
    w = np.exp(1j * np.pi * (y * sine + z * tilt)).conj().reshape(3, 2)[:, ::-1].ravel()
    assert w == pytest.approx(nf.dft(nf.upa(3, 2, 28e9), 25, elevation=40))


def test_focus_at_is_focus_in_other_coordinates():
    w = nf.focus_at(ARRAY, [3 * COS, 3 * SIN, 0])
    assert type(w) is np.ndarray and w == pytest.approx(nf.focus(ARRAY, 25, 3))
    far = nf.focus_at(ARRAY, [1e15 * COS, 1e15 * SIN, 0])
    assert far == pytest.approx(np.exp(-1j * K * Y * SIN))


def test_focus_at_brings_every_element_into_phase_at_each_point_and_frequency():
    array, points = nf.upa(5, 3, 28e9), np.array([[0.1, 0.02, -0.03], [0, 0, 0]])
    w = nf.focus_at(array, points, f=[26e9, 30e9])
    assert w.dims == ("f", "codeword", "element") and list(w.focus_z) == [-0.03, 0]
    gain = nf.gain(array, w, **dict(zip("xyz", points.T, strict=True)))
    assert gain.values[[0, 1], :, [0, 1], [0, 1], [0, 1]] == pytest.approx(np.ones((2, 2)))


@pytest.mark.parametrize("points", [[1, 2], np.ones((2, 2, 3)), np.ones((0, 3)), [1, 2, np.inf], 1])
def test_focus_at_refuses_what_is_no_point(points):
    with pytest.raises(nf.InputError, match="points must"):
        nf.focus_at(ARRAY, points)
