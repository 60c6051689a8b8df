"""Kill, starve and damage real runs: the same command must end with a clean run's results."""

import contextlib
import os
import re
import resource
import shutil
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest
import xarray as xr
from project import NFSWEEP, SNAKEMAKE, Project, counts, open_store

CONFIG = """\
name: hardy
sweep: {N: [48, 64, 80], f: 28 GHz, theta: {start: 0, stop: 55, step: 5}, offset: 1}
grid: {phi: {num: 256}, r: {num: 128}}
"""
CASES = 36


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A project that tests may damage, if they repair it."""
    project = Project(tmp_path_factory.mktemp("finished"))
    project.run(CONFIG)
    return project


@pytest.fixture(scope="module")
def clean(finished, tmp_path_factory):
    return shutil.copytree(finished.write(CONFIG), tmp_path_factory.mktemp("clean") / "hardy")


def assert_clean(folder, clean):
    xr.testing.assert_identical(open_store(folder), open_store(clean))
    for name in ("regression.csv", "alpha.csv", "figures/patterns.png", "report.html"):
        assert (folder / name).read_bytes() == (clean / name).read_bytes()
    assert not list(folder.rglob(".partial-*"))


@contextlib.contextmanager
def running(project, until, command=(*NFSWEEP, "run", "sweep.yaml", "--cores", "1")):
    """A run in a process group of its own, frozen as soon as a file like `until` exists."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=project.path, start_new_session=True, **quiet) as run:
        try:
            while not any(project.path.glob(f"results/hardy/{until}")):
                assert run.poll() is None
                time.sleep(0.002)
            os.killpg(run.pid, signal.SIGSTOP)
            yield run
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    "moments",
    [
        ["work/job.pickle", "cache/complex/*/*", "cache/far_field/*.npz"],
        ["work/scratch/fields.zarr/E", "fields.zarr"],
        ["figures/*.png"],
    ],
    ids=["computing", "storing", "drawing"],
)
def test_a_killed_run_goes_on_and_keeps_its_finished_cases(project, clean, moments):
    folder = project.write(CONFIG)
    for moment in moments:  # Each run goes on from the kill before it.
        with running(project, moment):
            pass
        done = int(re.search(r"(\d+) done", project.nfsweep("status", "sweep.yaml"))[1])
        assert done or moment in ("work/job.pickle", "cache/complex/*/*")
        assert not (folder / "report.html").exists()

    project.run(CONFIG)
    assert_clean(folder, clean)
    assert counts(folder)[0] == CASES - done or moment.startswith("figures")


def test_plain_snakemake_recovers_as_the_manual_says(project, clean):
    folder, options = project.write(CONFIG), ["--cores", "1", "--configfile", "sweep.yaml"]
    with running(project, "cache/far_field/*.npz", [*SNAKEMAKE, *options]):
        pass
    project.snakemake("--unlock", *options)
    project.snakemake("--rerun-incomplete", *options)
    assert_clean(folder, clean)


def test_a_live_run_is_left_alone(project, clean):
    folder = project.write(CONFIG)
    with running(project, "cache/complex/*/*") as run:
        for command in (["run"], ["prune"], ["run", "--delete-all-output"]):
            said = project.nfsweep(*command, "sweep.yaml", fails=True)
            assert (
                f"another run is using it (process {run.pid} on" in said and "Traceback" not in said
            )
        os.killpg(run.pid, signal.SIGCONT)
        assert run.wait() == 0
    assert_clean(folder, clean)


def test_jobs_end_when_snakemake_alone_is_killed(project):
    project.write(CONFIG.replace("step: 5", "step: 0.001") + "store: none")
    with running(project, "cache/far_field/*.npz") as run:
        processes = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, signal.SIGCONT)
        run.kill()
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                while process.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.05)
    assert not any(project.path.glob("results/hardy/work/batches/*/*.done"))
    assert ", 0 missing" not in project.nfsweep("status", "sweep.yaml")
    # The job is frozen with one task done. It has had no time for many more.
    assert len(list(project.path.glob("results/hardy/cache/ridge/*"))) <= 3


def test_a_failed_write_names_its_cause_and_leaves_no_store(project, clean):
    def no_room_for_a_chunk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    folder = project.write(CONFIG)
    said = project.nfsweep("run", "sweep.yaml", fails=True, preexec_fn=no_room_for_a_chunk)
    assert "File too large" in said
    assert any("File too large" in log.read_text() for log in folder.glob("logs/batch*.log"))
    assert not (folder / "fields.zarr").exists()

    assert_clean(project.run(CONFIG), clean)


def test_damaged_and_missing_chunks_are_never_zeros_and_are_made_again(finished, clean):
    project, folder = finished, finished.write(CONFIG)
    flipped, cut, lost = (folder / f"fields.zarr/E/c.0.0.{theta}.0.0" for theta in range(3))
    times = flipped.stat()
    with flipped.open("r+b") as file:
        file.write(bytes(64))
    os.utime(flipped, ns=(times.st_atime_ns, times.st_mtime_ns))
    os.truncate(cut, 1000)
    lost.unlink()
    (folder / "fields.zarr/ridge/c.0.0.0.0").unlink()

    for theta in (0, 1):
        with pytest.raises(ValueError, match="checksum"):
            open_store(folder).E[0, 0, theta].load()
    assert open_store(folder).E[0, 0, 2].isnull().all()

    project.run(CONFIG)
    assert counts(folder) == (2, CASES - 2)
    assert_clean(folder, clean)
    assert "Nothing to be done" in project.nfsweep("run", "sweep.yaml")


def test_a_damaged_record_and_a_lost_chunk_are_made_again(finished, clean):
    project, folder = finished, finished.write(CONFIG)
    record = min(folder.glob("cache/lobes/*.npz"), key=lambda path: int(path.name.split("-")[1]))
    with np.load(record) as content:
        lost = min(len(content["ids"]), CASES - 1)  # The last case loses its chunk too.
    record.write_bytes(bytes(record.stat().st_size))
    last = (folder / "fields.zarr/E/c.2.0.11.0.0").stat().st_ino
    (chunk,) = (path for path in folder.glob("cache/complex/*/*") if path.stat().st_ino == last)
    chunk.unlink()

    project.run(CONFIG)
    assert counts(folder) == (lost + 1, CASES - lost - 1)
    assert_clean(folder, clean)
