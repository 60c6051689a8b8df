"""Radiated power and directivity, against textbook values and a plain integral over the sphere."""

import numpy as np
import pytest
from scipy import integrate, special
from scipy.spatial.distance import cdist

import nfsweep as nf
from nfsweep._arrays.orientation import polarised_toward
from nfsweep._arrays.table import tabulated
from nfsweep._physics.fields.power import directivity_values
from nfsweep._sums.power import methods as circle
from nfsweep._sums.power import plan
from nfsweep._sums.power.layout import lay_out

F = 299_792_458.0  # so that λ = 1 m
WATTS = 591.7666  # of an isotropic 1 A·m
random = np.random.default_rng(0)


def lopsided_table():
    """Elliptical polarisation, with no symmetry and with its phase centre off the origin."""
    theta, phi = np.arange(0, 181, 10.0), np.arange(0, 360, 10.0)
    t, p = np.meshgrid(np.radians(theta), np.radians(phi), indexing="ij")
    lobe = (1 + np.cos(t)) ** 2 * (1 + 0.4 * np.sin(t) * np.sin(p))
    lobe = lobe * np.exp(2j * np.sin(t) * np.cos(p))
    parts = lobe * (np.cos(p) + 0.3j * np.sin(p)), lobe * (0.3j * np.cos(p) - np.sin(p))
    return tabulated(theta, phi, *parts, name="table")


ELEMENTS = ["isotropic", "short dipole", "dipole", "cos 1.5", "3gpp", lopsided_table()]
CLOUD, ANYHOW = 2 * random.random((6, 3)), 360 * random.random((6, 3))
THINNED = nf.upa(6, 3, F).positions[[0, 2, 7, 8, 15, 16]]
ARRAYS = {
    "line": lambda e: nf.ula(6, F, spacing=0.7, offset=1, element=e),
    "tilted line": lambda e: nf.ula(6, F, element=e, orientation=(25, -10, 30)),
    "slants": lambda e: nf.ula(6, F, element=e, orientation=[(0, 0, 45), (10, 0, -45)] * 3),
    "upside down": lambda e: nf.upa(3, 2, F, element=e, orientation=[(0, 0, 0), (0, 0, 180)] * 3),
    "thinned": lambda e: nf.custom(THINNED, F, element=e, orientation=(10, -12, 0)),
    "circle": lambda e: nf.uca(6, F, spacing=0.8, element=e, orientation=(20, 10, 30)),
    "cloud": lambda e: nf.custom(CLOUD, F, element=e, orientation=ANYHOW),
}


def plain_intensity(array, weights, u):
    waves = np.exp(2j * np.pi * u @ array.positions.T)[..., None]
    terms = waves if array.element.is_isotropic else waves * polarised_toward(array, u[:, None])
    return (np.abs(weights @ terms) ** 2).sum(axis=-1).T


def plain_mean(array, weights, count=6000):
    """Over a Fibonacci spiral, which shares nothing with the rules under test."""
    i = np.arange(count) + 0.5
    z, phi = 1 - 2 * i / count, i * np.pi * (3 - 5**0.5)
    u = np.stack([z, np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi)], axis=-1)
    return plain_intensity(array, weights, u).mean(axis=1)


def some_weights(array):
    noise = random.standard_normal((2, len(array.positions), 2)) @ [1, 1j]
    return np.concatenate([nf.dft(array, [0, 35, 90]).values, noise])


def decibels(ratio):
    return 10 * np.log10(ratio)


@pytest.mark.parametrize(
    ("element", "one", "sixteen", "watts"),
    [
        ("isotropic", 0, 12.0412, 591.767),
        ("short dipole", 1.7609, 14.9760, 394.511),
        ("dipole", 2.1509, 15.4598, 360.630),
    ],
)
def test_textbook_values(element, one, sixteen, watts):
    for N, dbi in (1, one), (16, sixteen):
        found = nf.directivity(nf.ula(N, F, element=element), np.ones(N), phi=0)
        assert found.item() == pytest.approx(dbi, abs=1e-4)
    assert nf.radiated_power(nf.ula(1, F, element=element), [1]) == pytest.approx(watts, abs=1e-3)


