"""`init`, `check`, `status` and `prune`, and how a sweep is cut into jobs."""

import re
import time
from itertools import pairwise
from threading import Event

import pytest
import xarray as xr
from project import counts, open_store

from nfsweep._cli.main import main
from nfsweep._cli.project import open_run
from nfsweep._sweep.run.progress import Tally, show_progress
from nfsweep._sweep.store.folder import Folder

CONFIG = """\
name: tidy
sweep: {N: [32, 48], f: 28 GHz, theta: [0, 10, 20], offset: 1}
grid: {phi: {num: 256}, r: {num: 256}}
"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command", ["init", "check", "run", "status", "prune", "pattern", "explore", "report", "export"]
)
def test_each_command_explains_itself(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: nfsweep {command}" in capsys.readouterr().out


def test_init_writes_a_valid_config_and_overwrites_nothing(project):
    project.nfsweep("init")
    assert "cases  14 (2 N × 1 f × 7 theta)" in project.nfsweep("check", "mine.yaml")
    assert ", 14 missing" in project.nfsweep("status", "mine.yaml")
    (project.path / "mine.yaml").write_text("my work")
    assert "exists" in project.nfsweep("init", fails=True)
    assert contents(project.path) == {project.path / "mine.yaml": b"my work"}


def test_a_refused_config_gets_a_few_lines_and_leaves_the_results_alone(project):
    folder = project.analyse(CONFIG)
    before = contents(folder)
    too_large = CONFIG.replace("256", "65536").replace(
        "[0, 10, 20]", "{start: 0, stop: 90, num: 2000}"
    )
    for config, cause in [(CONFIG.replace("28 GHz", "28"), "sweep.f"), (too_large, "of disk")]:
        project.write(config)
        for said in (
            project.nfsweep("check", "sweep.yaml", fails=True),
            project.nfsweep("run", "sweep.yaml", fails=True),
            project.snakemake("-c1", "--configfile", "sweep.yaml", fails=True),
        ):
            assert cause in said.splitlines()[-1] and "Traceback" not in said
        assert contents(folder) == before


def test_run_takes_a_config_in_utf16(project):
    (project.path / "030").write_text(CONFIG, "utf-16")
    assert "Compute the batch 0-6 of tidy" in project.nfsweep("run", "--dry-run", "030")


def test_prune_drops_what_the_config_no_longer_names_and_nothing_else(project):
    folder = project.analyse(CONFIG)
    whole = open_store(folder).load()
    smaller = CONFIG.replace("[32, 48]", "32").replace("[0, 10, 20]", "[0, 20]")
    project.write(smaller)
    assert "2 done, 0 missing" in project.nfsweep("status", "sweep.yaml")

    before = contents(folder)
    assert "would drop" in (said := project.nfsweep("prune", "--dry-run", "sweep.yaml"))
    assert " 4 cases" in said and contents(folder) == before

    assert " 4 cases" in project.nfsweep("prune", "sweep.yaml")
    assert "nothing to drop" in project.nfsweep("prune", "sweep.yaml")
    assert len(list(folder.glob("cache/complex/*/*"))) == 2
    project.analyse(smaller)
    assert counts(folder) == (0, 2)
    xr.testing.assert_equal(open_store(folder), whole.sel(N=[32], theta=[0, 20]))
    project.write(CONFIG)
    assert "2 done, 4 missing" in project.nfsweep("status", "sweep.yaml")


def test_the_estimate_of_disk_is_near_the_truth(project):
    folder = project.analyse(CONFIG)
    stated = project.nfsweep("check", "sweep.yaml").split("disk   about ")[1].split()
    files = {
        path.stat().st_ino: path.stat().st_size for path in folder.rglob("*") if path.is_file()
    }
    assert (float(stated[0]) * 1e6, stated[1]) == (
        pytest.approx(sum(files.values()), rel=0.1),
        "MB",
    )


def test_progress_counts_cases_and_the_time_left(tmp_path, capsys, monkeypatch):
    for name in ("_INTERVAL_SECONDS", "_GLANCE_SECONDS"):
        monkeypatch.setattr(f"nfsweep._sweep.run.progress.{name}", 0.01)
    folder, stop, said = Folder(tmp_path), Event(), ""
    folder.scratch.mkdir(parents=True)
    Tally(folder).add(computed=1500, reused=200)
    show_progress(folder, 10_000, 300, stop)
    while not said.endswith("\n"):  # The first count only starts the clock.
        Tally(folder).add(computed=1)
        said += capsys.readouterr().err
        time.sleep(0.02)
    stop.set()
    assert re.search(r"2,0\d\d of 10,000 cases, about ", said) and said.endswith(" left\n")


def test_a_million_cases_make_a_few_hundred_batches_of_like_cost(project):
    project.write(
        "name: vast\nstore: none\n"
        "sweep: {N: {start: 256, stop: 16384, step: 256}, f: 28e9,\n"
        "  theta: {start: 0, stop: 80, num: 16000}}"
    )
    run = open_run(project.path / "sweep.yaml")
    batches = list(run.batches.values())
    assert 10 < len(batches) <= 256
    assert [batches[0].start, batches[-1].stop] == [0, 1_024_000]
    assert all(one.stop == other.start for one, other in pairwise(batches))
    assert max(batch.seconds for batch in batches) < 1.01 * min(batch.seconds for batch in batches)
    assert all(batch.minutes(2, attempt=1) * 60 * 2 > batch.seconds for batch in batches)
