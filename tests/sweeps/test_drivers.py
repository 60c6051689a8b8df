"""Users' functions give the same bits through every driver, and fail as clearly in each."""

import json
import re
import sys
import textwrap

import pytest
import xarray as xr
from own_study import STUDY_CONFIG, write_everything, write_study
from project import NFSWEEP, Project, counts

import nfsweep as nf
from nfsweep._console import COMPILING
from nfsweep._sums.threads import usable_cpus


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The study, computed in this process."""
    project = Project(tmp_path_factory.mktemp("alone"))
    write_study(project)
    return nf.sweep(project.path / "sweep.yaml", name=None, cores=1, progress=False)


def test_the_workflow_fails_with_the_traceback_goes_on_and_shares_its_cases(
    project, alone, monkeypatch
):
    folder = write_study(project)
    monkeypatch.setenv("FAIL", "1")
    # On one core, the cases before the first that fails are the ones that are finished.
    said = project.snakemake("--cores", "1", "--configfile", "sweep.yaml", fails=True)
    assert said.endswith("ValueError: <b>no</b> such beam\n")
    assert (
        "`spread` failed for N=48, f=28000000000, theta=0, codeword=noisy, sigma=5, trial=0" in said
    )
    assert 'study.py", line 24, in spread' in said

    monkeypatch.delenv("FAIL")
    project.snakemake("--cores", "32", "--configfile", "sweep.yaml")
    assert counts(folder) == (4, 4)
    xr.testing.assert_equal(nf.open_sweep(folder), alone)
    page = (folder / "report.html").read_text()
    assert "95 % confidence" in page and "$a$ &lt;i&gt;" in page and "egression" not in page
    assert (folder / "figures/measure-spread.pdf").exists()

    monkeypatch.chdir(project.path)
    grown = nf.sweep("sweep.yaml", trials=4, progress=False)
    assert json.loads((folder / "run.json").read_text())["values_computed"]["spread"] == 8
    xr.testing.assert_equal(grown.isel(trial=slice(3)), alone)
    cached = set(folder.glob("cache/**/*.npz"))
    project.run(STUDY_CONFIG.replace("trials: 3", "trials: 4"), "results/study/measures.csv")
    assert set(folder.glob("cache/**/*.npz")) == cached


@pytest.mark.skipif(usable_cpus() < 2, reason="needs two cores")
def test_a_failure_in_a_second_process_is_the_last_that_a_run_says(project):
    code = """
        import functools, multiprocessing, time

        @functools.cache
        def held():  # Python reports it as a leak, below the cause in the log.
            return multiprocessing.get_context("spawn").Lock()

        def slow(a):
            print("mine: done in 0.1 s", flush=True)
            with held():
                time.sleep(0.1)
            return 1 / (multiprocessing.parent_process() is None)
    """
    (project.path / "slow.py").write_text(textwrap.dedent(code))
    project.write(
        "name: s\ncode: slow.py\nsweep: {a: {start: 1, stop: 5000, step: 1}}\n"
        "grid: none\nmeasure: slow"
    )
    said = project.nfsweep("run", "sweep.yaml", "results/s/fields.zarr", fails=True)
    assert said.endswith("ZeroDivisionError: division by zero\n") and "`slow` failed" in said


def test_a_function_that_crashes_python_is_found_in_the_log(project):
    no_core = "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))"
    code = f"import os, resource\ndef fatal(a):\n    {no_core}\n    os.abort()\n"
    (project.path / "mine.py").write_text(code)
    folder = project.write("name: s\ncode: mine.py\nsweep: {a: 1}\ngrid: none\nmeasure: fatal")
    said = project.nfsweep("run", "sweep.yaml", "results/s/fields.zarr", fails=True)
    (log,) = folder.glob("logs/batch*")
    assert "crashed" in said.splitlines()[-1] and "line 4 in fatal" in log.read_text()


def test_stored_results_are_used_without_running_their_code(project, monkeypatch):
    folder = write_study(project)
    monkeypatch.chdir(project.path)
    nf.sweep("sweep.yaml", progress=False, cores=1)
    for name in ("study.py", "near.py"):
        (project.path / name).write_text("open('ran', 'w')")
    selection = ["--variables", "norm", "--select", "sigma=10"]
    project.call(*NFSWEEP, "export", folder, "-o", "a.csv", *selection)
    project.call(*NFSWEEP, "report", folder)
    assert nf.open_sweep(folder).norm.size == 24 and not (project.path / "ran").exists()
    assert len((project.path / "a.csv").read_text().splitlines()) == 1 + 12


def test_several_processes_give_the_same_bits_from_a_script_with_no_guard(project, alone):
    write_study(project)
    script = """
        import os
        import nfsweep as nf
        from study import noisy, spread

        def made_by(offset):
            def process(w):
                return os.getpid() + offset
            return process

        print("started")
        ds = nf.sweep("sweep.yaml", code=[noisy], measure=[spread, made_by(0)], cores=2)
        print("processes:", len(set(ds.process.values.flat)))
    """
    (project.path / "script.py").write_text(textwrap.dedent(script))
    said = project.call("env", "OPENBLAS_NUM_THREADS=2", "PAUSE=0.5", sys.executable, "script.py")
    assert said.count("started") == 1 and "processes: 2" in said
    xr.testing.assert_equal(
        nf.open_sweep(project.path / "results/study").drop_vars("process"), alone
    )


def test_a_dask_client_gives_the_same_bits(project, alone):
    from nfsweep._sweep.run.cluster import connect

    write_study(project)
    with connect(None, None, threads=2) as client:
        found = nf.sweep(project.path / "sweep.yaml", name=None, client=client, progress=False)
        with pytest.raises(nf.InputError, match=r"(?s)`m` failed for a=1:.*ZeroDivisionError"):
            nf.sweep({"a": 1}, measure={"m": lambda a: 1 / 0}, grid="none", client=client)
        write_everything(project)
        with pytest.warns(UserWarning, match="16 of 48 trials failed"):
            both = [
                nf.sweep(project.path / "sweep.yaml", name=None, client=c) for c in (client, None)
            ]
    xr.testing.assert_equal(*both)
    xr.testing.assert_equal(found, alone)


def test_a_notebooks_functions_are_swept_under_its_own_progress_bar(project):
    from jupyter_client.manager import start_new_kernel

    kernel, client = start_new_kernel(kernel_name="python3", cwd=str(project.path))
    shown = []
    try:
        for cell in (
            "import nfsweep as nf; GAIN = 2",
            "def scaled(a): return GAIN * a",
            "go = lambda: nf.sweep({'a': [1, 2]}, measure=scaled, grid='none', name='n')",
            "print(go().scaled.values)",
            "GAIN = 3",
            "print(go().scaled.values)",
        ):
            client.execute_interactive(cell, output_hook=lambda note: shown.append(note["content"]))
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
    assert "[2. 4.]" in str(shown) and "[3. 6.]" in str(shown)
    assert any("application/vnd.jupyter.widget-view+json" in note.get("data", ()) for note in shown)


def test_check_times_a_few_cases(project):
    (project.path / "slow.py").write_text(
        "import time\n\ndef slow(a):\n    time.sleep(0.1)\n    return a\n"
    )
    project.write(
        "name: s\ncode: slow.py\nsweep: {a: {start: 1, stop: 90000, step: 1}}\n"
        "grid: none\nmeasure: slow"
    )
    said = project.nfsweep("check", "sweep.yaml")
    amount, unit, cores = re.search(
        r"time   about ([\d.]+) (\w+) on (\d+) cores, from timing", said
    ).groups()
    # A sleep is never shorter than it is asked to be.
    assert float(amount) * {"s": 1, "min": 60, "h": 3600}[unit] * int(cores) > 8000
    assert not (project.path / "results").exists()


def test_a_kernel_gives_the_same_bits_when_it_is_compiled_and_when_it_is_loaded(project):
    script = (
        "import numpy as np, nfsweep as nf; array = nf.ula(64, 28e9);"
        "w = nf.dft(array, 10) * np.exp(0.2j * np.random.default_rng(0).normal(size=(200, 64)));"
        "print(nf.lobes(array, w, 10).to_dataarray().values.tobytes().hex())"
    )
    command = "env", f"NUMBA_CACHE_DIR={project.path}", sys.executable, "-c", script
    compiled, loaded = (project.call(*command) for _ in range(2))
    assert compiled == f"{COMPILING}\n{loaded}"
