"""Sweeps of the user's own, through the real workflow."""

import contextlib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from project import ROOT, counts, open_store

import nfsweep as nf
from nfsweep._cli.main import main

GRID = "grid: {phi: {num: 181}, r: {num: 24}}\n"


def assert_close(stored, expected):
    assert np.abs(stored.values - expected.values).max() < 1e-6 * np.abs(expected.values).max()


def test_a_config_file_inherits_nothing_from_the_papers(project):
    folder = project.write(f"name: my θ 1\nsweep: {{N: 48, f: 60e9, theta: 030}}\n{GRID}")
    said = project.snakemake("--cores", "32", "--configfile", "sweep.yaml")
    assert "results/my θ 1/report.html" in said

    array, E = nf.ula(48, 60e9), open_store(folder).E
    assert E.dims == ("N", "f", "theta", "r_index", "phi")
    r = np.linspace(array.reactive_distance, array.rayleigh_distance, 24)
    assert_close(E[0, 0, 0], nf.field(array, nf.dft(array, 30), r=r, phi=np.arange(-90, 91)))
    assert pd.read_csv(folder / "regression.csv").status.tolist() == ["censored"]
    assert pd.read_csv(folder / "alpha.csv").alpha.isna().all()
    assert [path.name for path in folder.parent.iterdir()] == ["my θ 1"]


def test_every_key_of_a_line_array_is_a_dimension(project):
    folder = project.analyse(
        "name: keys\n"
        "sweep: {N: 16, f: 30e9, theta: [-10, 25], model: [fresnel, spherical], focus: 0.4,\n"
        "  codeword: [dft, focus], aim: [origin, centre], offset: [0.5], spacing: [0.4, 0.5],\n"
        "  detune: [1, 1.05], steering: [phase, delay], taper: [none, hamming], bits: [2, inf]}\n"
        "grid: {phi: {start: -40, stop: 60, step: 5},\n"
        "  r: {start: 0.2, stop: 2 Z, num: 5, scale: log}}"
    )
    store = open_store(folder).load()
    keys = store.E.dims[:-2]
    assert keys[3:] == (
        "model",
        "codeword",
        "aim",
        "offset",
        "spacing",
        "detune",
        "taper",
        "bits",
        "steering",
    )
    table = pd.read_csv(folder / "regression.csv")
    for _, row in table.iterrows():
        case = store.sel({key: row[key] for key in keys})
        array, f = nf.ula(16, 30e9, spacing=row.spacing, offset=0.5), 30e9 * row.detune
        delay = f if row.steering == "delay" else None
        w = nf.dft(array, row.theta, f=delay)
        if row.codeword == "focus":
            w = nf.focus(array, row.theta, 0.4, model=row.model, aim=row.aim, f=delay)
        w = nf.quantise(w, row.bits) * (np.hamming(16) if row.taper == "hamming" else 1)
        r = np.geomspace(0.2, 2 * array.rayleigh_distance, 5)
        assert_close(
            case.E, nf.field(array, w, r=r, phi=store.phi.values, model=row.model, f=f, tol=1e-9)
        )
        assert row.gain == pytest.approx(float(case.gain))
    assert len(table) == 512
    assert len(pd.read_csv(folder / "alpha.csv")) == 256


def test_planar_and_circular_arrays_are_swept_at_any_elevation(project):
    folder = project.analyse(
        "name: arrays\nstore: magnitude\n"
        f"sweep: {{N: 12, f: 30e9, theta: 20, array: [ula, upa, uca], elevation: [0, 15]}}\n{GRID}"
    )
    store = open_store(folder)
    assert store.E.dtype == np.float32
    for kind, array in {
        "ula": nf.ula(12, 30e9),
        "upa": nf.upa(12, 12, 30e9),
        "uca": nf.uca(12, 30e9),
    }.items():
        E = store.E.sel(array=kind, elevation=15).squeeze()
        assert E.r[[0, -1]].values == pytest.approx(
            [array.reactive_distance, array.rayleigh_distance]
        )
        w = nf.dft(array, 20, elevation=15)
        assert_close(
            E, abs(nf.field(array, w, r=E.r.values, phi=E.phi.values, elevation=15, tol=1e-9))
        )


def test_a_large_grid_is_stored_in_blocks_of_rows(project):
    folder = project.analyse(
        "name: large\nsweep: {N: 32, f: 30e9, theta: 20}\ngrid: {phi: {num: 4100}, r: {num: 1103}}"
    )
    store, array = open_store(folder).squeeze(), nf.ula(32, 30e9)
    assert store.E.encoding["chunks"][-2] < 1103 / 4
    assert_close(
        store.E,
        nf.field(array, nf.dft(array, 20), r=store.r.values, phi=store.phi.values, tol=1e-9),
    )
    np.testing.assert_array_equal(store.ridge, abs(store.E).idxmax("phi"))


