"""Sweeps on the disks and the systems of laptops. `make test-windows` runs these under Wine too."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tarfile
import time
import venv
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr
from own_study import write_study
from project import NFSWEEP, ROOT, Project, counts

import nfsweep as nf
from nfsweep._sums import threads as cpus
from nfsweep._sweep import versions

BEAM = {"N": [8, 16], "f": 28e9, "theta": [0, 20], "offset": 1}
GRIDS = {"polar": {"r": {"num": 5}, "phi": {"num": 31}}, "sky": {"elevation": [0, 10]}}
on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows has this limit")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a disk that tells R from r")


@pytest.fixture(scope="module")
def caseless_disk(tmp_path_factory):
    """A real disk that ignores case: this computer's own, or else exFAT in a file."""
    home = tmp_path_factory.mktemp("caseless")
    (disk := home / "disk").mkdir()
    if (home / "DISK").exists():
        yield disk
        return

    def call(*words):
        return subprocess.run(words, check=True, capture_output=True, text=True).stdout.strip()

    with contextlib.ExitStack() as mounted:
        try:
            call("truncate", "--size=1G", home / "image")
            call("mkfs.exfat", home / "image")
            device = call("losetup", "--find", "--show", home / "image")
            mounted.callback(call, "losetup", "--detach", device)
            call("mount.exfat-fuse", device, disk)
        except (OSError, subprocess.CalledProcessError) as error:
            pytest.skip(f"a disk that ignores case needs root, exfat-fuse and exfatprogs: {error}")
        mounted.callback(call, "umount", "--lazy", disk)
        yield disk


@pytest.fixture
def caseless(caseless_disk, tmp_path):
    (caseless_disk / tmp_path.name).mkdir()
    return caseless_disk / tmp_path.name


def sweep(place, keys, **options):
    with contextlib.chdir(place):
        return nf.sweep(keys, progress=False, cores=1, **options)


def copy(source, target, how):
    """Copiers meet the second of two twins in three ways."""
    for file in sorted((p for p in source.rglob("*") if p.is_file()), reverse="back" in how):
        made = target / file.relative_to(source)
        made.parent.mkdir(parents=True, exist_ok=True)
        is_spelled_so = made.parent.name in os.listdir(made.parent.parent)  # noqa: PTH208
        if is_spelled_so or "merge" in how:
            shutil.copyfile(file, made)
    return target


COPIERS = ["merge", "merge backward", "skip", "skip backward"]


def twins(place, grid, name):
    measures = {"snr": lambda k, K: k * K, "SNR": lambda k, K: k + K, "aux": lambda e: e}
    keys = BEAM | {"k": [1, 2], "K": [3, 5], "e": [7]}
    return sweep(place, keys, grid=GRIDS[grid], measure=measures, name=name)


@pytest.mark.parametrize("grid", GRIDS)
def test_a_store_is_made_whole_on_a_disk_that_ignores_case(caseless, tmp_path, grid):
    made, in_memory = (twins(caseless, grid, name) for name in ("g", None))
    xr.testing.assert_equal(made, in_memory)
    assert made.SNR.sel(k=2, K=5).max() == 7 and made.snr.sel(k=2, K=5).max() == 10
    assert made.R[0] == nf.ula(8, 28e9).reactive_distance
    plain = xr.open_zarr(caseless / "results/g/fields.zarr")
    for name in ("R", "r", "snr", "SNR", "E"):
        xr.testing.assert_equal(plain[name].variable, in_memory[name].variable)
    moved = shutil.copytree(caseless / "results/g", tmp_path / "g")
    xr.testing.assert_equal(nf.open_sweep(moved), in_memory)


@on_linux
@pytest.mark.parametrize("grid", GRIDS)
def test_a_store_from_linux_opens_whole_after_any_copy(caseless, tmp_path, grid):
    made = twins(tmp_path, grid, "g")
    plain = xr.open_zarr(tmp_path / "results/g/fields.zarr", consolidated=False)
    for name in ("R", "r", "snr", "SNR", "E", "aux"):
        xr.testing.assert_equal(plain[name].variable, made[name].variable)
    shutil.rmtree(tmp_path / "results/g/cache")
    for how in COPIERS:
        copied = copy(tmp_path / "results/g", caseless / how, how)
        xr.testing.assert_identical(nf.open_sweep(copied), made)


