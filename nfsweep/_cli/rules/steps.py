"""The steps that the rules run.

A step imports what it needs when it runs, since imports are most of a short job's time.
"""

import argparse
import faulthandler
import gc
import sys
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from nfsweep._errors import InputError

_TABLES = ("regression", "alpha", "measures")
_STEPS = {
    "figures": "_report.figures:render",
    "sweep_page": "_report.pages.sweep_page:render",
    "illustrations": "_paper.illustrations:render",
    "reproduction": "_paper.reproduction:render",
    "paper_page": "_paper.page:render",
    "findings": "_findings.render:render",
}
MODULES = {
    "computing": (
        "nfsweep._sweep.run.dispatch",
        "nfsweep._sweep.run.cluster",
        "nfsweep._sums.methods.rays.compiled",
        "nfsweep._physics.metrics.lobe_walk",
    ),
    "reporting": (
        "nfsweep._sweep.run.dispatch",
        "nfsweep._sweep.store.on_disk",
        "nfsweep._sweep.analysis.regression",
        "nfsweep._report.figures",
        "nfsweep._report.pages.sweep_page",
        "dask.array",
        "fontTools.subset",
        "matplotlib.backends.backend_agg",
        "matplotlib.backends.backend_pdf",
    ),
}
"""What the batches of the usual fields load, and what the other steps do."""


def run(words: Sequence[str]) -> int:
    """The exit status. `ending` reads what this prints."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("step", choices=["batch", "assemble", *_TABLES, *_STEPS])
    parser.add_argument("--plan")
    parser.add_argument("--cases", help="START-STOP")
    parser.add_argument("--threads", type=int, default=1)
    arguments, started = parser.parse_args(words), time.perf_counter()
    gc.set_threshold(100_000)  # Collecting while libraries load frees nothing, and is slow.
    faulthandler.enable()
    cause = ""
    try:
        _run(arguments.step, arguments)
    except (InputError, OSError) as error:
        cause = f"Error: {error}\n"
    except BaseException:
        cause = traceback.format_exc()
    outcome = f"{'failed' if cause else 'done'} in {time.perf_counter() - started:.1f} s"
    with suppress(OSError):  # The disk may be full.
        sys.stdout.flush()
        print(f"{cause}{arguments.step}: {outcome}", file=sys.stderr, flush=True)
    return 1 if cause else 0


def _run(step: str, arguments: argparse.Namespace) -> None:
    if step in _STEPS:
        module, function = _STEPS[step].split(":")
        getattr(import_module(f"nfsweep.{module}"), function)(arguments.folder)
        return
    if step in _TABLES:
        from nfsweep._sweep.analysis.results import Results

        Results(arguments.folder).write(step)
        return
    from nfsweep._sweep.run.dispatch import assemble, frozen_job, run_batch
    from nfsweep._sweep.store.folder import Folder

    folder = Folder(arguments.folder)
    job = frozen_job(folder, arguments.plan)
    if step == "batch":
        units = range(*map(int, arguments.cases.split("-")))
        run_batch(folder, job, units, threads=arguments.threads)
    else:
        assemble(folder, job)
