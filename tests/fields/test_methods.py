"""Every method off the polar grid keeps the contract, and gives the same bits in any company."""

from collections import Counter

import numpy as np
import pytest
from plain import plain_sum
from test_contract import spread

import nfsweep as nf
from nfsweep._arrays.orientation import patterns_toward
from nfsweep._sums import cache, planner
from nfsweep._sums.grids import UV, Box, Loose, Polar, Sky
from nfsweep._sums.methods import few
from nfsweep._sums.methods.butterfly.plan import LinePlan
from nfsweep._sums.methods.columns import ColumnsPlan
from nfsweep._sums.methods.direct import DirectPlan
from nfsweep._sums.methods.far import FarPlan, NonuniformPlan
from nfsweep._sums.methods.plane import PlanePlan
from nfsweep._sums.operator import field_values, pattern_values
from nfsweep._sums.problem import FIELD, Evaluation, Problem

F = 28e9
STEP = 299_792_458 / F / 2
span = np.linspace


@pytest.fixture
def used(monkeypatch):
    """Counts the runs of each kind of plan."""
    counts = Counter()
    for kind in DirectPlan, ColumnsPlan, FarPlan, PlanePlan, LinePlan, NonuniformPlan:

        def run(plan, *arguments, kind=kind, own=kind.run):
            counts[kind] += 1
            own(plan, *arguments)

        monkeypatch.setattr(kind, "run", run)
    return counts