@pytest.mark.parametrize("q", [0, 0.25, 1.5, 50, 51, 1000])
@pytest.mark.parametrize("orientation", [(0, 0, 0), (40, 25, 10)])
def test_a_cos_element_has_the_directivity_of_its_formula(q, orientation):
    array = nf.ula(1, F, element=f"cos {q}", orientation=orientation)
    found = nf.directivity(array, [1], phi=orientation[0], elevation=orientation[1])
    assert found.item() == pytest.approx(decibels(2 * (2 * q + 1)), abs=1e-3)


def test_a_3gpp_element_has_more_directivity_than_the_gain_of_the_standard():
    found = nf.directivity(nf.ula(1, F, element="3gpp"), [1], phi=0)
    assert found.item() == pytest.approx(9.8257, abs=1e-3)


@pytest.mark.parametrize("N", [10, 1024, 65536])
def test_half_a_wavelength_apart_isotropic_elements_have_a_directivity_of_N(N):
    array = nf.ula(N, 28e9, offset=1)
    found = nf.directivity(array, nf.dft(array, 37), phi=37)
    assert found.item() == pytest.approx(decibels(N), abs=1e-6)


@pytest.mark.parametrize("element", ELEMENTS, ids=str)
@pytest.mark.parametrize("kind", ARRAYS)
def test_every_method_gives_the_plain_integral(kind, element):
    array = ARRAYS[kind](element)
    weights, layout = some_weights(array), lay_out(array, F)
    expected = plain_mean(array, weights)
    offers = list(plan.exact_offers(layout))
    if kind in ("circle", "cloud") and not array.element.is_isotropic:
        offers += plan.offers_by_caps(layout)
    for offer in offers:
        assert np.abs(decibels(offer.prepare()(weights) / expected)).max() < 0.005
    assert nf.radiated_power(array, weights).values == pytest.approx(WATTS * expected, rel=1e-3)

    u = nf.points(1, [[-30, 10, 75]], [[-20], [5]])
    ahead = plain_intensity(array, weights, u.reshape(-1, 3)) / expected[:, None]
    found = nf.directivity(array, weights, phi=[-30, 10, 75], elevation=[-20, 5])
    assert 10 ** (found.values.reshape(ahead.shape) / 10) == pytest.approx(ahead, rel=1e-3)


@pytest.mark.parametrize("q", [0, 0.1, 1.5])
@pytest.mark.parametrize("theta", [0, 0.002, 40])
def test_a_narrow_beam_on_the_horizon_of_its_elements(q, theta):
    """They look along the line, so the integral is one over t = sin φ from 0 to 1."""
    N = 20000
    array = nf.ula(N, F, element=f"cos {q}", orientation=(90, 0, 0))
    t, widths = (np.arange(4 * 10**5) + 0.5) / 4e5, 1 / 4e5
    factor = N * special.diric(np.pi * (t - np.sin(np.radians(theta))), N)
    expected = WATTS * (t ** (2 * q) * factor**2).sum() * widths / 2
    assert abs(decibels(nf.radiated_power(array, nf.dft(array, theta)) / expected)) < 0.02


@pytest.mark.parametrize("element", ["cos 0", "cos 0.4", "cos 3"])
def test_a_quadrature_of_a_tilted_panel_meets_the_closed_form(element):
    """A tilt of a millionth of a degree changes no power, but the closed form needs none."""
    flush, tilted = (nf.upa(40, 24, F, element=element, orientation=(0, t, 0)) for t in (0, 1e-6))
    weights = some_weights(flush)
    ratio = nf.radiated_power(tilted, weights) / nf.radiated_power(flush, weights)
    assert np.abs(decibels(ratio)).max() < 0.002


@pytest.mark.parametrize("shape", [(600, 1), (20, 20)])
def test_idle_elements_that_face_another_way_change_nothing(shape):
    """The beams lie on the horizon of the others, where their pattern jumps."""
    alike, mixed = (
        nf.upa(*shape, F, element="cos 0", orientation=np.resize(angles, (np.prod(shape), 3)))
        for angles in ([30, 0, 0], [30, 0, 0, 0, 20, 45])
    )
    weights = nf.dft(alike, [-59, -60, -61]).values * (np.arange(np.prod(shape)) % 2 == 0)
    ratio = nf.radiated_power(mixed, weights) / nf.radiated_power(alike, weights)
    assert np.abs(decibels(ratio)).max() < 0.001


