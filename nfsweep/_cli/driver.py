"""What the Snakefile asks of the package: which sweeps to run, and what to do around the jobs."""

import os
import shlex
import shutil
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from nfsweep._cli.project import RESULTS, open_run
from nfsweep._errors import InputError
from nfsweep._kernels.cpus import usable_cpus
from nfsweep._sweep.folder import Folder
from nfsweep._sweep.loading import load_sweep
from nfsweep._sweep.run import Run

STUDIES = "findings/sweeps"
_FULL_BYTES = 20 * 10**6


class Driver:
    """The runs of one Snakemake process, by their folder under `results/`."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._root = workflow, Path(workflow.basedir)
        self._runs: dict[str, Run] = {}
        self._started = time.time()
        # A job on a cluster node reads the frozen sweep: the file may have changed since.
        if not workflow.remote_exec:
            with _plain_errors():
                self.main = self._open_main(config)

    def _open_main(self, config: Mapping[str, Any]) -> Run:
        """Read the file afresh: Snakemake's own reading merges configs, and takes 030 for 24."""
        overrides = dict(self._workflow.config_settings.config)
        files = [*self._workflow.config_settings.configfiles]
        if overrides.pop("config_path", None):
            files.append(Path(unquote(config["config_path"])))
        if len(files) > 1:
            raise InputError("give one config file: each stands alone")
        return open_run(files[0] if files else self._root / "config" / "config.yaml", overrides)

    def __getitem__(self, name: str) -> Run:
        if name not in self._runs:
            folder = Folder(RESULTS / name)
            if self._workflow.remote_exec:
                self._runs[name] = Run(folder, folder.thaw())
            elif name in self.studies:
                self._runs[name] = Run(folder, load_sweep(self.studies[name]))
            elif folder == self.main.folder:
                self._runs[name] = self.main
            else:
                raise InputError(f"{folder.path} is not this config's; name its own config file")
        return self._runs[name]

    @property
    def studies(self) -> dict[str, Path]:
        """The configs of the `findings` target."""
        files = sorted((self._root / "config" / "findings").glob("*.yaml"))
        return {f"{STUDIES}/{path.stem}": path for path in files}

    @property
    def command(self) -> str:
        """The start of every job's command. It needs neither PATH nor an installed checkout."""
        words = ["exec", sys.executable, "-P", "-m", "nfsweep._cli.job"]
        if (self._root / "nfsweep").is_dir():
            path = os.pathsep.join(filter(None, [str(self._root), os.getenv("PYTHONPATH")]))
            words[1:1] = ["env", f"PYTHONPATH={path}"]
        return shlex.join(words)

    def claim(self, cpus: int) -> int:
        """The threads to ask of Snakemake so as to get `cpus`, however many `--cores` promises.

        This host's CPUs bound a cluster job's too: Slurm refuses one that no node can hold.
        """
        cpus, cores = min(cpus, usable_cpus()), self._local_cores()
        return max(cpus, cpus * cores // usable_cpus())

    def workers(self, threads: int) -> int:
        """The CPUs behind the threads that Snakemake has granted."""
        cores = self._local_cores()
        return threads if cores <= usable_cpus() else -(-threads * usable_cpus() // cores)

    def _local_cores(self) -> int:
        local = not (self._workflow.remote_exec or self._workflow.non_local_exec)
        return (self._workflow.resource_settings.cores or 0) if local else 0

    def start(self) -> None:
        with _plain_errors():
            for run in self._runs.values():
                run.start()

    def succeed(self) -> None:
        lines = [run.summary() for name, run in self._runs.items() if name not in self.studies]
        report = RESULTS / "findings" / "report.html"
        if self.studies.keys() & self._runs.keys() and report.exists():
            lines.append(f"The findings are in {report}")
        self._finish(lines)

    def fail(self) -> None:
        """Name the cause: Snakemake only points at the logs."""
        folders = {run.folder.path for run in self._runs.values()} | {RESULTS / "findings"}
        causes = {}
        for log in sorted(log for folder in folders for log in folder.glob("logs/*.log")):
            last = log.read_text(errors="replace").strip().rpartition("\n")[2]
            if log.stat().st_mtime >= self._started and ": done in " not in last:
                causes[last or "The job was killed, perhaps for its memory or its time."] = log
        lines = [f"{cause}\n  (from {log})" for cause, log in causes.items()]
        if shutil.disk_usage(RESULTS).free < _FULL_BYTES:  # Then the logs may be empty.
            lines.append(f"The disk of {RESULTS.resolve()} is full: free some space.")
        self._finish([*lines, "Finished cases are kept: the same command goes on from them."])

    def _finish(self, lines: Sequence[str]) -> None:
        for run in self._runs.values():
            run.finished.set()
        # The timers of Snakemake's rate limiter would keep the process alive for seconds more.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        print("", *lines, "", sep="\n", file=sys.stderr)


@contextmanager
def _plain_errors() -> Iterator[None]:
    """End with the message alone, where Snakemake would add a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
