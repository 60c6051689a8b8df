"""Real Slurm jobs. `make test-slurm` starts the daemons."""

import os
import re
import subprocess
import time

import pytest
import xarray as xr
from own_study import write_everything, write_study
from project import NFSWEEP, ROOT, counts

import nfsweep as nf

pytestmark = pytest.mark.slurm
NO_ACCOUNTING = [
    "--slurm-no-account",
    "--slurm-status-command=squeue",
    "--slurm-init-seconds-before-status-checks=2",
]


@pytest.fixture(autouse=True)
def throw_away_cluster():
    assert "WITH_SLURM_HOME" in os.environ, "these tests submit jobs: run `make test-slurm`"


def jobs_of(project):
    """The id, state, memory in MB and time limit in minutes of the jobs from this folder."""
    lines = project.call("squeue", "-h", "--states=all", "--sort=i", "-o", "%i %T %m %l %Z")
    found = re.findall(rf"(\d+) (\w+) (\d+)M (\d+):00 {project.path}$", lines, re.MULTILINE)
    return [(job, state, int(memory), int(minutes)) for job, state, memory, minutes in found]


def test_the_paper_through_slurm_gives_the_same_tables(project, paper):
    project.snakemake("--profile", ROOT / "workflow/profiles/slurm", *NO_ACCOUNTING)

    assert [state for _, state, _, _ in jobs_of(project)] == ["COMPLETED"] * 2
    folder = project.path / "results/paper"
    assert counts(folder) == (64, 0)
    for table in [*paper.glob("tables/*.csv"), *paper.glob("*.csv")]:
        assert (folder / table.relative_to(paper)).read_text() == table.read_text()


def test_an_installed_package_submits_a_sweep_with_a_space_in_its_name(project, installed):
    folder = project.write("name: my sweep\nsweep: {N: [32, 64], f: 28 GHz, theta: [0, 20]}")
    installed.run(project, "sweep.yaml", "--profile", "slurm", *NO_ACCOUNTING)

    assert [state for _, state, _, _ in jobs_of(project)] == ["COMPLETED"]
    assert counts(folder) == (4, 0)


def test_a_cancelled_job_is_retried_with_twice_the_memory_and_time(project):
    folder = project.write("name: retry\nsweep: {N: 64, f: 28 GHz, theta: 20}")
    command = [*NFSWEEP, "run", "sweep.yaml", "--profile", "slurm", *NO_ACCOUNTING]
    with subprocess.Popen(command, cwd=project.path) as run:
        while not (jobs := jobs_of(project)):
            assert run.poll() is None
            time.sleep(0.1)
        project.call("scancel", jobs[0][0])

    assert run.returncode == 0
    first, second = jobs_of(project)
    assert (first[1], second[1]) == ("CANCELLED", "COMPLETED")
    assert second[2:] == (2 * first[2], 2 * first[3])
    assert counts(folder) == (1, 0)


def test_a_users_functions_give_the_same_bits_through_slurm(project):
    folder = write_study(project)
    alone = nf.sweep(project.path / "sweep.yaml", name=None, progress=False)
    project.nfsweep("run", "sweep.yaml", "--profile", "slurm", *NO_ACCOUNTING)
    assert {state for _, state, _, _ in jobs_of(project)} == {"COMPLETED"}
    xr.testing.assert_equal(nf.open_sweep(folder), alone)


def test_labels_scenarios_where_and_failures_go_through_slurm(project):
    folder = write_everything(project)
    project.nfsweep("run", "sweep.yaml", "--profile", "slurm", *NO_ACCOUNTING)
    with pytest.warns(UserWarning, match="16 of 48 trials failed"):
        alone = nf.sweep(project.path / "sweep.yaml", name=None, progress=False)
    xr.testing.assert_equal(nf.open_sweep(folder), alone)


def test_a_small_submitting_host_does_not_cap_a_jobs_threads(project):
    project.write(
        "name: wide\nstore: none\n"
        "sweep: {N: 256, array: upa, f: 28e9, theta: {start: 0, stop: 60, num: 4000}}"
    )
    options = ["--profile", "slurm", "--max-threads", "2", *NO_ACCOUNTING]
    command = ["taskset", "-c", "0", *NFSWEEP, "run", "sweep.yaml", *options]
    with subprocess.Popen(command, cwd=project.path) as run:
        while not (jobs := jobs_of(project)):
            assert run.poll() is None
            time.sleep(0.1)
        run.kill()
    cpus = project.call("squeue", "-h", "-j", jobs[0][0], "-o", "%C")
    project.call("scancel", *(job for job, *_ in jobs_of(project)))
    assert cpus.strip() == "2"


def test_jobs_that_outlive_a_killed_driver_spoil_nothing(project):
    folder = write_study(project)
    alone = nf.sweep(project.path / "sweep.yaml", name=None, progress=False)
    command = [
        "env",
        "PAUSE=1",
        *NFSWEEP,
        "run",
        "sweep.yaml",
        "--profile",
        "slurm",
        *NO_ACCOUNTING,
    ]
    with subprocess.Popen(command, cwd=project.path) as run:
        while not any(folder.glob("cache/measure-*/*.npz")):
            assert run.poll() is None
            time.sleep(0.05)
        run.kill()
    assert "RUNNING" in [state for _, state, _, _ in jobs_of(project)]

    project.nfsweep("run", "sweep.yaml")
    while {"RUNNING", "PENDING"} & {state for _, state, _, _ in jobs_of(project)}:
        time.sleep(0.2)
    xr.testing.assert_equal(nf.open_sweep(folder), alone)
    assert ", 0 missing" in project.nfsweep("status", "sweep.yaml")
