"""The location bound, and the estimators that should reach it."""

import numpy as np
import pytest
from link_setups import STD, noise, peak_megabytes, steering

import nfsweep as nf
from nfsweep.link import locate, location_bound

LINE = nf.ula(64, 3e10, c=3e8)
SCATTERED = np.random.default_rng(0).uniform(-0.1, 0.1, (40, 3))
ARRAYS = {
    "line": LINE,
    "odd": nf.ula(37, 3e10, spacing=0.4),
    "offset": nf.ula(64, 3e10, offset=1),
    "planar": nf.upa(24, 4, 3e10),
    "circle": nf.uca(96, 3e10),
    "thinned": nf.custom(SCATTERED * [0, 2, 0], 3e10),
    "scattered": nf.custom(SCATTERED, 3e10),
}


def plain_bound(array, theta, r, snr_db, T):
    A, h = steering(array, theta, r).T, 1e-5
    by_theta = steering(array, theta + h, r) - steering(array, theta - h, r)
    by_r = steering(array, theta, r + h) - steering(array, theta, r - h)
    D = np.vstack([by_theta, by_r]).T / (2 * h)
    P = np.tile(np.diag(10 ** (snr_db / 10)), (2, 2))
    J = 2 * T * (D.conj().T @ (D - A @ np.linalg.pinv(A) @ D) * P.T).real
    return np.sqrt(np.diag(np.linalg.inv(J))).reshape(2, -1)


def received(rng, array, theta, r, snr_db, T):
    a = steering(array, theta, r)[..., None]
    s = 10 ** (snr_db / 20) * np.exp(2j * np.pi * rng.random((*a.shape[:-2], 1, T)))
    return a * s + noise(rng, *a.shape[:-1], T)


@pytest.mark.parametrize(("theta", "r"), [(0, 10), (40, 30), (-65, 1e7)])
def test_the_bound_of_a_centred_line_is_the_closed_form(theta, r):
    cos, d = np.cos(np.radians(theta)), STD.wavelength / 2
    angle = 6 / (7 * 10 * (np.pi * cos) ** 2 * 256 * (256**2 - 1))
    metres = angle * (60 * r**4 / ((256**2 - 4) * (d * cos) ** 2) + 4 * r**2 * (cos**-2 - 1))
    expected = np.degrees(np.sqrt(angle)), np.sqrt(metres)
    assert location_bound(STD, theta, r, 10, snapshots=7) == pytest.approx(expected, rel=5e-4)


def test_the_ratio_of_the_bounds_is_that_of_wang_mu_and_liu():
    array = nf.ula(65, 28e9, c=3e8, spacing=0.5 / 64 / (3e8 / 28e9))
    degrees, metres = location_bound(array, 45, 20, 0)
    assert metres / degrees == pytest.approx(150.617, abs=0.005)


@pytest.mark.parametrize("name", ARRAYS)
def test_the_bounds_of_several_sources_are_those_of_the_fisher_matrix(name):
    theta, r, snr = np.array([[10, 12, -50], [0, 0, 70.0]]), np.array([0.5, 1, 2]), np.arange(3) * 5
    ours = np.array(location_bound(ARRAYS[name], theta, r, snr, 4))
    for case in range(2):
        expected = plain_bound(ARRAYS[name], theta[case], r, snr, 4)
        np.testing.assert_allclose(ours[:, case], expected, rtol=1e-4)
    alone = location_bound(ARRAYS[name], theta[0, :, None], r[:, None], snr[:, None], 4)
    assert (np.array(alone)[..., 0] < ours[:, 0]).all()


def test_what_cannot_be_told_has_an_infinite_bound():
    assert location_bound(STD, 90, 5, 0) == location_bound(nf.ula(1, 1e9), 0, 1, 0) == (np.inf,) * 2
    assert location_bound(nf.ula(2, 1e9), 20, 1, 0) == (np.inf, np.inf)
    assert location_bound(STD, 0, np.inf, 0) == pytest.approx((0.01090666, np.inf))
    assert location_bound(STD, 0, 5, np.inf) == (0, 0)
    assert np.isinf(location_bound(STD, [5, 5, 30], 5, 0)).tolist() == [[True, True, False]] * 2
    assert np.isinf(location_bound(nf.ula(3, 1e9), [-30, 0, 30], 1, 0)).all()


@pytest.mark.parametrize(("method", "T"), [("ml", 1), ("ml", 5), ("music", 3), ("music", 200)])
@pytest.mark.parametrize("name", ARRAYS)
def test_with_no_noise_any_source_is_found_exactly(name, method, T):
    array, rng, count = ARRAYS[name], np.random.default_rng(1), 200 if T < 9 else 3
    widest = 180 if name in ("circle", "scattered") else 80
    theta, r = rng.uniform(-widest, widest, count), 1 / rng.uniform(0.02, 1 / 0.6, count)
    Y = steering(array, theta, r)[..., None] * noise(rng, count, 1, T) * 1e-80
    found = locate(array, Y, 0.6, method)
    np.testing.assert_allclose(found[0], theta, atol=1e-6)
    np.testing.assert_allclose(found[1], r, rtol=1e-6)


@pytest.mark.parametrize("method", ["ml", "music"])
def test_the_error_reaches_the_bound(method):
    Y = received(np.random.default_rng(2), LINE, np.full(4000, 20), 3, 0, 10)
    theta, r = locate(LINE, Y, 1, method)
    bounds = location_bound(LINE, 20, 3, 0, 10)
    assert bounds == pytest.approx((0.02942, 0.11901), abs=1e-5)
    errors = np.sqrt([np.mean((theta - 20) ** 2), np.mean((r - 3) ** 2)])
    assert errors == pytest.approx(bounds, rel=0.05)


