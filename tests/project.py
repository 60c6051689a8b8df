"""A user's working folder, and the commands that they type in it."""

import contextlib
import io
import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

import nfsweep as nf
from nfsweep._cli.main import main

ROOT = Path(__file__).parents[1]
NFSWEEP = [sys.executable, "-m", "nfsweep"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]


@dataclass
class Project:
    path: Path

    def call(self, *command, fails=False, **options):
        """The command's output. It must fail if, and only if, `fails`."""
        done = subprocess.run(
            [*map(str, command)],
            cwd=self.path,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=900,
            **options,
        )
        assert bool(done.returncode) == fails, done.stdout[-6000:]
        return done.stdout

    def nfsweep(self, *words, fails=False, **options):
        """In this process, which spares the imports, unless it runs jobs or has `options`."""
        if words[0] == "run" or options:
            return self.call(*NFSWEEP, *words, fails=fails, **options)
        said, status = io.StringIO(), None
        with contextlib.chdir(self.path), contextlib.redirect_stdout(said):
            try:
                main([*map(str, words)])
            except SystemExit as ending:
                status = ending.code
        assert bool(status) == fails, f"{said.getvalue()}{status}"
        return said.getvalue() + (status if isinstance(status, str) else "")

    def snakemake(self, *words, **options):
        return self.call(*SNAKEMAKE, *words, **options)

    def write(self, config):
        """Save a config as sweep.yaml, and give its results folder."""
        (self.path / "sweep.yaml").write_text(config, encoding="utf-8")
        return self.path / "results" / re.search(r"\bname: *([^\n,#]+)", config)[1].strip()

    def run(self, config, *words):
        folder = self.write(config)
        self.nfsweep("run", "sweep.yaml", *words)
        return folder

    def analyse(self, config):
        """The store and the tables alone, from this process: that spares the start of each job."""
        folder = self.write(config)
        with contextlib.chdir(self.path):
            nf.sweep("sweep.yaml", progress=False, cores=1)
        return folder


def open_store(folder):
    return xr.open_zarr(folder / "fields.zarr", chunks=None)


def counts(folder):
    """How many cases the last run computed, and how many it reused."""
    record = json.loads((folder / "run.json").read_text())
    return record["computed"], record["reused"]
