"""With a pattern, the sums keep their contract against the plain sum, also at its corners."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from test_contract import (
    F,
    carrier,
    directions,
    lone_elements,
    plan_of_rays,
    seeded,
    some_array,
    some_grid,
)
from test_elements import dipole_along, table_of

import nfsweep as nf
from nfsweep._arrays.orientation import patterns_toward
from nfsweep._physics.fields.where import locate
from nfsweep._sums.grids import Polar
from nfsweep._sums.operator import pattern_at
from nfsweep._sums.problem import Evaluation


def patch(u, digits=12, ground=False):
    """Circular polarisation, off its phase centre, and rounded as a file's numbers are."""
    field = dipole_along(np.array([0.1, 0.6j, 0.8]), [0.1, 0.05, 0])(u) * (1.2 + u[..., :1]) ** 2
    return np.round(field / 5, digits) * (u[..., :1] > 0 if ground else 1)


def along_z(far_field):
    """The same antenna in a table whose pole is its boresight, as most solvers have it."""
    turn = np.array([[0, 0, 1], [0, -1, 0], [1, 0, 0]])
    return lambda u: far_field(u @ turn) @ turn


FINE = {"theta": np.arange(0, 181, 2.0), "phi": np.arange(0, 360, 2.0)}
TABLES = [
    table_of(patch),
    table_of(along_z(lambda u: patch(u, 4)), boresight="+z", up="+x", **FINE),
    table_of(along_z(lambda u: patch(u, 3, ground=True)), boresight="+z", up="+x"),
    table_of(dipole_along(np.array([0, 1.0, 0]))),
]
ELEMENTS = [
    "cos 1.5",
    "cos 0.5",
    "cos 0",
    "cos 40",
    "3gpp",
    "3gpp",
    "dipole",
    "short dipole",
    *TABLES,
]


def with_antennas(array, rng, elements=ELEMENTS):
    turns = [
        array.orientation,
        90.0 * rng.integers(0, 4, 3),
        [rng.uniform(-180, 180), 0, rng.choice([0, 90])],
        rng.uniform(-180, 180, 3),
        rng.uniform(-180, 180, 3) + rng.normal(size=array.positions.shape) * rng.choice([1, 90]),
    ]
    element, orientation = elements[rng.integers(len(elements))], turns[rng.integers(len(turns))]
    return replace(array, element=element, orientation=orientation)


def only(array, w):
    """The elements that have a weight, and their weights."""
    used = w.any(axis=0)
    facing = np.broadcast_to(array.orientation, array.positions.shape)[used]
    return replace(array, positions=array.positions[used], orientation=facing), w[:, used]


def views(array, r, toward, model):
    """Each element's wave over the carrier, r/r_n and its line of sight, at P points."""
    x, u = array.positions / array.wavelength, (array.wavelength / r * (model != "far"))[:, None]
    sight = toward[:, None] - u[..., None] * x
    ratio, along, squared = np.linalg.norm(sight, axis=-1), toward @ x.T, (x * x).sum(axis=1)
    if model == "fresnel":
        excess = (squared - along**2) * u / 2 - along
    else:
        excess = (squared * u - 2 * along) / (1 + ratio)
    return np.exp(-2j * np.pi * (excess - np.rint(excess))), 1 / ratio, sight / ratio[..., None]


def plain(array, w, r, toward, model="spherical", path_loss=True):
    array, w = only(array, w)
    waves, nearer, sight = views(array, r, toward, model)
    loss = nearer if path_loss and model == "spherical" else 1
    return w @ (waves * loss * patterns_toward(array, sight)).T


def flat(r, phi, elevation=0.0):
    ranges, angles = (x.ravel() for x in np.meshgrid(r, phi, indexing="ij"))
    return ranges, directions(angles, elevation)


def worst_error(array, w, r, phi, model="spherical", tol=1e-6, elevation=0.0):
    """The largest error for lone elements, as a share of what the contract allows."""
    E = nf.field(array, w, r=r, phi=phi, model=model, tol=tol, elevation=elevation).values
    ranges, toward = flat(r, phi, elevation)
    expected = plain(array, w, ranges, toward, model)
    error = np.abs(E.reshape(len(w), -1) / carrier(array, ranges) - expected)
    return (error / np.maximum(1, np.abs(expected) ** 2 / 9)).max() / tol