def test_a_large_tapered_panel_has_the_directivity_of_its_area():
    array = nf.upa(96, 128, F, element="3gpp")
    w = np.outer(np.hanning(96), np.hanning(128)).ravel()
    area = w.sum() ** 2 / (w**2).sum() / 4
    assert abs(nf.directivity(array, w, phi=0) - decibels(4 * np.pi * area)) < 0.01


@pytest.mark.parametrize(
    "positions",
    [20 * random.random((2100, 3)) * [0, 1, 1], 9000 * random.random((2100, 3))],
    ids=["dense", "sparse"],
)
def test_many_loose_elements_give_the_sum_over_pairs(positions):
    array, w = nf.custom(positions, F), np.exp(2j * np.pi * random.random(len(positions)))
    kernel = np.sinc(2 * cdist(positions, positions))
    expected = w.real @ kernel @ w.real + w.imag @ kernel @ w.imag
    assert nf.radiated_power(array, w) == pytest.approx(WATTS * expected, rel=1e-6)


@pytest.mark.parametrize("distance", [3, 100, 300, 1e5])
def test_two_elements_at_any_distance(distance):
    """One behind the other, where cos² gives K = ½∫t²·exp(jkd·t) dt."""
    layout = lay_out(nf.custom([[0, 0, 0], [distance + 0.1, 0, 0]], F, element="cos 1"), F)
    (offer,) = plan.offers_by_caps(layout)
    cos, sin = (
        integrate.quad(lambda t: t * t / 2, 0, 1, weight=kind, wvar=2 * np.pi * (distance + 0.1))[0]
        for kind in ("cos", "sin")
    )
    found = offer.prepare()(np.array([[1, 1], [1, -1], [1, -1j], [1, 1j]]))
    assert (found[::2] - found[1::2]) / 4 == pytest.approx([cos, sin], rel=1e-3)


def test_a_wide_circle_has_the_same_modes_over_caps_as_over_the_sphere():
    smooth, sharp = (
        lay_out(nf.uca(N, F, spacing=256 / N, element=element, orientation=(90, 0, 0)), F)
        for N, element in ((64, "cos 1"), (256, "cos 0"))
    )
    modes = np.fft.fft(np.eye(64))
    (whole,), (caps,) = circle.over_modes(smooth), plan.offers_by_caps(smooth)
    assert np.abs(decibels(caps.prepare()(modes) / whole.prepare()(modes))).max() < 0.005
    assert not list(plan.offers_by_caps(sharp))


def test_patterns_kilometres_apart_add_their_powers():
    array = nf.custom(3000 * CLOUD, 28e9, element="3gpp", orientation=ANYHOW)
    one = nf.radiated_power(nf.ula(1, 28e9, element="3gpp"), [1])
    assert nf.radiated_power(array, np.ones(6)) == pytest.approx(6 * one, rel=1e-3)


@pytest.mark.filterwarnings("ignore:spacing is in wavelengths")
@pytest.mark.parametrize("order", [2, 4])
def test_superdirective_weights_lose_no_digits(order):
    """Close binomial weights of alternate signs give the pattern sinⁿφ, and D = 2n + 1."""
    array = nf.ula(order + 1, F, spacing=0.004)
    w = special.comb(order, np.arange(order + 1)) * (-1) ** np.arange(order + 1)
    assert abs(nf.directivity(array, w, phi=90) - decibels(2 * order + 1)) < 1e-3