def test_only_missing_cases_run(project):
    def analyse(theta="[0, 20]", rest=GRID, workflow=False):
        config = f"name: grown\nsweep: {{N: [32, 64], f: 28e9, theta: {theta}, offset: 1}}\n{rest}"
        return (
            project.run(config, "results/grown/alpha.csv") if workflow else project.analyse(config)
        )

    def stored_files():
        files = [*folder.glob("cache/complex/*/*"), *folder.glob("fields.zarr/E/c*")]
        return {(path.stat().st_ino, path.stat().st_mtime_ns) for path in files}

    folder = analyse()
    first, old_files, old_table = (
        open_store(folder).load(),
        stored_files(),
        (folder / "regression.csv").read_text(),
    )
    assert counts(folder) == (4, 0)

    analyse("[20, 10, 0]", workflow=True)
    assert counts(folder) == (2, 4)
    assert old_files < stored_files() and len(stored_files()) == 6
    xr.testing.assert_equal(open_store(folder).sel(theta=[0, 20]), first)

    analyse(rest=GRID + "tolerance: 2\nholdout: 20", workflow=True)
    assert counts(folder) == (0, 4)
    assert (folder / "regression.csv").read_text() != old_table
    assert pd.read_csv(folder / "alpha.csv").cases.tolist() == [1, 1]

    analyse(rest=GRID + "store: none")
    assert counts(folder) == (0, 4)
    xr.testing.assert_equal(open_store(folder), first.drop_vars("E"))

    analyse(rest=GRID + "c: 3e8")
    assert counts(folder) == (4, 0)

    analyse()
    assert counts(folder) == (0, 4)
    assert (folder / "regression.csv").read_text() == old_table


def test_whatever_decides_a_field_is_in_its_key(project, monkeypatch):
    from nfsweep._sweep.cases.loading import load_sweep

    def key(rest):
        project.write(f"name: a\nsweep: {{N: 32, f: 28e9, theta: 0}}\n{rest}")
        sweep = load_sweep(project.path / "sweep.yaml")
        (field,) = (product for product in sweep.products if "E" in product.variables)
        return sweep.ids(field, sweep.places(np.arange(1))).item()

    changes = ["", "c: 3e8", "snap: true", "grid: {phi: {num: 9}}", "grid: {r: {scale: log}}"]
    keys = {key(change) for change in changes}
    monkeypatch.setattr("nfsweep._sweep.cases.outline.NUMERICS_VERSION", -1)
    assert len(keys | {key("")}) == len(changes) + 1


def test_refining_adds_the_grid_free_distance_and_recomputes_no_field(project):
    config = f"name: fine\nsweep: {{N: 64, f: 28e9, theta: [-20, 0, 30], offset: 1}}\n{GRID}"
    project.analyse(config)
    folder = project.analyse(config + "refine: true\ntolerance: 4")

    assert counts(folder) == (0, 3)
    array, table = nf.ula(64, 28e9, offset=1), pd.read_csv(folder / "regression.csv")
    expected = [
        nf.refined_regression_distance(array, nf.dft(array, theta), theta, tolerance=4)
        for theta in table.theta
    ]
    np.testing.assert_allclose(table.r_b_refined, expected, rtol=1e-6)
    x = array.rayleigh_distance * np.cos(np.radians(table.theta))
    assert pd.read_csv(folder / "alpha.csv").alpha_refined[0] == pytest.approx(
        x @ expected / (x @ x)
    )


def test_files_are_found_beside_the_config_and_an_edit_recomputes(project):
    inputs = project.path / "inputs"
    inputs.mkdir()
    (inputs / "own.yaml").write_text(
        "name: own\nsweep: {f: [20e9, 30e9], theta: [0, 5]}\n"
        f"positions: p.csv\nweights: w.npy\n{GRID}"
    )
    (inputs / "p.csv").write_text("x (wavelengths),y (wavelengths)\n0,-2\n0.5,0\n0,3\n")
    for w in ([1, 1j, -1], [1, 2, 0.5j]):
        np.save(inputs / "w.npy", w)
        with contextlib.chdir(project.path):
            nf.sweep("inputs/own.yaml", progress=False)

        folder = project.path / "results/own"
        assert counts(folder) == (4, 0)
        E = open_store(folder).E.sel(N=3, f=30e9, theta=5)
        array = nf.custom(np.array([[0, -2, 0], [0.5, 0, 0], [0, 3, 0]]) * 299792458 / 30e9, 30e9)
        assert_close(E, nf.field(array, w, r=E.r.values, phi=E.phi.values, tol=1e-9))


@pytest.mark.parametrize(
    "example",
    [p for p in sorted(ROOT.glob("config/examples/*.yaml")) if "code:" not in p.read_text()],
    ids=lambda path: path.stem,
)
def test_an_example_runs_to_its_report(project, example, monkeypatch, capsys):
    monkeypatch.chdir(project.path)
    ds, folder = nf.sweep(example, progress=False), project.path / "results" / example.stem
    main(["report", f"results/{example.stem}"])
    assert f"results/{example.stem}/report.html" in capsys.readouterr().out
    assert "<img" in (folder / "report.html").read_text()
    table = "regression.csv" if "r_b" in ds else "measures.csv"
    assert len(pd.read_csv(folder / table)) == sum(counts(folder))
    assert np.isfinite(open_store(folder).gain).all()


def test_the_lobes_of_an_ordinary_beam_are_numbers_on_the_default_grid():
    keys = {"N": [256, 1024], "f": 28e9, "theta": [0, 10], "taper": ["none", "kaiser 6"]}
    ds = nf.sweep(keys, store="none", progress=False).squeeze()
    assert np.isfinite(ds[["beamwidth", "sidelobe_level"]].to_dataarray()).all()
    plain = ds.sel(N=256, theta=0, taper="none")
    assert (plain.beamwidth, plain.sidelobe_level) == pytest.approx((0.3965, -13.26), rel=1e-3)
    assert ds.sidelobe_level.sel(N=256, theta=10, taper="kaiser 6") == pytest.approx(
        -43.85, abs=0.05
    )