@pytest.mark.parametrize("kind", ["ula", "line", "upa", "uca", "cloud"])
@settings(seeded, max_examples=24)
@given(
    seed=st.integers(0, 2**32),
    model=st.sampled_from(["spherical", "fresnel", "spherical", "far"]),
    digits=st.sampled_from([6, 3, 1, 4, 8]),
    elevation=st.sampled_from([0, 0, 25.0, -88.0]),
)
def test_the_contract_holds(kind, seed, model, digits, elevation):
    rng = np.random.default_rng(seed)
    array = with_antennas(some_array(kind, rng), rng)
    assume(array.is_line or model != "fresnel")
    r, phi = some_grid(array, rng)
    try:
        assert (
            worst_error(array, lone_elements(array, rng), r, phi, model, 10.0**-digits, elevation)
            <= 1
        )
    except nf.InputError as error:
        assert digits > 6 and "cannot be met" in str(error)


CORNERS = [
    (nf.ula(1024, F, element="cos 1.5"), 1e-6),
    (nf.ula(1024, F, element="cos 0.5", orientation=(30, 0, 0), offset=1), 1e-6),
    (nf.ula(4096, F, element="3gpp", orientation=(0, -10, 0)), 1e-6),
    (nf.ula(1024, F, element="dipole", orientation=(20, 0, 90)), 1e-9),
    (nf.ula(1024, F, element=TABLES[1]), 1e-3),
    (nf.ula(1024, F, element=TABLES[2], orientation=(10, 5, 0)), 1e-5),
    (nf.upa(16, 16, F, element="cos 1", orientation=(40, 0, 0)), 1e-6),
    (nf.upa(16, 16, F, element=TABLES[1]), 1e-3),
    (nf.uca(256, F, element="cos 1.5"), 1e-6),
    (nf.uca(256, F, element=TABLES[2]), 1e-3),
    (nf.upa(40, 12, F, element="3gpp", orientation=(0, 20, 30), offset=1), 1e-4),
]


def around(array, rows=128, columns=360):
    r = np.linspace(array.reactive_distance, array.rayleigh_distance, rows)
    return r, np.linspace(-179.9, 180.1, columns)


@pytest.mark.parametrize(("array", "tol"), CORNERS)
def test_the_fast_methods_keep_the_contract_all_round_from_R_to_Z(array, tol):
    w = lone_elements(array, np.random.default_rng(0))[[0, 3, 4]]
    assert worst_error(array, w, *around(array), tol=tol) <= 1


@pytest.mark.parametrize(("array", "tol"), CORNERS)
def test_a_corner_leaves_most_terms_to_the_fast_methods(array, tol):
    plan, terms = plan_of_rays(array, Evaluation(F, tol=tol), Polar(*around(array, 1024, 2048))), 0
    for panel in plan.panels:
        width, sources = np.ptp(panel.span), len(plan.sources.positions)
        terms += len(panel.rows.nodes) * len(panel.equivalents.sources) * width
        if panel.rough:
            across = sources if plan.sources.face_alike else width
            terms += len(panel.rough.rows.nodes) * len(panel.rough.among) * across
    assert terms < 1024 * 2048 * len(array.positions) / (20 if array.is_line else 5)


@pytest.mark.parametrize("case", [1, 5, 6, 8])
def test_values_depend_neither_on_the_threads_nor_on_the_other_codewords(case):
    (array, tol), rng = CORNERS[case], np.random.default_rng(0)
    w = np.exp(2j * np.pi * rng.random((17, len(array.positions))))
    r, phi = around(array, 100, 150)
    for function in nf.field, nf.gain:
        together = function(array, w, r=r, phi=phi, tol=tol, threads=1).values
        alone = function(array, w[5], r=r, phi=phi, tol=tol, threads=16)
        np.testing.assert_array_equal(alone, together[5])


@pytest.mark.parametrize("element", ["cos 1.5", "3gpp", "dipole", TABLES[0]])
@pytest.mark.parametrize("turn", [(0, 0, 0), (25, 0, 90), (0, 30, 0), (0, 90, 0), (0, 0, 45)])
def test_elements_above_and_below_the_plane_merge_only_if_they_look_alike(element, turn):
    array = nf.upa(3, 4, F, element=element, orientation=turn)
    assert worst_error(array, np.eye(12), [0.02, 0.1], np.arange(-175, 180, 10), tol=1e-12) <= 1


