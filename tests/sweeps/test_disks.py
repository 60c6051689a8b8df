"""The pipeline keeps its promises on real disks: full ones, ones without links or locks."""

import errno
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tarfile
import time

import numpy as np
import pytest
import xarray as xr
from project import NFSWEEP, ROOT, counts, open_store

import nfsweep as nf

CONFIG = """\
name: disk
sweep: {N: 32, f: 28 GHz, theta: [0, 10, 20], offset: 1}
grid: {phi: {num: 256}, r: {num: 256}}
"""
STORE = "results/disk/fields.zarr"


@pytest.fixture
def sweep(project, monkeypatch):
    """Run a config in this process."""
    monkeypatch.chdir(project.path)

    def sweep(config=CONFIG):
        project.write(config)
        return nf.sweep("sweep.yaml", progress=False, cores=1)

    return sweep


@pytest.fixture
def mount(project):
    """Mount a small tmpfs, and give its folder."""
    mounted = []

    def mount(name, options):
        (path := project.path / name).mkdir(parents=True)
        if subprocess.run(["mount", "-t", "tmpfs", "-o", options, "none", path]).returncode:
            pytest.skip("mounting a small disk needs root")
        mounted.append(path)
        return path

    yield mount
    for path in mounted:
        subprocess.run(["umount", "--lazy", path], check=True)


def failing(project, **calls):
    """An environment in which these calls of the C library fail with these numbers."""
    if sys.platform != "linux" or not shutil.which("gcc"):
        pytest.skip("making system calls fail needs Linux and gcc")
    source = "".join(f"int {name}() {{ errno = {n}; return -1; }}\n" for name, n in calls.items())
    (project.path / "fail.c").write_text(f"#include <errno.h>\n{source}")
    project.call("gcc", "-shared", "-fPIC", "-o", "fail.so", "fail.c")
    return os.environ | {"LD_PRELOAD": str(project.path / "fail.so")}


def fill(disk):
    with pytest.raises(OSError, match="No space"), (disk / "ballast").open("wb", 0) as file:
        while True:
            file.write(bytes(4096))


@pytest.mark.parametrize("keep_times", [False, True])
def test_a_chunk_overwritten_by_another_is_noticed_and_made_again(project, sweep, keep_times):
    sound = sweep()
    source, target = (project.path / STORE / f"E/c.0.0.{at}.0.0" for at in (0, 1))
    (shutil.copy2 if keep_times else shutil.copyfile)(source, target)
    assert "2 done, 1 missing" in project.nfsweep("status", "sweep.yaml")
    xr.testing.assert_equal(sweep(), sound)
    assert counts(project.path / "results/disk") == (1, 2)


def test_a_variable_that_a_user_adds_is_moved_aside_with_a_word(project, sweep):
    doubled = (2 * sweep().gain).to_dataset(name="doubled")
    with pytest.warns(UserWarning, match="Consolidated"):
        doubled.to_zarr(STORE, mode="a")
    xr.testing.assert_equal(nf.open_sweep("results/disk").doubled, doubled.doubled)

    said = project.nfsweep("run", "sweep.yaml", STORE)
    assert "Moved doubled from results/disk/fields.zarr" in said and "added-1.zarr" in said
    xr.testing.assert_equal(xr.open_zarr("results/disk/added-1.zarr").compute(), doubled)
    assert counts(project.path / "results/disk") == (0, 3) and "E" in xr.open_zarr(STORE)


def test_without_hard_links_chunks_are_copied_and_the_estimate_counts_them(project, sweep):
    no_links, folder = failing(project, link=errno.EPERM, linkat=errno.EPERM), project.write(CONFIG)
    estimates = [project.nfsweep("check", "sweep.yaml", env=env) for env in (None, no_links)]
    with_links, without = (float(said.split("disk   about ")[1].split()[0]) for said in estimates)
    assert without == pytest.approx(2 * with_links, rel=0.01)

    project.nfsweep("run", "sweep.yaml", STORE, env=no_links)
    assert (folder / "fields.zarr/E/c.0.0.0.0.0").stat().st_nlink == 1
    xr.testing.assert_equal(open_store(folder).E, sweep(CONFIG.replace("disk", "linked")).E)


def test_the_cache_may_be_on_another_disk_and_litter_is_ignored(project, sweep, mount):
    folder = project.write(CONFIG)
    (folder / "work/batches").mkdir(parents=True)
    (folder / "cache").symlink_to(mount("other", "size=8m"))
    for place in ("work/batches", "work", "cache"):
        (folder / place / ".DS_Store").write_text("litter")
    xr.testing.assert_equal(sweep().E, sweep(CONFIG.replace("disk", "plain")).E)


def test_on_a_full_disk_the_advice_to_prune_works(project, sweep, mount):
    disk = mount("results", "size=2600k")
    sweep()
    fill(disk)
    changed = CONFIG.replace("r: {num: 256}", "r: {num: 200}")
    with pytest.raises(nf.InputError, match="nfsweep prune"):
        sweep(changed)
    stated = project.nfsweep("prune", "sweep.yaml").split(" files, ")[1].split()
    assert stated[1] == "MB" and float(stated[0]) * 1e6 == pytest.approx(3 * 8 * 256**2, rel=0.02)
    assert shutil.disk_usage(disk).free >= float(stated[0]) * 1e6
    assert "ridge" in nf.open_sweep("results/disk") and "E" not in xr.open_zarr(STORE)
    assert sweep(changed).E.sizes["r_index"] == 200


