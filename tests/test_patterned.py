"""With a pattern, the sums keep their contract against the plain sum, also at its corners."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from test_contract import carrier, directions, lone_elements, seeded, some_array, some_grid
from test_elements import dipole_along, table_of

import nfsweep as nf
from nfsweep._physics.antennas.orientation import patterns_toward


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
@settings(seeded, max_examples=40)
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