def worst_error(array, grid, rng, tol, model="spherical"):
    """As a share of what the contract allows. Single elements are the worst weights."""
    positions, N = array.positions, len(array.positions)
    chosen = [0, N - 1, np.linalg.norm(positions - array.centre, axis=1).argmin(), rng.integers(N)]
    w, how = (np.arange(N) == np.c_[chosen]) + 0j, Evaluation(F, model, tol)
    if isinstance(grid, Box | Loose):
        r = np.linalg.norm(points := grid.points().reshape(-1, 3), axis=1)
        directions = points / r[:, None]
    else:
        directions = np.tile(grid.directions().reshape(-1, 3), (len(grid.r), 1))
        r = np.repeat(grid.r, len(directions) // len(grid.r))
    quantity = rng.choice(["field", "field", "phases", "pattern"]) if r.max() < np.inf else "phases"
    if quantity == "field":
        turns = np.fmod(r, array.wavelength) / array.wavelength
        carrier = 2j * np.pi * F * 1e-7 * np.exp(-2j * np.pi * turns) / r
        values = field_values(array, w, grid, how).reshape(4, -1) / carrier
    else:
        values = pattern_values(array, w, grid, how, path_loss=quantity == "pattern").reshape(4, -1)
    own, u = positions[chosen] / array.wavelength, array.wavelength / r
    with np.errstate(invalid="ignore"):
        expected = plain_sum(own, np.eye(4) + 0j, u, directions, model, quantity != "phases")
    assert (np.isnan(values) == np.isnan(expected)).all()
    # Beside an element, float64 cannot place the point well enough for any method.
    floor = 1e-14 * np.linalg.norm(own, axis=1).max() * np.abs(expected) ** 2
    return np.nanmax(np.abs(values - expected) / np.maximum(tol, floor))


def some_axis(rng, middle, half, count):
    """Even or not, in order or not."""
    steps = span(-1, 1, count) if rng.random() < 0.6 else rng.uniform(-1, 1, count)
    return middle + half * steps


def some_line(rng):
    N, offset = round(spread(rng, 200, 4000)), rng.choice([0, 0, 1, rng.uniform(-5, 5)])
    spacing = rng.choice([0.5, spread(rng, 0.05, 3)])
    if rng.random() < 0.6:
        return nf.ula(N, F, spacing=spacing, offset=offset)
    along = np.outer(rng.uniform(-1, 1, N) * N * spacing * STEP, np.eye(3)[rng.integers(3)])
    return nf.custom(along + rng.choice([0, 1]) * rng.normal(size=3), F, offset=offset)


def some_lattice(rng):
    ny, nz = (round(spread(rng, 12, 100)) for _ in "yz")
    spacing, offset = rng.choice([0.5, spread(rng, 0.1, 2)]), rng.choice([0, 0, rng.uniform(-3, 3)])
    if rng.random() < 0.6:
        return nf.upa(ny, nz, F, spacing=spacing, offset=offset)
    y, z = (some_axis(rng, rng.normal() / 9, n * spacing * STEP, n) for n in (ny, nz))
    places = rng.permutation(Box([rng.normal() / 20], y, z).points().reshape(-1, 3))
    axes = rng.choice([[0, 1, 2], [0, 1, 2], [1, 2, 0], [1, 0, 2]])
    return nf.custom(places[: round(len(places) * rng.uniform(0.4, 1))][:, axes], F)


def some_box(array, rng, shape):
    size = array.aperture * spread(rng, 0.3, 12)
    middle = array.centre + size * np.array([1, 0.3, 0.3]) * rng.choice([1, rng.normal()], 3)
    halves = size * np.array([spread(rng, 0.01, 1.5) for _ in shape])
    return Box(*(some_axis(rng, *own) for own in zip(middle, halves, shape, strict=True)))


def some_sky(rng, r):
    if rng.random() < 0.3:
        return UV(np.array(r), some_axis(rng, 0, 1, 51), some_axis(rng, 0, 1, 161))
    phi = some_axis(rng, rng.choice([0, rng.uniform(-99, 99)]), rng.choice([180, 90, 5]), 241)
    return Sky(np.array(r), some_axis(rng, 0, rng.choice([90, 10]), 31), phi)


def line_case(rng):
    array, kind = some_line(rng), rng.integers(4)
    if kind == 0:
        r = some_axis(rng, 1, 0.97, 100) * array.aperture * spread(rng, 0.3, 6)
        return array, Polar(r, some_axis(rng, 0, 90, 210), rng.choice([0, 30.0]))
    box = some_box(array, rng, rng.choice([(120, 170, 1), (1, 20_000, 1), (30, 40, 17)]))
    return array, Loose(rng.permutation(box.points().reshape(-1, 3))) if kind == 1 else box


def plane_case(rng):
    array = some_lattice(rng)
    return array, some_box(
        array, rng, np.where(np.ptp(array.positions, axis=0), [151, 140, 163], 1)
    )


def columns_case(rng):
    array = some_lattice(rng)
    if rng.random() < 0.5:
        return array, some_sky(rng, [array.aperture * spread(rng, 0.3, 100) for _ in "ab"])
    return array, some_box(array, rng, rng.choice([(90, 100, 1), (90, 1, 100), (30, 30, 9)]))


def far_case(rng):
    return some_lattice(rng), some_sky(rng, [np.inf])


def cloud(rng):
    N = rng.integers(300, 2000)
    sides = rng.choice([[1, 1, 0.1], [0, 1, 1], [1, 1, 0]]) * np.sqrt(N) * STEP
    return nf.custom(rng.uniform(-1, 1, (N, 3)) * sides + rng.normal(size=3), F)


def nonuniform_case(rng):
    return rng.choice([cloud, cloud, some_line])(rng), some_sky(rng, [np.inf])


def direct_case(rng):
    array = cloud(rng)
    return array, some_box(array, rng, (7, 9, 11))


CASES = {
    LinePlan: line_case,
    PlanePlan: plane_case,
    ColumnsPlan: columns_case,
    FarPlan: far_case,
    NonuniformPlan: nonuniform_case,
    DirectPlan: direct_case,
}


@pytest.mark.parametrize("method", CASES)
def test_the_contract_holds(method, used):
    reached = 0
    for seed in range(18):
        rng, before = np.random.default_rng(seed), used[method]
        tol = 10.0 ** -rng.choice([6, 6, 6, 1, 2, 4, 8, 9])
        assert worst_error(*CASES[method](rng), rng, tol) <= 1, seed
        reached += used[method] > before
    assert reached >= 5


@pytest.mark.parametrize("model", ["spherical", "fresnel", "far"])
def test_the_contract_holds_on_the_skies_of_a_line_and_at_a_few_points(model):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        array = nf.ula(round(spread(rng, 2, 3000)), F, offset=rng.choice([0, 1]))
        r = [array.aperture * spread(rng, 1, 1e4) for _ in "ab"]
        for grid in (
            some_sky(rng, r),
            some_box(array, rng, (2, 2, 2)),
            Polar(np.array(r), np.ones(1)),
        ):
            assert worst_error(array, grid, rng, 1e-6, model) <= 1, seed


@pytest.mark.parametrize("model", ["spherical", "fresnel", "far"])
def test_the_contract_holds_over_a_band(model):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        array = nf.ula(round(spread(rng, 2, 3000)), F, offset=rng.choice([0, 1]))
        array = rng.choice([some_lattice, cloud])(rng) if seed % 2 and model != "fresnel" else array
        f, tol = some_axis(rng, F, F * spread(rng, 1e-4, 0.9), 700), 10.0 ** -rng.choice([2, 6, 9])
        points, N = some_box(array, rng, (2, 1, 2)).points().reshape(-1, 3), len(array.positions)
        assert few.is_few(Problem(array, Evaluation(F), FIELD, Loose(points)), f, is_paired=False)
        chosen = [0, N - 1, rng.integers(N)]
        E = nf.field_at(
            array, 1.0 * (np.arange(N) == np.c_[chosen]), points, f=f, model=model, tol=tol
        )
        r = np.linalg.norm(points, axis=1)
        for i in range(0, len(f), 23):
            length = array.c / f[i]
            own = array.positions[chosen] / length, np.eye(3) + 0j, length / r, points / r[:, None]
            carrier = 2j * np.pi * f[i] * 1e-7 * np.exp(-2j * np.pi * r / length) / r
            assert np.abs(E[:, i] / carrier - plain_sum(*own, model)).max() <= tol, seed


LINE, PANEL = nf.ula(500, F, offset=0.2), nf.upa(40, 33, F)
SKY = {"elevation": span(-88, 88, 45), "phi": span(-180, 180, 145)}
EXAMPLES = [
    (LinePlan, LINE, {"x": span(1, 5, 150), "y": span(-2, 2, 230)}),
    (LinePlan, LINE, {"r": [*span(0.2, 3, 120), 900, 0.1], "phi": span(-89, 89, 230)}),
    (LinePlan, nf.ula(500, F), {"x": span(0.5, 5, 150), "y": span(-2, 2, 231), "z": 0.1}),
    (PlanePlan, PANEL, {"x": [1, 2], "y": span(-0.2, 0.3, 250), "z": span(-0.2, 0.2, 210)}),
    (ColumnsPlan, PANEL, {"x": span(0.004, 1, 70), "y": span(-0.2, 0.3, 90), "z": 0.001}),
    (ColumnsPlan, PANEL, {"r": [2, 0.5], **SKY}),
    (FarPlan, PANEL, {"r": [3, 4], **SKY, "model": "far"}),
    (NonuniformPlan, nf.uca(700, F, 0.1), {"r": 3, **SKY, "model": "far"}),
    (DirectPlan, nf.uca(301, F), {"x": span(1, 2, 41), "y": span(0, 1, 50)}),
    (None, LINE, {"x": [1, 2], "f": span(27e9, 29e9, 300)}),
]


@pytest.mark.parametrize("function", [nf.field, nf.gain])
@pytest.mark.parametrize(("method", "array", "grid"), EXAMPLES)
def test_values_depend_neither_on_the_threads_nor_on_the_other_codewords(
    function, method, array, grid, used
):
    w = np.exp(2j * np.pi * np.random.default_rng(0).random((17, len(array.positions))))
    together = function(array, w, **grid, threads=1).values
    assert used[method] if method else not used
    np.testing.assert_array_equal(
        function(array, np.asfortranarray(w), **grid, threads=5), together
    )
    for k in 0, 9, 16:
        np.testing.assert_array_equal(function(array, w[k], **grid, threads=3), together[k])


@pytest.mark.parametrize(("method", "array", "grid"), EXAMPLES[:-1])
def test_random_weights_give_the_plain_sum_in_blocks_and_in_every_form(
    method, array, grid, monkeypatch
):
    for module, name, size in (planner, "BLOCK", 17_000), (planner, "SKY_BLOCK", 2000):
        monkeypatch.setattr(module, name, size)
    monkeypatch.setattr(cache, "MAX_BYTES", 2**19)
    cache._plans.clear()
    rng, N = np.random.default_rng(1), len(array.positions)
    w, model = rng.normal(size=N) + 1j * rng.normal(size=N), grid.get("model", "spherical")
    E, gain = (function(array, w, **grid).values.ravel() for function in (nf.field, nf.gain))
    kind = Box if "x" in grid else Sky if "elevation" in grid else Polar
    own = kind(
        *(np.atleast_1d(grid.get(name, 0)) * 1.0 for name in kind._fields[: 2 + (kind != Polar)])
    )
    single = field_values(array, w[None], own, Evaluation(F, model), dtype=np.complex64).ravel()
    np.testing.assert_allclose(single, E, rtol=3e-7)
    some = rng.choice(len(E), 200)
    r = np.linalg.norm(points := own.points().reshape(-1, 3)[some], axis=1)
    given = array.positions / array.wavelength, w, array.wavelength / r, points / r[:, None], model
    carrier = 2j * np.pi * F * 1e-7 * np.exp(-2j * np.pi * r / array.wavelength) / r
    assert np.abs(E[some] / carrier - plain_sum(*given)).max() <= 1e-6 * np.abs(w).sum()
    expected = np.abs(plain_sum(*given, False)) / np.sqrt(N) / np.linalg.norm(w)
    assert np.abs(gain[some] - expected).max() <= 1e-6
    assert sum(size for _, size in cache._plans.values()) <= 2**19


@pytest.mark.parametrize("orientation", [(20, 10, 0), np.outer(np.arange(600), [1, 0, 0])])
@pytest.mark.parametrize(
    "grid", [Sky(np.array([np.inf, 2]), *SKY.values()), Box(*[span(1, 2, 9)] * 3)]
)
def test_elements_keep_their_patterns_on_every_grid(grid, orientation):
    array = nf.upa(30, 20, F, element="3gpp", orientation=orientation)
    w, rng = nf.dft(array, 10), np.random.default_rng(0)
    gain = nf.gain(array, w, **grid.axes).values.ravel()
    finite = grid._replace(r=np.array([1e7, 2])) if isinstance(grid, Sky) else grid
    some = rng.choice(len(gain), 60)
    gaps = finite.points().reshape(-1, 1, 3)[some] - array.positions
    distance = np.linalg.norm(gaps, axis=-1)
    waves = np.exp(-2j * np.pi * distance / array.wavelength)
    expected = np.abs(waves * patterns_toward(array, gaps / distance[..., None]) @ w) / 600
    assert np.abs(gain[some] - expected).max() <= 2e-6


def test_a_grid_whose_plans_do_not_all_fit_keeps_some_and_sees_a_changed_point(monkeypatch):
    made, plan = [], planner._plan
    monkeypatch.setattr(planner, "_plan", lambda *given: made.append(1) or plan(*given))
    monkeypatch.setattr(planner, "BLOCK", 1000)
    monkeypatch.setattr(cache, "MAX_BYTES", 200_000)
    array, points = nf.uca(50, F), np.random.default_rng(0).uniform(1, 2, (6000, 3))
    first = nf.field_at(array, np.ones(50), points)
    points[1, 1] += 0.1
    second = nf.field_at(array, np.ones(50), points)
    assert list(np.flatnonzero(first != second)) == [1]
    made.clear()
    nf.field_at(array, np.ones(50), points)
    assert 0 < len(made) < 6
