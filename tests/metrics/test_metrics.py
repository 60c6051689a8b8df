import numpy as np
import pytest
import textbook

import nfsweep as nf
from nfsweep._physics.metrics import summary
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import REASONS
from nfsweep._sums.grids import Polar
from nfsweep._sums.problem import Evaluation

ARRAY = nf.ula(64, 28e9)


def cut(theta, phi, array=ARRAY):
    return nf.field(array, nf.dft(array, theta), r=1e5, phi=phi)


@pytest.mark.parametrize("theta", [0, 33.3, -60])
@pytest.mark.parametrize(("angles", "within"), [(8001, 2e-4), (512, 0.02)])
def test_a_uniform_line_has_the_lobes_of_a_sinc(theta, angles, within):
    E = cut(theta, np.linspace(-90, 90, angles))
    edges = np.degrees(np.arcsin(np.sin(np.radians(theta)) + np.array([-1, 1]) * 0.8859 / 64))
    assert nf.beamwidth(E) == pytest.approx(edges[1] - edges[0], rel=within)
    assert nf.sidelobe_level(E) == pytest.approx(-13.254, abs=10 * within)
    assert nf.beamwidth(E).reason == ""


def test_a_lobe_may_straddle_the_seam_of_a_full_circle():
    circle = nf.uca(64, 28e9)
    E = cut(180, np.linspace(-180, 180, 1441), circle)
    # J₀ falls to half power at 1.1264, and its first sidelobe is 0.4028.
    assert nf.beamwidth(E) == pytest.approx(np.degrees(4 * np.arcsin(1.1264 / 64)), rel=2e-3)
    assert nf.sidelobe_level(E) == pytest.approx(20 * np.log10(0.4028), abs=0.02)


def test_order_repeats_and_chunks_do_not_matter():
    phi = np.linspace(-90, 90, 721)
    E = cut([0, 20], phi)
    untidy = cut([0, 20], np.random.default_rng(0).permutation(np.tile(phi, 2))).chunk(theta=1)
    for metric in nf.beamwidth, nf.sidelobe_level:
        assert metric(untidy).values == pytest.approx(metric(E).values, rel=1e-4)


@pytest.mark.parametrize(
    ("metric", "phi", "why"),
    [
        (nf.beamwidth, np.linspace(-90, 90, 128), "too few angles"),
        (nf.sidelobe_level, np.linspace(-90, 90, 128), "too few angles"),
        (nf.beamwidth, np.linspace(-0.5, 9, 200), "past the grid"),
        (nf.beamwidth, [0], "past the grid"),
        (nf.sidelobe_level, np.linspace(-1.5, 1.5, 200), "no sidelobe"),
        (nf.sidelobe_level, np.linspace(-2.2, 2.2, 200), "past the grid"),
    ],
)
def test_what_a_grid_cannot_resolve_is_nan_with_a_reason(metric, phi, why):
    result = metric(cut(0, phi))
    assert np.isnan(result)
    assert why in result.reason.item()


def test_a_missing_field_is_nan_with_a_reason():
    E = cut(0, np.linspace(-9, 9, 99))
    for missing in 0 * E, np.nan * E:
        assert "zero or NaN" in nf.beamwidth(missing).reason.item()


@pytest.mark.parametrize(
    ("r", "phi", "why"),
    [
        (np.linspace(1, 3, 50), np.linspace(5, 15, 101), "end of the grid's ranges"),
        ([0.35, 0.7, 3], np.linspace(5, 15, 101), "too few ranges"),
        (np.linspace(0.5, 3, 50), np.linspace(5, 9.8, 49), "past the grid's angles"),
        (np.linspace(0.5, 3, 50), np.linspace(-20, 40, 21), "too few angles"),
    ],
)
def test_a_peak_that_may_lie_elsewhere_is_nan_with_a_reason(r, phi, why):
    peak = nf.peak(nf.gain(ARRAY, nf.focus(ARRAY, 10, 0.7), r=r, phi=phi))
    assert np.isnan(peak.peak_r)
    assert why in peak.peak_r_reason.item()


@pytest.mark.parametrize(
    ("array", "focus", "shape"),
    [
        (nf.ula(128, 28e9, offset=1), 3, lambda array, w: w),
        (nf.ula(256, 28e9), 0.4, lambda array, w: w),
        (nf.ula(256, 28e9), 6, lambda array, w: nf.quantise(w, 1)),
        (nf.ula(256, 28e9), 6, lambda array, w: w * nf.taper(array, "hann")),
        (nf.uca(256, 28e9), 1, lambda array, w: w),
    ],
    ids=["offset", "within the aperture", "one bit", "tapered", "circular"],
)
def test_depth_agrees_with_a_dense_scan(array, focus, shape):
    w = shape(array, nf.focus(array, 20, focus))
    r = np.geomspace(focus / 3, focus * 5, 4000)
    level = textbook.level(array, w, r, 20, path_loss=False)
    high = r[level >= level.max() / np.sqrt(2)]
    near, far = nf.beam_depth(array, w, 20)
    assert (near, far) == pytest.approx((high[0], high[-1]), rel=1e-3)
    at_ends = textbook.level(array, w, [near, far], 20, path_loss=False)
    assert at_ends == pytest.approx(level.max() / np.sqrt(2), rel=1e-4)


