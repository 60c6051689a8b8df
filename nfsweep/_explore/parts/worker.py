"""Compute beside the page, and only for the newest request."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

from nfsweep._errors import InputError

Paint = Callable[[], None]
"""A change to the page, which only the page's own thread may make."""
Deliver = Callable[[Paint], object]
"""Hands one to that thread, from any other."""
Job = Iterator[Paint | float]
"""It yields changes, and between them seconds to wait. At each yield it may be dropped."""

PATIENCE = 0.25
"""Seconds. Work that takes longer is called slow, and is dropped once it is stale."""


class Worker:
    """Runs one job at a time. Of those that arrive meanwhile, it keeps the last.

    A quick job makes its first change even if it is stale by then, or else a slider that never
    rests would never be answered.
    """

    def __init__(
        self, deliver: Deliver, on_slow: Callable[[bool], None], on_error: Callable[[str], None]
    ) -> None:
        self._deliver, self._on_slow, self._on_error = deliver, on_slow, on_error
        self._changed = threading.Condition()
        self._next: Job | None = None
        self.is_busy = False

    def submit(self, job: Job) -> None:
        with self._changed:
            self._next = job
            self._changed.notify()
            if not self.is_busy:
                self.is_busy = True
                threading.Thread(target=self._work, daemon=True).start()

    def drop(self) -> None:
        self.submit(iter(()))

    def _work(self) -> None:
        while True:
            with self._changed:
                job, self._next = self._next, None
                if job is None:
                    self.is_busy = False
                    return
            timer = threading.Timer(PATIENCE, self._deliver, [partial(self._on_slow, True)])
            timer.daemon = True
            timer.start()
            try:
                self._run(job)
            except Exception as error:
                if not isinstance(error, InputError):
                    logging.getLogger("nfsweep").exception("The explorer has failed")
                if self._next is None:
                    self._deliver(partial(self._on_error, str(error) or type(error).__name__))
            timer.cancel()
            timer.join()
            if self._next is None:
                self._deliver(partial(self._on_slow, False))

    def _run(self, job: Job) -> None:
        grace = time.monotonic() + PATIENCE
        for step in job:
            if self._next is not None and time.monotonic() > grace:
                return
            if callable(step):
                self._deliver(step)
                grace = 0
                continue
            with self._changed:
                if step and self._changed.wait_for(lambda: self._next is not None, step):
                    return
