"""Elements, their orientation, and tables of them."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import nfsweep as nf
from nfsweep._arrays.elements import as_element
from nfsweep._arrays.orientation import patterns_toward, polarised_toward, rotations
from nfsweep._arrays.table import tabulated

F = 299_792_458.0  # λ = 1 m
U = np.random.default_rng(0).normal(size=(500, 3))
U /= np.linalg.norm(U, axis=1, keepdims=True)


def table_of(far_field, theta=None, phi=None, **axes):
    """A table of the vectors that `far_field` gives toward unit vectors."""
    theta = np.arange(0, 181, 5.0) if theta is None else theta
    phi = np.arange(0, 360, 5.0) if phi is None else phi
    t, p = np.meshgrid(np.radians(theta), np.radians(phi), indexing="ij")
    u = np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1)
    down = np.stack([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)], -1)
    E = 7 * far_field(u)
    parts = (E * down).sum(-1), (E * np.cross(u, down)).sum(-1)
    return tabulated(theta, phi, *parts, name="mine", **{"boresight": "+x", "up": "+z"} | axes)


def dipole_along(a, shift=(0, 0, 0)):
    return lambda u: (u * (u @ a)[..., None] - a) * np.exp(2j * np.pi * u @ shift)[..., None]


@pytest.mark.parametrize(
    ("name", "dBi"),
    [
        ("Isotropic", 0),
        ("COS  1.5", 9.0309),
        ("3GPP", 9.8257),
        ("short dipole", 1.7609),
        ("dipole", 2.1509),
    ],
)
def test_a_pattern_has_its_known_directivity_and_the_peak_one(name, dBi):
    z, weights = np.polynomial.legendre.leggauss(200)
    phi = (np.arange(400)[:, None] + 0.5) * np.pi / 200
    level = np.sqrt(1 - z**2)
    u = np.stack(np.broadcast_arrays(level * np.cos(phi), level * np.sin(phi), z), -1)
    element = pickle.loads(pickle.dumps(as_element(name)))
    mean = (element.pattern(u) ** 2 @ weights).mean() / 2
    assert -10 * np.log10(mean) == pytest.approx(dBi, abs=1e-4)
    assert element.polarised(np.array([1.0, 0, 0])) == pytest.approx([0, 0, -1])
    assert np.isfinite(element.polarised(np.array([0, 0, 1.0]))).all()
    assert element == as_element(element.name)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"element": "horn"}, "short dipole"),
        ({"element": None}, "read_element"),
        ({"element": "cos"}, "exponent"),
        ({"element": "cos -1"}, "exponent"),
        ({"element": "cos nan"}, "exponent"),
        ({"element": "cos 1 2"}, "exponent"),
        ({"orientation": (0, 0)}, r"\(6, 3\)"),
        ({"orientation": (0, 0, np.nan)}, "finite"),
        ({"spacing": (1, 2, 3)}, "along y, along z"),
        ({"spacing": (1, 0)}, "positive"),
    ],
)
def test_bad_antennas_are_refused_by_name(options, cause):
    with pytest.raises(nf.InputError, match=cause):
        nf.upa(2, 3, F, **options)


def test_an_orientation_is_azimuth_then_elevation_then_roll():
    angles = np.random.default_rng(1).uniform(-400, 400, (5, 3))
    array = nf.ula(5, F, element="short dipole", orientation=angles)
    expected = Rotation.from_euler("ZYX", angles * [1, -1, 1], degrees=True).as_matrix()
    np.testing.assert_allclose(rotations(array), expected, atol=1e-14)
    seen = np.stack([dipole_along(up)(U) for up in expected[:, :, 2]], axis=1)
    np.testing.assert_allclose(polarised_toward(array, U[:, None]), seen, atol=1e-13)
    assert angles.flags.writeable and not array.orientation.flags.writeable


def test_a_circle_faces_outward_unless_each_element_is_told():
    array = nf.uca(6, F, 1.0, element="cos 2", orientation=(0, -60, 0))
    np.testing.assert_allclose(patterns_toward(array, array.positions), 0.25)
    assert not nf.uca(6, F, orientation=np.zeros((6, 3))).orientation.any()
    assert replace(array, element="dipole").element.name == "dipole"
    assert replace(nf.uca(6, F), positions=array.positions[:4]).orientation.shape == (3,)


def test_a_planar_array_takes_a_spacing_for_each_axis():
    array = nf.upa(7, 5, F, spacing=(0.5, 1.0))
    assert np.ptp(array.positions, axis=0) == pytest.approx([0, 3, 4])
    assert array.aperture == pytest.approx(5)


@pytest.mark.parametrize("array", [nf.ula(1, F), nf.upa(1, 1, F), nf.custom([[0, 0, 0]], F)])
def test_one_element_radiates_a_spherical_wave(array):
    r = np.linspace(1, 50, 1000)
    E = nf.field(array, [1], r=r, phi=np.linspace(-90, 90, 500))
    expected = 2e-7j * np.pi * F * np.exp(-2j * np.pi * r) / r
    np.testing.assert_allclose(E, np.tile(expected, (500, 1)).T, rtol=1e-6)
    assert array.aperture == 0


@pytest.mark.parametrize(
    "grid",
    [
        {},
        {"phi": np.arange(-180, 180, 4.0)},
        {"phi": np.arange(75) * 4.8 + 1, "theta": 180 * np.linspace(0, 1, 50) ** 1.3},
    ],
)
def test_a_table_keeps_phase_and_polarisation_between_its_rows(grid):
    shift = np.array([0.1, 0.05, -0.2])
    element = table_of(dipole_along(np.array([1.0, 0, 0]), shift), boresight="+z", up="+x", **grid)
    ours = dipole_along(np.array([0, 0, 1.0]), [-0.2, -0.05, 0.1])(U)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(element)).polarised(U), ours, atol=2e-5)
    scalar = -ours[:, 2] / np.hypot(U[:, 0], U[:, 1])
    np.testing.assert_allclose(element.pattern(U), scalar, atol=1e-4)


@pytest.mark.parametrize("moment", [(0, 1, 0), (0, 0.6, 0.8), (0, 0.6j, 0.8), "loop"])
def test_the_scalar_pattern_of_any_polarisation_is_the_whole_field(moment):
    def far_field(u):
        return np.cross([0, 0, 1], u) if moment == "loop" else dipole_along(np.array(moment))(u)

    size = np.linalg.norm(far_field(U), axis=1)
    pattern = table_of(far_field).pattern(U)[size > 0.3]
    np.testing.assert_allclose(np.abs(pattern), size[size > 0.3], atol=1e-5)
    assert np.abs(np.angle(pattern / pattern[0])).max() < (0.2 if np.iscomplexobj(moment) else 1e-3)


def test_the_scalar_pattern_has_no_false_null_where_the_polarisation_turns():
    """Behind a patch, the field passes from co-polar to cross-polar and back."""

    def far_field(u):
        return dipole_along(np.array([0, 0, 1.0]))(u) + 0.7 * np.cross(u, [0, -1, 0])

    element = table_of(far_field)
    size = np.linalg.norm(far_field(U), axis=1) / 1.7
    np.testing.assert_allclose(np.abs(element.pattern(U)), size, atol=1e-5)
