"""The page of a stored sweep shows what the store holds, and reads no more than it shows."""

import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from project import ROOT

import nfsweep as nf

pytest.importorskip("bokeh", reason="the explorer needs the extra `explore`")

from explorer_pages import Desk, amplitude

from nfsweep._explore.stored.page import StoredPage
from nfsweep._explore.stored.store import Store

CASES = {"N": [16, 32], "f": 28e9, "theta": [0, 20, 40], "offset": 1}
POLAR = {"r": {"num": 24}, "phi": {"num": 181}}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def sweep(cases=CASES, **keys):
    return nf.sweep(cases, progress=False, cores=1, **{"grid": POLAR} | keys)


def opened(source):
    desk = Desk(StoredPage, Store.of(source))
    assert not desk["status"].text
    return desk


def lines(desk):
    return [source.data for source in desk.page.curve.sources]


def assert_shows(desk, E, across, up):
    """Each pixel that lies in the middle of a cell has that cell's value."""
    x, y, level = desk.pixels()
    columns = np.abs(x[:, None] - E[across].values).argmin(axis=0)
    rows = np.abs(y[:, None] - E[up].values).argmin(axis=0)
    expected = abs(E).transpose(E[up].dims[0], across)
    np.testing.assert_allclose(amplitude(level[np.ix_(rows, columns)]), expected, rtol=1e-4)


def test_the_controls_choose_a_case_and_the_curve_runs_through_it():
    ds, desk = sweep(name="s"), opened("results/s")
    desk.set(N__slider=1, theta="22°")
    case = ds.sel(N=32, theta=20).squeeze()
    assert desk["theta"].value == "20"
    assert_shows(desk, case.E, "phi", "r")
    np.testing.assert_array_equal(desk["ridge"].data["x"], case.ridge)
    assert (
        desk["r_b"].data["y"] == [case.r_b] and f"{float(case.r_b):.5g} m" in desk["numbers"].text
    )
    np.testing.assert_array_equal([line["y"] for line in lines(desk)], ds.r_b.squeeze())

    desk.set(curve__y="beamwidth", curve__x="N", curve__lines="(none)")
    np.testing.assert_array_equal(lines(desk)[0]["y"], ds.beamwidth.sel(theta=20).squeeze())
    desk.set(curve__y="alpha")
    np.testing.assert_allclose(lines(desk)[0]["y"], ds.alpha.squeeze())

    desk.page._move_cuts(-30, float(case.r[3]))
    desk.settle()
    np.testing.assert_allclose(amplitude(desk["phi cut"].data["level"]), abs(case.E[3]), rtol=1e-4)
    ray = abs(case.E.sel(phi=-30))
    np.testing.assert_allclose(amplitude(desk["r cut"].data["level"]), ray, rtol=1e-4)
    desk.set(theta="wide")
    assert "not a number" in desk["theta message"].text


def test_only_the_chunks_that_are_shown_are_read_and_a_lost_one_is_named():
    sweep(name="s")
    for chunk in Path("results/s/fields.zarr/E").glob("c.*"):
        if chunk.name != "c.0.0.0.0.0":
            chunk.unlink()
    desk = opened("results/s")
    assert np.isfinite(desk.pixels()[2]).all()
    desk.set(theta="20")
    assert "is missing" in desk["status"].text
    desk.set(theta="0")
    assert not desk["status"].text


def test_a_sweep_with_no_fields_shows_its_ridge():
    ds = sweep(name="s", store="none")
    desk = opened("results/s")
    np.testing.assert_array_equal(desk["ridge"].data["x"], ds.ridge[0, 0, 0])


def test_a_sweep_of_an_earlier_release_opens():
    with tarfile.open(ROOT / "tests/data/release-75cafec.tar.xz") as archive:
        archive.extractall(filter="data")
    desk, table = opened("results/old"), pd.read_csv("results/old/regression.csv")
    np.testing.assert_allclose(np.ravel([line["y"] for line in lines(desk)]), table.r_b)
    assert np.isfinite(desk.pixels()[2]).all()


@pytest.mark.parametrize(
    ("grid", "across", "up", "others"),
    [
        ({"x": [0.2, 0.3], "y": [-0.1, 0, 0.2], "z": [0, 0.1]}, "y", "z", {"x": 0}),
        ({"r": 2, "u": {"num": 9}, "v": {"num": 7}}, "u", "v", {}),
        (
            {"r": [1, 2], "elevation": {"num": 5}, "phi": {"num": 9}},
            "phi",
            "elevation",
            {"r_index": 0},
        ),
    ],
)
def test_any_grid_is_shown_with_a_control_for_its_third_axis(grid, across, up, others):
    ds = sweep({"N": 4, "array": "upa", "f": 28e9, "theta": [10, 20]}, grid=grid)
    desk = opened(ds)
    assert_shows(desk, ds.E.isel(theta=0, **others).squeeze(), across, up)
    assert all(desk[dim] for dim in others)


