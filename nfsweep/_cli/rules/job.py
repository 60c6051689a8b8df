"""What a rule starts: `python -m nfsweep._cli.rules.job LOG FOLDER STEP [OPTIONS]`"""

import os
import sys

from nfsweep._cli.rules.forks import run_in_a_fork
from nfsweep._sweep.run.process import DRIVER, ONE_THREAD, end_with

if __name__ == "__main__":
    os.environ.update(ONE_THREAD)  # The workers are the only parallelism.
    _, log, *words = sys.argv
    # The job opens its log itself, since the shells of Windows and Unix quote differently.
    with open(log, "wb") as file:  # noqa: PTH123 (It spares loading pathlib.)
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    os.environ["PYTHONIOENCODING"] = "utf-8"  # for the processes that it starts
    sys.stdout, sys.stderr = (
        open(number, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
        for number in (1, 2)
    )
    driver = int(os.environ.get(DRIVER) or os.getppid())
    end_with(driver)
    kind = "computing" if words[1:2] == ["batch"] else "reporting"
    if (status := run_in_a_fork(driver, kind, words)) is None:
        from nfsweep._cli.rules.steps import run

        status = run(words)
    os._exit(status)  # Every file is closed, and unloading the libraries takes a second.
