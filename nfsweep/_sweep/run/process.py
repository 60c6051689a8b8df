"""How a process that computes cases behaves. This loads no NumPy, which reads its threads once."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def end_with_parent() -> None:
    """A process that outlived a killed run would race the run that follows."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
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
