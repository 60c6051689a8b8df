"""Pictures of boxes, skies and direction cosines, read back from the pixels."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from test_plot import level_at, near

import nfsweep as nf
from nfsweep.plot._fields import draw_field

PLANE = nf.upa(16, 16, 28e9)
STEERED = nf.dft(PLANE, 30, elevation=-20)
FOCUS = [0.1, 0.03, -0.02]
LINE, ANGLES = np.linspace(-0.05, 0.05, 101), np.linspace(-90, 90, 181)


def new_axes(**options):
    return FigureCanvasAgg(Figure(figsize=(4, 4), dpi=100)).figure.add_subplot(**options)


def focused(**grid):
    return nf.gain(PLANE, nf.focus_at(PLANE, FOCUS), **grid)


def as_stored(E):
    """With the dimensions and the coordinates that a case of a sweep has."""
    E = E.rename(r="r_index").assign_coords(r=("r_index", E.r.values)).drop_vars("r_index")
    return E.drop_vars(["N", "f"]).expand_dims(N=[16], f=[28e9], theta=[30]).chunk()


@pytest.mark.parametrize(
    ("grid", "at", "labels"),
    [
        ({"x": 0.1, "y": LINE, "z": LINE}, (0.03, -0.02), ("y (m)", "z (m)", "x = 0.1 m")),
        (
            {"x": LINE + 0.1, "y": LINE, "z": [-0.02]},
            (0.1, 0.03),
            ("x (m)", "y (m)", "z = -0.02 m"),
        ),
        ({"x": LINE + 0.1, "y": 0.03, "z": LINE}, (0.1, -0.02), ("x (m)", "z (m)", "y = 0.03 m")),
    ],
)
def test_a_plane_of_a_box_shows_the_focus_at_its_place_and_to_scale(grid, at, labels):
    ax = nf.plot.pattern(focused(**grid).T, ax=new_axes(), normalise="none")
    assert level_at(ax, *at) == near(0)
    assert level_at(ax, at[0], -at[1]) < -15
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title(), ax.get_aspect()) == (*labels, 1)


def test_a_sky_has_the_angle_across_and_the_elevation_up():
    sky = nf.field(PLANE, STEERED, r=[50], elevation=ANGLES, phi=ANGLES)
    for E in sky, as_stored(sky), nf.directivity(PLANE, STEERED, elevation=ANGLES, phi=ANGLES):
        ax = nf.plot.pattern(E, ax=new_axes())
        assert level_at(ax, 30, -20) == near(0)
        expected = 20 * np.log10(abs(sky.sel(elevation=-20, phi=42)) / abs(sky).max())
        assert level_at(ax, 42, -20) == pytest.approx(expected.item(), abs=0.5)


def test_direction_cosines_are_blank_outside_the_unit_circle():
    cosines = np.linspace(-1, 1, 201)
    ax = nf.plot.pattern(nf.gain(PLANE, STEERED, r=np.inf, u=cosines, v=cosines), ax=new_axes())
    assert level_at(ax, 0.47, -0.342) == near(0)
    assert level_at(ax, 0.85, 0.85) is None
    assert ax.get_title() == "r = ∞"


def test_a_band_shows_its_squint():
    array, f = nf.ula(32, 28e9), np.linspace(24e9, 32e9, 41)
    ax = nf.plot.pattern(nf.gain(array, nf.dft(array, 30), r=np.inf, f=f), ax=new_axes())
    assert level_at(ax, np.degrees(np.arcsin(14 / 25)), 25) == near(0)
    assert ax.get_ylabel() == "Frequency (GHz)"


def test_vectors_and_powers_are_drawn_on_the_same_scale():
    dipoles = nf.ula(8, 28e9, element="dipole")
    fields = nf.vector_field(dipoles, np.ones(8), r=10, phi=np.linspace(-10, 10, 21))
    [of_E], [of_S] = (nf.plot.cut(fields[k], ax=new_axes()).lines for k in ("E", "power_density"))
    assert of_S.get_ydata() == pytest.approx(of_E.get_ydata(), abs=0.01)
    ax = nf.plot.cut(nf.directivity(nf.ula(8, 1e9), np.ones(8)), ax=new_axes(), normalise="none")
    assert ax.lines[0].get_ydata().max() == pytest.approx(9.03, abs=0.01)
    assert ax.get_ylabel() == "Directivity (dBi)"


def test_a_cut_runs_along_the_dimension_that_is_left():
    E = focused(x=[0.08, 0.1], y=LINE, z=LINE)
    ax = nf.plot.cut(E, x=[0.08, 0.1], z=-0.0201, ax=new_axes(), normalise="none")
    assert ax.lines[1].get_label() == "x = 0.1 m, z = -0.02 m"
    assert LINE[ax.lines[1].get_ydata().argmax()] == pytest.approx(0.03)
    assert ax.get_xlabel() == "y (m)"


@pytest.mark.parametrize("phi", [ANGLES, np.arange(-180.0, 180)])
def test_a_cut_on_polar_axes_is_a_polar_pattern(phi):
    array = nf.uca(32, 3e9)
    gain = nf.gain(array, nf.dft(array, 60), r=[50, np.inf], phi=phi)
    ax = nf.plot.cut(gain, r=np.inf, ax=new_axes(projection="polar"), dynamic_range=30)
    ax.figure.canvas.draw()
    points = ax.transData.transform(ax.lines[0].get_xydata()) - ax.transData.transform((0, -30))
    tip = points[np.hypot(*points.T).argmax()]
    assert np.degrees(np.arctan2(tip[1], tip[0])) == pytest.approx(60)
    assert np.ptp(ax.get_xlim()) == pytest.approx(np.pi if len(phi) == 181 else 2 * np.pi)


def test_any_field_is_drawn_on_one_axes():
    draw_field(ax := new_axes(), focused(x=LINE[::5] + 0.1, y=LINE[::5], z=LINE[::5]))
    assert ax.get_title() == "z = -0.02 m"
    assert level_at(ax, 0.1, 0.03) == near(0)
    skies = nf.field(PLANE, STEERED, r=[5, 50], elevation=ANGLES[::2], phi=ANGLES[::2])
    draw_field(ax := new_axes(), as_stored(skies))
    assert (ax.get_title(), level_at(ax, 30, -20)) == ("r = 5 m", near(0))
    draw_field(ax := new_axes(), focused(x=0.1, y=LINE))
    assert (len(ax.lines), ax.get_title()) == (1, "x = 0.1 m, z = 0 m")


BOX = xr.DataArray(np.ones((2, 2, 2)), [(axis, [1.0, 2.0]) for axis in "xyz"])


@pytest.mark.parametrize(
    ("draw", "E", "options", "message"),
    [
        ("pattern", BOX, {}, r"choose one, as in E.isel\(z=0\)"),
        ("pattern", BOX[0, 0], {}, "plot.cut"),
        ("pattern", BOX[0], {"ridge": True}, "not of y and z"),
        ("pattern", BOX[0], {"normalise": "range"}, "not of y and z"),
        ("pattern", BOX[0], {"ax": new_axes(projection="polar")}, "plain axes"),
        ("plane", BOX[0], {}, "plot.pattern"),
        ("cut", BOX, {"x": 1}, "all but one of x, y, z"),
        ("cut", BOX[0], {"phi": 1}, "no phi"),
        ("cut", BOX[0, 0], {"ax": new_axes(projection="polar")}, "not along z"),
    ],
)
def test_what_does_not_suit_a_grid_is_refused_by_name(draw, E, options, message):
    with pytest.raises(nf.InputError, match=message):
        getattr(nf.plot, draw)(E, **{"ax": new_axes()} | options)
