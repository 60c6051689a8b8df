"""Placed, joined and mixed arrays, and elements from functions."""

import numpy as np
import pytest
from scipy.signal import windows
from scipy.spatial.transform import Rotation
from test_skeletons import matrix

import nfsweep as nf

F = 28e9
POINTS = nf.points([0.4, 1, 3, 2], [10, -50, 100, 170], [0, 20, -35, 60])


def turn(angles):
    return Rotation.from_euler("ZYX", np.multiply(angles, [1, -1, 1]), degrees=True)


@pytest.mark.parametrize("angles", [(40, 25, -70), (0, 90, 0), (180, 0, 0), (30, -90, 20)])
@pytest.mark.parametrize(
    "array",
    [
        nf.upa(4, 3, F, element="3gpp", offset=1),
        nf.uca(6, F, element="cos 2", orientation=(0, 9, 45)),
    ],
)
def test_a_placed_array_carries_its_field_along(array, angles):
    w, at = np.exp(1j * np.arange(array.size)), np.array([1, -2, 0.5])
    moved = at + turn(angles).apply(POINTS - array.centre)
    found = nf.field_at(nf.place(array, at, angles), w, moved, tol=1e-10)
    np.testing.assert_allclose(found, matrix(array, POINTS) @ w, rtol=1e-7, atol=1e-4)


def test_facing_turns_the_boresight_with_no_roll():
    one = nf.place(nf.ula(1, F, element="cos 50"), [1, 2, 3], facing=[0, 1, 3 + 2**0.5])
    np.testing.assert_allclose(one.orientation, [-135, 45, 0])
    assert nf.gain_at(one, [1], [0, 1, 3 + 2**0.5]) == pytest.approx(1)


def parts():
    names = "cos 1.5", "dipole", "3gpp", "cos 1.5"
    return [
        nf.place(nf.upa(6, 4, F, element=name), [0, 0.04 * i, 0], (20 * i, 0, 30 * i))
        for i, name in enumerate(names)
    ]


def test_a_joined_array_radiates_the_sum_of_its_parts():
    array, w = nf.join(*parts()), np.exp(1j * np.arange(96) ** 2)
    expected = np.hstack([matrix(part, POINTS) for part in parts()])
    np.testing.assert_allclose(nf.field_at(array, w, POINTS), expected @ w, rtol=1e-5)
    np.testing.assert_allclose(
        nf.operator(array, points=POINTS).H @ np.eye(4), expected.conj().T, atol=0.1
    )
    phases = (
        expected * np.linalg.norm(POINTS[:, None] - array.positions, axis=-1) / (2e-7 * np.pi * F)
    )
    assert nf.gain_at(array, w, POINTS[0]) == pytest.approx(abs(phases[0] @ w) / 96)
    np.testing.assert_allclose(nf.gain_at(array, w, POINTS), np.abs(phases @ w) / 96, atol=1e-6)
    grid = {"x": 1, "y": [0, 0.3], "z": [-0.1, 0.2], "f": [F, 1.1 * F]}
    each = [
        nf.vector_field(x, own, **grid).E.values
        for x, own in zip(parts(), w.reshape(4, -1), strict=True)
    ]
    np.testing.assert_allclose(nf.vector_field(array, w, **grid).E, sum(each), atol=1e-3)


def test_the_power_of_a_mixed_array_is_the_flux_through_a_sphere():
    array, w = nf.join(*parts()), np.exp(1j * np.arange(96) ** 2)
    elevation, phi = np.arange(-89.75, 90, 0.5), np.arange(0.25, 360, 0.5)
    density = nf.vector_field(array, w, r=1e4, elevation=elevation, phi=phi).power_density.values
    flux = 1e8 * np.radians(0.5) ** 2 * (np.cos(np.radians(elevation)) @ density).sum()
    assert nf.radiated_power(array, w) == pytest.approx(flux, rel=2e-3)
    expected = 10 * np.log10(4e8 * np.pi * density[200, 30] / flux)
    found = nf.directivity(array, w, phi=phi[30], elevation=elevation[200])
    assert found == pytest.approx(expected, abs=0.02)


def test_the_metrics_of_a_mixed_array_are_those_of_a_plain_twin():
    plain = nf.ula(64, F, element="cos 1.5")
    twin = nf.ula(64, F, element=["cos 1.5", nf.element("cos 1.5", 3)] * 32)
    w = nf.focus(plain, 20, 1)
    for metric in (
        lambda array: nf.lobes(array, w, r=1, theta=20).to_dataarray(),
        lambda array: nf.beam_depth(array, w, 20),
        lambda array: nf.focal_spot(array, w, nf.points(1, 20)).to_dataarray(),
        lambda array: nf.effective_rayleigh_distance(array, 20),
        lambda array: nf.directivity(array, w, phi=20),
        lambda array: nf.link.channel(array, POINTS),
    ):
        np.testing.assert_allclose(metric(twin), metric(plain), rtol=1e-3)


