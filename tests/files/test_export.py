"""An export holds the sweep's numbers, coordinates and units, or does not exist."""

import argparse
import os
import shutil
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from zarr.codecs import Crc32cCodec

import nfsweep as nf
from nfsweep._cli import export as command
from nfsweep._sweep.store.twins import safe_path

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")
SUFFIXES = [".mat", ".nc", ".csv"]
COLUMNS = ["N", "f", "theta", "r_index", "phi", "r", "E_real", "E_imag"]


def export(results, output, *options):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    command.run(parser.parse_args([str(results), "-o", str(output), *options]))
    return output


@pytest.fixture(scope="module")
def sweep():
    """A small sweep whose values all differ, as do the sizes of its last dimensions."""
    random = np.random.default_rng(0)
    case, shape = ("N", "f", "theta", "taper"), (2, 2, 3, 2, 5, 7)
    E = (random.normal(size=shape) + 1j * random.normal(size=shape)).astype("c8")
    gain = random.uniform(size=shape[:4])
    gain[0, 0, 0, 0] = np.nan
    reason = np.where(np.isnan(gain), '=1+1, "±"', "").astype(object)
    return xr.Dataset(
        {
            "E": ((*case, "r_index", "phi"), E, {"units": "V/m", "long_name": "field"}),
            "ridge": ((*case, "r_index"), random.normal(size=shape[:5]), {"units": "degree"}),
            "gain": (case, gain, {"units": "1"}),
            "gain_reason": (case, reason),
        },
        {
            "N": [16, 32],
            "f": ("f", [28e9, 50e9], {"units": "Hz"}),
            "theta": ("theta", [-10, 0.3, 20], {"units": "degree"}),
            "taper": np.array(["hann", "kaiser 6"], object),
            "phi": ("phi", np.linspace(-90, 90, 7), {"units": "degree"}),
            "r": (("N", "r_index"), np.outer([1, 4], np.arange(1.0, 6)), {"units": "m"}),
        },
        {"format_version": 1, "config": '{"name": "größe"}'},
    )


@pytest.fixture(scope="module")
def results(sweep, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    encoding = {"E": {"chunks": (1, 1, 3, 2, 5, 7), "compressors": [Crc32cCodec()]}}
    sweep.to_zarr(folder / "fields.zarr", encoding=encoding, write_empty_chunks=True)
    return folder


@pytest.fixture(params=[2**20, 100], ids=["at once", "in blocks"])
def any_block(request, monkeypatch):
    for module in ["selection", "write_csv", "write_mat"]:
        monkeypatch.setattr(f"nfsweep._files.exports.{module}.BLOCK_VALUES", request.param)


def test_mat_has_the_axes_in_the_order_of_the_sweep(sweep, results, tmp_path):
    mat = scipy.io.loadmat(export(results, tmp_path / "a.mat"), simplify_cells=True)
    for name in ["E", "ridge", "gain", "r", "theta", "phi", "N", "taper"]:
        np.testing.assert_array_equal(mat[name], sweep[name])
    assert mat["N"].dtype == float
    assert mat["dims"]["E"] == "N,f,theta,taper,r_index,phi"
    assert (mat["units"]["E"], mat["config"]) == ("V/m", sweep.config)


def test_a_large_mat_is_version_7_3(sweep, results, tmp_path, monkeypatch, any_block):
    monkeypatch.setattr("nfsweep._files.exports.write_mat.V5_BYTES", 0)
    path = export(results, tmp_path / "a.mat")
    assert scipy.io.matlab.matfile_version(path) == (2, 0)
    with h5py.File(path) as mat:
        np.testing.assert_array_equal((mat["E"]["real"] + 1j * mat["E"]["imag"]).T, sweep.E)
        np.testing.assert_array_equal(mat["gain"][()].T, sweep.gain)
        assert mat["E"].attrs["MATLAB_class"] == b"single"
        texts = [mat["units/E"], *(mat[reference] for reference in mat["taper"][0])]
        assert [t[()].tobytes().decode("utf-16") for t in texts] == ["V/m", "hann", "kaiser 6"]


def test_netcdf_is_the_same_dataset(sweep, results, tmp_path, any_block):
    with xr.open_dataset(export(results, tmp_path / "a.nc")) as read:
        xr.testing.assert_equal((read.E_real + 1j * read.E_imag).drop_vars("r_index"), sweep.E)
        rest = read.drop_vars(["E_real", "E_imag", "r_index"])
        xr.testing.assert_identical(rest, sweep.drop_vars("E"))
        assert read.E_imag.units == "V/m"


def test_csv_has_a_row_for_each_point(sweep, results, tmp_path, any_block):
    table = pd.read_csv(export(results, tmp_path / "a.csv"))
    expected = sweep.E.to_dataframe().reset_index()
    for name in ["N", "f [Hz]", "theta [degree]", "taper", "phi [degree]", "r [m]"]:
        assert table[name].tolist() == expected[name.split()[0]].tolist()
    E = table["E_real [V/m]"] + 1j * table["E_imag [V/m]"]
    np.testing.assert_array_equal(E.astype("c8"), expected.E)


def test_csv_text_is_no_formula(results, tmp_path):
    table = pd.read_csv(export(results, tmp_path / "a.csv", "--variables", "gain,gain_reason"))
    assert len(table) == 24
    assert np.isnan(table.gain[0]) and table.gain_reason[0] == '\'=1+1, "±"'


def test_a_selection_is_typed_as_in_a_config(sweep, results, tmp_path):
    select = ["n=32", "f=50 GHz", "theta=20°,0.3", "phi=-30:30", "r=:1200cm", "Taper=Hann"]
    path = export(results, tmp_path / "a.mat", "--select", *select, "--variables", "E")
    mat = scipy.io.loadmat(path)
    np.testing.assert_array_equal(mat["E"], sweep.E[1:, 1:, 1:, :1, :3, 2:5])
    assert mat["r"].tolist() == [[4, 8, 12]] and "gain" not in mat


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--select theta=5", "theta=5 is not in the sweep; it has -10, 0.3, 20"),
        ("--select theta=30:40", "theta=30:40 is not in the sweep"),
        ("--select theta=0:10:60", "has a step"),
        ("--select theta", "write KEY=VALUE"),
        ("--select theta=20 theta=-10", "twice"),
        ("--select f=28", "28 GHz"),
        ("--select model=far", "cannot select by 'model'; the sweep has"),
        ("--select r=1:5", "select one value each of N"),
        ("--variables H", "no variable 'H'; it has"),
        ("-o a.xlsx", ".mat, .nc, .csv"),
    ],
)
def test_a_wrong_request_is_named(results, tmp_path, options, message):
    with pytest.raises(nf.InputError, match=message):
        export(results, tmp_path / "a.nc", *options.split())
    assert not list(tmp_path.iterdir())


