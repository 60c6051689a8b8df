"""Any array and pattern keeps the contract on the skeletons, in both directions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator
from scipy.spatial.transform import Rotation
from test_methods import some_box, some_sky

import nfsweep as nf
from nfsweep._arrays.table import tabulated
from nfsweep._sums.grids import Box, Polar
from nfsweep._sums.methods.skeletons.blocks import Side

F = 28e9
WAVELENGTH = 299_792_458 / F
AMPLITUDE = 2j * np.pi * F * 1e-7
span = np.linspace
PLANE = {"x": 1.0, "y": span(-0.3, 0.3, 120), "z": span(-0.2, 0.3, 110)}


def pattern(name, u):
    """The textbook formulas, toward unit vectors in the element's own axes."""
    x, y, z = np.moveaxis(u, -1, 0)
    phi, elevation = np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z.clip(-1, 1)))
    if name.startswith("cos"):
        return x.clip(0) ** float(name[4:])
    if name == "3gpp":
        return 10 ** (-np.minimum(12 * (phi**2 + elevation**2) / 65**2, 30) / 20)
    if name == "dipole":
        return np.cos(np.pi / 2 * z) / np.hypot(x, y).clip(1e-8)
    return np.hypot(x, y) if name == "short dipole" else 1.0


def matrix(array, points, elements=slice(None)):
    """The terms from some elements to the points, one by one."""
    gaps = points[:, None] - array.positions[elements]
    r = np.linalg.norm(gaps, axis=-1)
    angles = np.broadcast_to(array.orientation, (array.size, 3))[elements] * [1, -1, 1]
    turns = Rotation.from_euler("ZYX", angles, degrees=True).as_matrix()
    u = np.einsum("mni,nij->mnj", gaps / r[..., None], turns)
    element = array.element
    F = element.pattern(u) if element.kind == "table" else pattern(str(element), u)
    return AMPLITUDE * F * np.exp(-2j * np.pi * r / WAVELENGTH) / r


def patch():
    theta, phi = np.arange(0, 181, 5), np.arange(0, 360, 5)
    t, p = np.meshgrid(np.radians(theta), np.radians(phi), indexing="ij")
    size = (1.1 + np.cos(t)) ** 2 * np.exp(1j * np.cos(t))
    return tabulated(theta, phi, size * np.cos(p), -size * np.sin(p), name="patch")


def some_array(rng, element=None):
    names = ["isotropic", "cos 1.5", "cos 0.5", "cos 4", "3gpp", "dipole", "short dipole"]
    element, shape = element or str(rng.choice(names)), rng.integers(5)
    ny, nz = rng.integers(20, 45, 2)
    places, facing = nf.upa(ny, nz, F).positions, None
    if shape == 1:  # tilted
        facing = rng.uniform(-30, 30, 3)
        places = Rotation.from_euler("ZYX", facing * [1, -1, 1], degrees=True).apply(places.copy())
    elif shape == 2:  # flawed
        places = places + rng.normal(0, 0.02 * WAVELENGTH, places.shape)
    elif shape == 3:  # bent
        radius = ny * WAVELENGTH / 2 / rng.uniform(0.3, 6)
        arc = places[:, 1] / radius
        places = np.c_[radius * (np.cos(arc) - 1), radius * np.sin(arc), places[:, 2]]
        facing = np.outer(np.degrees(arc), [1, 0, 0])
    elif shape == 4:
        places = nf.ula(ny * 20, F).positions
    return nf.custom(places, F, element=element, orientation=facing)


def some_grid(array, rng):
    kind, size = rng.integers(4), array.aperture
    if kind == 0:
        return some_sky(rng, [size * rng.uniform(2, 30)])
    if kind == 1:
        return Polar(span(2, 30, 90) * size, span(-90, 90, 181))
    return some_box(array, rng, (1, 130, 120) if kind == 2 else (130, 121, 1))


def errors(array, grid, rng, tol):
    """Of single terms, forward and back, as shares of what the contract allows."""
    A = nf.operator(array, **grid.axes, tol=tol)
    points = grid.points().reshape(-1, 3)
    (real,) = np.nonzero(np.isfinite(points[:, 0]))
    r = np.linalg.norm(points[real], axis=1)
    chosen = [0, array.size - 1, *rng.integers(array.size, size=4)]
    E = A @ (np.arange(array.size)[:, None] == chosen)
    assert not np.delete(E, real, 0).any()
    forward = np.abs(E[real] - matrix(array, points[real], chosen)) * r[:, None]
    rows = real[[0, -1, r.argmin(), *rng.integers(len(real), size=3)]]
    w = A.H @ (np.arange(len(points))[:, None] == rows)
    back = np.abs(w.T.conj() - matrix(array, points[rows])) * r.min()
    return np.array([forward.max(), back.max()]) / abs(AMPLITUDE) / tol


