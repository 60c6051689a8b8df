"""A name for what a function does: its instructions, and all that they use.

Comments, docstrings, layout and the function's place in its file leave it alone. Installed
libraries count by name. An object of any other kind counts by its class and by all the state that
pickle or the garbage collector can find in it. What cannot be named exactly so outdates more,
never less: see `_Walk._namespace` and `_Walk._opaque`.
"""

import copyreg
import dataclasses
import dis
import gc
import hashlib
import inspect
import os
import random
import re
import secrets
import sys
from collections.abc import Iterator, MappingView, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib.util import resolve_name
from pathlib import PurePath
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from nfsweep._sweep.code import sources
from nfsweep._sweep.code.loading import own_module
from nfsweep._sweep.code.origin import is_installed, is_own, is_own_module

_SCALARS = {type(None), bool, int, float, complex}
_BOOKKEEPING = {"_abc_impl", "__doc__", "__dict__", "__weakref__", "__module__", "__slotnames__"}
_BOOKKEEPING |= {"__annotations__", "__firstlineno__", "__dataclass_fields__"}
_IMPORTS_BY_NAME = {"import_module", "__import__", "modules", "spec_from_file_location", "run_path"}
# Besides Python's own ways to its globals, pandas and numexpr read them from the caller's frame.
_READS_BY_NAME = {
    "globals",
    "eval",
    "exec",
    "modules",
    "__globals__",
    "f_globals",
    "__subclasses__",
}
_READS_BY_NAME |= {"query", "evaluate"}
_ADDRESS = re.compile(r":\d{7,}|0x[\da-fA-F]{6,}")
_PROCESS = secrets.token_hex(8)
_MOST_OBJECTS = 10**6


@dataclass
class Fingerprint:
    """The `digest` of a value, and what was met in it."""

    digest: str = ""
    parts: dict[str, str] = field(default_factory=dict)
    """The digest of each global that it uses, the innermost first."""
    functions: set[str] = field(default_factory=set)
    """The qualified names of the user's functions."""
    names: set[str] = field(default_factory=set)
    """The globals and attributes that those use."""
    texts: set[str] = field(default_factory=set)
    """Those that could be the name of a file."""
    imports_by_name: bool = False
    late_modules: dict[str, ModuleType] = field(default_factory=dict)
    """The user's modules that its functions import only when they run."""
    readers: list[FunctionType] = field(default_factory=list)
    """The functions that may read any of their globals."""
    caches: list[tuple[Any, str]] = field(default_factory=list)
    """The functions that remember results, or the constants they were compiled with."""
    generators: list[Any] = field(default_factory=list)


def fingerprint(value: Any) -> Fingerprint:
    """The same for equal values in any process."""
    walk = _Walk()
    try:
        walk.found.digest = _hashed([walk.of(value), *walk.fallback()])
    except (RecursionError, OverflowError):
        walk.found.digest = walk.found.parts["an object too large to read"] = secrets.token_hex(12)
    return walk.found


def globals_in_reach(function: FunctionType) -> dict[str, Any]:
    """Those of its module, without a notebook's history and the results of sweeps."""
    space = function.__globals__
    hidden = space["get_ipython"]().user_ns_hidden if "get_ipython" in space else ()
    return {
        name: value
        for name, value in space.items()
        if not (name.startswith("__") or name in hidden)
        if not (_library(value) == "xarray" and "format_version" in getattr(value, "attrs", ()))
    }


