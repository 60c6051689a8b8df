"""Two real ends and surfaces, against physics, nec2c and the papers' own code."""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest

import nfsweep as nf
from nfsweep.link import cascade, channel

C = 3e8


def one(element, f=3e9):
    return nf.ula(1, f, c=C, element=element)


def decibels(h):
    return float(20 * np.log10(np.abs(h).item()))


def test_two_dipoles_lose_by_their_roll():
    tx = one("dipole")
    rolled = [nf.place(tx, [10, 0, 0], (180, 0, roll)) for roll in (0, 45, 90)]
    side, slant, crossed = (channel(tx, rx, "friis") for rx in rolled)
    assert (decibels(side), decibels(slant)) == pytest.approx((-57.68, -60.69), abs=0.005)
    assert abs(crossed) < 1e-18
    with pytest.warns(UserWarning, match="ignores polarisation, by which these ends lose 3.0 dB"):
        assert channel(tx, rolled[1]) == pytest.approx(0.1 / (40 * np.pi))


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
@pytest.mark.parametrize(("at", "angles"), [([30, 0, 0], (0, 0, 0)), ([20, 9, 15], (70, 25, 40))])
def test_friis_is_the_coupling_that_nec2c_finds(at, angles, tmp_path):
    from scipy.spatial.transform import Rotation

    arm = Rotation.from_euler("ZYX", np.multiply(angles, [1, -1, 1]), degrees=True).apply(
        [0, 0, 0.24]
    )
    ends = " ".join(f"{x:.7f}" for x in [*(at - arm), *(at + arm)])
    wires = f"GW 1 21 0 0 -0.24 0 0 0.24 1e-4\nGW 2 21 {ends} 1e-4\nGE 0\nFR 0 1 0 0 299.8 0"
    (tmp_path / "in").write_text(
        f"CE\n{wires}\nCP 1 11 2 11\nEX 0 1 11 0 1 0\nXQ\nEX 0 2 11 0 1 0\nXQ\nEN\n"
    )
    subprocess.run(["nec2c", "-iin", "-oout"], cwd=tmp_path, check=True, timeout=60)
    found = re.search(r"(?s)ISOLATION DATA.*?\s32\s+(-\d+\.\d+)", (tmp_path / "out").read_text())
    tx = nf.ula(1, 299.8e6, element="dipole")
    ours = decibels(channel(tx, nf.place(tx, at, angles), "friis"))
    assert ours == pytest.approx(float(found[1]), abs=0.06)


@pytest.mark.parametrize("element", ["3gpp", "cos 1.5", "dipole", lambda phi, el: (1j, 1)])
def test_a_far_dipole_receives_its_part_of_the_vector_field(element):
    with warnings.catch_warnings(action="ignore"):
        tx = nf.uca(5, 3e9, c=C, element=nf.element(element, gain=0), orientation=(10, 20, 30))
    rx = nf.place(one(nf.element("short dipole", gain=0)), [4e3, 3e3, 2e3], (0, 0, -90))  # along y
    E = nf.vector_field(tx, np.eye(5), x=4e3, y=3e3, z=2e3).E.sel(component="y").values
    expected = -E / (2e-7j * np.pi * 3e9) * 0.1 / (4 * np.pi)
    np.testing.assert_allclose(
        channel(tx, rx, "friis")[0], expected, atol=2e-5 * np.abs(expected).max()
    )
    np.testing.assert_allclose(channel(rx, tx, "friis").T, channel(tx, rx, "friis"), atol=1e-14)


def test_circular_antennas_couple_by_their_hand():
    def helix(hand):
        def pattern(phi, el):
            size = (np.cos(np.radians(phi)) * np.cos(np.radians(el))).clip(0) ** 4
            return size, hand * 1j * size

        return one(nf.element(pattern, gain=10))

    free = 10 * 0.1 / (40 * np.pi)
    for rx, share in (helix(1), 1), (helix(-1), 0), (one(nf.element("dipole", 10)), 0.5**0.5):
        h = channel(helix(1), nf.place(rx, [10, 0, 0], (180, 0, 33)), "friis")
        assert np.abs(h).item() == pytest.approx(share * free, abs=1e-5 * free)


@pytest.mark.parametrize(("distance", "expected"), [(5, 27.750), (30, 2.6693)])
def test_the_degrees_of_freedom_of_three_crossed_dipoles_are_those_of_wang(distance, expected):
    ways = (0, 0, 0), (0, 0, 90), (0, 90, 0)
    options = {"spacing": 2, "c": C, "element": "short dipole"}
    tx = nf.join(*(nf.upa(20, 20, 30e9, orientation=way, **options) for way in ways))
    H = channel(tx, nf.place(tx, [distance, 0, 0], facing=tx), "friis")
    assert nf.link.degrees_of_freedom(H) == pytest.approx(expected, rel=1e-4)


def best(C):
    return np.abs(C).sum() ** 2


@pytest.mark.parametrize(("side", "expected"), [(10, 4.73828e-9), (100, 3.77569e-5)])
def test_the_surface_of_bjornson_and_sanguinetti(side, expected):
    tx, rx = (nf.place(one("short dipole"), nf.points(*at)) for at in ((25, 30), (2.5, -30)))
    found = best(cascade(tx, nf.surface(side, side, 3e9, 0.25, C), rx)) / 1.5**2
    assert found == pytest.approx(expected, rel=1e-4)


def test_the_surface_of_tang():
    cell = nf.element("cos 1.5", 5 * np.log10(8 * np.pi))
    found = cascade([1, -0.5, 0], nf.upa(20, 20, 30e9, c=C, element=cell), [1.5, 0.5, -0.2])
    assert (best(found), abs(found.sum()) ** 2) == pytest.approx(
        (3.018269726e-7, 1.556183956e-9), rel=1e-7
    )


