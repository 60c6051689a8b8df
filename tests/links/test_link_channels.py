"""Points, and the channels to points and between arrays."""

import numpy as np
import pytest
from link_setups import STD, peak_megabytes

import nfsweep as nf
from nfsweep.link import channel

ARRAYS = [
    nf.ula(37, 28e9, offset=0.7),
    nf.upa(5, 7, 10e9),
    nf.uca(64, 28e9),
    nf.custom(np.random.default_rng(0).normal(1, 0.1, (3, 3)), 5e9),
]


def plain(array, P, loss="element", f=None):
    wavelength = array.c / (f or array.frequency)
    r_n = np.linalg.norm(P[..., None, :] - array.positions, axis=-1)
    r = r_n if loss == "element" else np.linalg.norm(P - array.centre, axis=-1, keepdims=True)
    size = 1 if loss == "none" else wavelength / (4 * np.pi * r)
    return size * np.exp(-2j * np.pi * r_n / wavelength)


def test_points_broadcast_and_follow_the_axes():
    P = nf.points([[1], [2]], [0, 90, 30], [0, 0, 60])
    assert P.shape == (2, 3, 3) and nf.points(1, 0).shape == (3,)
    expected = [[2, 0, 0], [0, 2, 0], [np.sqrt(3) / 2, 0.5, np.sqrt(3)]]
    np.testing.assert_allclose(P[1], expected, atol=1e-15)


def test_one_element_loses_what_friis_says():
    h = channel(nf.ula(1, 28e9), [1, 0, 0])
    assert 20 * np.log10(abs(h)) == pytest.approx([-61.390944], abs=1e-6)


def test_the_power_near_a_long_line_is_the_integral_along_it():
    power = np.linalg.norm(channel(STD, [0.1, 0, 0]) * 4 * np.pi / STD.wavelength) ** 2
    d = STD.wavelength / 2
    assert power == pytest.approx(2 * np.arctan(256 * d / 0.2) / (d * 0.1), rel=2e-6)


@pytest.mark.parametrize("loss", ["element", "centre", "none"])
@pytest.mark.parametrize("array", ARRAYS, ids=lambda array: array.kind)
def test_a_channel_is_the_plain_formula(array, loss):
    P = np.random.default_rng(1).normal(0, 1, (4, 5, 3)) * [[0.01], [0.1], [1], [10], [30]]
    np.testing.assert_allclose(channel(array, P, loss), plain(array, P, loss), rtol=1e-10)
    both = channel(array, np.asfortranarray(P), loss, f=[20e9, 31e9])
    np.testing.assert_allclose(both, [plain(array, P, loss, f) for f in (20e9, 31e9)], rtol=1e-10)


def test_a_user_receives_the_field_with_no_conjugate():
    array = nf.ula(64, 28e9)
    w, h = nf.focus(array, 20, 2), channel(array, nf.points(2, 20))
    assert abs(h @ w) == pytest.approx(abs(h).sum())
    ratios = [
        channel(array, P) @ w / nf.field_at(array, w, P).item() for P in ([[1, 2, 3]], [[2, 0, 0]])
    ]
    assert ratios[0] == pytest.approx(ratios[1], rel=1e-4)


@pytest.mark.parametrize("r", [1e12, 1e30])
def test_a_very_far_user_sees_a_plane_wave(r):
    h = channel(STD, nf.points(r, 22.5), "none")
    assert abs(h @ nf.dft(STD, 22.5)) == pytest.approx(256, rel=1e-12)


def test_arrays_at_the_best_spacing_have_equal_singular_values():
    here = nf.ula(4, 3e10, c=3e8, spacing=np.sqrt(0.01 * 50 / 4) / 0.01)
    there = nf.custom(here.positions + np.array([50, 0, 0]), 3e10, c=3e8)
    values = np.linalg.svdvals(channel(here, there, "none"))
    assert values[[0, -1]] == pytest.approx([2.000366, 1.999433], abs=1e-6)


def test_a_matrix_is_receive_by_transmit_with_one_loss_between_the_centres():
    here, there = ARRAYS[1], nf.custom(ARRAYS[3].positions, 10e9)
    np.testing.assert_allclose(channel(here, there), plain(here, there.positions), rtol=1e-10)
    r = np.linalg.norm(there.centre - here.centre)
    np.testing.assert_allclose(abs(channel(here, there, "centre")), here.wavelength / 4 / np.pi / r)


@pytest.mark.parametrize("numbers", [2**18, 4])
def test_each_element_at_each_end_applies_its_pattern_as_it_sees_the_other(numbers, monkeypatch):
    monkeypatch.setattr("nfsweep.link._channels.NUMBERS_AT_ONCE", numbers)
    here = nf.ula(5, 1e9, element="cos 2")
    spots = np.array([[1, 0.2, 0.3], [0.8, -0.5, 0], [1, 0, 0]])
    there = nf.custom(spots, 1e9, element="cos 1", orientation=[[180, 0, 0]] * 2 + [[0, 0, 0]])
    cos = spots[:, :1] / np.linalg.norm(spots[:, None] - here.positions, axis=2)
    np.testing.assert_allclose(channel(here, spots), plain(here, spots) * cos**2)
    H = channel(here, there)
    np.testing.assert_allclose(H, plain(here, spots) * cos**3 * [[1], [1], [0]])
    np.testing.assert_allclose(channel(there, here), H.T)


def test_a_million_users_take_little_memory_beyond_their_channels():
    array, P = nf.ula(4, 28e9), np.random.default_rng(0).uniform(1, 2, (10**6, 3))
    assert channel(array, P[:0]).shape == (0, 4)
    np.testing.assert_allclose(channel(array, P)[::9999], plain(array, P[::9999]), rtol=1e-10)
    assert peak_megabytes(lambda: channel(array, P)) < 64 + 10


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nf.points(-1, 0), "r must not be negative"),
        (lambda: nf.points(np.inf, 0), "r must be finite"),
        (lambda: nf.points([1, 2], [0, 1, 2]), "do not broadcast"),
        (lambda: channel(STD.positions, [1, 0, 0]), "array must be an Array"),
        (lambda: channel(STD, [1, 0]), "P must have the shape"),
        (lambda: channel(STD, 1.0), "P must have the shape"),
        (lambda: channel(STD, [1j, 0, 0]), "P must be real"),
        (lambda: channel(STD, [np.nan, 0, 0]), "P must be finite"),
        (lambda: channel(STD, [1e200, 0, 0]), "P must lie within"),
        (lambda: channel(STD, STD.positions[3]), "lies on element 3"),
        (lambda: channel(nf.ula(1, 1e9), [0, 0, 0]), "lies on element 0"),
        (lambda: channel(STD, STD), "lies on element"),
        (lambda: channel(STD, [0, 0, 0], "centre"), "at the array's centre"),
        (lambda: channel(STD, [1, 0, 0], "free"), "loss must be one of"),
        (lambda: channel(STD, [1, 0, 0], f=0), "f must be positive"),
        (lambda: channel(STD, ARRAYS[3]), "give f"),
        (lambda: channel(STD, np.broadcast_to([1, 0, 0], (10**11, 3))), "too large"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(nf.InputError, match=cause):
        call()
