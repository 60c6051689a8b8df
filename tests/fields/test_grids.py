"""Boxes, skies and direction cosines: what they give, and what is refused."""

import warnings

import numpy as np
import pytest
import xarray as xr
from test_field import assert_close, textbook

import nfsweep as nf
from nfsweep._sums.grids import UV, Box, Polar, Sky, part
from nfsweep._sums.operator import field_values, pattern_values
from nfsweep._sums.problem import Evaluation

F = 28e9
ARRAY = nf.upa(8, 5, F, offset=0.3)
W = np.exp(1j * np.arange(40) ** 2)
A, B, C = np.array([0.4, 1.0]), np.array([-0.5, 0.0, 0.25]), np.array([0.6, -0.1, 0.3, 0.2])
GRIDS = [Polar(A, 90 * C, 20.0), Sky(A, 90 * B, 300 * C), UV(A, B, C), Box(A, B, C)]


def textbook_gain(array, w, points):
    distance = np.linalg.norm(points[..., None, :] - array.positions, axis=-1)
    total = np.exp(-2j * np.pi * distance / array.wavelength) @ w
    return abs(total) / np.sqrt(len(w)) / np.linalg.norm(w)


def test_each_grid_has_its_points_where_its_axes_say():
    (sin, cos), (rise, level) = ((np.sin(t), np.cos(t)) for t in np.radians([90, 22.5]))
    assert GRIDS[1].points()[0, 2, 2] == pytest.approx(0.4 * np.r_[level * cos, level * sin, rise])
    assert GRIDS[2].points()[1, 0, 0] == pytest.approx([np.sqrt(1 - 0.25 - 0.36), 0.6, -0.5])
    assert list(GRIDS[3].points()[1, 2, 0]) == [1.0, 0.25, 0.6]


@pytest.mark.parametrize("array", [ARRAY, nf.ula(40, F), nf.uca(40, F)])
@pytest.mark.parametrize("grid", GRIDS)
def test_field_and_gain_are_the_textbook_sums_on_every_grid(array, grid):
    E, gain = (function(array, W, **grid._asdict()) for function in (nf.field, nf.gain))
    assert E.dims == gain.dims == tuple(grid.axes) and E.shape == grid.shape
    assert all(list(E[name]) == list(x) and E[name].units for name, x in grid.axes.items())
    assert_close(E, textbook(array, W, grid.points()))
    assert_close(gain, textbook_gain(array, W, grid.points()))


@pytest.mark.parametrize("grid", GRIDS)
def test_the_pipeline_gets_blocks_in_single_precision_and_bare_sums(grid):
    block, how = part(grid, slice(1, None), slice(2)), Evaluation(F)
    single = field_values(ARRAY, W[None], block, how, dtype=np.complex64)[0]
    assert single.dtype == np.complex64
    assert_close(single, textbook(ARRAY, W, grid.points()[1:, :2]))
    r = np.linalg.norm(grid.points(), axis=-1)
    carrier = 2j * np.pi * F * 1e-7 * np.exp(-2j * np.pi * r / ARRAY.wavelength) / r
    bare = pattern_values(ARRAY, W[None], grid, how)[0]
    assert_close(bare * carrier, textbook(ARRAY, W, grid.points()))


def test_a_single_number_is_no_dimension_and_a_missing_axis_is_zero():
    E = nf.field(ARRAY, [W, W], x=2, z=C, f=[27e9, 29e9])
    assert (E.dims, E.x, E.y) == (("codeword", "f", "z"), 2, 0)
    assert_close(E[1, 0], textbook(ARRAY, W, np.c_[0 * C + 2, 0 * C, C], 27e9))
    assert nf.field(ARRAY, W, r=1, elevation=B, phi=5).dims == ("elevation",)
    assert_close(nf.field(ARRAY, W, r=1, u=C), nf.field(ARRAY, W, r=1, phi=np.degrees(np.asin(C))))


