"""What `nfsweep.plot` puts on the screen, read back from the pixels."""

import numpy as np
import pytest
import xarray as xr
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import nfsweep as nf
from nfsweep.plot import _levels

R, PHI = np.linspace(2, 50, 49), np.linspace(-60, 60, 61)


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure(figsize=(4, 4), dpi=100)).figure.subplots()


def spot(r=R, phi=PHI, at=(20, 30), floor=0.1):
    """A field that is 1 at the grid point nearest `at` and `floor` elsewhere."""
    values = np.full((len(r), len(phi)), floor, complex)
    values[np.abs(r - at[0]).argmin(), np.abs(phi - at[1]).argmin()] = 1j
    return xr.DataArray(values, coords={"r": r, "phi": phi})


def screen(ax):
    ax.figure.canvas.draw()
    return np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3].astype(int)


def level_at(ax, x, y, reach=0):
    """The highest dB that the colours within `reach` pixels of a point stand for."""
    pixels = screen(ax)
    column, row = ax.transData.transform((x, y)).astype(int)
    near = pixels[row - reach : row + reach + 1, column - reach : column + reach + 1]
    palette = colormaps["viridis"](np.arange(256), bytes=True)[:, :3]
    distance = np.abs(near.reshape(-1, 1, 3) - palette).sum(axis=2)
    if distance.min() > 3:
        return None
    low, high = ax.images[0].get_clim()
    return low + (high - low) * distance.argmin(axis=1).max() / 255


def near(decibels):
    return pytest.approx(decibels, abs=0.3)


@pytest.mark.parametrize(
    "r", [R, R[::-1], np.geomspace(2, 50, 30), np.array([50, 3, 20, 2, 21, 35, 20.0])]
)
def test_a_pattern_shows_each_level_at_its_angle_and_range(ax, r):
    E = spot(r)
    assert nf.plot.pattern(E, ax=ax) is ax
    at = r[np.abs(r - 20).argmin()]
    assert level_at(ax, 30, at) == near(0)
    assert level_at(ax, -30, at) == level_at(ax, 30, 45) == near(-20)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Angle φ (°)", "Range r (m)")
    assert "dB" in ax.images[0].colorbar.ax.get_ylabel()


def test_only_a_logarithmic_grid_gets_a_logarithmic_axis(ax):
    assert nf.plot.pattern(spot(), ax=ax).get_yscale() == "linear"
    ax.clear()
    assert nf.plot.pattern(spot(np.geomspace(2, 50, 30)), ax=ax).get_yscale() == "log"


def test_the_image_follows_what_the_user_does_to_the_axes(ax):
    nf.plot.pattern(spot(), ax=ax, colorbar=False)
    ax.set(yscale="log", xlim=(80, 10), ylim=(40, 5))
    assert level_at(ax, 30, 20) == near(0)
    assert level_at(ax, 20, 20) == near(-20)
    assert level_at(ax, 70, 20) is None
    assert len(ax.figure.axes) == 1


@pytest.mark.parametrize("angle", [-41.3, 0.0, 29.99])
def test_a_beam_thinner_than_a_pixel_keeps_its_peak(ax, angle):
    E = spot(np.linspace(2, 50, 900), np.linspace(-60, 60, 1500), at=(20, angle))
    nf.plot.pattern(E, ax=ax)
    assert level_at(ax, angle, 20, reach=2) == near(0)
    ax.clear()
    nf.plot.plane(E, ax=ax)
    point = 20 * np.exp(1j * np.radians(angle))
    assert level_at(ax, point.real, point.imag, reach=2) == near(0)


def test_a_huge_grid_is_read_in_blocks_and_loses_no_peak(ax, monkeypatch):
    monkeypatch.setattr(_levels, "MOST_CELLS", 16)
    monkeypatch.setattr(_levels, "_BLOCK", 500)
    nf.plot.pattern(spot(at=(45, 30)), ax=ax)
    assert max(ax.images[0].get_array().shape) <= 16
    assert level_at(ax, 30, 45) == near(0)
    assert level_at(ax, 30, 20) == near(-20)


def test_the_plane_is_to_scale_and_blank_off_the_grid(ax):
    assert nf.plot.plane(spot(), ax=ax, r_b=40) is ax
    assert level_at(ax, 20 * np.cos(np.pi / 6), 10) == near(0)
    assert level_at(ax, 20 * np.cos(np.pi / 6), -10) == near(-20)
    assert level_at(ax, 5, 30) is None
    assert ax.get_aspect() == 1
    np.testing.assert_allclose(np.hypot(*ax.lines[0].get_data()), 40)


def test_the_plane_goes_all_the_way_round(ax):
    nf.plot.plane(spot(phi=np.arange(0, 360, 5.0), at=(20, 270)), ax=ax)
    assert level_at(ax, 0, -20) == near(0)
    assert level_at(ax, -20, 0) == level_at(ax, 20, -0.5) == near(-20)


