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
        return ds.mean("trial", skipna=False).squeeze()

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
