"""The gallery's studies of links, at a small size: each shows the physics that it claims."""

import numpy as np
import pytest
import yaml
from project import ROOT

import nfsweep as nf

EXAMPLES = ROOT / "config/examples"


@pytest.fixture
def small(tmp_path, monkeypatch):
    """The mean over `trials` of an example, with some keys of its sweep replaced."""
    monkeypatch.chdir(tmp_path)

    def run(name, trials, **keys):
        config = yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text(encoding="utf-8"))
        swept = config.pop("sweep") | keys
        config |= {"code": EXAMPLES / config["code"], "trials": trials}
        ds = nf.sweep(swept, cores=1, progress=False, **config)
        for figure in config["figures"]:
            assert figure["x"] in ds.dims and set(figure["y"]) <= set(ds)
        return (ds.mean("trial", skipna=False) if trials else ds).squeeze()

    return run


def test_dft_training_catches_up_at_the_effective_rayleigh_distance(small):
    ds = small("training", 2, distance=[3, 7, 36])
    lost = (ds.exhaustive - ds.DFT).values
    assert lost[0] > lost[1] > 1.5 and abs(lost[2]) < 0.05
    aperture, wavelength = 256 * 0.003 / 2, 0.003
    expected = 0.367 * 2 * aperture**2 / wavelength  # Cui and Dai's closed form
    assert ds.effective_Rayleigh_distance.values == pytest.approx(expected, rel=0.01)
    assert ds.two_phase.values[1:] == pytest.approx(ds.exhaustive.values[1:], abs=0.08)
    assert (ds.perfect_beam - ds.exhaustive).values == pytest.approx(0.55, abs=0.1)


def test_only_a_near_field_precoder_separates_users_on_one_ray(small):
    ds = small("one-ray", 20, N=[16, 256, 2048])
    assert (ds.far_field < 4 * np.log2(1 + 1 / 3)).all()  # Each hears three others as loudly.
    near, most = ds.near_field.values, ds.no_interference.values
    assert near[0] == pytest.approx(ds.far_field.values[0], rel=0.02)
    assert near[0] < near[1] / 2 < near[2] / 4 and 0.8 * most[2] < near[2] < most[2]


def test_location_reaches_its_bound_above_a_threshold(small):
    ds = small("location", 4, snr_db=[-26, 0])
    for name in "angle_ML", "angle_MUSIC", "range_ML", "range_MUSIC":
        low, high = np.sqrt(ds[name] / ds[name.split("_")[0] + "_bound"]).values
        assert low > 4 and high == pytest.approx(1, abs=0.12)


def test_the_polar_codebook_estimates_as_well_near_as_far_and_the_dft_does_not(small):
    ds = 10 * np.log10(small("estimation", 2, distance=[3, 100])[["DFT", "polar"]])
    (dft_near, dft_far), (polar_near, polar_far) = ds.DFT.values, ds.polar.values
    assert polar_near == pytest.approx(polar_far, abs=1) and polar_near < -7.5
    assert dft_near > polar_near + 4 and dft_far == pytest.approx(polar_far - 1, abs=0.7)


def test_a_curved_beam_passes_a_screen_that_stops_a_focus(small):
    free, blocked = (
        small("curved-beam", None, edge_cm=[-10, 10]).sel(edge_cm=x) for x in (-10, 10)
    )
    assert float(free.focused) == pytest.approx(0, abs=1)
    assert blocked.best > blocked.curved > blocked.focused + 10


def test_a_quiet_scan_tells_dead_elements_from_live_ones(small):
    ds = small("dead-elements", 1, N=8, noise_db=[-70])
    assert ds.highest_dead < 0.2 and ds.lowest_live > 0.8


def test_delay_lines_win_back_the_rate_of_a_true_time_delay(small):
    ds = small("delay-lines", None, lines=[1, 16, 512])
    assert ds.true_time_delay.values == pytest.approx(np.log2(101), abs=1e-4)
    assert (ds.delay_lines / np.log2(101)).values == pytest.approx([0.13, 0.92, 1], abs=0.02)


def test_a_second_polarisation_doubles_the_degrees_of_freedom(small):
    ds = small("dual-polarised", None, distance=[4, 100])
    assert ds.two_polarisations.values == pytest.approx(2 * ds.one_polarisation.values, rel=0.02)
    assert float(ds.one_polarisation[-1]) == pytest.approx(1, abs=0.05)


def test_a_null_in_range_spares_the_focus(small):
    ds = small("range-null", None, distance=[5, 12])
    assert ds.with_null[0] > -0.3 and ds.with_null[1] < -55 and ds.focused[1] > -20


def test_a_flat_top_is_flatter_with_amplitudes(small):
    ds = small("flat-top", None, N=64, angle=np.linspace(-7, 7, 29))
    assert np.ptp(ds.with_amplitudes.values) < np.ptp(ds.phases_alone.values) < 6


def test_a_mirror_stops_growing_and_a_focusing_surface_does_not(small):
    ds = small("surface", None, cells=[4, 8, 256])
    assert float(ds.focusing[1] - ds.focusing[0]) == pytest.approx(40 * np.log10(2), abs=0.01)
    assert float(ds.mirror[2]) == pytest.approx(float(ds.endless_mirror[2]), abs=2)
    assert ds.focusing[2] > ds.mirror[2] + 25
