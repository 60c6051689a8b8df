"""Weights from a wish."""

import numpy as np
import pytest
import xarray as xr
from test_skeletons import matrix

import nfsweep as nf

F = 28e9
PHI = np.linspace(-90, 90, 1801)


def flat_top(r, centre=0, half=8):
    off = np.abs(PHI - centre)
    wish = np.select([off <= half, off < half + 2], [1, np.nan], 0)
    return xr.DataArray(wish, {"phi": PHI, "r": r}, "phi")


@pytest.mark.parametrize(("r", "centre"), [(1000, 0), (5, 0), (20, 30)])
@pytest.mark.parametrize(("phase_only", "ripple"), [(True, 4), (False, 1)])
def test_a_flat_beam_needs_no_start(r, centre, phase_only, ripple):
    array = nf.ula(256, F)
    w = nf.fit_weights(array, flat_top(r, centre), phase_only=phase_only)
    E = np.abs(matrix(array, nf.points(r, centre + np.linspace(-8, 8, 801))) @ w)
    assert 20 * np.log10(E.max() / E.min()) < ripple
    np.testing.assert_allclose(np.abs(w) if phase_only else E.mean(), 1, atol=0.02)


@pytest.mark.parametrize("element", ["isotropic", "cos 1.5"])
def test_a_noisy_scan_shows_the_dead_elements(element):
    array, rng = nf.upa(16, 16, F, element=element), np.random.default_rng(0)
    dead = np.sort(rng.choice(256, 6, replace=False))
    w = np.where(np.isin(range(256), dead), 0, nf.dft(array, 15))
    side = np.linspace(-0.2, 0.2, 81)
    scan = nf.field(array, w, x=0.05, y=side, z=side)
    noise = rng.normal(size=(81, 81, 2)).view(complex)[..., 0] / np.sqrt(2)
    found = nf.fit_weights(array, (scan + 1e-3 * np.abs(scan.values).max() * noise).T)
    np.testing.assert_array_equal(np.flatnonzero(np.abs(found) < 0.5 * np.abs(w).max()), dead)


def test_a_fit_at_points_is_that_of_weighted_least_squares():
    array, rng = nf.ula(12, F), np.random.default_rng(0)
    points = nf.points(rng.uniform(0.2, 1, 60), np.linspace(-80, 80, 60))
    A, shares = matrix(array, points), rng.uniform(0.1, 5, 60)
    target = A @ rng.normal(size=12) * (1 + 0.1 * rng.normal(size=60))
    root = np.sqrt(shares[1:])
    expected = np.linalg.lstsq(A[1:] * root[:, None], target[1:] * root)[0]
    target[0] = np.nan
    w = nf.fit_weights(array, target, points, shares, damping=0)
    np.testing.assert_allclose(w, expected, atol=1e-4)


@pytest.mark.parametrize(
    "grid",
    [
        {"r": [1, 2], "phi": PHI[::20], "elevation": 25.0, "f": 30e9},
        {"r": 1, "phi": PHI[::20], "elevation": [0, 30], "model": "fresnel"},
        {"r": 1, "u": np.linspace(-1, 1, 41), "v": [0, 0.5]},
    ],
)
@pytest.mark.parametrize("phase_only", [False, True])
def test_a_target_brings_its_grid_its_model_and_its_frequency(grid, phase_only):
    array, w = nf.ula(16, F), np.exp(2j * np.pi * np.random.default_rng(0).random(16))
    found = nf.fit_weights(array, nf.field(array, w, **grid).T, phase_only=phase_only)
    np.testing.assert_allclose(found, w, atol=1e-3)


def test_a_fit_says_when_it_fails():
    with pytest.warns(UserWarning, match="cannot form"):
        nf.fit_weights(nf.ula(4, F), flat_top(10, half=1))
    with pytest.warns(UserWarning, match="did not converge in 2 iterations"):
        nf.fit_weights(nf.ula(64, F), flat_top(10), iterations=2)


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        (np.ones(3), {}, "give points"),
        (np.ones(3), {"points": np.ones((2, 3))}, "points have"),
        (flat_top(5) - 1, {}, "convert dB"),
        (flat_top(5) * 0, {}, "use null"),
        (flat_top(5).drop_vars("r"), {}, "needs the coordinates"),
        (flat_top(5).expand_dims(codeword=2), {}, "one field at a time"),
        (flat_top(5), {"importance": -1}, "negative"),
        (flat_top(5), {"start": np.ones(3)}, "length 8"),
        ([1], {"points": [[-1, 0, 0]]}, "face away"),
    ],
)
def test_a_bad_wish_is_refused(target, options, message):
    with pytest.raises(nf.InputError, match=message):
        nf.fit_weights(nf.ula(8, F, element="cos 1"), target, **options)


def test_a_null_is_the_projection():
    array, points = nf.upa(32, 4, F, element="3gpp"), nf.points([1, 3, 3, 900], [20, 20, 20, -40])
    w, A = nf.dft(array, [0, 50]).values, matrix(array, points[[0, 1, 3]])
    expected = w - (np.linalg.pinv(A) @ A @ w.T).T
    np.testing.assert_allclose(nf.null(array, w, points), expected, atol=1e-7)
    assert nf.null(array, w[0], points[0]).shape == (128,)


def test_a_null_in_the_main_beam_warns():
    array = nf.ula(64, F)
    with pytest.warns(UserWarning, match="main beam"):
        nf.null(array, nf.focus(array, 0, 5), [5.1, 0, 0])