@pytest.mark.parametrize(("array", "tol"), [CORNERS[i] for i in (1, 2, 4, 6, 8)])
def test_loose_points_keep_the_contract(array, tol):
    rng = np.random.default_rng(1)
    w = lone_elements(array, rng)[:3]
    r = array.aperture * np.geomspace(2, 300, 2000)
    toward = directions(rng.uniform(-180, 180, 2000), rng.uniform(-90, 90, 2000))
    E = nf.field_at(array, w, r[:, None] * toward, tol=tol)
    assert np.abs(E / carrier(array, r) - plain(array, w, r, toward)).max() <= tol
    phi = rng.uniform(-180, 180, (3, 5))
    own = pattern_at(array, w + 0j, 1 / r[:5], phi, Evaluation(F), elevation=20)
    for k in range(3):
        expected = plain(array, w, r[:5], directions(phi[k], 20))[k]
        np.testing.assert_allclose(own[k], expected, atol=1e-10)


GRIDS = [
    {"r": [0.3, 2], "phi": np.arange(-170, 180, 7.0), "elevation": [10]},
    {"r": [0.3, 2], "elevation": np.arange(-85, 90, 5.0), "phi": np.arange(-178, 180, 4.0)},
    {"r": [0.3], "v": np.linspace(-0.7, 0.7, 40), "u": np.linspace(-0.7, 0.7, 50)},
    {"x": [0.5], "y": np.linspace(-0.2, 0.2, 70), "z": np.linspace(-0.2, 0.2, 60)},
    {"x": np.linspace(-1, 1, 60), "y": np.linspace(-1, 1, 70), "z": [0.0]},
]


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("model", ["spherical", "far"])
@pytest.mark.parametrize("array", [nf.ula(64, F), nf.upa(8, 8, F)])
def test_field_and_gain_take_the_pattern_on_every_grid(array, model, grid):
    array = replace(array, element="3gpp", orientation=(20, 10, 30))
    w = np.exp(2j * np.pi * np.random.default_rng(2).random((1, 64)))
    points = locate(array, **grid).grid.points().reshape(-1, 3)
    r = np.linalg.norm(points, axis=1)
    case = array, w, r, points / r[:, None], model
    E, gain = (own(array, w, **grid, model=model).values.ravel() for own in (nf.field, nf.gain))
    assert np.abs(E / carrier(array, r) - plain(*case)).max() <= 64e-6
    assert np.abs(gain - np.abs(plain(*case, path_loss=False)) / 64).max() <= 1e-6


def test_a_band_of_frequencies_and_a_lone_point_take_the_pattern():
    array, w = nf.ula(64, F, element="cos 2"), np.ones((1, 64))
    f, point = F * np.linspace(0.9, 1.1, 300), np.array([0.3, 0.4, 0.0])
    distances = np.linalg.norm(point - array.positions, axis=1)
    waves = np.exp(-2j * np.pi * np.outer(f, distances) / array.c) / distances
    expected = 2e-7j * np.pi * f * (waves @ (0.3 / distances) ** 2)
    np.testing.assert_allclose(nf.field_at(array, w, point, f=f)[0], expected, atol=1)
    np.testing.assert_allclose(nf.field_at(array, w[0], point, f=f[0]), expected[0], atol=1)


def test_the_origin_and_an_element_itself_have_a_finite_gain():
    array = nf.ula(3, F, element="dipole", offset=0.25)
    assert np.isfinite(nf.gain(array, np.ones(3), y=[0, array.positions[2, 1]])).all()
    beside = nf.field(array, np.ones(3), y=[0, 1e-12]).values
    assert beside[0] == pytest.approx(beside[1])


def test_the_metrics_see_the_pattern():
    """A narrow element pulls a small array's beam toward its boresight."""
    array, phi = nf.ula(4, F, element="cos 6"), np.linspace(0, 60, 60001)
    w = nf.dft(array, 40)
    level = np.abs(plain(array, w[None], np.ones(len(phi)), directions(phi), "far")[0])
    assert nf.lobes(array, w, 40).peak_phi == pytest.approx(phi[level.argmax()], abs=2e-3)