class _Walk:
    def __init__(self) -> None:
        self.found = Fingerprint()
        self._open: dict[int, int] = {}
        self._known: dict[int, tuple[Any, str]] = {}
        self._spaces: dict[int, dict[str, Any]] = {}
        self._unnamed: list[int] = []
        self._is_inexact = self._is_generated = False

    def of(self, value: Any) -> str:
        kind = type(value)
        if kind in _SCALARS:
            return repr(value)
        if kind is str or issubclass(kind, PurePath):
            return f"{kind.__name__} {self._text(str(value))!r}"
        if id(value) in self._open:
            return f"cycle {len(self._open) - self._open[id(value)]}"
        if id(value) not in self._known:
            if len(self._known) > _MOST_OBJECTS:
                raise OverflowError
            self._open[id(value)] = len(self._open)
            self._known[id(value)] = value, _hashed([kind.__name__, *self._parts(value, kind)])
            del self._open[id(value)]
            if _is_cache(value) and not _library_name(value):
                self.found.caches.append(self._known[id(value)])
        return self._known[id(value)][1]

    def fallback(self) -> list[str]:
        """If some object has hidden its state, all that could have made it."""
        if not self._is_inexact:
            return []
        files = [space.get("__file__") for space in self._spaces.values()]
        found = sources.with_imports([file for file in files if file])
        if self._unnamed and not (files and all(files)):  # A notebook has no source to go by.
            found["an object that cannot be read, such as a lock,"] = f"{_PROCESS} {self._unnamed}"
        self.found.parts |= found
        return sorted(found.values())

    def _text(self, text: str) -> str:
        if self._is_generated:
            return _ADDRESS.sub("", text)
        if len(text) < 1000 and any(sign in text for sign in "./\\"):
            self.found.texts.add(text)
        return text

    def _named(self, name: str, value: Any) -> str:
        is_cycle, found = id(value) in self._open, self.of(value)
        if not is_cycle:
            self.found.parts.setdefault(f"`{name}`", found)
        return found

    def _parts(self, value: Any, kind: type) -> Iterator[Any]:
        if kind in (bytes, bytearray):
            yield value
        elif kind in (list, tuple) or issubclass(kind, MappingView):
            yield from map(self.of, value)
        elif kind in (set, frozenset):
            yield from sorted(map(self.of, value))
        elif kind in (dict, MappingProxyType):
            yield from (self.of(part) for item in list(value.items()) for part in item)
        elif issubclass(kind, np.ndarray | np.generic) and value.dtype.kind not in "OT":
            plain = np.asarray(value)
            yield from (repr((plain.dtype, plain.shape)), plain.ravel().view(np.uint8).data)
            yield from map(self.of, (kind, {} if kind is np.memmap else _attributes(value)))
        elif issubclass(kind, ModuleType):
            yield from self._module(value)
        elif name := _library_name(value):
            yield name
        elif kind is FunctionType:
            yield from self._function(value)
        elif issubclass(kind, type):
            yield from self._class(value)
        else:
            yield from map(self.of, self._state(value, kind))

    def _module(self, module: ModuleType) -> Iterator[str]:
        """One that is passed on, so that any of its names may be read."""
        if not is_own_module(module):
            yield from (module.__name__, _compiled_by_user(module))
            self.found.generators += [random.random.__self__] * (module is random)  # type: ignore[attr-defined]
            return
        self._spaces[id(vars(module))] = vars(module)
        for name, value in sorted(vars(module).items()):
            if not name.startswith("__") or type(value) is FunctionType:
                yield from (name, self._named(f"{module.__name__}.{name}", value))

    def _class(self, kind: type) -> Iterator[str]:
        yield from (kind.__name__, self.of(type(kind)), self.of(kind.__bases__))
        for name, member in list(vars(kind).items()):
            if name not in _BOOKKEEPING:
                # What a metaclass adds, such as pydantic's schema, may quote addresses in memory.
                was, self._is_generated = self._is_generated, name.startswith("__")
                yield from (name, self.of(member))
                self._is_generated = was

    def _function(self, function: FunctionType) -> Iterator[str]:
        code, cells = function.__code__, {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # It is not filled yet.
                cells[name] = cell.cell_contents
        if code.co_filename.startswith("<frozen") or (
            not code.co_filename.startswith("<") and is_installed(code.co_filename)
        ):  # A library's decorator or factory has made it.
            yield from (code.co_qualname, self.of(cells))
        else:
            was, self._is_generated = self._is_generated, False
            yield from self._own_function(function, cells)
            self._is_generated = was
        yield from map(self.of, (function.__defaults__, function.__kwdefaults__, vars(function)))

    def _own_function(self, function: FunctionType, cells: dict[str, Any]) -> Iterator[str]:
        codes = list(_nested(function.__code__))
        names = {name for code in codes for name in code.co_names}
        if not function.__code__.co_filename.startswith("<string"):
            self._spaces[id(function.__globals__)] = function.__globals__
        self.found.names |= names
        self.found.functions |= {code.co_qualname for code in codes}
        for code in codes:
            arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            yield repr((arguments, code.co_flags & ~inspect.CO_NESTED & 0xFFFF))
            yield code.co_exceptiontable.hex()
            yield from self._instructions(code, function, cells)
        if names & _READS_BY_NAME:
            self.found.readers.append(function)
            yield from self._namespace(function)
        if names & _IMPORTS_BY_NAME:
            self.found.imports_by_name = True
            texts = (text for code in codes for text in code.co_consts[1:] if type(text) is str)
            yield from (self.of(self._imported(function, text, False)) for text in texts)

    def _instructions(
        self, code: CodeType, function: FunctionType, cells: dict[str, Any]
    ) -> Iterator[str]:
        steps = [s for s in dis.get_instructions(code) if s.opname not in ("NOP", "EXTENDED_ARG")]
        for at, step in enumerate(steps):
            constant = code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval
            yield step.opname + ("" if type(constant) is CodeType else self.of(constant))
            is_global = step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
            space = function.__globals__ if is_global else cells
            if (is_global or step.opname.endswith("DEREF")) and step.argval in space:
                yield self._read(step.argval, space[step.argval], steps[at + 1 : at + 9])
            elif step.opname == "IMPORT_NAME":
                name = "." * (steps[at - 2].argval or 0) + step.argval
                yield from self._import(function, name, steps[at - 1].argval or ())

    def _read(self, name: str, value: Any, following: Sequence[dis.Instruction]) -> str:
        """Of `module.name`, only that name counts."""
        for step in following:
            is_attribute = step.opname in ("LOAD_ATTR", "LOAD_METHOD")
            if not (is_attribute and type(value) is ModuleType and is_own_module(value)):
                break
            if step.argval.startswith("__") or step.argval not in vars(value):
                break
            self._spaces[id(vars(value))] = vars(value)
            name, value = f"{name}.{step.argval}", vars(value)[step.argval]
        return self._named(name, value)

    def _import(self, function: FunctionType, name: str, members: Sequence[str]) -> Iterator[str]:
        """What an `import` in a function's body will bring."""
        with suppress(ImportError):
            name = resolve_name(name, function.__globals__.get("__package__"))
        if not (module := self._imported(function, name)):
            return
        self._spaces[id(vars(module))] = vars(module)
        for member in members:
            value = vars(module).get(member)
            if member not in vars(module):
                value = self._imported(function, f"{name}.{member}") or module
            yield self._named(f"{name}.{member}", value)
        if not members:
            yield from map(self.of, (module, sys.modules.get(name.partition(".")[0])))

    def _imported(self, function: FunctionType, name: str, is_sure: bool = True) -> Any:
        """The user's module of this name, if there is one."""
        try:
            module = own_module(name, function.__globals__.get("__file__"))
        except ImportError:  # The function may add to `sys.path` first.
            self.found.imports_by_name |= is_sure
            return None
        parts = name.split(".") if module else []
        for each in (".".join(parts[: count + 1]) for count in range(len(parts))):
            self.found.late_modules[each] = sys.modules[each]
        return module

    def _namespace(self, function: FunctionType) -> Iterator[str]:
        """A function that looks names up as it runs may use every one."""
        for name, value in sorted(globals_in_reach(function).items()):
            yield from (name, self._named(name, value))

    def _state(self, value: Any, kind: type) -> list[Any]:
        """What an object is made of, without the caches that it fills as it is used."""
        if value is np.random.mtrand._rand or value is random.random.__self__:  # type: ignore[attr-defined]
            self.found.generators.append(value)
            return []  # Every process seeds them anew, and each distribution of SciPy holds one.
        if issubclass(kind, np.random.Generator | np.random.RandomState | random.Random):
            self.found.generators.append(value)
        if _is_cache(value):
            options = _attributes(value).get("targetoptions", {})
            return [kind, value.__wrapped__, repr(sorted(options.items()))]
        if kind is cached_property:
            return [value.func]
        if _library(value) == "nfsweep" and dataclasses.is_dataclass(kind):
            return [kind, *(getattr(value, each.name, None) for each in dataclasses.fields(kind))]
        if _library(value) == "xarray" and hasattr(kind, "to_dict"):
            return [value.to_dict(data="array")]
        try:
            reduce = copyreg.dispatch_table.get(kind)
            parts = reduce(value) if reduce else kind.__reduce_ex__(value, 4)  # type: ignore[call-arg]
        except Exception:  # Each type refuses in its own way.
            return [kind, *self._opaque(value, kind)]
        if isinstance(parts, str):  # Pickle would look it up by this name.
            return [kind, parts, *_held(value)]
        items = (part if part is None else list(part) for part in parts[3:5])
        return [kind, *parts[:3], *items, _attributes(value) if is_own(kind) else None]

    def _opaque(self, value: Any, kind: type) -> list[Any]:
        """What can be seen of an object that cannot be pickled, such as an open file."""
        if hasattr(kind, "__get__"):  # A classmethod or a property is the functions that it holds.
            return _held(value)
        if self._is_generated:
            return []
        self._is_inexact = True
        if path := _file_behind(value):
            is_written = set(str(getattr(value, "mode", ""))) & set("wax")
            self.found.parts[f"the file {path}"] = found = (
                "" if is_written else sources.content(path)
            )
            self.found.texts.discard(path)
            return [found, getattr(value, "name", None) if not is_written else None]
        self._unnamed.append(id(value))
        return _held(value)


def _hashed(parts: Sequence[Any]) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="surrogatepass") if isinstance(part, str) else part
        hashed.update(b"%d " % len(data))
        hashed.update(data)
    return hashed.hexdigest()[:24]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _library(value: Any) -> str:
    return str(type(value).__module__).partition(".")[0]