@on_linux
@pytest.mark.parametrize("how", COPIERS)
def test_the_stores_of_both_releases_open_whole_after_any_copy(caseless, tmp_path, how):
    for release in ROOT.glob("tests/data/release-*.tar.xz"):
        with tarfile.open(release) as archive:
            archive.extractall(tmp_path, filter="data")
    for name in ("old", "polar", "sky", "keys"):
        source = tmp_path / "results" / name
        plain, whole = xr.open_zarr(source / "fields.zarr"), nf.open_sweep(source)
        assert plain.format_version == 1
        xr.testing.assert_equal(whole[[*plain]], plain)
        copied = copy(source, caseless / name, how)
        for place in (copied, shutil.copytree(copied, tmp_path / name)):
            found = nf.open_sweep(place)
            xr.testing.assert_allclose(found, whole, rtol=1e-14)
            assert all(found[v].attrs == whole[v].attrs for v in whole.variables)
    # The copy itself has destroyed one of two such measures, and nothing tells which.
    with pytest.warns(UserWarning, match="is lost"):
        found = nf.open_sweep(copy(tmp_path / "results/measures", caseless / "measures", how))
    assert not {"snr", "SNR"} & {*found.variables}


def test_names_that_a_laptop_confuses_are_refused_there_and_warned_of_elsewhere(caseless, tmp_path):
    options = {"keys": {"a": 1}, "measure": {"m": lambda a: a}, "grid": "none"}
    sweep(caseless, name="first", **options)
    with pytest.raises(nf.InputError, match="would replace the results of `first`"):
        sweep(caseless, name="First", **options)
    if sys.platform == "linux":
        sweep(tmp_path, name="first", **options)
        with pytest.warns(UserWarning, match="would be one folder"):
            sweep(tmp_path, name="First", **options)
    for name in ("aux", "Con.1", "v1."):
        told = pytest.raises(nf.InputError) if os.name == "nt" else pytest.warns(UserWarning)
        with told:
            sweep(tmp_path, name=name, **options)


def test_the_paper_gives_the_same_tables_on_a_disk_that_ignores_case(caseless, paper):
    project = Project(caseless)
    project.write((ROOT / "config/config.yaml").read_text("utf-8") + "\nstore: magnitude\n")
    project.nfsweep("run", "sweep.yaml")
    for table in [*paper.glob("tables/*.csv"), *paper.glob("*.csv")]:
        made = caseless / "results/paper" / table.relative_to(paper)
        assert made.read_bytes() == table.read_bytes()


SLOW = """\
import multiprocessing, os, pathlib, time

def θ(a):
    print("θ =", a)
    if os.environ.get("SLOW") and multiprocessing.parent_process():
        pathlib.Path("started").touch()
    time.sleep(0.1 * bool(os.environ.get("SLOW")))
    return a

def rate(θ): return 2 * θ
def Rate(θ): return 3 * θ
"""


@pytest.mark.skipif(cpus.usable_cpus() < 2, reason="needs two cores")
def test_a_killed_run_leaves_no_process_and_every_command_goes_on_from_it(caseless):
    project = Project(caseless / "a b & (ü)")
    project.path.mkdir()
    (project.path / "slow.py").write_text(SLOW, encoding="utf-8")
    config = "name: 我的 sweep\ncode: slow.py\ngrid: none\nmeasure: [rate, Rate]\nsweep:\n"
    folder = project.write(config + "  a: {start: 1, stop: 2000, step: 1}")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command, slow = [*NFSWEEP, "run", "sweep.yaml"], os.environ | {"SLOW": "1"}
    with subprocess.Popen(command, cwd=project.path, env=slow, **quiet) as run:
        while not ((project.path / "started").exists() and any(folder.glob("cache/*/*.npz"))):
            assert run.poll() is None
            time.sleep(0.05)
        assert "another run is using it" in project.nfsweep("prune", "sweep.yaml", fails=True)
        started = psutil.Process(run.pid).children(recursive=True)
        run.kill()
    assert len(started) > 1
    for process in psutil.wait_procs(started, timeout=30)[1]:
        assert process.status() == psutil.STATUS_ZOMBIE
    assert " 0 done" not in project.nfsweep("status", "sweep.yaml")

    project.nfsweep("run", "sweep.yaml")
    assert all(counts(folder)) and "up to date" in project.nfsweep("status", "sweep.yaml")
    assert len(list(folder.glob("figures/*.png"))) == 2
    project.write(config + "  a: [1, 2]")
    assert "dropping" in project.nfsweep("prune", "sweep.yaml")
    project.nfsweep("report", folder)
    for suffix in ("mat", "nc", "csv"):
        project.nfsweep("export", folder, "-o", f"out.{suffix}")
    found = xr.load_dataset(shutil.copy(project.path / "out.nc", caseless), engine="h5netcdf")
    np.testing.assert_array_equal([found.rate, found.Rate], [2 * found.a, 3 * found.a])


