"""Send users' functions to other processes whole, as they were when the run began."""

import io
import marshal
import pickle
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from nfsweep._errors import InputError
from nfsweep._sweep.code import sources
from nfsweep._sweep.code.fingerprint import Fingerprint, globals_in_reach
from nfsweep._sweep.code.loading import run_file
from nfsweep._sweep.code.origin import is_own, is_own_module

_Cached = type(lru_cache(int))
_Global = tuple[str, str, str]
"""A module's file, its digest, and a name in it."""


class _Pickler(cloudpickle.Pickler):
    remade: Mapping[int, _Global] = {}

    def persistent_id(self, value: Any) -> _Global | None:
        return self.remade.get(id(value))

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which tracebacks need.
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, _Cached) and is_own(value):  # It would go by its name alone.
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


class _Unpickler(pickle.Unpickler):
    def __init__(self, packed: bytes) -> None:
        super().__init__(io.BytesIO(packed))
        self._globals_of = cache(_run_again)

    def persistent_load(self, pid: _Global) -> Any:
        file, digest, name = pid
        return self._globals_of(file, digest)[name]


def pack(value: object, prints: Collection[Fingerprint]) -> bytes:
    """`value`, with the code of every function of the user's in it.

    What cannot be pickled, such as an open file, a worker makes by running its module again.
    """
    late = {name: module for each in prints for name, module in each.late_modules.items()}
    spaces = [(f, globals_in_reach(f)) for each in prints for f in each.readers]
    with _by_value() as modules:
        try:
            return _dumps((value, late, spaces), {})
        except Exception:  # Each type refuses in its own way.
            remade = _unpicklable_globals(modules)
        spaces = [(f, {k: x for k, x in s.items() if _can_go(x, remade)}) for f, s in spaces]
        try:
            return _dumps((value, late, spaces), remade)
        except Exception as error:
            raise InputError(
                f"code: a function uses something that cannot be sent to a worker ({error}); "
                "make it inside a function"
            ) from None


def unpack(packed: bytes) -> Any:
    """The reverse of `pack`. It runs code, so it is only for what this run has packed."""
    value, late_modules, spaces = _Unpickler(packed).load()
    sys.modules.update(late_modules)
    for function, space in spaces:
        function.__globals__.update(space)
        if "modules" in function.__code__.co_names:  # as in getattr(sys.modules[__name__], name)
            name = function.__globals__["__name__"]
            vars(sys.modules.setdefault(name, ModuleType(name))).update(space)
    return value


@contextmanager
def _by_value() -> Iterator[list[ModuleType]]:
    registered = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and name == module.__name__ and name not in registered
        if is_own_module(module)
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield own
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _dumps(value: object, remade: Mapping[int, _Global]) -> bytes:
    pickler = _Pickler(file := io.BytesIO())
    pickler.remade = remade
    pickler.dump(value)
    return file.getvalue()


def _can_go(value: object, remade: Mapping[int, _Global]) -> bool:
    try:
        return bool(_dumps(value, remade))
    except Exception:
        return False


def _unpicklable_globals(modules: list[ModuleType]) -> dict[int, _Global]:
    """A script cannot be run again, since it would start its sweep."""
    found: dict[int, _Global] = {}
    for module in modules:
        if module.__name__ != "__main__" and (file := vars(module).get("__file__")):
            for name, value in list(vars(module).items()):
                is_data = not (
                    name.startswith("__") or callable(value) or type(value) is ModuleType
                )
                if is_data and not _can_go(value, found):
                    found[id(value)] = file, sources.content(file), name
    return found


def _run_again(file: str, digest: str) -> dict[str, Any]:
    if sources.content(file) != digest:
        raise InputError(f"code: a worker must run {file}, and finds it changed or absent")
    run_file(Path(file), module := ModuleType(Path(file).stem))
    return vars(module)


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)
