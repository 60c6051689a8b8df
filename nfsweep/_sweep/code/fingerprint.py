"""A name for what a function does: its instructions, and all that they use.

Comments, docstrings, layout and the function's place in its file leave it alone. Installed
libraries count by name.
"""

import copyreg
import dataclasses
import dis
import inspect
import sys
from collections.abc import ItemsView, Iterator, KeysView, ValuesView
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from importlib.util import resolve_name
from logging import Logger
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from nfsweep._sweep.code.loading import beside
from nfsweep._sweep.code.origin import is_own, is_own_module
from nfsweep._sweep.versions import digest

_PLAIN = (type(None), bool, int, float, complex, str, range, slice, PurePath, np.dtype, Logger)
_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME")
_BOOKKEEPING = ("_abc_impl", "__doc__", "__dict__", "__weakref__", "__module__", "__slotnames__")
_BOOKKEEPING += ("__annotations__", "__firstlineno__", "__dataclass_fields__")  # type: ignore[assignment]


class Fingerprints:
    """Names values, and notes the user's modules that functions import only when they run."""

    def __init__(self) -> None:
        self.late_modules: dict[str, ModuleType] = {}
        self._open: list[int] = []
        self._known: dict[int, tuple[Any, str]] = {}

    def of(self, value: Any) -> str:
        """The same for equal values in any process."""
        found = self._of(value)
        self._known.clear()  # What a cycle gives depends on where it is entered.
        return found

    def _of(self, value: Any, used: frozenset[str] = frozenset()) -> str:
        """`used` are the attributes that are read, if `value` is a module."""
        if isinstance(value, _PLAIN):
            return repr(value)
        if id(value) in self._open:
            return f"cycle {len(self._open) - self._open.index(id(value))}"
        if id(value) not in self._known or isinstance(value, ModuleType):
            self._open.append(id(value))
            self._known[id(value)] = value, digest(*self._parts(value, used))
            self._open.pop()
        return self._known[id(value)][1]

    def _parts(self, value: Any, used: frozenset[str]) -> Iterator[str | bytes]:
        yield type(value).__name__
        if isinstance(value, bytes | bytearray):
            yield bytes(value)
        elif isinstance(value, np.ndarray | np.generic) and value.dtype.kind not in "OT":
            yield from (repr((value.dtype, value.shape)), value.tobytes())
            yield np.ma.getmask(value).tobytes()
        elif isinstance(value, list | tuple | KeysView | ValuesView | ItemsView):
            yield from map(self._of, value)
        elif isinstance(value, set | frozenset):
            yield from sorted(map(self._of, value))
        elif isinstance(value, dict | MappingProxyType):
            yield from (self._of(part) for item in value.items() for part in item)
        elif isinstance(value, ModuleType):
            yield from self._module(value, used)
        elif isinstance(value, type | FunctionType) and not _reads_own_code(value):
            yield f"{value.__module__}.{value.__qualname__}"
        elif isinstance(value, FunctionType):
            yield from self._function(value)
        elif isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING}
            yield from map(self._of, (value.__bases__, members))
        else:
            yield from map(self._of, _state(value))

    def _module(self, module: ModuleType, used: frozenset[str]) -> Iterator[str]:
        if not is_own_module(module):
            yield module.__name__
            return
        members = {k: v for k, v in vars(module).items() if not k.startswith("__")}
        is_whole = not used & members.keys() or used & {"getattr", "vars", "__dict__"}
        for name in sorted(members if is_whole else used & members.keys()):
            yield from (name, self._of(members[name], used))

    def _function(self, function: FunctionType) -> Iterator[str]:
        codes = list(_nested(function.__code__))
        used = frozenset(name for code in codes for name in code.co_names)
        for code in codes:
            arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            yield repr((arguments, code.co_flags & ~inspect.CO_NESTED & 0xFFFF))
            yield getattr(code, "co_exceptiontable", b"").hex()
            steps = [s for s in dis.get_instructions(code) if s.opname != "NOP"]
            for at, step in enumerate(steps):
                is_code = isinstance(step.argval, CodeType)
                constant = code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else None
                yield step.opname + ("" if is_code else self._of((step.argval, constant)))
                if step.opname in _GLOBAL and step.argval in function.__globals__:
                    yield self._of(function.__globals__[step.argval], used)
                elif step.opname == "IMPORT_NAME":
                    name = "." * (steps[at - 2].argval or 0) + step.argval
                    yield self._of(self._imported(function, name, steps[at - 1].argval), used)
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # It is not filled yet.
                yield self._of(cell.cell_contents, used)
        yield from map(self._of, (function.__defaults__, function.__kwdefaults__))

    def _imported(self, function: FunctionType, name: str, members: Any) -> ModuleType | None:
        """The user's module that a function imports in its body, if it is one."""
        name = resolve_name(name, function.__globals__.get("__package__"))
        top, file = name.partition(".")[0], Path(function.__globals__.get("__file__") or "notebook")
        if name not in sys.modules and any(file.with_name(n).exists() for n in (top, f"{top}.py")):
            with beside(file.absolute()):
                import_module(name)
        if name not in sys.modules or not is_own_module(sys.modules[name]):
            return None
        self.late_modules |= {top: sys.modules[top], name: sys.modules[name]}
        return sys.modules[name]


def _reads_own_code(value: Any) -> bool:
    """A library's decorator counts too, since the user's function is in its closure."""
    return is_own(value) or ("<locals>" in value.__qualname__ and isinstance(value, FunctionType))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _state(value: Any) -> list[Any]:
    """What any other object is made of, without the caches that it fills as it is used."""
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    if dataclasses.is_dataclass(value) and not is_own(type(value)):
        return [type(value), *(getattr(value, f.name, None) for f in dataclasses.fields(value))]
    if type(value).__module__.startswith("xarray") and hasattr(value, "to_dict"):
        return [value.to_dict(data="array")]
    if callable(value) and (inner := getattr(value, "__wrapped__", None)):
        return [type(value), inner]
    try:
        reduce = copyreg.dispatch_table.get(type(value))
        parts = reduce(value) if reduce else value.__reduce_ex__(4)
    except Exception:  # An open file, a lock or the like has no value to go by.
        return [type(value), getattr(value, "__name__", None)]
    if isinstance(parts, str):
        return [parts]
    return [list(part) if isinstance(part, Iterator) else part for part in parts]
