import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nfsweep as nf

PHI = np.arange(-180.0, 180)


def with_ridge(*angles):
    """A field that peaks at these angles, at the ranges 1, 2, 3, …"""
    values = 1j * np.equal.outer(angles, PHI) + 0.1
    return xr.DataArray(values, {"r": np.arange(len(angles)) + 1.0, "phi": PHI}, ("r", "phi"))


def outcome(result):
    return [result[name].item() for name in ("r_b", "r_b_settled", "phi_b", "status")]


@pytest.mark.parametrize(
    ("ridge", "expected"),
    [
        ((20, 15, 12, 10), [3, 3, 12, "found"]),
        ((20, 9, 15, 11), [2, 4, 9, "found"]),
        ((20, 9, 10, 15), [2, np.nan, 9, "found"]),
        ((11, 20, 10, 10), [1, 3, 11, "censored"]),
        ((20, 15, 13, 7), [np.nan, np.nan, np.nan, "never"]),
    ],
)
def test_the_first_and_the_settled_range_inside_the_tolerance(ridge, expected):
    E = with_ridge(*ridge)
    for same in E, abs(E), E.T, E[[2, 0, 3, 1], ::-1], E.chunk(r=1, phi=100), nf.ridge(E):
        assert outcome(nf.regression_distance(same, 10, 2)) == pytest.approx(expected, nan_ok=True)


def test_angles_wrap_around():
    assert nf.regression_distance(with_ridge(170, -179), 179, 2).r_b == 2


def test_a_field_gives_its_own_targets_and_tolerance():
    array = nf.ula(128, 28e9, offset=1)
    grid = {"r": np.linspace(5, 20, 151), "phi": np.linspace(-40, 40, 4001)}
    result = nf.regression_distance(
        nf.field(array, nf.dft(array, [-30, 30]), model="fresnel", **grid)
    )
    parallax = [nf.parallax_distance(array, theta) for theta in (-30, 30)]
    assert result.r_b.values == pytest.approx(parallax, abs=0.15)
    assert result.r_b.attrs["units"] == "m"


def test_a_stored_sweep_gives_its_own_table(paper):
    ds = xr.open_zarr(paper / "fields.zarr")
    table = pd.read_csv(paper / "regression.csv")
    assert nf.regression_distance(ds.ridge).r_b.values.ravel() == pytest.approx(table.r_b.values)
    assert nf.regression_distance(ds.E[0, 0]).r_b.values == pytest.approx(table.r_b[:8].values)
    assert nf.regression_distance(ds.E[0, 0, 1]).r_b.item() == pytest.approx(table.r_b[1])
    peak = nf.peak(ds.E[0, 0])
    inside = peak.peak_phi.where(peak.peak_r.notnull()).values
    assert inside == pytest.approx(table.peak_phi[:8].values, nan_ok=True)
    widths = nf.beamwidth(ds.E[0, 0, :, -1]).values
    array = nf.ula(128, 28e9, offset=1, c=3e8)
    for theta, width, stored in zip(table.theta_target, widths, table.beamwidth, strict=False):
        w, Z = nf.dft(array, theta), array.rayleigh_distance
        exact = nf.lobes(array, w, theta, Z, model="fresnel").beamwidth.item()
        assert width == pytest.approx(exact, rel=0.05)  # what a width read off a grid promises
        assert stored == pytest.approx(nf.lobes(array, w, theta).beamwidth.item(), rel=1e-3)


def test_a_sweeps_coordinates_count_unless_overridden():
    E = with_ridge(20, 15, 12, 10).assign_coords(theta=0, theta_target=10, tolerance=5, N=3600)
    assert nf.regression_distance(E).r_b == 2
    assert nf.regression_distance(E, tolerance=1).r_b == 4
    assert nf.regression_distance(E, 7).r_b == 3


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda E: nf.regression_distance(E), "give `theta`"),
        (lambda E: nf.regression_distance(E, 10), "give `tolerance`"),
        (lambda E: nf.regression_distance(E, 10, -1), "tolerance must be zero or more"),
        (lambda E: nf.regression_distance(E, [10, 20], 1), "one number"),
        (lambda E: nf.regression_distance(E.values, 10, 1), "DataArray"),
        (lambda E: nf.regression_distance(E[0], 10, 1), "over `r`"),
        (lambda E: nf.regression_distance(E.where(E.r > 1), 10, 1), "NaN"),
        (lambda E: nf.regression_distance(0 * E, 10, 1), "zeros"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(nf.InputError, match=cause):
        call(with_ridge(20, 10))