def test_direction_cosines_are_nan_outside_the_unit_circle_alone():
    steps = np.arange(-10, 11)
    for function, r in (nf.field, 2), (nf.gain, np.inf):
        values = function(ARRAY, W, r=r, u=steps / 10, v=steps / 10)
        assert (np.isnan(values) == (np.add.outer(steps**2, steps**2) > 100)).all()


@pytest.mark.parametrize("model", ["far", "fresnel"])
def test_a_box_takes_the_other_models(model):
    line, (x, y) = nf.ula(40, F), 2 * np.array([np.cos(0.5), np.sin(0.5)])
    for function in nf.field, nf.gain:
        expected = function(line, W, r=2, phi=np.degrees(0.5), model=model)
        assert_close(function(line, W, x=x, y=y, model=model), expected)
        with pytest.raises(nf.InputError, match="on the origin"):
            function(line, W, x=[0, 1], model=model)


def test_a_box_may_hold_the_origin_and_gain_may_touch_an_element():
    circle, box = nf.uca(40, F, 0.2), Box(B, B, np.zeros(1))
    assert_close(nf.field(circle, W, **box.axes), textbook(circle, W, box.points()))
    box = box._replace(x=np.array([0, 0.2]))
    assert_close(nf.gain(circle, W, **box.axes), textbook_gain(circle, W, box.points()))


def test_a_codebooks_own_axes_do_not_pass_for_those_of_the_grid():
    w = xr.DataArray([W, -W], {"x": [5, 6], "u": ("x", [7, 8])}, ("x", "element"))
    E = nf.field(ARRAY, w, x=A, y=B)
    assert E.dims == ("codeword_x", "x", "y") and list(E.u) == [7, 8]
    assert nf.field(ARRAY, w, r=1, phi=C).dims == ("x", "phi")


@pytest.mark.parametrize("function", [nf.field, nf.gain])
@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ({"x": A, "r": A}, "x cannot be mixed with r"),
        ({"y": A, "z": A, "phi": A}, "y and z cannot be mixed with phi"),
        ({"x": A, "elevation": 0}, "x cannot be mixed with elevation"),
        ({"x": A, "u": A}, "x cannot be mixed with u"),
        ({"r": 1, "u": A, "v": A, "phi": A}, "u and v cannot be mixed with phi"),
        ({"r": 1, "v": A, "elevation": A}, "v cannot be mixed with elevation"),
        ({"r": 1, "u": [10, 20]}, "direction cosines"),
        ({"x": [[1, 2]]}, "x must be a number or a 1-D list"),
        ({"x": 1, "z": []}, "z must be a number or a 1-D list"),
        ({"x": np.inf}, "x must be finite"),
        ({"r": 1, "v": np.nan}, "v must be finite"),
        ({"x": 1, "model": "fresnel"}, "fresnel model .* upa"),
        ({"x": 1, "tol": 2}, "must be below 1"),
        (dict.fromkeys("xyz", np.ones(10**5)), "too large.* GB"),
    ],
)
def test_a_bad_grid_is_refused_by_name(function, grid, cause):
    with pytest.raises(nf.InputError, match=cause):
        function(ARRAY, W, **grid)


def test_a_grid_that_touches_an_element_is_refused():
    _, y, z = point = ARRAY.positions[7]
    r = np.linalg.norm(point)
    for grid in (
        {"x": B, "y": [1, y], "z": [z, -3]},
        {"r": [r, 1], "elevation": [0, np.degrees(np.asin(z / r))], "phi": [-90, 0, 90]},
    ):
        with pytest.raises(nf.InputError, match="lies on element 7,"):
            nf.field(ARRAY, W, **grid)
    line = nf.ula(40, F)
    with pytest.raises(nf.InputError, match="lies on element 39,"):
        nf.field(line, W, r=line.positions[-1, 1], u=[0, 1], v=[0, 0.5])


