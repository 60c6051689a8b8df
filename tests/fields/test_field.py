"""What `field`, `field_at` and `gain` take, give and refuse."""

import numpy as np
import pytest
import xarray as xr

import nfsweep as nf
from nfsweep._sums.grids import Polar
from nfsweep._sums.operator import field_values, pattern_at
from nfsweep._sums.problem import Evaluation

F = 28e9
ARRAY = nf.ula(64, F)
W = nf.dft(ARRAY, 20)
GRID = {"r": [1.0, 2.5, 7.0], "phi": [-30.0, 0.0, 20.0, 45.0]}


def textbook(array, w, points, f=F):
    distance = np.linalg.norm(np.asarray(points)[..., None, :] - array.positions, axis=-1)
    return 2j * np.pi * f * 1e-7 * (np.exp(-2j * np.pi * f / array.c * distance) / distance) @ w


def cut(r, phi, elevation=0):
    r, phi, tilt = np.array(r)[:, None], np.radians(phi), np.radians(elevation)
    xyz = np.cos(tilt) * np.cos(phi), np.cos(tilt) * np.sin(phi), np.sin(tilt) + 0 * phi
    return np.stack([r * part for part in xyz], axis=-1)


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-6 * np.abs(expected).max())


def test_the_default_grid_runs_from_R_to_Z_and_over_the_half_plane():
    E = nf.field(ARRAY, W)
    assert (E.dims, E.shape, E.dtype) == (("r", "phi"), (1024, 1024), complex)
    assert list(E.r[[0, -1]]) == [ARRAY.reactive_distance, ARRAY.rayleigh_distance] == [E.R, E.Z]
    assert list(E.phi[[0, -1]]) == [-90, 90]
    assert (E.N, E.f, E.units, E.r.units, E.phi.units) == (64, F, "V/m", "m", "degree")
    assert abs(E[-1]).idxmax() == pytest.approx(20, abs=0.1)


def test_single_values_are_no_dimensions():
    assert nf.field(ARRAY, W, r=2.5, phi=GRID["phi"]).dims == ("phi",)
    assert nf.field(ARRAY, W, r=[2.5], phi=20).dims == ("r",)
    E = nf.field(ARRAY, W, r=2.5, phi=20)
    assert (E.dims, E.r, E.phi) == ((), 2.5, 20)
    assert_close(E, textbook(ARRAY, W, cut([2.5], [20]))[0, 0])


def test_a_result_shares_nothing_with_its_arguments_or_other_results():
    r = np.array(GRID["r"])
    first = nf.field(ARRAY, W, r=r, phi=0)
    first.r.attrs["units"], first.attrs["units"], r[0] = "km", "dB", 9.0
    second = nf.field(ARRAY, W, r=r, phi=0)
    assert (first.r[0], second.r[0], second.r.units, second.units) == (1, 9, "m", "V/m")
    assert_close(second, textbook(ARRAY, W, cut(r, [0]))[:, 0])


@pytest.mark.parametrize("elevation", [0, 35, -90])
@pytest.mark.parametrize("array", [ARRAY, nf.upa(8, 5, F, offset=1), nf.uca(40, F)])
def test_a_cut_at_any_elevation_is_the_textbook_sum(array, elevation):
    w = np.exp(1j * np.arange(len(array.positions)) ** 2)
    points = cut(**GRID, elevation=elevation)
    assert_close(nf.field(array, w, **GRID, elevation=elevation), textbook(array, w, points))
    assert_close(nf.field_at(array, w, points), textbook(array, w, points))


def test_other_frequencies_keep_the_geometry_and_the_weights():
    E = nf.field(ARRAY, [W, W.conj()], **GRID, f=[26e9, 30e9])
    assert E.dims == ("codeword", "f", "r", "phi")
    assert_close(E.sel(codeword=1, f=26e9), textbook(ARRAY, W.conj(), cut(**GRID), 26e9))
    assert_close(E.sel(codeword=0, f=30e9), textbook(ARRAY, W, cut(**GRID), 30e9))
    assert_close(nf.field_at(ARRAY, [W, W.conj()], cut(**GRID), f=[26e9, 30e9]), E)


def test_true_time_delay_pairs_each_codeword_with_its_frequency():
    w = nf.focus(ARRAY, [10, 20], 2.5, f=[26e9, 28e9, 30e9])
    gain = nf.gain(ARRAY, w, r=2.5, phi=20)
    assert gain.dims == ("theta", "f") and list(gain.f) == [26e9, 28e9, 30e9]
    assert_close(gain.sel(theta=20), np.ones(3))
    assert_close(nf.gain(ARRAY, w, r=2.5, phi=10, f=[30e9, 26e9]).sel(theta=10), np.ones(2))
    assert nf.gain(ARRAY, w, r=2.5, phi=10, f=30e9).dims == ("theta",)
    with pytest.raises(nf.InputError, match=r"none for f=2.7e\+10"):
        nf.field(ARRAY, w, **GRID, f=[26e9, 27e9])


