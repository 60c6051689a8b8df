"""Sweeps over boxes, skies and direction cosines, and with real antennas."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
import xarray as xr
from project import counts

import nfsweep as nf
from nfsweep._cli.main import main

PANEL = {"array": "upa", "N": 6, "Nz": [3, 4], "spacing_z": 0.7, "f": 28e9, "theta": 10}
LINE = np.linspace(-0.2, 0.2, 9)
COSINES = np.linspace(-1, 1, 7)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_close(stored, expected):
    np.testing.assert_allclose(stored, expected, atol=2e-6 * float(abs(expected).max()))


@pytest.mark.parametrize(
    ("grid", "dims"),
    [
        ({"x": 0.5, "y": LINE, "z": LINE[2:]}, ("y", "z")),
        ({"x": [0.3, 0.5], "y": LINE, "z": LINE[2:]}, ("x", "y", "z")),
        ({"x": 0.5, "z": LINE}, ("z",)),
        ({"x": 0.5}, ()),
        ({"r": 2, "elevation": [-20, 0, 5], "phi": [-30, 0, 10, 40]}, ("elevation", "phi")),
        ({"r": [1, 2], "u": COSINES, "v": COSINES[1:]}, ("r_index", "v", "u")),
    ],
)
def test_a_field_on_any_grid_is_stored_exported_and_reported(grid, dims, monkeypatch):
    monkeypatch.setattr("nfsweep._sweep.quantities.layout._CHUNK_POINTS", 20)
    monkeypatch.setattr("nfsweep._sweep.quantities.layout.POINTS_AT_ONCE", 40)
    ds = nf.sweep(PANEL, grid=grid, name="grid", progress=False)
    stored = xr.open_zarr("results/grid/fields.zarr").E
    assert stored.dims == ("N", "f", "theta", "Nz", *dims)
    array = nf.upa(6, 4, 28e9, spacing=(0.5, 0.7))
    expected = nf.field(array, nf.dft(array, 10), tol=1e-9, **grid)
    assert_close(stored[0, 0, 0, 1].values, expected)
    assert not {"ridge", "r_b", "alpha"} & {*ds}
    xr.testing.assert_equal(ds, nf.sweep(PANEL, grid=grid, progress=False))

    main(["export", "results/grid", "-o", "grid.mat", "--select", "Nz=4"])
    assert_close(np.squeeze(scipy.io.loadmat("grid.mat")["E"]), expected)
    main(["report", "results/grid"])
    page = Path("results/grid/report.html").read_text()
    assert "Patterns" in page and "egression" not in page


def test_a_grid_that_touches_an_element_is_refused_by_name():
    with pytest.raises(nf.InputError, match=r"lies on element .* N=3"):
        nf.sweep({"N": 3, "f": 28e9, "theta": 0}, grid={"x": [0, 1]}, progress=False)


def test_elements_orientation_and_coupling_are_keys():
    keys = {"N": 16, "f": 299792458, "theta": 30, "element": "dipole"}
    keys |= {"coupling": ["none", "dipoles"], "orientation": [0, 0, 0]}
    ds = nf.sweep(keys, grid={"x": 3, "y": LINE}, measure="directivity", progress=False).squeeze()
    array = nf.ula(16, 299792458, element="dipole")
    w = nf.couple(array, nf.dft(array, 30))
    assert_close(ds.E.sel(coupling="dipoles"), nf.field(array, w, x=3, y=LINE))
    assert ds.directivity.sel(coupling="dipoles") == pytest.approx(14.57, abs=0.03)  # nec2c's

    keys |= {"coupling": "none", "orientation": [[0, 0, 0], [0, 0, 90]], "element": "short dipole"}
    gain = nf.sweep(keys, grid="none", progress=False).gain.squeeze()
    assert gain.sel(orientation=["0 0 0", "0 0 90"]).values == pytest.approx([1, 0.75**0.5])


def write_pattern(power):
    """sin θ to a power, as an HFSS far-field file."""
    rows = (f"{np.sin(np.radians(t)) ** power} 0 0 0\n" * 37 for t in range(0, 181, 5))
    Path("element.ffd").write_text("0 180 37\n0 360 37\n" + "".join(rows))


def test_a_changed_file_outdates_the_cases_that_used_it():
    def run():
        element = {"file": "element.ffd", "boresight": "+x", "up": "+z"}
        keys = {"N": 2, "f": 1e9, "theta": 0, "element": [element, "3gpp"], "elevation": 60}
        ds = nf.sweep(keys, coupling="pair.s2p", measure={"fed": lambda w: w[0]}, **options)
        return ds.squeeze(), counts(Path("results/own"))[0]

    options = {"grid": {"x": 5, "z": 5}, "name": "own", "progress": False}
    write_pattern(1)
    Path("pair.s2p").write_text("# GHz S RI R 50\n1 0.1 0 0.2 0 0.2 0 0.1 0\n")
    first, computed = run()
    assert computed == 2 and first.fed.values == pytest.approx([0.7, 0.7])

    write_pattern(3)
    second, computed = run()
    assert computed == 1 and abs(second.E / first.E).values == pytest.approx([1, 0.5], rel=1e-2)

    Path("pair.s2p").write_text("# GHz S RI R 50\n1 0.3 0 0.2 0 0.2 0 0.3 0\n")
    third, computed = run()
    assert computed == 2 and third.fed.values == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"coupling": "dipoles"}, "dipole"),
        ({"coupling": "pair.s2p"}, "2 ports|2 × 2|\\(2, 2\\)"),
        ({"element": "absent.ffe"}, "sweep.element: .*no such file"),
        ({"element": "horn"}, "sweep.element: element must be"),
        ({"Nz": 4}, "sweep.Nz: nothing uses it"),
    ],
)
def test_antennas_that_do_not_fit_are_refused_before_any_work(keys, words):
    Path("pair.s2p").write_text("# GHz S RI R 50\n1 0.1 0 0.2 0 0.2 0 0.1 0\n")
    with pytest.raises(nf.InputError, match=words):
        nf.sweep({"N": 4, "f": 1e9, "theta": 0} | keys, name="refused")
    assert not Path("results").exists()


def test_elements_that_are_read_already_are_swept_too():
    write_pattern(1)
    upright, lying = (nf.read_element("element.ffd", boresight="+x", up=up) for up in ("+z", "+y"))
    keys = {"N": 1, "f": 1e9, "theta": 60, "element": [upright, lying]}
    ds = nf.sweep(keys, measure="gain", grid="none", progress=False)
    assert ds.gain.values.ravel() == pytest.approx([1, 0.5], rel=1e-3)