@pytest.mark.parametrize(("method", "T"), [("ml", 1), ("ml", 4), ("music", 4), ("ml", 80)])
@pytest.mark.parametrize("name", ["line", "offset", "circle"])
def test_in_heavy_noise_no_point_of_a_fine_grid_fits_better(name, method, T):
    array, rng = ARRAYS[name], np.random.default_rng(3)
    Y = received(rng, array, rng.uniform(-90, 90, 40), 2, -10 - 6 * np.log10(T), T)
    ours = steering(array, *locate(array, Y, 1, method, r_max=10))
    Y = np.linalg.svd(Y, full_matrices=False)[0][..., :1] if method == "music" else Y
    angles = np.linspace(-180, 180, 900) if name == "circle" else np.linspace(-90, 90, 600)
    grid = steering(array, angles, 1 / np.linspace(0.1, 1, 8)[:, None]).reshape(-1, len(Y[0]))
    best = [(abs(grid.conj() @ y) ** 2).sum(axis=1).max() for y in Y]
    assert ((abs(ours.conj()[:, None] @ Y) ** 2).sum(axis=(1, 2)) > 0.999 * np.array(best)).all()


def test_a_louder_signal_that_is_no_wave_does_not_hide_the_source():
    rng = np.random.default_rng(4)
    Y = steering(STD, 15, 8)[:, None] * noise(rng, 9, 1, 20)
    Y += 3 * noise(rng, 9, 256, 1) * noise(rng, 9, 1, 20)
    assert locate(STD, Y, 3)[0] == pytest.approx(15, abs=0.2)


def test_the_range_stays_within_its_limits():
    Y = steering(LINE, 15, np.array([0.9, 50]))[..., None]
    theta, r = locate(LINE, Y, 1, r_max=20)
    assert r.tolist() == [1, 20] and theta == pytest.approx(15, abs=0.05)
    converging = steering(LINE, -15, 50).conj()[:, None]
    assert locate(LINE, converging, 1) == pytest.approx((15, np.inf), abs=1e-3)


def test_silence_is_nowhere_and_spoils_no_other_case():
    Y = steering(LINE, 15, 3)[:, None] * np.array([[[[1, 1]], [[0, 0]]]])
    for method in "ml", "music":
        np.testing.assert_allclose(locate(LINE, Y, 1, method), [[[15, np.nan]], [[3, np.nan]]])
        assert locate(LINE, Y[:0], 1, method)[0].shape == (0, 2)


def test_many_trials_take_little_memory():
    array = nf.ula(8, 3e10)
    Y = np.broadcast_to(steering(array, 15, 0.2)[:, None], (200_000, 8, 1))
    locate(array, Y[0], 0.1)
    assert peak_megabytes(lambda: locate(array, Y, 0.1)) < 25
    assert peak_megabytes(lambda: location_bound(array, np.zeros((200_000, 1)), 1, 0)) < 25


def test_elements_that_show_the_plane_one_pattern_are_accepted():
    dipoles = nf.uca(96, 3e10, element="dipole")
    assert location_bound(dipoles, 5, 1, 0) == location_bound(ARRAYS["circle"], 5, 1, 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda Y: locate(LINE, Y.T, 1), r"Y must have the shape \(..., 64 elements"),
        (lambda Y: locate(LINE, Y[:, 0], 1), "Y must have the shape"),
        (lambda Y: locate(LINE, Y * np.nan, 1), "Y must be finite"),
        (lambda Y: locate(LINE, Y, 0), "r_min must be positive"),
        (lambda Y: locate(LINE, Y, 2, r_max=1), "r_max must be above r_min"),
        (lambda Y: locate(LINE, Y, 1, "esprit"), "method must be one of"),
        (lambda Y: locate(nf.upa(1, 64, 1e9), Y, 1), "differ in x or y"),
        (lambda Y: locate(nf.uca(64, 1e9, element="3gpp"), Y, 1), "face different ways"),
        (lambda Y: locate(nf.ula(8192, 1e11), np.ones((8192, 1)), 9), "raise r_min"),
        (lambda Y: location_bound(LINE, 0, 0, 0), "r must be positive"),
        (lambda Y: location_bound(LINE, 0, np.nan, 0), "r must be finite"),
        (lambda Y: location_bound(LINE, 0, 1, 0, 0), "snapshots must be"),
        (lambda Y: location_bound(LINE, [0, 1], [1, 2, 3], 0), "must broadcast"),
        (lambda Y: location_bound(LINE, [], 1, 0), "must hold a source"),
        (lambda Y: location_bound(LINE, 90, LINE.positions[-1, 1], 0), "on an element"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(nf.InputError, match=cause):
        call(np.ones((64, 2)))


@pytest.mark.parametrize(("offset", "theta", "r"), [(-3, -82, 1.9), (-3, -70, 1.4), (3, 85, 2.0)])
def test_a_source_beside_an_array_that_stands_off_the_origin(offset, theta, r):
    array = nf.ula(32, 28e9, spacing=0.7, offset=offset)
    y = nf.link.channel(array, nf.points(r, theta), loss="none")[:, None]
    assert nf.link.locate(array, y, 1.3, r_max=2.1) == pytest.approx((theta, r), abs=0.01)
