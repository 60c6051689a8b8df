"""E and H against the textbook's formulas, Maxwell's equations and the power through a sphere."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from test_contract import carrier, lone_elements, seeded, some_array, some_grid
from test_elements import F, dipole_along, table_of
from test_patterned import ELEMENTS, flat, only, views, with_antennas

import nfsweep as nf
from nfsweep._arrays.orientation import polarised_toward, rotations

ETA = 4e-7 * np.pi * F
A = 0.5j * ETA  # jkη/4π at λ = 1 m
DIPOLES = ["short dipole", "dipole"]


def both(fields):
    """E and η·H side by side."""
    return np.concatenate([fields.E.values, ETA * fields.H.values], axis=-1)


def at(array, w, point):
    return both(nf.vector_field(array, w, **dict(zip("xyz", point, strict=True))))


def textbook_half_wave(z, rho, exp=np.exp, pi=np.pi):
    """E_ρ, E_z and η·H_φ over A, in wavelengths."""
    r1, r2 = (((z - tip) ** 2 + rho**2) ** 0.5 for tip in (0.25, -0.25))
    g1, g2 = exp(-2j * pi * r1) / 2, exp(-2j * pi * r2) / 2
    return ((z - 0.25) * g1 / r1 + (z + 0.25) * g2 / r2) / rho, -g1 / r1 - g2 / r2, (g1 + g2) / rho


def plain(array, w, r, toward, model="spherical"):
    """E and η·H over the carrier, as (K, P, 6)."""
    array, w = only(array, w)
    waves, nearer, u = views(array, r, toward, model)
    a, distance = rotations(array)[:, :, 2], (r[:, None] / array.wavelength / nearer)[..., None]
    along = (u * a).sum(axis=-1, keepdims=True)
    if model == "far" or array.element.kind not in DIPOLES:
        E = polarised_toward(array, u)
        H = np.cross(u, E)
    elif array.element.kind == "short dipole":
        s = 1 / (2j * np.pi * distance)
        E = (1 + 3 * s + 3 * s * s) * along * u - (1 + s + s * s) * a
        H = (1 + s) * np.cross(a, u)
    else:  # in long double, since the formula cancels near the axis and at long range
        side, pi = np.cross(a, u), 4 * np.arctan(np.longdouble(1))
        sine, along = np.linalg.norm(side, axis=-1, keepdims=True), along.astype(np.longdouble)
        z, rho = (distance * part / np.hypot(along, sine) for part in (along, sine))
        scale = distance * np.exp(2j * pi * distance)
        radial, axial, around = (scale * x for x in textbook_half_wave(z, rho, pi=pi))
        E, H = radial * np.cross(side / sine, a) + axial * a, around * side / sine
    terms = np.concatenate([E, H], axis=-1).astype(complex)
    return np.einsum("kn,pn,pnc->kpc", w, waves * (nearer if model == "spherical" else 1), terms)


def worst_error(array, w, r, phi, model="spherical", tol=1e-6, elevation=0.0):
    fields = both(
        nf.vector_field(array, w, r=r, phi=phi, model=model, tol=tol, elevation=elevation)
    )
    ranges, toward = flat(r, phi, elevation)
    some = np.random.default_rng(0).permutation(len(ranges))[:4000]
    expected = plain(array, w, ranges[some], toward[some], model)
    error = fields.reshape(len(w), -1, 6)[:, some] / carrier(array, ranges[some, None]) - expected
    return (np.abs(error) / np.maximum(1, np.abs(expected) ** 2 / 9)).max() / tol


@pytest.mark.parametrize("kind", ["ula", "line", "upa", "uca"])
@settings(seeded, max_examples=14)
@given(
    seed=st.integers(0, 2**32),
    model=st.sampled_from(["spherical", "spherical", "spherical", "fresnel", "far"]),
    digits=st.sampled_from([6, 3, 1, 7]),
    elevation=st.sampled_from([0, 25.0, -88.0]),
)
def test_the_contract_holds(kind, seed, model, digits, elevation):
    rng = np.random.default_rng(seed)
    array = with_antennas(some_array(kind, rng), rng, ELEMENTS + 3 * DIPOLES)
    assume(array.is_line or model != "fresnel")
    r, phi = some_grid(array, rng)
    assume(r.max() < 1e8 * array.wavelength or array.element.kind != "dipole")
    w = lone_elements(array, rng)[::3]
    assert worst_error(array, w, r, phi, model, 10.0**-digits, elevation) <= 1


@pytest.mark.parametrize(
    ("element", "Ez", "Hx", "Sx"),
    [
        ("short dipole", 126.80615 + 260.84103j, 0.3631598 + 0.6207117j, 77.98424),
        ("dipole", 126.74788 + 252.78160j, 0.3599864 + 0.5867202j, 72.72735),
    ],
)
def test_a_dipole_has_the_values_of_a_maxwell_solver(element, Ez, Hx, Sx):
    fields = nf.vector_field(nf.ula(1, F, element=element), [1], x=0.3, y=0.4, z=0.2)
    E, H = fields.E.values, fields.H.values
    S = np.cross(E, H.conj()).real / 2
    assert (E[2], H[0], S[0]) == pytest.approx((Ez, Hx, Sx), rel=2e-7)
    assert fields.power_density == pytest.approx(np.linalg.norm(S))


@pytest.mark.parametrize("z", [0.0, 0.1, -0.2499, 0.2501, 0.3, -7.0, 3000.0])
@pytest.mark.parametrize("rho", [1e-7, 1e-3])
def test_a_half_wave_dipole_is_exact_beside_its_wire_and_its_axis(z, rho):
    with mpmath.workdps(60):
        exact = textbook_half_wave(mpmath.mpf(z), mpmath.mpf(rho), mpmath.exp, mpmath.pi)
    found = at(nf.ula(1, F, element="dipole"), [1], (rho, 0, z))[[0, 2, 4]] / A
    np.testing.assert_allclose(found, np.array(exact, complex), rtol=1e-8, atol=1e-15)


@pytest.mark.parametrize("element", DIPOLES)
def test_dipoles_obey_faradays_law_in_their_near_zone(element):
    rng = np.random.default_rng(0)
    array = nf.uca(5, F, element=element, orientation=rng.uniform(-180, 180, (5, 3)))
    w, step = rng.normal(size=5) + 1j, 1e-5
    box = {name: x + step * np.arange(-1, 2) for name, x in zip("xyz", (0, 0, 0), strict=True)}
    fields = nf.vector_field(array, w, **box, tol=1e-12)
    slopes = np.array([fields.E.differentiate(name).values[1, 1, 1] for name in "xyz"])
    curl = (slopes - slopes.T)[[1, 2, 0], [2, 0, 1]]
    np.testing.assert_allclose(curl, -2j * np.pi * ETA * fields.H[1, 1, 1], rtol=1e-6)


@pytest.mark.parametrize(("element", "watts"), [("short dipole", 394.511), ("dipole", 360.630)])
@pytest.mark.parametrize("r", [0.4, 100])
def test_the_flux_through_any_sphere_is_the_radiated_power(element, watts, r):
    sine, weights = np.polynomial.legendre.leggauss(40)
    array = nf.ula(1, F, element=element)
    fields = nf.vector_field(array, [1], r=r, elevation=np.degrees(np.arcsin(sine)), phi=0)
    S = np.cross(fields.E, fields.H.conj()).real / 2
    outward = S[:, 0] * np.sqrt(1 - sine**2) + S[:, 2] * sine
    assert 2 * np.pi * r**2 * outward @ weights == pytest.approx(watts, abs=1e-3)


@pytest.mark.parametrize("element", ["cos 1.5", "3gpp", *DIPOLES])
def test_the_scalar_field_is_minus_Ez_at_long_range(element):
    array, grid = nf.ula(8, F, element=element), {"r": 1e6, "phi": [0, 5, 50]}
    E = nf.vector_field(array, np.ones(8), **grid).E
    np.testing.assert_allclose(-E.sel(component="z"), nf.field(array, np.ones(8), **grid), 1e-5)


def test_vectors_lose_more_at_a_near_focus_than_a_scalar_pattern_does():
    isotropic = nf.ula(256, F)
    array, w = (
        replace(isotropic, element="short dipole", orientation=(0, 0, 90)),
        nf.focus(isotropic, 0, 64),
    )
    sizes = np.linalg.norm(at(array, w, (64, 0, 0))[:3]), abs(nf.field_at(array, w, [64, 0, 0]))
    loss = 20 * np.log10(sizes / abs(nf.field_at(isotropic, w, [64, 0, 0])))
    assert loss == pytest.approx([-1.91, -1.00], abs=0.005)


def test_a_table_of_a_dipole_radiates_as_the_dipole_does():
    slant = table_of(dipole_along(np.array([0, -1, 1]) / np.sqrt(2)))
    arrays = (
        nf.ula(4, F, element=slant),
        nf.ula(4, F, element="short dipole", orientation=(0, 0, 45)),
    )
    tabulated, exact = (at(array, [1, 2j, 3, 4], (3e4, 1e4, -2e4)) for array in arrays)
    np.testing.assert_allclose(tabulated, exact, atol=1e-4 * np.abs(exact).max())


def test_every_grid_gives_the_same_field_and_keeps_its_labels():
    array = nf.upa(3, 2, F, element="dipole", orientation=(10, 20, 30))
    w, f = nf.dft(array, [0, 20]), [F, 1.1 * F]
    sky = nf.vector_field(array, w, r=[2, 5], elevation=[0, 30], phi=[0, 10, 90], f=f)
    assert sky.E.dims == ("theta", "f", "r", "elevation", "phi", "component")
    assert sky.power_density.dims == sky.H.dims[:-1] and sky.H.units == "A/m"
    expected = both(sky.sel(r=2, elevation=30, phi=0))
    uv = nf.vector_field(array, w, r=[2, 5], u=[-1, 0, 1], v=[-0.9, 0.5], f=f)
    box = nf.vector_field(array, w, x=np.sqrt(3), y=[0, 1], z=[1, 2], f=f)
    cone = nf.vector_field(array, w, r=2, phi=0, elevation=30, f=f)
    for found in uv.sel(r=2, u=0, v=0.5), box.sel(y=0, z=1), cone:
        np.testing.assert_allclose(both(found), expected, atol=1e-9)
    assert (uv.power_density.isnull() == (uv.u != 0)).all()


def test_isotropic_elements_and_points_on_a_wire_are_refused():
    with pytest.raises(nf.InputError, match=r"no polarisation.*element="):
        nf.vector_field(nf.ula(2, F), [1, 1], r=3, phi=0)
    array = nf.ula(2, F, element="dipole")
    for grid in {"y": 0.25, "z": [1, 0.1]}, {"r": 0.25 * np.sqrt(2), "phi": 90, "elevation": [45]}:
        with pytest.raises(nf.InputError, match="wire of element 1"):
            nf.vector_field(array, [1, 1], **grid)
    assert np.isfinite(at(array, [1, 1], (0, 0.25, 0.26))).all()
