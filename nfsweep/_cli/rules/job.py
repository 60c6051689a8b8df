"""What a rule starts: `python -m nfsweep._cli.rules.job FOLDER STEP [OPTIONS]`"""

import os
import sys

from nfsweep._cli.rules.forks import run_in_a_fork
from nfsweep._sweep.run.process import ONE_THREAD, end_with_parent

if __name__ == "__main__":
    os.environ.update(ONE_THREAD)  # The workers are the only parallelism.
    end_with_parent()
    kind = "computing" if sys.argv[2:3] == ["batch"] else "reporting"
    if (status := run_in_a_fork(kind, sys.argv[1:])) is None:
        from nfsweep._cli.rules.steps import run

        status = run(sys.argv[1:])
    os._exit(status)  # Every file is closed, and unloading the libraries takes a second.
