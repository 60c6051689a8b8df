"""`field`, `gain`, `field_at` and `vector_field` keep the contract where all features meet."""

import numpy as np
import pytest
from setups import MU_0, TABLE_ERROR, TABLES, C, direction, draw, log_uniform, pick, seeds

import nfsweep as nf

GRIDS = ("polar", "sky", "cosines", "plane", "box")
CHECKED = 60
"""The points of a grid that are summed plainly."""


def some_grid(setup, rng, kind):
    """The keywords of a grid around the target, and its points."""
    nearest = pick(rng, 0.4, 1.5, 1.5) * setup.radius + setup.wavelength
    r = setup.r if np.isfinite(setup.r) else nearest + setup.array.rayleigh_distance
    size = pick(rng, 5, 24, 64, 160)

    def axis(low, high, count=size):
        even = np.linspace(low, high, int(count * rng.uniform(0.7, 1.3)) + 1)
        return pick(rng, even, even, even, even[::-1], rng.uniform(low, high, len(even)))

    few = pick(rng, np.array([r]), np.array([r]), axis(nearest, nearest + 2 * r, 2))
    half = pick(rng, 5, 40, 89.9, 179.9)
    phi = axis(*pick(rng, 0.01, setup.theta + 0.01) + np.array([-half, half]))
    if kind == "polar":
        grid = {"r": axis(nearest, nearest + 2 * r), "phi": phi, "elevation": setup.elevation}
        return grid, np.multiply.outer(grid["r"], direction(phi, setup.elevation))
    if kind == "sky":
        grid = {"r": few, "elevation": axis(*np.sort(rng.uniform(-89, 89, 2))), "phi": phi}
        return grid, np.multiply.outer(few, direction(phi, grid["elevation"][:, None]))
    if kind == "cosines":
        grid = {
            "r": few,
            "v": axis(-0.6, rng.uniform(0, 0.9)),
            "u": axis(rng.uniform(-0.9, 0), 0.7),
        }
        v, u = np.meshgrid(grid["v"], grid["u"], indexing="ij")
        x = np.sqrt(np.where(u * u + v * v <= 1, 1 - u * u - v * v, np.nan))
        return grid, np.multiply.outer(few, np.stack([x, u, v], axis=-1))
    middle, half = r * direction(setup.theta, setup.elevation), r * log_uniform(rng, 0.02, 0.9)
    middle += rng.normal(0, 0.01 * half, 3)
    sides = [axis(at - half, at + half, size ** (0.6 if kind == "box" else 1)) for at in middle]
    if kind == "plane":
        flat = pick(rng, 0, 0, 1, 2)
        sides[flat] = middle[flat : flat + 1]
    return dict(zip("xyz", sides, strict=True)), np.stack(np.meshgrid(*sides, indexing="ij"), -1)


def worst_errors(seed):
    """Each function's largest error, as a share of what the contract allows."""
    setup, rng = draw(seed, most=(24, 96, 600)[seed % 3])
    kind, N = GRIDS[seed // 3 % len(GRIDS)], len(setup.w)
    grid, points = some_grid(setup, rng, kind)
    tol = 1e-3 if setup.element in TABLES else pick(rng, 1e-6, 1e-6, 1e-3, 1e-8)
    allowed = tol + TABLE_ERROR * (setup.element in TABLES)
    # One element alone is the worst case, since no other's error can cancel its own.
    w = np.array([setup.w, np.arange(N) == pick(rng, 0, N - 1, rng.integers(N))])

    points = points.reshape(-1, 3)
    is_outside = np.isnan(points[:, 0])
    some = np.r_[0, len(points) - 1, rng.integers(len(points), size=CHECKED)]
    gaps = np.linalg.norm(points[some, None] - setup.places, axis=-1).min(axis=1)
    some = some[gaps > setup.wavelength / 2]
    r = np.linalg.norm(points[some], axis=1)
    u, toward, carrier = 1 / r, points[some] / r[:, None], setup.carrier(r)
    options, in_phase = setup.options | {"tol": tol}, np.abs(w).sum(axis=1, keepdims=True)

    def at_some(values, *components):
        values = np.reshape(values, (2, len(points), *components))
        assert (np.isnan(values).reshape(2, len(points), -1).any(axis=-1) == is_outside).all()
        return values[:, some]

    field = w @ setup.terms(u, toward, path_loss=True).T
    gain = np.abs(w @ setup.terms(u, toward, path_loss=False).T)
    gain /= np.sqrt(N) * np.linalg.norm(w, axis=1, keepdims=True)
    errors = {
        "field": (at_some(nf.field(setup.array, w, **grid, **options).values) / carrier - field),
        "field_at": nf.field_at(setup.array, w, points[some], **options) / carrier - field,
        "gain": (at_some(nf.gain(setup.array, w, **grid, **options).values) - gain) * in_phase,
    }
    if setup.element != "isotropic" and N * len(points) < 2**20:
        found = nf.vector_field(setup.array, w, **grid, **options)
        both = np.concatenate([found.E.values, MU_0 * C * found.H.values], axis=-1)
        plain = np.einsum("kn,pnc->kpc", w, setup.vector_terms(u[:12], toward[:12]))
        error = at_some(both, 6)[:, :12] / carrier[:12, None] - plain
        errors["vector_field"] = np.abs(error).max(axis=-1)
    worst = {name: (np.abs(x) / in_phase).max(initial=0) / allowed for name, x in errors.items()}
    return worst, f"{setup.name}, on a {kind} grid at tol = {tol:g}"


@pytest.mark.parametrize("seed", seeds(90))
def test_every_sum_keeps_the_contract(seed):
    worst, name = worst_errors(seed)
    assert all(error <= 1 for error in worst.values()), f"{name}: {worst}"