def test_the_contract_holds_both_ways_for_random_arrays_and_grids(monkeypatch):
    reached, reduce = set(), Side.reduce

    def noted(side, *arguments):
        reached.update([seed] * bool(side.matrices))
        return reduce(side, *arguments)

    monkeypatch.setattr(Side, "reduce", noted)
    for seed in range(24):
        rng = np.random.default_rng(seed)
        array, tol = some_array(rng), 10.0 ** -rng.choice([6, 6, 3, 8])
        assert errors(array, some_grid(array, rng), rng, tol).max() <= 1, seed
    assert len(reached) >= 12


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_a_table_keeps_the_contract(tol):
    array, grid = nf.upa(20, 20, F, element=patch()), Box(*map(np.atleast_1d, PLANE.values()))
    assert errors(array, grid, np.random.default_rng(0), tol).max() <= 1


@pytest.mark.parametrize("element", ["cos 0.5", "3gpp"])
@pytest.mark.parametrize("count", [90, 91])
def test_half_of_a_symmetric_sky_gives_the_whole(element, count):
    array, rng = nf.upa(40, 40, F, element=element), np.random.default_rng(0)
    sky = {"r": 3.0, "elevation": span(-89, 89, count), "phi": span(-180, 180, 2 * count + 40)}
    w = rng.normal(size=(2, 1600)) + 1j * rng.normal(size=(2, 1600))
    E = nf.field(array, w, **sky).values.reshape(2, -1)
    points = nf.points(3.0, sky["phi"], sky["elevation"][:, None]).reshape(-1, 3)
    some = rng.choice(len(points), 500)
    error = np.abs(E[:, some] - w @ matrix(array, points[some]).T)
    assert error.max() <= 1e-6 * abs(AMPLITUDE) / 3 * np.abs(w).sum(axis=1).min()


def test_e_and_h_on_a_plane_are_those_of_single_points():
    array = nf.upa(32, 32, F, element="short dipole", orientation=(10, 5, 30))
    w = np.arange(1024) == 1023
    whole = nf.vector_field(array, 1.0 * w, **PLANE)
    few = nf.vector_field(array, 1.0 * w, x=1.0, y=PLANE["y"][::17], z=PLANE["z"][::27], tol=1e-10)
    for name in "EH":
        error = np.abs(whole[name].sel(y=few.y, z=few.z) - few[name]).max()
        assert error <= 1e-6 * np.abs(few[name]).max()


@pytest.mark.parametrize("seed", [0, 1, 2, 3])
def test_the_bits_depend_neither_on_the_threads_nor_on_earlier_calls(seed):
    rng = np.random.default_rng(seed)
    array = some_array(rng, "cos 1.5")
    w, E = np.exp(2j * np.pi * rng.random((array.size, 3))), rng.normal(size=(120 * 110, 3)) + 0j
    first = nf.operator(array, **PLANE, threads=1)
    forward, back = first @ w, first.H @ E
    for A in first, nf.operator(replace(array), **PLANE, threads=5):
        np.testing.assert_array_equal(A @ w[:, 1], forward[:, 1])
        np.testing.assert_array_equal(A.H @ E[:, 2], back[:, 2])


@pytest.mark.parametrize("model", ["spherical", "fresnel", "far"])
@pytest.mark.parametrize(
    "grid",
    [
        {"r": span(1, 9, 70), "phi": span(-80, 80, 300), "elevation": 20.0},
        {"r": [2, 5], "u": span(-1, 1, 41), "v": span(-1, 1, 31)},
        {"x": [1, 2], "y": [0.1], "z": 0.3},
    ],
)
def test_the_operator_is_the_field_and_its_adjoint_is_its_conjugate_transpose(grid, model):
    array, rng = nf.ula(200, F, offset=0.3, element="3gpp"), np.random.default_rng(0)
    A = nf.operator(array, **grid, model=model, f=30e9, tol=1e-9)
    w, E = (rng.normal(size=n) + 1j * rng.normal(size=n) for n in A.shape[::-1])
    field = np.nan_to_num(nf.field(array, w, **grid, model=model, f=30e9, tol=1e-9).values.ravel())
    assert isinstance(A, LinearOperator)
    np.testing.assert_allclose(A @ w, field, atol=1e-7 * np.abs(field).max())
    assert np.vdot(A.H @ E, w) == pytest.approx(np.vdot(E, field), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": [1, 0, 0], "x": 1}, "not both points and x"),
        ({"points": [1, 0]}, "shape"),
        ({"f": [1e9, 2e9]}, "single number"),
        ({"model": "near"}, "model"),
    ],
)
def test_an_operator_refuses_bad_input_at_once(options, message):
    with pytest.raises(nf.InputError, match=message):
        nf.operator(nf.ula(4, F), **options)