def test_a_codebook_keeps_its_labels_and_its_range_becomes_the_focus():
    book = nf.polar_codebook(ARRAY, r_min=1.0)
    gain = nf.gain(ARRAY, book.T, r=[np.inf, book.r[100]], phi=book.theta[[3, 100]])
    assert gain.dims == ("codeword", "r", "phi")
    assert list(gain.focus.values) == list(book.r.values) and "theta" in gain.coords
    assert_close([gain[3, 0, 0], gain[100, 1, 1]], np.ones(2))


def test_weights_may_have_any_dimensions_around_element():
    w = xr.DataArray(np.random.default_rng(0).normal(size=(2, 64, 3)), dims=("a", "element", "b"))
    E = nf.field(ARRAY, w, **GRID)
    assert E.dims == ("a", "b", "r", "phi")
    assert_close(E[1, 2], textbook(ARRAY, w.values[1, :, 2], cut(**GRID)))


@pytest.mark.parametrize("form", [list, np.vstack, xr.DataArray, lambda w: np.repeat(w, 2)[::2]])
def test_one_codeword_may_come_as_a_list_a_column_or_a_view(form):
    xr.testing.assert_identical(nf.field(ARRAY, form(W), **GRID), nf.field(ARRAY, W, **GRID))


@pytest.mark.parametrize("scale", [1e-200, 3, 1e200])
def test_gain_does_not_depend_on_the_scale_of_the_weights(scale):
    assert nf.gain(ARRAY, scale * W, r=np.inf, phi=20) == pytest.approx(1, abs=1e-6)


def test_the_centre_of_a_circle_and_the_inside_of_a_line_have_a_field():
    circle = nf.uca(40, F, 0.2)
    assert_close(
        nf.field_at(circle, np.ones(40), [0, 0, 0]), textbook(circle, np.ones(40), [0] * 3)
    )
    assert_close(nf.field(ARRAY, W, r=[0.1], phi=[90]), textbook(ARRAY, W, cut([0.1], [90])))
    assert np.isfinite(nf.gain(ARRAY, W, r=ARRAY.positions[-1, 1], phi=90))
    assert nf.field_at(ARRAY, W, np.empty((0, 3))).shape == (0,)


def test_the_pipeline_gets_the_same_values_in_single_precision():
    r, phi = np.linspace(1, 20, 200), np.linspace(-90, 90, 333)
    single = field_values(
        ARRAY, W[None], Polar(r, phi), Evaluation(F, "fresnel"), dtype=np.complex64
    )[0]
    double = nf.field(ARRAY, W, r=r, phi=phi, model="fresnel").values
    np.testing.assert_array_equal(single, double.astype(np.complex64))


def test_searches_get_each_codeword_at_its_own_points():
    rng, array = np.random.default_rng(1), nf.upa(9, 4, F)
    w, r, phi = rng.normal(size=(3, 36)) + 0j, rng.uniform(1, 9, (3, 40)), rng.normal(size=(3, 40))
    sums = pattern_at(array, w, 1 / r, phi, Evaluation(F))
    carrier = 2j * np.pi * F * 1e-7 * np.exp(-2j * np.pi * r / array.wavelength) / r
    expected = [textbook(array, w[k], cut(r[k], phi[k])).diagonal() for k in range(3)]
    assert_close(sums * carrier, np.array(expected))


