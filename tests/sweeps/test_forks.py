"""A run's local jobs are forks of one process, and end and fail as jobs of their own would."""

import os
import subprocess
import sys
import time

import psutil
import pytest
from project import NFSWEEP

from nfsweep._cli.rules.forks import serving
from nfsweep._sweep.run.process import DRIVER

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its jobs")
JOB = [sys.executable, "-X", "importtime", "-m", "nfsweep._cli.rules.job"]
CONFIG = "name: a\nsweep: {N: 16, f: 28 GHz, theta: [0, 20]}\ngrid: {phi: {num: 91}, r: {num: 8}}\n"


@pytest.mark.parametrize(
    ("modules", "driver", "is_forked"),
    [
        (["pandas"], os.getpid, True),
        (["no_such_module"], os.getpid, False),
        (["pandas"], os.getppid, False),
    ],
    ids=["its own job", "a server that fails", "a job that a cluster starts on this host"],
)
def test_a_job_is_done_whether_or_not_a_fork_takes_it(
    project, monkeypatch, modules, driver, is_forked
):
    folder = project.analyse(CONFIG)
    table = (folder / "alpha.csv").read_text()
    (folder / "alpha.csv").unlink()
    monkeypatch.setenv(DRIVER, str(driver()))
    with serving([sys.executable], "reporting", modules):
        project.call(*JOB, "done.log", folder, "alpha")
        project.call(*JOB, "refused.log", folder / "absent", "regression", fails=True)
    said, refusal = ((project.path / f"{name}.log").read_text() for name in ("done", "refused"))
    assert (folder / "alpha.csv").read_text() == table
    assert (" pandas" not in said) == is_forked and "alpha: done in" in said.splitlines()[-1]
    assert refusal.splitlines()[-2].startswith("Error: ")


def test_a_fork_that_is_killed_fails_the_run_and_no_process_is_left(project):
    folder = project.write(CONFIG.replace("[0, 20]", "{start: 0, stop: 60, num: 90000}"))
    command = [*NFSWEEP, "run", "sweep.yaml", "--cores", "1"]
    with subprocess.Popen(command, cwd=project.path, stderr=subprocess.PIPE, text=True) as run:
        while not any(folder.glob("cache/complex/*/*")):
            assert run.poll() is None
            time.sleep(0.01)
        seen = psutil.Process(run.pid).children(recursive=True)
        (fork,) = (process for process in seen if process.ppid() != run.pid)
        os.kill(fork.pid, 9)
        said = run.communicate()[1]
    assert run.returncode and "The job was killed" in said.splitlines()[-1]
    assert not psutil.wait_procs(seen, timeout=60)[1]