def test_the_power_is_the_flux_of_the_near_field_through_a_sphere():
    array = nf.custom(CLOUD - 1, F, element="dipole", orientation=ANYHOW)
    w, (t, widths) = some_weights(array)[-1], np.polynomial.legendre.leggauss(24)
    elevation, phi = np.degrees(np.arcsin(t)), np.arange(48) * 7.5
    near = nf.vector_field(array, w, r=3, elevation=elevation, phi=phi)
    E, H = (near[name].transpose(..., "component").values for name in "EH")
    outward = (np.cross(E, H.conj()).real / 2 * nf.points(1, phi, elevation[:, None])).sum(axis=-1)
    flux = 2 * np.pi * 3**2 * widths @ outward.mean(axis=1)
    assert nf.radiated_power(array, w) == pytest.approx(flux, rel=1e-5)


def test_a_whole_sky_of_a_large_panel_is_that_of_its_single_directions():
    array = nf.upa(24, 20, F, element="cos 1", orientation=[(0, 0, 45), (0, 0, -45)] * 240)
    w, angles = some_weights(array)[-1], np.linspace(-80, 80, 41)
    sky = nf.directivity(array, w, phi=angles, elevation=angles)
    assert sky.dims == ("elevation", "phi")
    for i, j in (0, 3), (20, 20), (31, 7):
        assert abs(sky[i, j] - nf.directivity(array, w, phi=angles[j], elevation=angles[i])) < 1e-6


def test_labels_and_frequencies_come_through():
    array, band = nf.ula(12, F, element="dipole"), [0.8 * F, 1.3 * F]
    w = nf.dft(array, [0, 20, 40], f=band)
    found, watts = nf.directivity(array, w, phi=[0, 20]), nf.radiated_power(array, w)
    assert found.dims == ("theta", "f", "phi") and found.units == "dBi"
    assert watts.dims == ("theta", "f") and watts.units == "W"
    same, own = nf.custom(array.positions, band[1], element="dipole"), w.sel(f=band[1], theta=20)
    assert found[1, 1, 1].item() == pytest.approx(nf.directivity(same, own.values, phi=20).item())
    assert watts[1, 1].item() == pytest.approx(nf.radiated_power(same, own.values))
    assert nf.radiated_power(array, own.values, f=band)[1] == watts[1, 1]
    assert nf.directivity(array, own.values).sizes == {"phi": 1024}


@pytest.mark.parametrize("kind", ["line", "slants", "circle", "cloud"])
@pytest.mark.parametrize("element", ["isotropic", "3gpp"])
def test_a_codeword_of_a_batch_has_the_very_value_that_it_has_alone(kind, element):
    array = ARRAYS[kind](element)
    weights, theta = some_weights(array), np.array([0, 35, 80, -10, 5.0])
    weights[3] = 0
    batch = directivity_values(array, weights, theta, 7.0, F)
    alone = [directivity_values(array, weights[[k]], theta[[k]], 7.0, F)[0] for k in range(5)]
    np.testing.assert_array_equal(batch, alone)
    assert np.isnan(batch[3])
    assert abs(batch[1] - nf.directivity(array, weights[1], phi=35, elevation=7)) < 1e-9


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_directivity_does_not_depend_on_the_size_of_the_weights(scale):
    found = nf.directivity(nf.ula(10, F), np.full(10, scale), phi=[0, 10, 20, 30])
    assert found.values == pytest.approx([10, -6.5187, -6.2294, -6.9897], abs=1e-4)


def test_weights_that_radiate_nothing():
    twins = nf.custom([[0, 0, 0], [0, 0, 0], [0, 1, 0]], F)
    for w in [0, 0, 0], [1, -1, 0]:
        assert nf.radiated_power(twins, w) == 0
        with pytest.raises(nf.InputError, match="no directivity"):
            nf.directivity(twins, w, phi=0)
    assert nf.directivity(nf.ula(2, F, element="cos 1"), [1, 1], phi=180) == -np.inf


def test_a_sum_that_is_too_large_is_refused_with_its_cause():
    array = nf.upa(200, 200, F, element="3gpp", orientation=random.random((40000, 3)))
    with pytest.raises(nf.InputError, match=r"too large.* 40,000 orientations"):
        nf.radiated_power(array, np.ones(40000))
    with pytest.raises(nf.InputError, match="fewer angles"):
        nf.directivity(array, np.ones(40000), elevation=np.linspace(-90, 90, 300))