@pytest.mark.parametrize(
    "call",
    [
        lambda f: nf.field(ARRAY, W, r=1, phi=0, f=f),
        lambda f: nf.gain(ARRAY, W, x=1, f=[F, f]),
        lambda f: nf.field_at(ARRAY, W, [1, 0, 0], f=f),
        lambda f: nf.dft(ARRAY, 0, f=f),
        lambda f: nf.focus(ARRAY, 0, 1, f=f),
        lambda f: nf.focus_at(ARRAY, [1, 0, 0], f=f),
    ],
)
def test_gigahertz_in_place_of_hertz_gives_a_warning_at_the_callers_line(call):
    with pytest.warns(UserWarning, match="28 Hz is very low; GHz is 28e9") as caught:
        call(28)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("w", [W, [W, -W], nf.dft(ARRAY, [10, 20], f=[F, 2 * F])])
@pytest.mark.parametrize("grid", [{"r": 1, "phi": 0}, {"x": A, "z": B[::-1]}])
def test_a_result_is_what_xarrays_own_constructor_makes(w, grid):
    E = nf.field(ARRAY, w, **grid)
    coords = {name: (x.dims, x.values, x.attrs) for name, x in E.coords.items()}
    expected = xr.DataArray(E.values, coords, E.dims, "E", E.attrs)
    xr.testing.assert_identical(E, expected)
    xr.testing.assert_identical((E + E).sortby([*E.xindexes]), (E + expected).sortby([*E.xindexes]))
    assert E.xindexes.keys() == expected.xindexes.keys()


@pytest.mark.parametrize("grid", [{"phi": [10]}, {"elevation": [5, 0], "phi": 10}, {"u": 0.17}])
def test_a_default_grid_that_misses_the_focus_says_so_and_a_given_one_does_not(grid):
    line = nf.ula(256, F)
    w = nf.focus(line, 10, 1.0)
    with pytest.warns(UserWarning, match="default ranges.* miss the focus at 1 m") as caught:
        nf.gain(line, w, **grid)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        nf.gain(line, w, r=[50])


def test_a_single_element_has_a_field_but_no_default_ranges():
    alone = nf.ula(1, F)
    assert_close(nf.field(alone, [1], x=A), textbook(alone, np.ones(1), np.outer(A, [1, 0, 0])))
    with pytest.raises(nf.InputError, match=r"give r.* single element"):
        nf.field(alone, [1])


def test_a_band_keeps_nan_outside_the_unit_circle_and_infinite_ranges():
    f, grid = np.linspace(27e9, 29e9, 200), {"r": [np.inf, 2], "u": [0, 0.9], "v": [0, 0.9]}
    gain = nf.gain(ARRAY, W, **grid, f=f)
    assert np.isnan(gain).sum() == 2 * len(f)
    assert_close(gain[77], nf.gain(ARRAY, W, **grid, f=f[77]))


@pytest.mark.parametrize(
    "array",
    [
        nf.custom(np.repeat(nf.ula(100, F).positions, 4, axis=0), F),
        nf.custom(nf.ula(400, F).positions[[0] * 300 + [*range(300, 400)]], F),
        nf.upa(1, 400, F),
        nf.upa(200, 2, F),
    ],
)
@pytest.mark.parametrize(
    "box",
    [
        Box(np.ones(200), np.full(200, 0.3), C[:1]),
        Box(C[:1], np.full(150, 0.3), np.linspace(-1, 1, 101)),
        Box(np.zeros(1), np.linspace(2, 9, 30_000), np.zeros(1)),
        Box(np.geomspace(1e-3, 1e4, 300), np.linspace(1, -1, 101), C[:1]),
    ],
)
def test_elements_and_points_may_coincide_among_themselves_or_lie_on_one_axis(array, box):
    w, points = np.exp(1j * np.arange(400) ** 2), box.points().reshape(-1, 3)[::211]
    gain = nf.gain(array, w, **box.axes).values.ravel()[::211]
    assert np.abs(gain - textbook_gain(array, w, points)).max() < 1e-6
