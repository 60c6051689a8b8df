"""The steps that the rules run: `python -m nfsweep._cli.job FOLDER STEP...`

A step imports what it needs when it runs, since imports are most of a short job's time.
"""

import argparse
import gc
import os
import sys
import threading
import time
import traceback
from importlib import import_module
from pathlib import Path

from nfsweep._errors import InputError

_STEPS = {
    "regression": "_sweep.regression_table:write_regression",
    "alpha": "_sweep.fit:write_alpha",
    "figures": "_report.figures:render",
    "sweep_page": "_report.sweep_page:render",
    "illustrations": "_paper.illustrations:render",
    "reproduction": "_paper.reproduction:render",
    "paper_page": "_paper.page:render",
    "findings": "_findings.render:render",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("steps", nargs="+", choices=["batch", "assemble", *_STEPS])
    parser.add_argument("--plan", help="GENERATION-DIGEST")
    parser.add_argument("--cases", help="START-STOP")
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    # Dask's threads are the only parallelism.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    gc.set_threshold(100_000)  # Collecting while libraries load frees nothing, and is slow.
    _end_with_parent()
    status = 1
    try:
        for step in arguments.steps:
            started = time.perf_counter()
            _run(step, arguments)
            print(f"{step}: done in {time.perf_counter() - started:.1f} s")
        status = 0
    except InputError as error:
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
    from nfsweep._sweep.folder import Folder
    from nfsweep._sweep.seal import sealed_generation, write_seal

    folder = Folder(arguments.folder)
    generation, plan = arguments.plan.split("-")
    sweep = folder.thaw(plan)
    if step == "batch":
        from nfsweep._sweep.dispatch import run_batch

        start, stop = map(int, arguments.cases.split("-"))
        verify = int(generation) != sealed_generation(folder)
        run_batch(folder, sweep, start, stop, threads=arguments.threads, verify=verify)
    else:
        from nfsweep._sweep.assemble import assemble

        assemble(folder, sweep)
        write_seal(folder, int(generation))


def _end_with_parent() -> None:
    """A job that outlived a killed Snakemake would race the run that follows."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main()
