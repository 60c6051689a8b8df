"""`lobes`, against dense cuts of the textbook's sum and against closed forms."""

import numpy as np
import pytest
import textbook

import nfsweep as nf

F = 28e9
TAPERS = [
    *("none", "hann", "hamming", "taylor", "taylor 5 40", "chebwin 40", "chebwin 110", "kaiser 6"),
    *("kaiser 14", "blackman", "blackmanharris", "nuttall", "flattop", "bartlett", "tukey"),
]


def figures(*arguments, **options):
    return nf.lobes(*arguments, **options).to_dataarray().values


def circle(angles):
    return np.arange(angles) * 360 / angles - 180


def assert_agree(found, expected):
    assert found[0] == pytest.approx(expected[0], abs=0.04 * expected[1])
    assert found[1] == pytest.approx(expected[1], rel=2e-3)
    assert found[2] == pytest.approx(expected[2], abs=0.05, nan_ok=True)


@pytest.mark.parametrize("taper", TAPERS)
def test_every_taper_at_any_size_spacing_and_angle(taper):
    rng = np.random.default_rng(TAPERS.index(taper))
    for spacing in 0.25, 0.5, 0.5, 0.8, 2.0:
        array = nf.ula(int(2 ** rng.uniform(4.5, 8)), F, spacing=spacing)
        theta = rng.choice([0, 90, *rng.uniform(-90, 90, 4)])
        w = nf.dft(array, theta) * nf.taper(array, taper)
        cut = textbook.far_line_cut(array, w, 4 * int(150 * array.N * spacing))
        expected = textbook.lobes(*cut, theta, mirrored=True)
        found = figures(array, w, theta)
        found[0] = expected[0] if taper == "flattop" else found[0]  # It has two equal peaks.
        assert_agree(found, expected)


@pytest.mark.parametrize("N", [2, 3, 4, 7, 256, 1024, 65536])
def test_a_uniform_line_has_the_lobes_of_a_dirichlet_kernel(N):
    x = np.linspace(1e-9, min(2.5, N / 2), 200_001)  # sin φ, in units of 2/N
    level = np.abs(np.sin(np.pi * x) / (N * np.sin(np.pi * x / N)))
    width = 2 * np.degrees(np.arcsin(2 * x[np.argmax(level < 0.5**0.5)] / N))
    sidelobe = 20 * np.log10(level[x > 1].max()) if N > 2 else np.nan
    assert_agree(figures(nf.ula(N, F), np.ones(N), 0), (0, width, sidelobe))


@pytest.mark.parametrize(
    ("N", "spacing", "theta", "taper", "width", "sidelobe"),
    [
        (400, 0.5, 35.7, "hann", 0.5095, -31.47),
        (256, 0.5, 10, "kaiser 6", 0.6396, -43.85),
        (8, 1, 0, "none", 6.39, 0),
        (8, 0.25, 90, "none", 78.0, -12.80),
    ],
)
def test_tapers_grating_lobes_and_endfire(N, spacing, theta, taper, width, sidelobe):
    array = nf.ula(N, F, spacing=spacing)
    found = figures(array, nf.dft(array, theta) * nf.taper(array, taper), theta)
    assert found == pytest.approx((theta, width, sidelobe), rel=1e-3, abs=1e-4)


@pytest.mark.parametrize(
    ("array", "theta", "focus", "r", "model"),
    [
        (nf.ula(64, F), 40, 0.6, 0.6, "spherical"),
        (nf.ula(64, F), -20, np.inf, 1.5, "spherical"),
        (nf.ula(64, F), 30, 0.3, 0.3, "fresnel"),
        (nf.ula(32, F, offset=6), 10, 3.0, 3.0, "spherical"),
        (nf.upa(16, 5, F), -35, 0.2, 0.2, "spherical"),
        (nf.uca(32, 3e9), 135, np.inf, 100, "spherical"),
        (nf.uca(48, F), -180, 0.07, 0.07, "spherical"),
        (nf.custom(np.random.default_rng(0).normal(0, 0.03, (40, 3)), F), 100, 1, 1, "spherical"),
    ],
)
def test_any_geometry_at_a_finite_range(array, theta, focus, r, model):
    w, phi = nf.focus(array, theta, focus, model=model), circle(12_000)
    level = textbook.level(array, w, r, phi, model)
    expected = textbook.lobes(phi, level, theta, mirrored=array.kind in ("ula", "upa"))
    assert_agree(figures(array, w, theta, r, model=model), expected)