@pytest.mark.parametrize(
    ("normalise", "peak", "beside", "elsewhere"),
    [("peak", 0, -20, -20), ("range", 0, -20, 0), ("none", 40, 20, 20)],
)
def test_zero_decibels_is_what_normalise_says(ax, normalise, peak, beside, elsewhere):
    nf.plot.pattern(100 * spot(), ax=ax, normalise=normalise, dynamic_range=30)
    assert ax.images[0].get_clim() == pytest.approx((peak - 30, peak))
    levels = [level_at(ax, *point) for point in [(30, 20), (0, 20), (0, 40)]]
    assert levels == near([peak, beside, elsewhere])


def test_the_ridge_of_an_offset_array_bends_by_parallax(ax):
    array = nf.ula(32, 28e9, offset=1)
    r = np.linspace(1, 4, 8) * array.rayleigh_distance / 4
    E = nf.field(array, nf.dft(array, 0), r=r, phi=np.linspace(-20, 20, 401))
    nf.plot.pattern(E, ax=ax, ridge=True, r_b=xr.DataArray(2.5))
    ridge, r_b = ax.lines
    np.testing.assert_allclose(
        ridge.get_xdata(), np.degrees(np.arcsin(array.aperture / r)), atol=0.1
    )
    assert list(r_b.get_ydata()) == [2.5, 2.5]


def test_a_case_that_never_regresses_gets_no_line(ax):
    assert not nf.plot.pattern(spot(), ax=ax, r_b=np.nan).lines


def test_zeros_and_nan_draw_without_a_warning(ax, recwarn):
    E = spot(floor=0)
    E[40] = np.nan
    nf.plot.pattern(E, ax=ax)
    assert level_at(ax, 30, 20) == near(0)
    assert level_at(ax, 0, 10) == near(-50)
    assert level_at(ax, 0, R[40]) is None
    assert not recwarn


def test_a_stored_case_draws_at_its_own_ranges(ax, paper):
    E = xr.open_zarr(paper / "fields.zarr").E.sel(N=128, f=[28e9], theta=30)
    for stored in E, abs(E):
        ax.clear()
        nf.plot.pattern(stored, ax=ax, colorbar=False, normalise="range")
        assert ax.get_ylim() == pytest.approx((3.3614, 86.4054), abs=0.05)
        assert level_at(ax, 30.4, 80, reach=1) == near(0)
        assert level_at(ax, -30.4, 80) < -30


def test_cuts_go_along_either_axis(ax):
    assert nf.plot.cut(spot(), r=[20.2, 40], ax=ax) is ax
    assert [line.get_label() for line in ax.lines] == ["r = 20 m", "r = 40 m"]
    np.testing.assert_allclose(ax.lines[0].get_ydata(), np.where(PHI == 30, 0, -20), atol=1e-4)
    np.testing.assert_allclose(ax.lines[1].get_ydata(), -20, atol=1e-4)
    ax.clear()
    [line] = nf.plot.cut(10 * spot(R[::-1]), phi=30, ax=ax, normalise="none", label="mine").lines
    np.testing.assert_allclose(line.get_data(), [R, np.where(R == 20, 20, 0)], atol=1e-4)
    assert (line.get_label(), ax.get_xlabel()) == ("mine", "Range r (m)")


def test_a_cut_needs_no_argument_if_the_field_is_one(ax):
    array = nf.ula(16, 28e9)
    gain = nf.gain(array, nf.dft(array, 30), r=1e4, phi=PHI)
    [line] = nf.plot.cut(gain, ax=ax, normalise="none").lines
    assert line.get_ydata()[PHI == 30] == pytest.approx(0, abs=1e-3)
    assert ax.get_ylabel() == "Gain (dB)"
    assert ax.get_ylim()[0] == pytest.approx(-50, abs=0.01)


def test_without_axes_it_makes_a_figure():
    from matplotlib import pyplot

    ax = nf.plot.pattern(spot())
    assert pyplot.gcf() is ax.figure
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("draw", "E", "options", "message"),
    [
        ("pattern", spot().values, {}, "DataArray with the coordinates r and phi"),
        ("pattern", spot().to_dataset(name="E"), {}, r"ds\.E"),
        ("plane", spot().expand_dims(theta=[0, 1]), {}, r"choose one, as in E.isel\(theta=0\)"),
        ("pattern", spot().sel(phi=slice(70, 80)), {}, "empty"),
        ("pattern", spot(), {"normalise": "max"}, "peak, range, none"),
        ("pattern", spot(), {"dynamic_range": -40}, "dynamic_range must be positive"),
        ("pattern", spot(), {"r_b": True}, "r_b must be real numbers"),
        ("cut", spot(), {}, "either r"),
        ("cut", spot(), {"r": 5, "phi": 0}, "either r"),
        ("cut", spot(), {"r": 500}, "from 2 to 50"),
    ],
)
def test_bad_input_is_refused_by_name(ax, draw, E, options, message):
    with pytest.raises(nf.InputError, match=message):
        getattr(nf.plot, draw)(E, ax=ax, **options)
