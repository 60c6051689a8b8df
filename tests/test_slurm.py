"""Real Slurm jobs. `make test-slurm` starts the daemons."""

import os
import re
import subprocess
import time

import pytest
from project import NFSWEEP, ROOT, counts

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

    assert [state for _, state, _, _ in jobs_of(project)] == ["COMPLETED"] * 2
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