@on_windows
def test_plain_snakemake_runs_a_users_functions_on_windows(project):
    folder = write_study(project)
    alone = nf.sweep(project.path / "sweep.yaml", name=None, progress=False)
    project.snakemake("--cores", "32", "--configfile", "sweep.yaml")
    xr.testing.assert_equal(nf.open_sweep(folder), alone)
    assert "Slurm needs Linux" in project.nfsweep("run", "--profile", "slurm", fails=True)


@on_windows
def test_a_table_that_is_open_elsewhere_is_named_before_any_work(tmp_path):
    options = {"measure": {"m": lambda a: a}, "grid": "none", "name": "s"}
    sweep(tmp_path, {"a": [1]}, **options)
    with (tmp_path / "results/s/measures.csv").open(), pytest.raises(OSError, match="close it"):
        sweep(tmp_path, {"a": [1, 2]}, **options)
    assert nf.open_sweep(tmp_path / "results/s").m.size == 1


def test_paths_that_are_too_long_are_refused_before_any_work(tmp_path, monkeypatch):
    touch = Path.touch

    def as_on_windows(path):  # Wine has no such limit.
        if len(str(path.absolute())) >= 260:
            raise FileNotFoundError(path)
        touch(path)

    monkeypatch.setattr(Path, "touch", as_on_windows)
    with pytest.raises(nf.InputError, match="switch on long paths"):
        sweep(tmp_path, {"a": 1}, measure={"m": lambda a: 1 / 0}, grid="none", name="n" * 100)


def test_signs_that_a_console_lacks_are_spelled_out(project):
    said = project.nfsweep("pattern", "--help", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "?" not in said and "\\u" not in said
    script = "from nfsweep._console import *; spell_out_signs(); print('θ ≤ 30°, α·λ², Ω')"
    said = project.call(
        sys.executable, "-c", script, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert said == "theta <= 30 deg, alpha*lambda^2, Omega\n"


def test_a_clone_with_other_line_ends_has_the_same_numerics(tmp_path, monkeypatch):
    ours = versions.code_digest("_sweep")
    for path in (ROOT / "nfsweep/_sweep").rglob("*.py"):
        (twin := tmp_path / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        twin.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.setattr(versions, "_PACKAGE", tmp_path / "nfsweep")
    assert versions.code_digest.__wrapped__("_sweep") == ours
    twin.write_bytes(b"edited")
    assert versions.code_digest.__wrapped__("_sweep") != ours


def test_modules_beside_an_environment_in_the_studys_folder_are_the_users(project):
    venv.create(project.path)
    python = next(project.path.glob("[bS]*/python*"))
    script = (
        f"import site, sys; sys.path.append({str(ROOT)!r}); listed = site.getsitepackages();"
        "site.getsitepackages = lambda: [sys.prefix, *listed];"  # as on Windows
        "from nfsweep._sweep.code.origin import is_installed as test;"
        "print(test(sys.prefix + '/study.py'), test(site.__file__), test(listed[-1] + '/a.py'))"
    )
    assert project.call(python, "-c", script).split() == ["False", "True", "True"]


def test_a_limit_on_threads_leaves_a_sweep_its_processes(monkeypatch):
    given = []
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr(cpus, "usable_cpus", lambda: 6)
    monkeypatch.setattr("nfsweep._sweep.run.pool._Helpers._start", lambda h: given.append(h.count))
    nf.sweep({"a": range(9)}, measure={"m": lambda a: a}, grid="none", progress=False)
    assert given == [5]


def test_the_pickle_in_a_copied_folder_is_never_read(project):
    folder = project.analyse("name: s\nsweep: {N: 8, f: 28 GHz, theta: 0}\ngrid: none")
    plan = json.loads((folder / "run.json").read_text())["plan"]
    (folder / "work/job.pickle").write_bytes(plan.encode() + b"\ncos\nmkdir\n(Vread\ntR.")
    said = project.nfsweep("run", "sweep.yaml", "--no-hooks", "--forceall", fails=True)
    assert "--no-hooks" in (folder / "logs/assemble.log").read_text(), said
    assert not (project.path / "read").exists()