def test_a_gain_that_never_falls_has_no_near_end():
    alone = np.eye(64)[5]
    assert nf.beam_depth(ARRAY, alone, 0) == pytest.approx((np.nan, np.inf), nan_ok=True)
    assert np.isnan(nf.effective_rayleigh_distance(ARRAY, 90, model="fresnel"))


def measured(array, w, theta, model="spherical", focus=2.0):
    r, phi = np.linspace(1, 9, 81), np.linspace(-90, 90, 1441)
    level = abs(nf.field(array, w, r=r, phi=phi, model=model).values).reshape(len(w), 81, -1)
    rays = Rays(array, w, np.array(theta), Evaluation(array.frequency, model), 0.0)
    return (
        summary.target_gain(rays, focus)
        | summary.target_lobes(rays, focus)
        | summary.grid_peak(rays, Polar(r, phi), level.argmax(axis=-1), level.max(axis=-1))
        | summary.ray_depth(rays, min(array.reactive_distance, r[0], focus) / 2)
        | summary.far_field_start(rays)
    )


def test_a_sweep_measures_what_the_library_does():
    array, theta = nf.ula(128, 28e9), [-40.0, 0.0, 25.0]
    w = nf.focus(array, theta, 2).values
    found = measured(array, w, theta)
    for k, angle in enumerate(theta):
        E = nf.field(array, w[k], r=np.linspace(1, 9, 81), phi=np.linspace(-90, 90, 1441))
        cut = nf.field(array, w[k], r=2, phi=np.linspace(-90, 90, 32768))
        expected = [
            1,
            nf.beamwidth(cut),
            nf.sidelobe_level(cut),
            nf.peak(E).peak_r,
            nf.peak(E).peak_phi,
            *nf.beam_depth(array, w[k], angle),
            nf.effective_rayleigh_distance(array, angle),
        ]
        row = [metric.values[k] for metric in found.values()]
        assert row == pytest.approx(list(map(float, expected)), rel=1e-4)
        alone = measured(array, w[k : k + 1], [angle])
        assert [metric.values[0] for metric in alone.values()] == row


def test_a_sweep_says_why_a_beam_has_no_depth():
    w = nf.dft(ARRAY, [0, 30]).values
    near = measured(ARRAY, w, [0.0, 0.0])["depth_near"]
    assert [REASONS[code] for code in near.codes] == ["", "the beam misses the target angle"]
    assert list(np.isnan(near.values)) == [False, True]
    assert "far model" in REASONS[measured(ARRAY, w, [0.0, 30.0], "far")["depth_far"].codes[0]]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nf.beam_depth(ARRAY, np.ones(64), 0, model="far"), "range matters"),
        (lambda: nf.beam_depth(ARRAY, np.ones(63), 0), "length 64"),
        (lambda: nf.effective_rayleigh_distance(ARRAY, 0, 95), "threshold"),
        (lambda: nf.beamwidth(np.ones(9)), "DataArray"),
        (lambda: nf.peak(cut(0, [0, 1])), "over `r`"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(nf.InputError, match=cause):
        call()


def test_a_sweeps_peak_is_judged_at_its_own_range():
    array, r, phi = nf.ula(512, 28e9), np.geomspace(5, 60, 200), np.linspace(-90, 90, 901)
    w = nf.focus(array, [0], 15).values  # one sample wide there, and many at the last range
    level = abs(nf.field(array, w, r=r, phi=phi).values)
    rays = Rays(array, w, np.zeros(1), Evaluation(28e9), 0.0)
    found = summary.grid_peak(rays, Polar(r, phi), level.argmax(axis=-1), level.max(axis=-1))
    assert "too few angles" in REASONS[found["peak_r"].codes[0]]
    assert found["peak_phi"].values == pytest.approx(0)


def test_a_sweep_whose_grid_misses_the_beam_has_no_peak_but_has_its_lobes():
    circle = nf.uca(32, 3e9)
    found = measured(circle, nf.dft(circle, [135]).values, [135.0], focus=100)
    assert "past the grid's angles" in REASONS[found["peak_phi"].codes[0]]
    assert found["beamwidth"].values == pytest.approx(8.07, abs=0.01)
    assert found["sidelobe_level"].values == pytest.approx(-7.54, abs=0.01)


def test_one_element_has_no_beam():
    alone, w = nf.ula(1, 28e9), np.ones(1)
    assert nf.beam_depth(alone, w, 0) == pytest.approx((np.nan, np.inf), nan_ok=True)
    assert np.isnan(nf.effective_rayleigh_distance(alone, 0))
    assert np.isnan(nf.refined_regression_distance(alone, w, 0))
    assert nf.parallax_distance(alone, 0) == 0
    found = measured(alone, w[None] + 0j, [0.0])
    assert found["gain"].values == pytest.approx(1)
    assert "never falls to half" in REASONS[found["beamwidth"].codes[0]]