@pytest.mark.parametrize("function", [nf.field, nf.gain])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"array": W}, "array must be an Array"),
        ({"w": W[:-1]}, "weights must have length 64"),
        ({"w": 1.0}, "weights must have length 64"),
        ({"w": np.ones((64, 3))}, "last axis"),
        ({"w": np.ones((2, 2, 64))}, "`element`"),
        ({"w": xr.DataArray(np.ones((64, 1)), dims=("a", "element"))}, "length 64"),
        ({"w": xr.DataArray(np.ones((2, 64)))}, "`element`"),
        ({"w": W * np.nan}, "weights must be finite"),
        ({"w": "dft"}, "weights must be numbers"),
        ({"r": [1, np.nan]}, "r must be finite"),
        ({"r": [1, 0]}, "r must be positive"),
        ({"r": -2}, "r must be positive"),
        ({"r": "far"}, "r must be real numbers"),
        ({"r": []}, "r must be a number or a 1-D list"),
        ({"phi": [[1, 2]]}, "phi must be a number or a 1-D list"),
        ({"phi": np.inf}, "phi must be finite"),
        ({"elevation": [[0, 1]]}, "elevation must be a number or a 1-D list"),
        ({"f": [F, -F]}, "f must be positive"),
        ({"model": "exact"}, "model must be one of far, fresnel, spherical"),
        ({"array": nf.upa(8, 8, F), "model": "fresnel"}, "fresnel model .* upa"),
        ({"array": nf.uca(64, F), "model": "fresnel"}, "fresnel model .* uca"),
        ({"tol": 0}, "tol must be positive"),
        ({"tol": np.nan}, "tol must be finite"),
        ({"tol": 2}, "must be below 1"),
        ({"tol": 1e-15}, "tol=1e-15 cannot be met"),
        ({"r": 1e-12, "model": "fresnel"}, "cannot be met"),
        ({"threads": 0}, "threads must be a whole number"),
        ({"r": np.ones(10**6), "phi": np.ones(10**7)}, "too large.* GB"),
    ],
)
def test_bad_input_is_refused_by_name(function, change, cause):
    with pytest.raises(nf.InputError, match=cause):
        function(**{"array": ARRAY, "w": W, **GRID} | change)


def test_a_point_on_an_element_is_refused():
    with pytest.raises(nf.InputError, match="lies on element 3,"):
        nf.field(ARRAY, W, r=[5, -ARRAY.positions[3, 1]], phi=[0, 270])
    with pytest.raises(nf.InputError, match="lies on element 10,"):
        nf.field(nf.uca(40, F, 0.2), np.ones(40), r=0.2, phi=[1, 90])
    with pytest.raises(nf.InputError, match="lies on element 5,"):
        nf.field_at(ARRAY, W, [[1, 1, 1], ARRAY.positions[5]])
    with pytest.raises(nf.InputError, match="lies on element 1,"):
        nf.field_at(nf.ula(3, F), np.ones(3), [[0, 0, 0]])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nf.field(ARRAY, W, r=np.inf), "r must be finite"),
        (lambda: nf.gain(ARRAY, [W, 0 * W], **GRID), "all zero"),
        (lambda: nf.field_at(ARRAY, W, [[1, 2]]), r"shape \(M, 3\)"),
        (lambda: nf.field_at(ARRAY, W, [[1, 2, np.nan]]), "points must be finite"),
        (lambda: nf.field_at(ARRAY, W, [[0, 0, 0]], model="far"), "on the origin"),
        (lambda: nf.field_at(ARRAY, W, [[1e9, 0, 0]]), "cannot be met"),
    ],
)
def test_what_has_no_value_is_refused(call, cause):
    with pytest.raises(nf.InputError, match=cause):
        call()


@pytest.mark.parametrize("element", ["isotropic", "cos 1.5"])
@pytest.mark.parametrize("N", [5, 3000])
def test_gain_at_is_the_plain_sum_for_one_point_and_for_many(N, element):
    array, rng = nf.ula(N, 28e9, offset=0.3, element=element), np.random.default_rng(0)
    w, points = rng.normal(size=(2, N, 2)) @ [1, 1j], nf.points([[2], [1e7]], [0, 20, -50], 10)
    rays = points[..., None, :] - array.positions
    r = np.linalg.norm(rays, axis=-1)
    paths = (array.positions * (array.positions - 2 * points[..., None, :])).sum(-1)
    paths /= r + np.linalg.norm(points, axis=-1, keepdims=True)
    terms = np.exp(-2j * np.pi * paths / array.wavelength)
    terms *= (rays[..., 0] / r) ** (1.5 * (element != "isotropic"))
    plain = (
        abs(np.einsum("abn,kn->kab", terms, w)) / np.sqrt(N * (abs(w) ** 2).sum(1))[:, None, None]
    )
    np.testing.assert_allclose(nf.gain_at(array, w, points), plain, atol=1e-6)
    for scale in (1, 1e-170, 1e170):
        one = nf.gain_at(array, scale * w[0], points[0, 1])
        assert isinstance(one, float) and one == pytest.approx(plain[0, 0, 1], abs=1e-6)
    for wrong in (
        (0 * w[0], points[0, 0]),
        (w[0] * np.nan, points[0, 0]),
        (w[0], np.full(3, np.inf)),
    ):
        with pytest.raises(nf.InputError):
            nf.gain_at(array, *wrong)


def test_a_remembered_codeword_is_the_callers_own():
    array = nf.ula(8, 28e9)
    for _ in range(3):
        w = nf.focus(array, 10, 2)
        assert abs(w[0]) == pytest.approx(1)
        w *= 0
