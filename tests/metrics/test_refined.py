import numpy as np
import pytest
import textbook

import nfsweep as nf

ANGLES = np.arange(0, 70, 10)


def paper_array(N, offset=1):
    return nf.ula(N, 28e9, offset=offset, c=3e8)


def refined(array, theta, model="fresnel", **options):
    return nf.refined_regression_distance(
        array, nf.dft(array, theta), theta, model=model, **options
    )


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("fresnel", [13.8338, 13.452, 12.6615, 11.4862, 9.9621, 8.1359, 6.0643]),
        ("spherical", [13.8662, 13.6734, 13.0654, 12.0605, 10.6894, 8.9941, 7.0268]),
    ],
)
def test_distances_equal_those_of_brute_force_sums(model, expected):
    assert [refined(paper_array(128), t, model) for t in ANGLES] == pytest.approx(
        expected, abs=6e-5
    )


@pytest.mark.parametrize(
    ("N", "fresnel", "spherical"),
    [
        (128, 0.15459, 0.16107),
        (256, 0.15695, 0.16008),
        (512, 0.15807, 0.15961),
        (1024, 0.15862, 0.15938),
        (4096, 0.15902, 0.15921),
    ],
)
def test_alpha_tends_to_one_over_two_pi(N, fresnel, spherical):
    array = paper_array(N)
    x = array.rayleigh_distance * np.cos(np.radians(ANGLES))
    for model, alpha in ("fresnel", fresnel), ("spherical", spherical):
        r_b = [refined(array, theta, model) for theta in ANGLES]
        assert x @ r_b / (x @ x) == pytest.approx(alpha, abs=6e-6)


@pytest.mark.parametrize("model", ["fresnel", "spherical"])
@pytest.mark.parametrize(
    ("N", "offset", "theta"),
    [(128, 1, 0), (128, 1, 60), (128, 1, -30), (64, -1.5, 40), (96, 0.3, -20), (160, 0.5, 0)],
)
def test_it_agrees_with_an_independent_search(N, offset, theta, model):
    array = paper_array(N, offset)
    expected = textbook.outermost_crossing(array, nf.dft(array, theta), theta, model)
    assert refined(array, theta, model) == pytest.approx(expected, rel=1e-5)


def test_a_centred_array_leaves_the_tolerance_by_a_jump():
    array = paper_array(192, offset=0)
    w, r_b = nf.dft(array, 0), refined(array, 0)
    before, after = (
        abs(textbook.true_peak(array, w, r_b * x, "fresnel")) for x in (1.00001, 0.99999)
    )
    assert before + 0.05 < 360 / 192 < after - 0.05
    assert r_b / array.rayleigh_distance == pytest.approx(0.038, abs=5e-4)


def test_a_brief_excursion_beyond_the_tolerance_counts():
    array = paper_array(256, offset=0.68)
    w, r_b = nf.dft(array, 0), refined(array, 0)
    peaks = [textbook.true_peak(array, w, r_b * x, "fresnel") * 256 / 360 for x in (1, 0.995, 0.97)]
    assert peaks[0] == pytest.approx(1, abs=1e-5)
    assert peaks[1] > 1 > peaks[2]


def test_it_follows_the_highest_lobe_not_the_nearest():
    array = paper_array(96, offset=0)
    w = nf.dft(array, 10) + 0.9 * nf.focus(array, -50, 0.08 * array.rayleigh_distance)
    expected = textbook.outermost_crossing(array, w, 10, "spherical")
    assert textbook.true_peak(array, w, 0.999 * expected, "spherical") == pytest.approx(-50, abs=1)
    assert nf.refined_regression_distance(array, w, 10) == pytest.approx(expected, rel=1e-5)


def test_a_circular_array_is_searched_all_the_way_round():
    array = nf.uca(96, 28e9, offset=1.5)
    w = nf.dft(array, 178)
    expected = textbook.outermost_crossing(array, w, 178, "spherical", 4, span=(-180, 180))
    found = nf.refined_regression_distance(array, w, 178, tolerance=4)
    assert found == pytest.approx(expected, rel=1e-5)


def test_another_frequency_is_the_same_array_in_other_wavelengths():
    array = paper_array(128)
    w, twin = nf.dft(array, 20), nf.custom(array.positions, 29e9, c=3e8)
    expected = textbook.outermost_crossing(twin, w, 20, "spherical")
    assert nf.refined_regression_distance(array, w, 20, f=29e9) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("offset", "options"),
    [(0, {}), (1, {"tolerance": 45}), (1, {"tolerance": 0.1}), (1, {"model": "far"})],
    ids=["inside R", "always within", "beyond Z", "far field"],
)
def test_no_crossing_between_R_and_Z_gives_nan(offset, options):
    assert np.isnan(refined(paper_array(128, offset), 0, **options))


@pytest.mark.parametrize("N", [128, 256, 512, 1024])
def test_parallax_explains_the_papers_cases_to_three_in_a_thousand(N):
    array = paper_array(N)
    for theta in [*ANGLES, 15]:
        assert nf.parallax_distance(array, theta) == pytest.approx(refined(array, theta), rel=3e-3)


@pytest.mark.parametrize("offset", [1, -1, -2])
@pytest.mark.parametrize("theta", [30, -30])
def test_parallax_holds_for_either_sign_of_angle_and_offset(theta, offset):
    array = paper_array(128, offset)
    assert nf.parallax_distance(array, theta) == pytest.approx(refined(array, theta), rel=3e-3)


def test_parallax_at_its_limits():
    assert nf.parallax_distance(paper_array(128, 0), 30) == 0
    assert np.isnan(nf.parallax_distance(paper_array(128), 89))
    array = paper_array(2**16)
    limit = array.rayleigh_distance * np.cos(np.radians(40)) / (2 * np.pi)
    assert nf.parallax_distance(array, 40) == pytest.approx(limit, rel=2e-4)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"w": np.ones(7)}, "length 8"),
        ({"w": np.zeros(8)}, "all zero"),
        ({"w": np.ones((2, 8))}, "one codeword"),
        ({"theta": np.nan}, "theta"),
        ({"tolerance": 0}, "tolerance"),
        ({"f": 28e13}, "too many lobes"),
        ({"model": "exact"}, "model"),
    ],
)
def test_bad_input_is_named(change, cause):
    with pytest.raises(nf.InputError, match=cause):
        nf.refined_regression_distance(paper_array(8), **{"w": np.ones(8), "theta": 0} | change)
