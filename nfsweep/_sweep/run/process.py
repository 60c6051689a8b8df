"""How a process that computes cases behaves. This loads no NumPy, which reads its threads once."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"  # Apple's Accelerate
DRIVER = "NFSWEEP_DRIVER"
"""The variable that gives a job the id of Snakemake's process, which need not be its parent."""


def end_with(pid: int) -> None:
    """A process that outlived a killed run would race the run that follows."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            # A zombie is one that has ended, and only Windows has none.
            process, has_zombies = psutil.Process(pid), not psutil.WINDOWS
            while process.is_running() and not (has_zombies and process.status() == "zombie"):
                time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


_limits, _users, _guard = ExitStack(), [0], threading.Lock()


@contextmanager
def one_thread() -> Iterator[None]:
    """BLAS rounds by its number of threads. Tasks in threads of one process share the limit."""
    with _guard:
        if not _users[0] and not ONE_THREAD.items() <= os.environ.items():
            import scipy.linalg  # noqa: F401 (Its own BLAS must be loaded to be limited.)
            from threadpoolctl import threadpool_limits

            _limits.enter_context(threadpool_limits(1))
        _users[0] += 1
    try:
        yield
    finally:
        with _guard:
            _users[0] -= 1
            if not _users[0]:
                _limits.close()
