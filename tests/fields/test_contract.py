"""At every point, the error of `field` is at most tol·Σ|w|·|A|/r."""

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from plain import plain_sum

import nfsweep as nf
from nfsweep._sums.grids import Polar
from nfsweep._sums.methods.rays.method import offers
from nfsweep._sums.problem import FIELD, Evaluation, Problem

F = 28e9
seeded = settings(max_examples=80, derandomize=True, database=None, deadline=None)


def directions(phi, elevation=0.0):
    phi, tilt = np.broadcast_arrays(np.radians(phi), np.radians(elevation))
    return np.stack([np.cos(tilt) * np.cos(phi), np.cos(tilt) * np.sin(phi), np.sin(tilt)], -1)


def carrier(array, r):
    turns = np.fmod(r, array.wavelength) / array.wavelength
    return 2j * np.pi * F * 1e-7 * np.exp(-2j * np.pi * turns) / r


def plain(array, w, r, toward, model, path_loss=True):
    positions = array.positions / array.wavelength
    return plain_sum(positions, w + 0j, array.wavelength / r, toward, model, path_loss)


def worst_error(array, w, r, phi, model, tol, elevation=0.0):
    """The largest error over the grid, as a share of what the contract allows."""
    E = nf.field(array, w, r=r, phi=phi, model=model, tol=tol, elevation=elevation).values
    (used,) = np.nonzero(w.any(axis=0))
    ranges, angles = (x.ravel() for x in np.meshgrid(r, phi, indexing="ij"))
    if len(used) * len(ranges) > 3e5:
        some = np.random.default_rng(0).choice(len(ranges), 300_000 // len(used), replace=False)
    else:
        some = slice(None)
    ranges, toward = ranges[some], directions(angles[some], elevation)
    positions, u = array.positions[used] / array.wavelength, array.wavelength / ranges
    expected = plain_sum(positions, w[:, used] + 0j, u, toward, model)
    error = np.abs(E.reshape(len(w), -1)[:, some] / carrier(array, ranges) - expected)
    # Beside an element, float64 cannot place the point well enough for any method.
    beside = np.maximum(1, (np.abs(expected) / np.abs(w).sum(axis=1, keepdims=True) / 3) ** 2)
    return (error / beside / (tol * np.abs(w).sum(axis=1, keepdims=True))).max()


def lone_elements(array, rng):
    """The error is linear in the weights, so single elements are the worst case."""
    order = np.argsort(array.positions[:, 1])
    chosen = [*order[[0, 1, len(order) // 2, -1]], *rng.choice(order, 2)]
    return (np.arange(len(order)) == np.array(chosen)[:, None]) * 1.0


def spread(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def some_array(kind, rng):
    N, spacing = round(spread(rng, 2, 5000)), rng.choice([0.5, spread(rng, 0.02, 8)])
    offset = rng.choice([0, 1, rng.uniform(-3, 3), spread(rng, 1, 50)])
    if kind == "ula":
        return nf.ula(N, F, spacing=spacing, offset=offset)
    if kind == "upa":
        return nf.upa(rng.integers(2, 30), rng.integers(1, 12), F, spacing=spacing, offset=offset)
    if kind == "uca":
        return nf.uca(2 + N // 10, F, spacing=spacing, offset=offset)
    if kind == "line":
        y = rng.uniform(-1, 1, N) * N * spacing * 0.005
        return nf.custom(np.outer(y, [0, 1, 0]), F, offset=offset)
    return nf.custom((rng.normal(size=(2 + N // 10, 3)) * spacing + offset) * 0.1, F)


def some_grid(array, rng):
    extent = np.linalg.norm(array.positions, axis=1).max()
    first = rng.choice([array.reactive_distance, extent * spread(rng, 0.3, 30)])
    last = rng.choice([array.rayleigh_distance, first * spread(rng, 1.0001, 1e4)])
    r = rng.choice([np.linspace, np.geomspace])(first, last, rng.choice([1, 3, 40, 200, 200]))
    middle, width = rng.choice([0, 90, rng.uniform(-400, 400)]), spread(rng, 0.01, 180)
    phi = middle + rng.choice([90, width]) * rng.uniform(-1, 1, rng.choice([1, 31, 130, 200]))
    return rng.permutation(r), rng.choice([np.sort, np.array])(phi)


@pytest.mark.parametrize("kind", ["ula", "line", "upa", "uca", "cloud"])
@seeded
@given(
    seed=st.integers(0, 2**32),
    model=st.sampled_from(["spherical", "fresnel", "spherical", "far"]),
    digits=st.sampled_from([6, 6, 1, 2, 4, 8, 9, 10]),
    elevation=st.sampled_from([0, 0, 25.0, -70.0, 90.0]),
    lone=st.booleans(),
)
def test_the_contract_holds(kind, seed, model, digits, elevation, lone):
    rng = np.random.default_rng(seed)
    array = some_array(kind, rng)
    assume(array.is_line or model != "fresnel")
    r, phi = some_grid(array, rng)
    N = len(array.positions)
    w = lone_elements(array, rng) if lone else rng.normal(size=(1, N)) + 1j * rng.normal(size=N)
    try:
        assert worst_error(array, w, r, phi, model, 10.0**-digits, elevation) <= 1
    except nf.InputError as error:
        assert digits > 6 and "cannot be met" in str(error)


@pytest.mark.parametrize("model", ["fresnel", "spherical"])
@pytest.mark.parametrize(("N", "offset"), [(128, 1), (1024, 0), (16384, 1), (65536, 0), (65536, 1)])
def test_the_contract_holds_for_large_arrays_from_R_to_Z(N, offset, model):
    array = nf.ula(N, F, offset=offset)
    r = np.geomspace(array.reactive_distance, array.rayleigh_distance, 150)
    w = lone_elements(array, np.random.default_rng(N))
    assert worst_error(array, w, r, np.linspace(-90, 90, 257), model, 1e-6) <= 1


@pytest.mark.parametrize("shape", [(9000, 3), (2, 70_000)])
def test_a_grid_of_several_slabs_is_whole(shape):
    array = nf.ula(300, F, offset=0.5)
    r, phi = np.linspace(900, 3, shape[0]), np.linspace(-90, 90, shape[1])
    w = lone_elements(array, np.random.default_rng(1))[:2]
    assert worst_error(array, w, r, phi, "spherical", 1e-6) <= 1


@pytest.mark.parametrize("kind", ["ula", "line", "upa", "cloud"])
@settings(seeded, max_examples=25)
@given(seed=st.integers(0, 2**32), model=st.sampled_from(["spherical", "fresnel", "far"]))
def test_field_at_keeps_the_contract(kind, seed, model):
    rng = np.random.default_rng(seed)
    array = some_array(kind, rng)
    assume(array.is_line or model != "fresnel")
    extent = np.linalg.norm(array.positions, axis=1).max()
    points = rng.normal(size=(3000, 3)) * [1, 1, rng.integers(2)]
    points *= (
        extent * np.exp(rng.uniform(0.5, 5, (3000, 1))) / np.linalg.norm(points, axis=1)[:, None]
    )
    w, r = lone_elements(array, rng), np.linalg.norm(points, axis=1)
    used = w.any(axis=0)
    expected = plain_sum(
        array.positions[used] / array.wavelength,
        w[:, used] + 0j,
        array.wavelength / r,
        points / r[:, None],
        model,
    )
    E = nf.field_at(array, w, points, model=model, tol=1e-5)
    assert np.abs(E / carrier(array, r) - expected).max() <= 1e-5


@pytest.mark.parametrize("array", [nf.ula(700, F, offset=1), nf.upa(12, 9, F), nf.uca(90, F)])
def test_gain_is_the_plain_sum_without_path_loss(array):
    rng = np.random.default_rng(2)
    w = rng.normal(size=len(array.positions)) * np.exp(2j * np.pi * rng.random())
    r, phi = np.geomspace(0.1, 1e3, 120), np.linspace(-180, 180, 100)
    expected = [plain(array, w, np.full(100, x), directions(phi), "spherical", False) for x in r]
    expected = np.abs(expected) / np.sqrt(len(w)) / np.linalg.norm(w)
    assert np.abs(nf.gain(array, w, r=r, phi=phi) - expected).max() <= 1e-6


def exact(array, element, r, phi, model):
    """One element's field over A/r, to 40 digits."""
    with mpmath.workdps(40):
        x, y, z = map(mpmath.mpf, array.positions[element])
        r, sin, cos = (
            mpmath.mpf(r),
            mpmath.sin(mpmath.radians(phi)),
            mpmath.cos(mpmath.radians(phi)),
        )
        path = {
            "spherical": mpmath.sqrt((r * cos - x) ** 2 + (r * sin - y) ** 2 + z**2),
            "fresnel": r - y * sin + (y * cos) ** 2 / (2 * r),
            "far": r - y * sin,
        }[model]
        wave = mpmath.expjpi(-2 * path / mpmath.mpf(array.wavelength))
        return complex(wave * (r / path if model == "spherical" else 1))


@pytest.mark.parametrize("model", ["spherical", "fresnel", "far"])
@pytest.mark.parametrize(("N", "tol"), [(2, 1e-13), (128, 1e-12), (1024, 5e-12), (65536, 3e-10)])
def test_field_and_the_plain_sum_agree_with_40_digits_at_the_floor(N, tol, model):
    array, rng = nf.ula(N, F, offset=1), np.random.default_rng(N)
    r = np.geomspace(array.reactive_distance + 6 * array.aperture, 1e3 * array.rayleigh_distance, 8)
    phi, w = rng.uniform(-180, 180, 40), np.eye(1, N, N - 1)[0]
    expected = np.array([[exact(array, -1, x, angle, model) for angle in phi] for x in r])
    E = nf.field(array, w, r=r, phi=phi, model=model, tol=tol).values
    scale = 2j * np.pi * F * 1e-7 / r[:, None]
    assert np.abs(E / scale - expected).max() <= tol
    reference = plain(array, w, np.full(3, r[0]), directions(phi[:3]), model) * carrier(array, r[0])
    assert np.abs(reference / scale[0] - expected[0, :3]).max() <= tol
    with pytest.raises(nf.InputError, match="cannot be met"):
        nf.field(array, w, r=r, phi=phi, model=model, tol=tol / 3)


def plan_of_rays(array, how, grid):
    return next(offers(Problem(array, how, FIELD, grid), np.inf)).make().rays


def terms(array, model="spherical", tol=1e-6):
    """How many waves the kernel makes for the default grid."""
    r = np.linspace(array.reactive_distance, array.rayleigh_distance, 1024)
    plan = plan_of_rays(array, Evaluation(F, model, tol), Polar(r, np.linspace(-90, 90, 1024)))
    return sum(
        len(panel.rows.nodes) * len(panel.equivalents.sources) * (panel.span[1] - panel.span[0])
        for panel in plan.panels
    )


@pytest.mark.parametrize("array", [nf.ula(1024, F, offset=1), nf.upa(32, 32, F), nf.uca(1024, F)])
def test_a_looser_tol_takes_less_work(array):
    work = [terms(array, tol=tol) for tol in (1e-2, 1e-6, 1e-9)]
    assert work[0] < work[1] < work[2] < 1024**3 / 30


def test_the_work_for_a_line_hardly_grows_with_its_elements():
    assert terms(nf.ula(16384, F)) < 3 * terms(nf.ula(1024, F)) < 1024**3 / 100
    thinned = np.random.default_rng(3).permutation(nf.ula(2048, F).positions)[:1024]
    assert terms(nf.custom(thinned, F)) < 1024**3 / 200


@pytest.mark.parametrize("tol", [1e-7, 1e-8, 1e-9, 1e-10, 1e-11])
def test_an_uneven_line_keeps_the_contract_down_to_the_floor(tol):
    rng = np.random.default_rng(4)
    array = nf.custom(np.outer(rng.uniform(-5, 5, 3000), [0, 1, 0]), F)
    r, phi = np.geomspace(100, 2e4, 100), np.linspace(-90, 90, 256)
    assert worst_error(array, lone_elements(array, rng), r, phi, "spherical", tol) <= 1
