"""The values that a process keeps, so that cases can share them, and the copies that it lends."""

import gc
import sys
import threading
from collections import OrderedDict
from copy import deepcopy
from enum import Enum
from types import FunctionType, ModuleType
from typing import Any, Protocol

import numpy as np

from nfsweep._arrays.elements import Element
from nfsweep._arrays.geometry import Array
from nfsweep._sweep.code.origin import is_own
from nfsweep._sweep.quantities.graph import Node

MISSING = object()
_MOST_BYTES = 4 * 10**8
_UNCHANGING = (float, int, str, complex, np.generic, type(None), Array, Element, Enum, ModuleType)


class SlowSteps(Protocol):
    def load(self, node: Node, id: int) -> Any:
        """MISSING, if it is not there."""

    def save(self, node: Node, id: int, value: Any, seconds: float) -> bool:
        """Whether it is kept."""


class Shared:
    """The results of the user's functions that several units ask for. The oldest go first."""

    def __init__(self) -> None:
        self._values: OrderedDict[int, tuple[Any, int]] = OrderedDict()
        self._bytes, self._guard = 0, threading.Lock()

    def get(self, id: int) -> Any:
        with self._guard:
            if id not in self._values:
                return MISSING
            self._values.move_to_end(id)
            return self._values[id][0]

    def put(self, id: int, value: Any) -> None:
        size = _bytes(value) + 200
        with self._guard:
            if id not in self._values and size < _MOST_BYTES:
                self._values[id] = value, size
                self._bytes += size
            while self._bytes > _MOST_BYTES:
                self._bytes -= self._values.popitem(last=False)[1][1]


class Memory:
    """What blocks that follow each other in one thread have in common."""

    def __init__(self, shared: Shared | None = None, slow: SlowSteps | None = None) -> None:
        self.shared, self.slow = shared or Shared(), slow
        self.last: dict[tuple[str, str], list[Any]] = {}
        """The id and the value that each quantity had last."""
        self.cached_seconds = 0.0
        """The time of the steps that `slow` has kept."""


def lent(value: Any) -> Any:
    """A function may change what it is given, and no other case must see that."""
    if type(value) is np.ndarray and value.dtype.kind != "O":
        return value.copy("K")
    if is_unchanging(value):
        return value
    if type(value) in (list, tuple):
        return type(value)(map(lent, value))
    if type(value) is dict:
        return {key: lent(item) for key, item in value.items()}
    try:
        return deepcopy(value)
    except Exception:  # It holds an open file or the like, and each type refuses in its own way.
        return value


def is_unchanging(value: Any) -> bool:
    """Functions and sentinels count too, since a measure may compare them by identity."""
    kind = type(value)
    return issubclass(kind, _UNCHANGING) or kind is object or (callable(value) and not is_own(kind))


def _bytes(value: Any) -> int:
    """About how much memory it holds."""
    waiting, seen, size = [value], set[int](), 0
    while waiting and len(seen) < 10**5:
        each = waiting.pop()
        if id(each) not in seen and not isinstance(each, type | ModuleType | FunctionType):
            seen.add(id(each))
            size += each.nbytes if isinstance(each, np.ndarray) else sys.getsizeof(each, 64)
            waiting += gc.get_referents(each)
    return size + 64 * len(waiting)
