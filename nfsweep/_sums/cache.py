"""Keep the latest plans, since the same grid is often asked for with new weights."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

MAX_BYTES, MAX_PLANS = 2**26 + 2**25, 256
Made = TypeVar("Made")
_plans: dict[Hashable, tuple[Any, int]] = {}
"""The latest is last. An OrderedDict would hash every key to go through its values."""
_lock = Lock()


def cached(key: Hashable, make: Callable[[], Made], *, beside: int = 0) -> tuple[Made, int]:
    """What `make` gives, or gave for the same `key`, and its bytes.

    It is kept if it fits `beside` some other bytes.
    """
    with _lock:
        if found := _plans.pop(key, None):
            _plans[key] = found
            return found
    made = make()
    if beside + (size := nbytes((key, made))) <= MAX_BYTES:
        with _lock:
            _plans[key] = made, size
            total = sum(own for _, own in _plans.values())
            while total > MAX_BYTES or len(_plans) > MAX_PLANS:
                total -= _plans.pop(next(iter(_plans)))[1]
    return made, size


def nbytes(value: Any) -> int:
    """The size of the arrays in nested tuples and lists, and of the elements' positions."""
    if (size := getattr(getattr(value, "positions", value), "nbytes", None)) is not None:
        return size
    if isinstance(value, tuple | list):
        return sum(map(nbytes, value))
    return len(value) if isinstance(value, bytes) else 0
