"""`focal_spot`, against a search on the textbook's sum and against closed forms."""

import numpy as np
import pytest
from scipy.optimize import minimize

import nfsweep as nf

F = 28e9
PLANE = nf.upa(48, 32, F)


def level(array, w, points):
    apart = np.asarray(points)[..., None, :] - array.positions
    r = np.linalg.norm(apart, axis=-1)
    pattern = (apart[..., 0] / r) ** getattr(array.element, "q", 0)
    return np.abs(pattern * np.exp(-2j * np.pi * r / array.wavelength) / r @ w)


def values(*arguments, **options):
    return nf.focal_spot(*arguments, **options).to_dataarray().values


@pytest.mark.parametrize(
    ("array", "focus"),
    [
        (PLANE, [0.4, 0, 0]),
        (PLANE, [0.3, 0.2, -0.15]),
        (nf.upa(32, 32, F, offset=2, element="cos 2"), [0.2, 0.6, 0.1]),
        (nf.ula(256, F), [3, -1, 0]),
        (nf.uca(256, F), [0.05, 0.02, 0]),
        (nf.uca(256, F), [0.1, 0, 0.3]),
    ],
)
def test_the_spot_is_the_strongest_point_and_ends_at_half_power(array, focus):
    w = nf.focus_at(array, focus)
    *top, width, height, depth = values(array, w, focus)
    simplex = focus + 1e-3 * np.r_[np.zeros((1, 3)), np.eye(3)]
    options = {"xatol": 1e-6, "initial_simplex": simplex}
    best = minimize(lambda p: -level(array, w, p), focus, method="Nelder-Mead", options=options)
    assert level(array, w, top) == pytest.approx(-best.fun, rel=1e-6)
    assert array.is_line or top == pytest.approx(best.x, abs=1e-4)
    along = (top - array.centre) / np.linalg.norm(top - array.centre)
    across = np.array([-along[1], along[0], 0]) / np.hypot(*along[:2])
    for size, way in (width, across), (height, np.cross(along, across)), (depth, along):
        away = np.linspace(-size, size, 401)
        high = away[level(array, w, top + np.outer(away, way)) > -best.fun / np.sqrt(2)]
        assert np.ptp(high) == pytest.approx(size, rel=0.011)


def test_a_rectangles_spot_is_as_wide_as_diffraction_makes_it():
    array = nf.upa(160, 128, F)
    x, _, _, width, height, _ = values(array, nf.focus_at(array, [2, 0, 0]), [2, 0, 0])
    assert 1.9 < x < 2
    assert (width, height) == pytest.approx(0.886 * x * 2 / np.array([160, 128]), rel=0.04)


def test_a_lines_spot_stays_where_it_was_sought_on_its_ring():
    line = nf.ula(256, 100e9, c=3e8)
    x, y, z, *_ = values(line, nf.focus(line, 0, 5), [4, 0, 3])
    assert (np.hypot(x, z), y, z / x) == pytest.approx((4.31, 0, 0.75), abs=0.01)


def test_a_start_on_a_sidelobe_finds_the_focus_and_each_of_two_foci_is_its_own():
    here, there = np.array([0.4, -0.05, 0]), np.array([0.4, 0.1, 0.05])
    w = nf.focus_at(PLANE, here)
    for miss in [0, 0.025, 0], [0, -0.04, 0.035], [0.3, 0, 0], [-0.15, 0, 0]:
        assert values(PLANE, w, here + miss) == pytest.approx(values(PLANE, w, here), abs=1e-5)
    both = w + 0.4 * nf.focus_at(PLANE, there)
    found = nf.focal_spot(PLANE, [both, both], [here, there])
    assert (found.y / found.x).values == pytest.approx([-0.125, 0.25], abs=0.01)


def test_phase_shifters_move_the_spot_with_frequency_and_time_delays_do_not():
    near, f = [0.3, 0.15, 0], np.array([0.9, 1.1]) * F
    moved = nf.focal_spot(PLANE, nf.focus_at(PLANE, near), near, f=f)
    kept = nf.focal_spot(PLANE, nf.focus_at(PLANE, near, f=f), near)
    for spot, sine in (moved, 0.447 * F / f), (kept, [0.447, 0.447]):
        assert (spot.y / np.hypot(spot.x, spot.y)).values == pytest.approx(sine, abs=0.015)


@pytest.mark.parametrize(
    ("array", "why"),
    [
        (nf.ula(1, F), "rises all the way"),
        (nf.upa(2, 2, F), "rises all the way"),
        (nf.upa(8, 8, F, element="cos 1", orientation=(180, 0, 0)), "zero"),
    ],
)
def test_no_focus_is_nan_with_a_reason(array, why):
    found = nf.focal_spot(array, nf.focus_at(array, [1, 0, 0]), [1, 0, 0])
    assert np.isnan(found.to_dataarray()).all()
    assert why in found.x_reason.item()


@pytest.mark.parametrize(
    ("w", "near", "cause"),
    [
        (np.ones(1536), [1, 0], "near must be"),
        (np.ones(1536), [np.inf, 0, 0], "near must be finite"),
        (np.ones(1536), PLANE.positions[3], "lies on element 3"),
        (np.zeros(1536), [1, 0, 0], "all zero"),
    ],
)
def test_bad_input_is_named(w, near, cause):
    with pytest.raises(nf.InputError, match=cause):
        nf.focal_spot(PLANE, w, near)
