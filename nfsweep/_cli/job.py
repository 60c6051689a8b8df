"""The steps that the rules run: `python -m nfsweep._cli.job FOLDER STEP...`

A step imports what it needs when it runs, since imports are most of a short job's time.
"""

import argparse
import gc
import os
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

from nfsweep._errors import InputError
from nfsweep._sweep.run.process import ONE_THREAD, end_with_parent

_TABLES = ("regression", "alpha", "measures")
_STEPS = {
    "figures": "_report.figures:render",
    "sweep_page": "_report.pages.sweep_page:render",
    "illustrations": "_paper.illustrations:render",
    "reproduction": "_paper.reproduction:render",
    "paper_page": "_paper.page:render",
    "findings": "_findings.render:render",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("steps", nargs="+", choices=["batch", "assemble", *_TABLES, *_STEPS])
    parser.add_argument("--plan", help="GENERATION-DIGEST")
    parser.add_argument("--cases", help="START-STOP")
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    os.environ.update(ONE_THREAD)  # The workers are the only parallelism.
    gc.set_threshold(100_000)  # Collecting while libraries load frees nothing, and is slow.
    end_with_parent()
    status = 1
    try:
        for step in arguments.steps:
            started = time.perf_counter()
            _run(step, arguments)
            print(f"{step}: done in {time.perf_counter() - started:.1f} s")
        status = 0
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        try:
            sys.stdout.flush()
        finally:
            os._exit(status)  # Every file is closed, and unloading the libraries takes a second.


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
    from nfsweep._sweep.store.seal import sealed_generation

    folder = Folder(arguments.folder)
    generation, plan = arguments.plan.split("-")
    job = frozen_job(folder, plan)
    if step == "batch":
        units = range(*map(int, arguments.cases.split("-")))
        verify = int(generation) != sealed_generation(folder)
        run_batch(folder, job, units, threads=arguments.threads, verify=verify)
    else:
        assemble(folder, job, int(generation))


if __name__ == "__main__":
    main()
