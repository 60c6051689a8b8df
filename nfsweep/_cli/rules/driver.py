"""What the Snakefile asks of the package: which sweeps to run, and what to do around the jobs."""

import gc
import os
import shlex
import sys
import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from snakemake.io import ancient

from nfsweep._cli.project import open_run
from nfsweep._cli.rules import forks, steps
from nfsweep._cli.rules.ending import Ending, printed_logs
from nfsweep._console import spell_out_signs
from nfsweep._errors import InputError
from nfsweep._report.outputs import figure_files, figure_names
from nfsweep._sums.threads import usable_cpus
from nfsweep._sweep.cases.cautions import cautions
from nfsweep._sweep.cases.loading import load_sweep
from nfsweep._sweep.run.batches import Batch
from nfsweep._sweep.run.cost import is_modelled
from nfsweep._sweep.run.process import DRIVER
from nfsweep._sweep.run.progress import show_progress
from nfsweep._sweep.run.run import Run, frozen_batches
from nfsweep._sweep.store.folder import RESULTS, Folder

_PYTHON = [sys.executable, "-P"]
STUDIES = "findings/sweeps"


class Driver:
    """The runs of one Snakemake process, by their folder under `results/`."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._root = workflow, Path(workflow.basedir)
        self._runs: dict[str, Run] = {}
        self._told: set[str] = set()
        self._held, self._finished = ExitStack(), threading.Event()
        self.figures: tuple[str, ...] = figure_files("patterns")
        """The files that the main sweep's figures are."""
        os.environ[DRIVER] = str(os.getpid())
        if (self._root / "nfsweep").is_dir():  # A checkout need not be installed.
            paths = [str(self._root), *filter(None, [os.getenv("PYTHONPATH")])]
            os.environ["PYTHONPATH"] = os.pathsep.join(paths)
        # A job on a cluster node reads what the run has frozen: files may have changed since.
        if workflow.remote_exec:
            return
        spell_out_signs()
        self._ending = Ending()
        self._ending.at_exit(self._held.close)
        with self._plain_errors():
            self.main = self._locked(self._open_main(config))
            self.figures = figure_files(*figure_names(self.main.sweep.config.model_dump()))

    def _locked(self, run: Run) -> Run:
        """The lock comes before any hook, since Snakemake calls none to delete outputs."""
        self._held.callback(run.release)
        if run.folder.work.is_dir() and not self._workflow.output_settings.dryrun:
            run.lock()
        return run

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
            if name not in self.studies and folder != self.main.folder:
                raise InputError(f"{folder.path} is not this config's; name its own config file")
            with self._plain_errors():
                run = self.main
                if name in self.studies:
                    run = self._locked(Run(folder, load_sweep(self.studies[name])))
                run.on_cluster = self._workflow.non_local_exec
                is_dry = self._workflow.output_settings.dryrun
                for line in run.outdated() if is_dry else run.review():
                    print(f"{folder.path}: {line}", file=sys.stderr)
                self._warn(run.warnings)
                run.batches  # noqa: B018 (Timing them runs the user's functions.)
            self._runs[name] = run
        return self._runs[name]

    def before_assembly(self, name: str) -> list[str]:
        """The batches' marks, and a file that is newer than the store if that is outdated.

        Without it, Snakemake takes a store that `nfsweep.sweep` has made for up to date.
        """
        run, request = self[name], f".snakemake/nfsweep/{name}/plan"
        with self._plain_errors():
            Path(request).parent.mkdir(parents=True, exist_ok=True)
            Path(request).write_text(run.plan)
        marks = [f"results/{name}/work/batches/{run.plan}/{cases}.done" for cases in run.batches]
        return [*marks, ancient(request) if run.is_assembled else request]

    def batch(self, wildcards: Any) -> Batch:
        if not self._workflow.remote_exec:
            return self[wildcards.sweep].batches[wildcards.cases]
        for batch in frozen_batches(Folder(RESULTS / wildcards.sweep), wildcards.plan):
            if batch.name == wildcards.cases:
                return batch
        raise InputError("a later run has taken over from this job's")

    @property
    def studies(self) -> dict[str, Path]:
        """The configs of the `findings` target."""
        files = sorted((self._root / "config" / "findings").glob("*.yaml"))
        return {f"{STUDIES}/{path.stem}": path for path in files}

    @property
    def command(self) -> str:
        """The start of every job's command."""
        python = f'"{sys.executable}"' if os.name == "nt" else shlex.quote(sys.executable)
        return " ".join([python, *_PYTHON[1:], "-m", "nfsweep._cli.rules.job"])

    def claim(self, cpus: int) -> int:
        """The threads to ask of Snakemake so as to get `cpus`, however many `--cores` promises.

        A cluster's job is bounded by its profile alone: the submitting host may be a small one.
        """
        if not (cores := self._local_cores()):
            return cpus
        cpus = min(cpus, usable_cpus())
        return max(cpus, cpus * cores // usable_cpus())

    def workers(self, threads: int) -> int:
        """The CPUs behind the threads that Snakemake has granted."""
        cores = self._local_cores()
        return threads if cores <= usable_cpus() else -(-threads * usable_cpus() // cores)

    def _local_cores(self) -> int:
        local = not (self._workflow.remote_exec or self._workflow.non_local_exec)
        return (self._workflow.resource_settings.cores or usable_cpus()) if local else 0

    def _share_libraries(self) -> None:
        """For each kind of job that this host will run several of."""
        jobs = Counter(job.rule.name for job in self._workflow.dag.needrun_jobs())
        sweeps = [run.sweep for run in self._runs.values()]
        is_usual = all(is_modelled(sweep) and not sweep.config.scheduler for sweep in sweeps)
        are_several = {
            "computing": jobs["batch"] > 1 and is_usual and not self._workflow.non_local_exec,
            "reporting": jobs["page"] or jobs["reproduction"] or jobs["findings"],
        }
        for kind in (kind for kind in are_several if are_several[kind]):
            with suppress(OSError):  # Then each job loads its own.
                self._held.enter_context(forks.serving(_PYTHON, kind, steps.MODULES[kind]))

    def _warn(self, warnings: list[str]) -> None:
        for warning in (warning for warning in warnings if warning not in self._told):
            print(f"Warning: {warning}", file=sys.stderr)
        self._told.update(warnings)

    def start(self) -> None:
        self._share_libraries()
        with self._plain_errors():
            for run in self._runs.values():
                run.claim()
                run.freeze()
                self._warn([*run.warnings, *cautions(run.sweep)])
                to_do = sum(batch.stop - batch.start for batch in run.batches.values())
                already = run.sweep.units - to_do
                noun = "trials" if run.sweep.config.trials else "cases"
                show_progress(run.folder, run.sweep.units, already, self._finished, noun)
        folders = [*(run.folder.path for run in self._runs.values()), RESULTS / "findings"]
        self._ending.watch(folders, [run.mark for run in self._runs.values()])

    def succeed(self) -> None:
        own = [run for name, run in self._runs.items() if name not in self.studies]
        lines = [line for run in own for line in _ending(run)]
        report = RESULTS / "findings" / "report.html"
        if self.studies.keys() & self._runs.keys() and report.exists():
            lines.append(f"The findings are in {report}")
        self._ending.is_told = True
        self.finish()
        print("", *lines, "", sep="\n", file=sys.stderr)

    def finish(self) -> None:
        self._finished.set()
        self._held.close()
        # The timers of Snakemake's rate limiter would keep the process alive for seconds more.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        gc.freeze()  # Collecting at the exit would take a third of a second.

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        """End with the message alone, where Snakemake would add a traceback."""
        try:
            yield
        except (InputError, OSError) as error:
            self._ending.is_told = isinstance(error, InputError)
            sys.exit(f"Error: {error}")


def _ending(run: Run) -> list[str]:
    """What a run that has succeeded says last."""
    lines, notes = [run.summary()], run.folder.record.get("warnings", [])
    for log in printed_logs(run.folder.path, run.plan)[: run.sweep.has_own_code]:
        lines.append(f"What your functions printed is in {log}")
    return lines + [f"Warning: {warning}" for warning in (*run.warnings, *notes)]
