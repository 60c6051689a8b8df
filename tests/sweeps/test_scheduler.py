"""A Dask cluster of the user's own: real processes, on loopback."""

import contextlib
import json
import os
import shutil
import socket
import ssl
import subprocess
import sys
import time
import urllib.error
import urllib.request

import psutil
import pytest
import xarray as xr
from installation import Installation
from own_study import STUDY_CONFIG, write_study
from project import NFSWEEP, ROOT, Project, counts, open_store

import nfsweep as nf
from nfsweep._sweep.run.cluster import connect
from nfsweep._sweep.store.folder import Folder

CONFIG = """\
name: shared
sweep: {N: [48, 64], f: 28 GHz, theta: {start: 0, stop: 59.9, step: 0.1}, offset: 1}
grid: {phi: {num: 512}, r: {num: 256}}
store: none
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, home, stack):
        self.home, self.stack = home, stack
        record = home / "scheduler.json"
        options = ["--port", "0", "--scheduler-file", record]
        self.scheduler = self.start([sys.executable], "dask_scheduler", *options)
        while not (record.exists() and record.read_text().endswith("}")):
            time.sleep(0.05)
        self.address = json.loads(record.read_text())["address"]
        self.config = f"{CONFIG}scheduler: {self.address}\n"

    def start(self, python, program, *words, **options):
        command = [*python, "-m", f"distributed.cli.{program}", *words, *LOOPBACK]
        process = self.stack.enter_context(subprocess.Popen(command, cwd=self.home, **options))
        self.stack.callback(process.kill)
        return process

    def add_worker(self, python=(sys.executable,), **options):
        return self.start(
            python, "dask_worker", self.address, "--no-nanny", "--nthreads", "1", **options
        )


@pytest.fixture
def cluster(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("elsewhere"), stack)


def await_a_case(folder, run):
    while not any(folder.glob("cache/far_field/*.npz")):
        assert run.poll() is None
        time.sleep(0.01)


def refusal(project, config):
    folder = project.write(config)
    said = project.nfsweep("run", "sweep.yaml", fails=True)
    assert "Traceback" not in said and not any(folder.glob("cache/*/*"))
    return said


def test_its_workers_do_the_work_and_a_killed_one_loses_nothing(project, cluster, tmp_path_factory):
    doomed = cluster.add_worker()
    folder = project.write(cluster.config)
    command = [*NFSWEEP, "run", "sweep.yaml", "results/shared/alpha.csv"]
    with subprocess.Popen(command, cwd=project.path) as run:
        await_a_case(folder, run)
        doomed.kill()
        time.sleep(1)
        assert run.poll() is None and not (folder / "fields.zarr").exists()
        cluster.add_worker()

    assert (run.returncode, counts(folder)) == (0, (1200, 0))
    alone = Project(tmp_path_factory.mktemp("alone")).analyse(CONFIG)
    xr.testing.assert_equal(open_store(folder), open_store(alone))


def test_its_workers_get_a_users_functions_as_they_were_when_the_run_began(project, cluster):
    folder = write_study(project, f"{STUDY_CONFIG}scheduler: {cluster.address}")
    alone = nf.sweep(project.path / "sweep.yaml", name=None, scheduler=None, progress=False)
    cluster.add_worker()
    command = [*NFSWEEP, "run", "sweep.yaml", "results/study/fields.zarr"]
    with subprocess.Popen(command, cwd=project.path) as run:
        while not (folder / "work/job.pickle").exists():
            assert run.poll() is None
            time.sleep(0.01)
        for name in ("study.py", "near.py"):
            (project.path / name).unlink()
    xr.testing.assert_equal(nf.open_sweep(folder), alone)


def test_a_dead_address_is_named(project):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        said = refusal(project, f"{CONFIG}scheduler: {address}")
    assert f"cannot reach a Dask scheduler at {address}" in said


def test_an_address_that_never_answers_is_named(project):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        said = refusal(project, f"{CONFIG}scheduler: 127.0.0.1:{silent.getsockname()[1]}")
    assert "gave no answer" in said


def test_a_scheduler_that_dies_ends_the_run_and_loses_no_case(project, cluster):
    worker = cluster.add_worker()
    folder = project.write(cluster.config)
    command = [*NFSWEEP, "run", "sweep.yaml"]
    with subprocess.Popen(command, cwd=project.path, stderr=subprocess.PIPE, text=True) as run:
        await_a_case(folder, run)
        cluster.scheduler.kill()
        worker.kill()
        said = run.communicate(timeout=300)[1]

    assert run.returncode and "Error: scheduler: " in said
    computed, reused = counts(project.analyse(CONFIG))
    assert computed and reused


def test_a_scheduler_without_workers_is_named(project, cluster):
    assert "no workers" in refusal(project, cluster.config)


def test_workers_without_nfsweep_are_named(project, cluster):
    bare = Installation.bare(cluster.home / "bare")
    cluster.add_worker([bare.python], env=bare.environment)
    assert "cannot import nfsweep" in refusal(project, cluster.config)


def test_workers_with_other_numerics_are_named(project, cluster):
    other = shutil.copytree(ROOT / "nfsweep", cluster.home / "other/nfsweep")
    with (other / "_sweep/versions.py").open("a") as file:
        file.write("NUMERICS_VERSION += 1\n")
    cluster.add_worker(env=os.environ | {"PYTHONPATH": str(other.parent)})
    assert "has other numerics" in refusal(project, cluster.config)


def test_workers_with_another_python_are_named_before_they_get_bytecode(project, monkeypatch):
    monkeypatch.setattr("nfsweep._sweep.run.cluster.python", lambda: "3.99")
    with (
        connect(None, None, threads=1) as client,
        pytest.raises(nf.InputError, match=r"has Python 3\.\d+.* with Python 3\.99"),
    ):
        nf.sweep({"a": 1}, measure={"m": lambda a: a}, grid="none", client=client)


def test_workers_that_cannot_see_the_results_are_named(project, cluster):
    hide = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs none "$0" && exec "$@"',
        project.path,
    ]
    if not shutil.which("unshare") or subprocess.run([*hide, "true"]).returncode:
        pytest.skip("hiding a folder from a process needs mount namespaces")
    cluster.add_worker([*hide, sys.executable])
    assert "cannot see, or write to, the results folder" in refusal(project, cluster.config)


def test_a_jobs_own_workers_are_on_loopback_and_refuse_a_stranger(tmp_path):
    def listening():
        own = psutil.Process().net_connections()
        return {tuple(socket.laddr) for socket in own if socket.status == psutil.CONN_LISTEN}

    before = listening()
    with connect(None, Folder(tmp_path), threads=1) as client:
        ports = listening() - before
        assert {host for host, _ in ports} == {"127.0.0.1"}
        addresses = [client.scheduler.address, *client.nthreads()]
        secured = {int(address.rpartition(":")[2]) for address in addresses}
        assert secured <= {port for _, port in ports}
        stranger = ssl.create_default_context()
        stranger.check_hostname, stranger.verify_mode = False, ssl.CERT_NONE
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for host, port in ports:
            if port in secured:
                with (
                    contextlib.suppress(ssl.SSLError, ConnectionError),
                    stranger.wrap_socket(socket.create_connection((host, port), 10)) as line,
                ):
                    assert line.recv(1) == b""  # A peer with the certificate gets a greeting.
            else:
                for page in ("health", "status"):
                    with pytest.raises(urllib.error.HTTPError, match="404"):
                        direct.open(f"http://{host}:{port}/{page}")
