"""A clock for the cost of work, which stands still while a kernel is compiled or loaded."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_paused = [0.0]


def seconds() -> float:
    return time.perf_counter() - _paused[0]


@contextmanager
def paused() -> Iterator[None]:
    started = seconds()
    try:
        yield
    finally:
        _paused[0] += seconds() - started