def test_a_field_along_one_axis_is_the_curve():
    ds = sweep({"N": 8, "f": 28e9, "theta": 0}, grid={"x": [0.1, 0.2, 0.4]})
    np.testing.assert_allclose(lines(opened(ds))[0]["y"], abs(ds.E).squeeze())


def test_a_selection_of_a_dataset_is_explored_too():
    ds = sweep().sel(N=32, theta=20)
    assert_shows(opened(ds), ds.E.squeeze(), "phi", "r")


def test_a_measure_is_its_mean_over_the_trials_along_a_key_or_its_own_dimension():
    def rate(sigma, kind, rng):
        draws = sigma * rng.standard_normal(3) + len(kind)
        return xr.DataArray(draws, {"snr": [0, 10, 20]})

    cases = {"sigma": [1, 2], "kind": ["a", "<b>$$x$$"]}
    ds = sweep(cases, measure=[rate], trials=5, grid="none", units={"rate": "<i>"})
    desk = opened(ds)
    desk.set(kind="a", curve__x="snr", curve__lines="sigma")
    own = ds.rate.sel(kind="a")
    np.testing.assert_allclose([line["y"] for line in lines(desk)], own.mean("trial"))
    error = [line["high"] - line["y"] for line in lines(desk)]
    np.testing.assert_allclose(error, own.std("trial", ddof=1) / 5**0.5)
    desk.set(curve__x="kind", snr="10", curve__lines="(none)")
    np.testing.assert_allclose(lines(desk)[0]["y"], ds.rate.sel(sigma=1, snr=10).mean("trial"))
    assert "&lt;i&gt;" in desk["numbers"].text and "<i>" not in desk["numbers"].text


def test_the_code_of_a_sweep_is_never_run():
    Path("study.py").write_text("open('ran', 'w').close()\ndef twice(k):\n    return 2 * k\n")
    sweep({"k": [1, 2]}, code="study.py", measure=["twice"], grid="none", name="s")
    Path("ran").unlink()
    assert lines(opened("results/s"))[0]["y"].tolist() == [2, 4] and not Path("ran").exists()


@pytest.mark.parametrize("source", ["nowhere", xr.Dataset({"a": 1}), 3])
def test_what_is_no_sweep_is_refused(source):
    with pytest.raises(nf.InputError):
        nf.explore(source)


def test_focused_beams_open_on_a_metric_and_at_the_focus_with_no_censored_line():
    cases = {"N": [16, 32], "f": 28e9, "theta": [0, 20], "codeword": "focus", "focus": 2}
    desk = opened(sweep(cases, grid={"r": [1, 2, 4, 8], "phi": {"num": 361}}))
    assert desk["curve y"].value == "gain" and not len(desk.page.picture.r_b.data["y"])
    assert desk["save"].tags[0].startswith("a sweep: N = 16")
    desk.set(hold=True)
    desk.set(N="32")
    array, held = nf.ula(16, 28e9), desk.page.cuts[0].held.data
    E = nf.field(array, nf.focus(array, 0, 2), r=2, phi=held["x"])
    np.testing.assert_allclose(amplitude(held["level"]), abs(E), atol=1e-4 * float(abs(E).max()))
    desk.set(curve__y="sidelobe_level", curve__scale="log")
    assert "log" in desk["status"].text


def test_a_sweep_of_scenarios_with_gaps_failures_and_histories():
    def history(N, K):
        return 1 / np.arange(1, 2 + K) * N

    def rate(N, K):
        return N / (K - 2)

    def feasible(N, K):
        return K <= N

    scenarios = {"small": {"N": 4, "f": 28e9}, "large": {"N": 16, "f": 3e9}}
    options = {"scenarios": scenarios, "where": feasible, "on_error": "continue", "grid": "none"}
    desk = opened(sweep({"K": [1, 2, 8]}, measure=[rate, history], **options))
    desk.set(scenario="small", K="8")
    assert "leaves this case out" in desk["numbers"].text
    desk.set(K="2")
    assert "ZeroDivisionError" in desk["numbers"].text
    desk.set(curve__y="history", curve__x="history_0", curve__lines="(none)")
    np.testing.assert_allclose(lines(desk)[0]["y"][:3], [4, 2, 4 / 3])