def test_only_a_sweep_of_a_known_format_is_exported(sweep, tmp_path):
    with pytest.raises(nf.InputError, match="finished sweep"):
        export(tmp_path, tmp_path / "a.nc")
    sweep.assign_attrs(format_version=3).to_zarr(tmp_path / "fields.zarr")
    with pytest.raises(nf.InputError, match="upgrade nfsweep"):
        export(tmp_path, tmp_path / "a.nc")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("harm", ["lost", "cut", "changed"])
@pytest.mark.parametrize("chunk", ["E/c/1/1/0/0/0/0", "theta/c/0"])
def test_damage_is_reported_and_the_earlier_file_stays(results, tmp_path, suffix, harm, chunk):
    path = shutil.copytree(results, tmp_path / "sweep") / "fields.zarr" / chunk
    content = path.read_bytes()
    path.unlink()
    if harm != "lost":
        path.write_bytes(content[:9] if harm == "cut" else b"\xff" + content[1:])
    output = tmp_path / f"a{suffix}"
    output.write_text("earlier")
    with pytest.raises(nf.InputError, match="run the sweep again"):
        export(tmp_path / "sweep", output)
    assert output.read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_the_disk_cannot_hold_is_refused(results, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=5000))
    with pytest.raises(nf.InputError, match="select fewer"):
        export(results, tmp_path / f"a{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_real_sweep_is_exported(paper, tmp_path, suffix):
    select = ["N=256", "f=28GHz", "theta=20", "r_index=:9"]
    path = export(paper, tmp_path / f"a{suffix}", "--select", *select)
    if suffix == ".mat":
        real = scipy.io.loadmat(path)["E"].real
    elif suffix == ".nc":
        real = xr.load_dataset(path).E_real
    else:
        table = pd.read_csv(path)
        assert [name.split()[0] for name in table] == COLUMNS
        real = table["E_real [V/m]"].astype("f4")
    E = xr.open_zarr(paper / "fields.zarr").E.sel(N=256, f=28e9, theta=20)[:10]
    np.testing.assert_array_equal(np.ravel(real), E.real.values.ravel())


@pytest.mark.parametrize("name", ["E", "ridge", "gain", "r"])
def test_a_chunk_lost_from_a_real_sweep_is_reported(paper, tmp_path, name):
    # A hard link would touch the shared store's files, and so make its next run verify them.
    store, copy = tmp_path / "fields.zarr", shutil.copy if os.name == "nt" else os.symlink
    shutil.copytree(paper / "fields.zarr", store, copy_function=copy)
    folder = safe_path(name) if name == "r" else name
    min(path for path in (store / folder).rglob("*") if path.is_file()).unlink()
    with pytest.raises(nf.InputError, match=f"{name}/.* is missing.* run the sweep again"):
        export(tmp_path, tmp_path / "a.nc", "--select", "N=128", "theta=0")
