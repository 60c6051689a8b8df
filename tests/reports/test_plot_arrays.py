"""The pictures of an array, of a sky as a surface, and of several codewords in one cut."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.quiver import Quiver

import nfsweep as nf

F = 28e9
SKY = {"r": np.inf, "elevation": np.arange(-90, 91, 5), "phi": np.arange(-180, 180, 5)}


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def test_a_panel_is_seen_from_the_front_with_the_phase_of_each_weight():
    array = nf.upa(6, 4, F, element="3gpp")
    w = nf.dft(array, 20, elevation=10)
    ax = nf.plot.array(array, w)
    dots = ax.collections[0]
    np.testing.assert_allclose(dots.get_offsets(), array.positions[:, 1:])
    np.testing.assert_allclose(dots.get_array(), np.angle(w, deg=True))
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_aspect()) == ("y (m)", "z (m)", 1)
    assert ax.get_title() == "24 elements, 3gpp, facing +x"


def test_the_arrows_of_a_ring_point_outward():
    ax = nf.plot.array(nf.uca(12, F, element="cos 2"))
    (arrows,) = (each for each in ax.collections if isinstance(each, Quiver))
    turn = (arrows.U + 1j * arrows.V) / (arrows.X + 1j * arrows.Y)
    assert len(turn) == 12 and np.abs(np.angle(turn)).max() < 1e-9


def test_a_taper_shows_its_magnitudes_and_the_elements_that_are_off():
    array = nf.ula(5, F)
    on, off = nf.plot.array(array, [0, 0.5, 1, 0.5, 0.2]).collections
    assert on.get_array().tolist() == [0.5, 1, 0.5, 0.2]
    np.testing.assert_allclose(off.get_offsets(), array.positions[:1, 1:])


def test_an_array_in_no_plane_gets_three_axes():
    ax = nf.plot.array(nf.custom(np.vstack([np.eye(3), [0, 0, 0]]), F))
    ax.figure.canvas.draw()
    assert ax.name == "3d" and ax.get_zlabel() == "z (m)"


def test_the_surface_reaches_farthest_along_the_beam(monkeypatch):
    array = nf.upa(8, 8, F, element="cos 1")
    G, ax = nf.gain(array, nf.dft(array, 30, elevation=20), **SKY), plt.axes(projection="3d")
    drawn = []
    monkeypatch.setattr(ax, "plot_surface", lambda *xyz, **_: drawn.extend(xyz))
    nf.plot.pattern3d(G.squeeze(), ax, dynamic_range=30)
    points = np.stack(drawn, axis=-1)
    radius, level = np.linalg.norm(points, axis=-1), 20 * np.log10(G.squeeze().values.T + 1e-300)
    np.testing.assert_allclose(radius[:-1], np.clip(1 + (level - level.max()) / 30, 0, 1), 0, 1e-5)
    peak = points.reshape(-1, 3)[radius.argmax()]
    np.testing.assert_allclose(peak, nf.points(1, 30, 20), atol=1e-9)


def test_a_cut_has_a_line_for_each_codeword_under_one_peak():
    array, phi = nf.ula(64, F), np.linspace(-40, 40, 161)
    G = nf.gain(array, np.array([nf.dft(array, 20), nf.focus(array, 20, 1)]), r=1, phi=phi)
    ax = nf.plot.cut(G, label=["DFT", "Focus"])
    assert [text.get_text() for text in ax.get_legend().texts] == ["DFT", "Focus"]
    for line, gain in zip(ax.lines, G.values.reshape(2, -1), strict=True):
        np.testing.assert_allclose(10 ** (line.get_ydata() / 20), gain / G.values.max(), 0, 1e-5)


@pytest.mark.parametrize(
    "draw, cause",
    [
        (lambda a, G: nf.plot.array(a, np.ones((2, 8))), "one codeword, not 2"),
        (lambda a, G: nf.plot.array(a, np.ones(7)), "8"),
        (lambda a, G: nf.plot.array(G), "array"),
        (lambda a, G: nf.plot.pattern3d(G.sel(elevation=0)), "both elevation and phi"),
        (lambda a, G: nf.plot.pattern3d(G, plt.axes()), "3-D axes"),
        (lambda a, G: nf.plot.pattern(G, ax=plt.axes(projection="3d")), "pattern3d"),
        (lambda a, G: nf.plot.cut(G.sel(elevation=0), label=["a", "b"]), "2 names, for 1"),
    ],
)
def test_what_cannot_be_drawn_is_refused(draw, cause):
    array = nf.upa(4, 2, F)
    with pytest.raises(nf.InputError, match=cause):
        draw(array, nf.gain(array, np.ones(8), **SKY).squeeze())