def _attributes(value: Any) -> dict[str, Any]:
    try:
        return dict(object.__getattribute__(value, "__dict__"))
    except (AttributeError, TypeError):
        return {}


def _held(value: Any) -> list[Any]:
    """The attributes of an object, and what its compiled part refers to."""
    attributes = _attributes(value)
    named = {id(each) for each in (type(value), *attributes.values())}
    others = (each for each in gc.get_referents(value) if id(each) not in named)
    return [
        attributes,
        *(x for x in others if not (type(x) is dict and x.keys() == attributes.keys())),
    ]


def _is_cache(value: Any) -> bool:
    """Whether it only makes the function inside it faster."""
    is_made_so = hasattr(type(value), "cache_clear") or _library(value) == "numba"
    return is_made_so and not is_own(type(value)) and "__wrapped__" in _attributes(value)


def _library_name(value: Any) -> str:
    """The name under which an installed library offers this very function or class."""
    with suppress(Exception):  # Any attribute of a stranger's object may raise anything.
        if not callable(value):
            return ""
        found = module = sys.modules[value.__module__]
        if not is_own_module(module):
            name = f"{value.__module__}.{value.__qualname__} {_compiled_by_user(module)}"
            if isinstance(value, type) and not value.__flags__ & 1 << 9:  # It is written in C.
                return name
            for part in value.__qualname__.split("."):
                found = getattr(found, part)
            return name if found is value else ""
    return ""


def _compiled_by_user(module: ModuleType) -> str:
    """The digest of an extension module that is not installed."""
    file = vars(module).get("__file__")
    return sources.content(file) if file and not is_installed(file) else ""


def _file_behind(value: Any) -> str:
    for name in ("filename", "file.filename", "name", "_name"):
        with suppress(Exception):
            found = value
            for part in name.split("."):
                found = getattr(found, part)
            if os.path.isfile(path := os.fspath(found)):  # noqa: PTH113 (It must be a text.)
                return str(path)
    return ""
