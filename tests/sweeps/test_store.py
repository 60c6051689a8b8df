"""What a run of the paper leaves in `results/paper`."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from project import counts

import nfsweep as nf


def test_plain_xarray_opens_the_store_with_no_warning_and_no_nfsweep(paper):
    script = (
        "import sys; sys.modules['nfsweep'] = None; import xarray;"
        "E = xarray.open_zarr(sys.argv[1]).E; E[0, 0, 0].load(); print(dict(E.sizes), E.dtype)"
    )
    command = [sys.executable, "-W", "error", "-c", script, paper / "fields.zarr"]
    shown = subprocess.run(command, check=True, capture_output=True, text=True)
    sizes = {"N": 4, "f": 2, "theta": 8, "r_index": 1024, "phi": 1024}
    assert (shown.stdout, shown.stderr) == (f"{sizes} complex64\n", "")


def test_every_variable_is_labelled(paper):
    store = xr.open_zarr(paper / "fields.zarr")
    assert store.attrs["format_version"] == 2
    assert store.E.units == "V/m"
    assert store.r.dims == ("N", "f", "r_index")
    for variable in store.variables.values():
        assert variable.attrs["units"] and variable.attrs["long_name"]


@pytest.mark.parametrize("f", [28e9, 50e9])
@pytest.mark.parametrize("N", [128, 256, 512, 1024])
def test_each_field_is_within_a_millionth_of_its_peak_of_equation_7(paper, N, f):
    cases = xr.open_zarr(paper / "fields.zarr", chunks=None).E.sel(N=N, f=f)
    k, d = 2 * np.pi * f / 3e8, 3e8 / f / 2
    y = ((N - 1) / 2 + np.arange(N)) * d
    steer = np.radians(cases.theta_target.where(cases.theta != 0, 0).values)
    w = np.exp(-1j * k * np.outer(y - y.mean(), np.sin(steer)))
    phi, stored = np.radians(cases.phi.values)[:, None], cases.values
    peaks = np.abs(stored).max(axis=(1, 2))
    for row in (0, 1, 2, 5, 11, 30, 97, 400, 1023):
        r = float(cases.r[row])
        sums = np.exp(-1j * k * (-y * np.sin(phi) + y**2 * np.cos(phi) ** 2 / (2 * r))) @ w
        E = 1j * 2 * np.pi * f * 1e-7 * np.exp(-1j * k * r) / r * sums.T
        assert (np.abs(stored[:, row] - E).max(axis=1) < 1e-6 * peaks).all()


def test_the_table_of_distances_follows_from_the_stored_fields(paper):
    found = nf.regression_distance(xr.open_zarr(paper / "fields.zarr").E).compute()
    table = pd.read_csv(paper / "regression.csv", index_col=["N", "f", "theta"]).to_xarray()
    for name in ("r_b", "r_b_settled", "phi_b"):
        np.testing.assert_allclose(found[name], table[name], rtol=1e-12)
    assert (table.status == "found").all()


def test_alpha_is_least_squares_through_the_origin_without_the_holdout(paper):
    cases = pd.read_csv(paper / "regression.csv").query("theta != 15")
    for fit in pd.read_csv(paper / "alpha.csv").itertuples():
        own = cases[(cases.f == fit.f) & cases.N.eq(fit.N)]
        x = (own.Z * np.cos(np.radians(own.theta_target))).to_numpy()
        (alpha,), (squares,), *_ = np.linalg.lstsq(x[:, None], own.r_b)
        assert (fit.alpha, fit.residual, fit.cases) == pytest.approx(
            (alpha, np.sqrt(squares / 7), 7)
        )


def test_the_run_is_on_record(paper):
    record = json.loads((paper / "run.json").read_text())
    assert counts(paper) == (64, 0)
    assert record["config"]["sweep"]["f"] == [28e9, 50e9]
    assert record["versions"]["numpy"] == np.__version__


def test_a_second_run_has_nothing_to_do(paper_project):
    assert "Nothing to be done" in paper_project.snakemake("--cores", "2")
    assert "Nothing to be done" in paper_project.nfsweep("run")