def test_the_transmitarray_of_rosabal():
    feed, cells = (
        nf.place(one("cos 5", 5e9), [-1.3541, 0, 0]),
        nf.upa(20, 20, 5e9, c=C, element="cos 1"),
    )
    found = 0.45 * best(cascade(feed, cells, [1.5, 0, 0], through=True))
    assert found == pytest.approx(5.492359195e-3, rel=1e-3)


@pytest.mark.parametrize(
    ("tx", "rx", "through", "mask", "expected"),
    [
        ([0.3, -0.1, 0], [0.5, 0.2, 0.05], False, lambda y: -1, -1 - 0.0041j),
        ([-0.3, -0.1, 0], [0.5, 0.2, 0.05], True, lambda y: 1, 1 + 0.0041j),
        ([-0.4, 0, 0], [0.4, 0, 0], True, lambda y: y > 0, 0.5 + 0.002j),
    ],
)
def test_a_mirror_a_window_and_a_knife_edge(tx, rx, through, mask, expected):
    cells = nf.surface(300, 300, 30e9, c=C)
    gamma = mask(cells.positions[:, 1]) * np.exp(
        -((np.linalg.norm(cells.positions, axis=1) / 0.55) ** 8)
    )
    r = np.linalg.norm(np.subtract(rx, [-abs(tx[0]), *tx[1:]]))
    free = np.exp(-200j * np.pi * r) / r
    h = cascade(tx, cells, rx, through) @ gamma
    assert h / (free * 0.01 / (4 * np.pi)) == pytest.approx(expected, abs=1e-4)
    E = nf.field_at(cells, gamma * nf.illuminate(cells, tx, 1, through), rx)
    assert E / (free * 2e-7j * np.pi * 30e9) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("f", [30e9, 36e9])
def test_an_open_window_passes_a_polarised_beam(f):
    cells, feed = nf.surface(300, 300, 30e9, 0.4, C), nf.upa(2, 2, 30e9, c=C, element="dipole")
    tx, rx = nf.place(feed, [-0.3, 0, 0]), nf.place(feed, [0.3, 0.02, 0], (180, 0, 0))
    gamma = np.exp(-((np.linalg.norm(cells.positions, axis=1) / 0.45) ** 8))
    H, free = cascade(tx, cells, rx, True, f=f) @ gamma, channel(tx, rx, "friis", f)
    np.testing.assert_allclose(H, free, rtol=0.02)
    w = np.exp(1j * np.arange(8).reshape(2, 4) / 3)
    E = nf.field_at(cells, gamma * nf.illuminate(cells, tx, w, True, f=f), [0.3, 0, 0], f=f)
    np.testing.assert_allclose(E, nf.field_at(tx, w, [0.3, 0, 0], f=f), rtol=0.02)


def test_the_axes_of_a_cascade():
    cells, tx = nf.surface(3, 2, 3e9), nf.place(nf.ula(4, 3e9), [2, 0, 0])
    users = nf.points([3, 4, 5], 20)
    assert cascade(tx, cells, users, f=[3e9, 4e9]).shape == (2, 3, 4, 6)
    np.testing.assert_allclose(cascade(tx, cells, users[1]), cascade(tx, cells, users)[1])


PANEL = nf.upa(4, 4, 3e9, element="cos 1")
CELLS = nf.surface(4, 4, 3e9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: channel(PANEL, nf.place(PANEL, [5, 0, 0])), "face away"),
        (lambda: channel(PANEL, [-5, 0, 0], "friis"), "face away"),
        (lambda: channel(nf.ula(4, 3e9), nf.ula(5, 3e9)), "overlap"),
        (lambda: cascade([-1, 0, 0], CELLS, [1, 0, 0]), "through=True"),
        (lambda: cascade([1, 0, 0], CELLS, [-1, 0, 0]), "rx and the surface face away"),
        (lambda: nf.illuminate(CELLS, [1, 0, 0], through=True), "through=False"),
    ],
)
def test_a_doubtful_link_warns(call, message):
    with pytest.warns(UserWarning, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cascade(nf.ula(2, 4e9), CELLS, [1, 0, 0]), "3 GHz and 4 GHz"),
        (
            lambda: cascade(np.ones((10**5, 3)), nf.surface(99, 99, 3e9), np.ones((999, 3))),
            "too large",
        ),
        (lambda: cascade(PANEL, CELLS, [1, 0, 0]), "lies on element"),
        (lambda: nf.illuminate(CELLS, nf.place(PANEL, [1, 0, 0])), "give w"),
        (lambda: channel(PANEL, CELLS, model="far"), "is for points"),
        (lambda: nf.points(np.inf, 0), "model='far'"),
        (lambda: nf.focus(PANEL, np.zeros(9999), np.ones(9999)), "focus_at"),
    ],
)
def test_a_bad_link_is_refused(call, message):
    with pytest.raises(nf.InputError, match=message):
        call()


@pytest.mark.parametrize("model", ["far", "fresnel"])
def test_the_model_of_a_channel_is_that_of_the_field(model):
    array, P = nf.ula(64, 3e9, offset=0.3, element="3gpp"), nf.points([4, 9], [20, -50], 10)
    E = nf.field_at(array, np.eye(64), P, model=model, tol=1e-9).T
    expected = E / (2e-7j * np.pi * 3e9) * array.wavelength / (4 * np.pi)
    np.testing.assert_allclose(channel(array, P, model=model), expected, rtol=1e-7)