def cosine(q):
    return lambda phi, el: (np.cos(np.radians(phi)) * np.cos(np.radians(el))).clip(0) ** q


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (cosine(1), "cos 1"),
        (cosine(1.5), "cos 1.5"),
        (cosine(30), "cos 30"),
        (lambda phi, el: 7 * np.cos(np.radians(el)), "short dipole"),
        (lambda phi, el: (np.cos(np.radians(el)), 0), "short dipole"),
    ],
)
def test_a_function_gives_the_pattern_of_its_name(function, name):
    one, same = (nf.ula(1, F, element=x) for x in (nf.element(function), name))
    grid = {"r": 100, "phi": np.arange(-175, 180, 10), "elevation": np.arange(-75, 80, 10)}
    np.testing.assert_allclose(nf.field(one, [1], **grid), nf.field(same, [1], **grid), atol=0.02)
    np.testing.assert_allclose(*(nf.directivity(x, [1], phi=0) for x in (one, same)), atol=0.01)


def test_a_function_with_a_jump_warns():
    with pytest.warns(UserWarning, match="has a jump"):
        nf.element(lambda phi, el: np.abs(phi) < 30)


def files(folder, levels=(2.0, 0.5)):
    theta, phi = (x.ravel() for x in np.meshgrid(np.arange(0, 181, 5), np.arange(0, 360, 5)))
    for i, level in enumerate(levels):
        table = np.c_[theta, phi, 20 * np.log10(level * np.sin(np.radians(theta)) + 1e-9)]
        np.savetxt(
            folder / f"{i}.csv",
            table,
            "%.8g",
            ",",
            header="theta_deg,phi_deg,gain_dBi",
            comments="",
        )
    return [folder / f"{i}.csv" for i in range(len(levels))]


OPTIONS = {"boresight": "+x", "up": "+z", "polarisation": "z"}


def test_the_tables_of_one_list_keep_their_levels(tmp_path):
    tables = [nf.read_element(path, **OPTIONS) for path in files(tmp_path)]
    listed = nf.ula(2, F, element=tables)
    joined = nf.join(*(nf.ula(1, F, element=x) for x in tables))
    again = nf.ula(2, F, element=listed.element.parts[::-1])
    for array, peaks in (listed, [1, 0.25]), (joined, [1, 1]), (again, [0.25, 1]):
        h = nf.link.channel(array, [50, 0, 0], "friis") * 200 * np.pi / array.wavelength
        np.testing.assert_allclose(np.abs(h), np.sqrt(1.5) * np.array(peaks), rtol=1e-4)
        np.testing.assert_allclose(
            nf.gain_at(array, np.eye(2), [50, 0, 0]) * 2**0.5, peaks, rtol=1e-4
        )


@pytest.mark.parametrize("form", ["file", "entries", "objects"])
def test_a_sweep_takes_a_pattern_for_each_element(form, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [path.name for path in files(tmp_path)]
    element = {
        "file": {"file": names} | OPTIONS,
        "entries": [[{"file": name} | OPTIONS for name in names]],
        "objects": [[nf.read_element(name, **OPTIONS) for name in names]],
    }[form]
    keys = {"N": 2, "f": F, "theta": 0, "element": element}
    ds = nf.sweep(keys, measure=[ahead], grid="none", cores=1, progress=False)
    assert float(ds.ahead.squeeze()) == pytest.approx(1.25 / 2, rel=1e-4)


def ahead(array, w):
    return nf.gain_at(array, w, [50, 0, 0])


def test_a_taper_follows_a_placed_or_joined_array():
    expected = np.outer(windows.hamming(8), windows.hamming(4)).ravel()
    halves = [nf.place(nf.upa(4, 4, F), [0, y * 299_792_458 / F, 0]) for y in (-1, 1)]
    for array in nf.place(nf.upa(8, 4, F), [1, 2, 3], (30, 20, 10)), nf.join(*halves):
        np.testing.assert_allclose(nf.taper(array, "hamming"), expected)
    line = nf.place(nf.ula(9, F), [1, 0, 0], (30, 0, 40))
    np.testing.assert_allclose(nf.taper(line, "hamming"), windows.hamming(9))
    with pytest.raises(nf.InputError, match="tapers of its parts"):
        nf.taper(nf.join(*parts()), "hann")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: nf.place(a, [1, 2]), "x, y and z"),
        (lambda a: nf.place(a, [1, 0, 0], (0, 0, 0), a), "not both"),
        (lambda a: nf.place(a, [0, 0, 0], facing=a), "no direction"),
        (lambda a: nf.join(a, nf.ula(2, 3e9)), "28 GHz and 3 GHz"),
        (lambda a: nf.join(), "at least one"),
        (lambda a: nf.ula(3, F, element=["dipole"] * 2), "2 patterns, but the array has 3"),
        (lambda a: nf.element("dipole", "high"), "gain"),
        (lambda a: nf.element(lambda phi: 1), "two arrays"),
        (lambda a: nf.element(lambda phi, el: np.log(phi)), "finite"),
        (lambda a: nf.vector_field(nf.join(a, parts()[1]), np.ones(28), x=1), "no polarisation"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(nf.InputError, match=message):
        call(nf.ula(4, F))


def test_parts_that_were_not_moved_warn():
    with pytest.warns(UserWarning, match="4 elements lie on others"):
        nf.join(nf.ula(4, F), nf.ula(4, F))
