"""Keep the latest plans, since the same grid is often asked for with new weights."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from nfsweep._sums.grids import Grid, Loose

MAX_BYTES, MAX_PLANS = 2**26 + 2**25, 1024
Made = TypeVar("Made")
_plans: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
_lock = Lock()


class _Bytes(bytes):
    """Bytes that are compared whole, but hashed by a sample."""

    def __hash__(self) -> int:
        return hash(self[:: 8 * (len(self) // 4096) + 1])


def key_of(grid: Grid | Loose) -> tuple[Hashable, ...]:
    return grid._fields, *(_Bytes(np.ascontiguousarray(values, float).data) for values in grid)


def kept(key: tuple[Hashable, ...], make: Callable[[], Made], *, beside: int = 0) -> Made:
    """What `make` gives, or gave for the same `key`. It is kept if it fits `beside` some bytes."""
    with _lock:
        if found := _plans.get(key):
            _plans.move_to_end(key)
            return found[0]
    made = make()
    if beside + (size := nbytes((key, made))) <= MAX_BYTES:
        with _lock:
            _plans[key] = made, size
            size = sum(own for _, own in _plans.values())
            while size > MAX_BYTES or len(_plans) > MAX_PLANS:
                size -= _plans.popitem(last=False)[1][1]
    return made


def nbytes(value: Any) -> int:
    """The size of the arrays in nested tuples, and of an `Array`'s positions."""
    if isinstance(value, tuple):
        return sum(map(nbytes, value))
    if isinstance(value, bytes):
        return len(value)
    return getattr(getattr(value, "positions", value), "nbytes", 0)