def test_a_weak_second_beam_is_a_lobe_of_its_own():
    array = nf.ula(64, F)
    w = (nf.dft(array, -30) + 0.1 * nf.dft(array, 25)) * nf.taper(array, "hann")
    assert figures(array, w, 25)[::2] == pytest.approx((25, 20), abs=0.01)


def test_a_squinted_beam_is_measured_where_it_went():
    array = nf.ula(256, F)
    found = figures(array, nf.dft(array, 40), 40, f=1.1 * F)
    assert found[0] == pytest.approx(np.degrees(np.arcsin(np.sin(np.radians(40)) / 1.1)), abs=1e-4)
    assert found[2] == pytest.approx(-13.26, abs=0.01)


@pytest.mark.parametrize("array", [nf.ula(200, F), nf.ula(9, F), nf.upa(12, 7, F)])
@pytest.mark.parametrize("r", [np.inf, 3.0])
def test_each_codeword_gives_the_same_to_the_bit_among_others(array, r):
    theta = np.linspace(-50, 60, 21)
    tapers = np.array([nf.taper(array, name) for name in ("none", "kaiser 14", "hann") * 7])
    w = nf.dft(array, theta) * tapers
    together = nf.lobes(array, w, w.theta, r)
    assert together.beamwidth.dims == ("theta",)
    alone = [figures(array, w.values[k], angle, r) for k, angle in enumerate(theta)]
    np.testing.assert_array_equal(together.to_dataarray().values.T, alone)


def test_true_time_delay_keeps_the_peak_at_each_frequency():
    array, f = nf.ula(64, F), np.array([0.9, 1.1]) * F
    found = nf.lobes(array, nf.dft(array, 30, f=f), 30)
    assert found.peak_phi.values == pytest.approx(30, abs=1e-4)
    assert found.beamwidth[0] / found.beamwidth[1] == pytest.approx(1.1 / 0.9, rel=1e-3)


@pytest.mark.parametrize(
    ("array", "r", "name", "why"),
    [
        (nf.ula(1, F), np.inf, "beamwidth", "never falls to half power"),
        (nf.uca(8, F, radius=1e-4), 1, "sidelobe_level", "never falls to half power"),
        (nf.ula(2, F), np.inf, "sidelobe_level", "no sidelobe"),
        (nf.ula(512, F), 1, "sidelobe_level", "runs through the array"),
        (nf.custom([[0, 0, 0], [0, 1e5, 1]], F), np.inf, "peak_phi", "too many wavelengths"),
    ],
)
def test_what_cannot_be_had_is_nan_with_a_true_reason(array, r, name, why):
    found = nf.lobes(array, nf.focus(array, 0, r), 0, r)
    assert np.isnan(found[name])
    assert why in found[f"{name}_reason"].item()


def test_a_focus_within_the_aperture_keeps_its_width():
    array, phi = nf.ula(512, F), np.linspace(-1, 1, 4001)
    w = nf.focus(array, 0, 1)
    level = textbook.level(array, w, 1, phi)
    width = np.ptp(phi[level > level.max() / 2**0.5])
    assert nf.lobes(array, w, 0, 1).beamwidth == pytest.approx(width, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"w": np.zeros(8)}, "all zero"),
        ({"w": np.ones(7)}, "length 8"),
        ({"theta": [1, 2]}, "one for each codeword"),
        ({"theta": np.nan}, "theta"),
        ({"r": -1}, "r must be positive"),
        ({"r": [1, 2]}, "single number"),
        ({"model": "exact"}, "model"),
    ],
)
def test_bad_input_is_named(change, cause):
    with pytest.raises(nf.InputError, match=cause):
        nf.lobes(**{"array": nf.ula(8, F), "w": np.ones(8), "theta": 0} | change)


def test_taylors_level_is_never_taken_for_its_count_of_sidelobes():
    array = nf.ula(64, F)
    for mistaken in "taylor 40", "taylor -40", "taylor 40 5":
        with pytest.raises(nf.InputError, match="taylor 5 40"):
            nf.taper(array, mistaken)
    as_in_matlab = nf.lobes(array, nf.taper(array, "taylor 4 -30"), 0)
    assert as_in_matlab.sidelobe_level == pytest.approx(-30, abs=0.5)