def test_a_disk_that_fills_during_a_run_is_named_last(project, mount):
    disk = mount("results", "size=4m")
    project.write(CONFIG)
    command = [*NFSWEEP, "run", "sweep.yaml"]
    with subprocess.Popen(command, cwd=project.path, stderr=subprocess.PIPE, text=True) as run:
        while not any(disk.glob("disk/logs/batch*")):
            assert run.poll() is None
            time.sleep(0.01)
        fill(disk)
        said = run.communicate()[1]
    assert run.returncode and "is full" in said.splitlines()[-1] and "killed" not in said


def test_files_grow_with_tasks_and_check_counts_them(project, sweep, mount):
    arrays = CONFIG.replace("N: 32", "N: {start: 8, stop: 407, step: 1}").replace("256", "8")
    arrays = arrays.replace("[0, 10, 20]", "0")
    disk = mount("results", "nr_inodes=450")
    with pytest.raises(nf.InputError, match=r"files, .* has room for 449 \(inodes\)"):
        sweep(arrays)
    assert sweep(arrays + "store: none").gain.size == 400
    assert len(list(disk.glob("disk/cache/**/*"))) < 200


def test_a_home_that_cannot_be_written_gives_a_run(project, mount):
    project.write(CONFIG)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("XDG_")}
    project.nfsweep(
        "run", "sweep.yaml", STORE, env=environment | {"HOME": str(mount("home", "ro"))}
    )


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_without_locks_a_dead_runs_claim_is_named_with_its_cure(project, number):
    no_locks, folder = failing(project, flock=number), project.write(CONFIG + "store: none")
    killed = (
        "import os, pathlib; from nfsweep._sweep.store import folder, lock;"
        "held = lock.lock(folder.Folder(pathlib.Path('results/disk'))); os.kill(os.getpid(), 9)"
    )
    project.call(sys.executable, "-c", killed, env=no_locks, fails=True)
    (folder / "cache").mkdir()
    claim = folder / "work/claim"
    here = claim.read_text()
    claim.write_text(here.replace(socket.gethostname(), "node17"))
    said = project.nfsweep("prune", "sweep.yaml", env=no_locks, fails=True)
    assert " on node17" in said and "delete results/disk/work/claim" in said

    claim.write_text(here)  # On its own host, it is seen to be dead.
    assert "nothing to drop" in project.nfsweep("prune", "sweep.yaml", env=no_locks)
    assert not claim.exists()


def test_ctrl_c_is_named_last(project):
    folder = project.write(
        CONFIG.replace("[0, 10, 20]", "{start: 0, stop: 60, num: 50000}") + "store: none"
    )
    options = {"cwd": project.path, "stderr": subprocess.PIPE, "text": True}
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    command = [*NFSWEEP, "run", "sweep.yaml"]
    with subprocess.Popen(command, start_new_session=True, preexec_fn=restore, **options) as run:
        while not any(folder.glob("logs/batch*")):
            assert run.poll() is None
            time.sleep(0.01)
        os.killpg(run.pid, signal.SIGINT)
        said = run.communicate()[1]
    assert run.returncode and said.splitlines()[-1] == "Stopped by Ctrl-C." and "killed" not in said


def test_snakemakes_own_report_can_be_made(paper_project, tmp_path):
    paper_project.snakemake("--report", tmp_path / "report.html")
    assert "assemble" in (tmp_path / "report.html").read_text()


def test_a_folder_of_release_75cafec_opens_exports_runs_again_and_grows(project, monkeypatch):
    monkeypatch.chdir(project.path)
    with tarfile.open(ROOT / "tests/data/release-75cafec.tar.xz") as archive:
        archive.extractall(filter="data")
    folder, old = project.path / "results/old", nf.open_sweep("results/old")
    assert json.loads((folder / "run.json").read_text())["versions"]["numerics"] == 1
    array = nf.ula(16, 28e9, offset=1)
    E = nf.field(array, nf.dft(array, 20), r=old.r.values[0, 0], phi=old.phi.values)
    np.testing.assert_allclose(old.E[0, 0, 1], E, atol=2e-6 * float(abs(E).max()))
    assert old.r_b[0, 0, 1] == nf.regression_distance(E, 20).r_b
    project.nfsweep("export", "results/old", "-o", "old.nc")
    xr.testing.assert_allclose(xr.load_dataset("old.nc", engine="h5netcdf").r_b, old.r_b)

    config = project.path / "old.yaml"
    config.write_text(config.read_text().replace("[0, 20]", "[0, 10, 20]"))
    assert "Moved" not in project.nfsweep("run", "old.yaml")
    grown = nf.open_sweep(folder)
    assert counts(folder) == (3, 0) and (folder / "report.html").exists()
    xr.testing.assert_allclose(grown[["E", "r_b"]].sel(theta=[0, 20]), old[["E", "r_b"]])
    assert "dropping" in project.nfsweep("prune", "old.yaml")
    assert not any(folder.glob("cache/*/*/*.cases")) and "E" in nf.open_sweep(folder)
