"""See what users' functions do as they run: what they read, and what they draw from.

Python reports each file that is opened. It counts for every function of the user's that is under
way, so a value depends on it even if a cached helper has read it for an earlier one.
"""

import os
import pickle
import sys
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from nfsweep._sweep.code import sources
from nfsweep._sweep.code.fingerprint import Fingerprint
from nfsweep._sweep.code.origin import is_installed, is_own_module

Read = dict[str, str]
"""The digest of each file, as it was read."""
_SWEEP = str(Path(__file__).parents[1])
_UNSTEADY = "changed during the run"
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/share/")
_WRITES = os.O_WRONLY | os.O_TRUNC | os.O_APPEND

_read: dict[str, Read] = defaultdict(dict)
"""By the qualified name of a function."""
_written: set[str] = set()
_importers: set[str] = set()
_sources: WeakKeyDictionary[ModuleType, str] = WeakKeyDictionary()
_vouched: WeakKeyDictionary[Any, object] = WeakKeyDictionary()
_tasks: list[None] = []
_here = threading.local()


@contextmanager
def watching(prints: Sequence[Fingerprint]) -> Iterator[None]:
    """Note what the functions with these fingerprints read."""
    _hook()
    if (h5py := sys.modules.get("h5py")) and hasattr(h5py, "File"):
        _hook_hdf5(h5py.File)
    # A compiled library opens files unseen, so a text that names a file counts as reading it.
    for each in prints:
        for text in filter(os.path.isfile, each.texts):
            _note(text, [each.digest])
    _tasks.append(None)
    try:
        yield
    finally:
        _tasks.pop()
        _vouched.update({f: _contents(f, digest) for each in prints for f, digest in each.caches})


def refresh(prints: Sequence[Fingerprint]) -> None:
    """Before a run, empty each cached or compiled helper that may hold what is no longer so."""
    has_changed = False
    for read in list(_read.values()):
        for path in [path for path, digest in read.items() if sources.content(path) != digest]:
            has_changed = bool(read.pop(path))
    _written.clear()
    for function, digest in (cached for each in prints for cached in each.caches):
        if has_changed or _vouched.get(function) != _contents(function, digest):
            if hasattr(function, "cache_clear"):
                function.cache_clear()
            elif getattr(function, "signatures", None):
                function.recompile()
            _vouched[function] = _contents(function, digest)


def read_by(prints: Iterable[Fingerprint], root: Path) -> Read:
    """The files of the functions with these fingerprints. Those under `root` are relative to it."""
    found: Read = {}
    for each in prints:
        names = {each.digest, "*", *each.functions}
        reads = [_read[name] for name in names if name in _read]
        reads += [_own_modules()] if each.imports_by_name or names & _importers else []
        for read in reads:
            merge(found, dict(read))
    paths = {Path(path): digest for path, digest in found.items() if path not in _written}
    return {
        (path.relative_to(root) if path.is_relative_to(root) else path).as_posix(): digest
        for path, digest in paths.items()
    }


def adopt(print: Fingerprint, read: Read, root: Path) -> None:
    """A function's result has come from the cache, where it depends on these files."""
    merge(_read[print.digest], {str(root / path): digest for path, digest in read.items()})


def merge(found: Read, more: Read) -> None:
    for path, digest in more.items():
        if found.setdefault(path, digest) != digest:
            found[path] = _UNSTEADY


def changed(read: Read, root: Path) -> list[str]:
    """The files that are no longer as they were read."""
    return [path for path, digest in read.items() if sources.content(root / path) != digest]


class Draws:
    """Tells whether functions have drawn from a generator that all trials share."""

    def __init__(self, prints: Sequence[Fingerprint]) -> None:
        own = [generator for each in prints for generator in each.generators]
        is_seeded = any("seed" in each.names for each in prints)
        self._generators = [] if is_seeded or not prints else [np.random.mtrand._rand, *own]
        self._states = self._now()

    @property
    def warnings(self) -> list[str]:
        text = (
            "a function draws from a global generator, as np.random.randn does. The trials then "
            "share their draws, and no run can repeat them. Give the function an argument `rng`, "
            "and draw from that"
        )
        return [text] * (self._now() != self._states)

    def _now(self) -> list[bytes]:
        with suppress(NotImplementedError):  # The system's generator has no state.
            return [*map(pickle.dumps, self._generators)]
        return []


def _contents(function: Any, digest: str) -> object:
    filled = function.cache_info().misses if hasattr(function, "cache_info") else None
    return digest, filled, len(getattr(function, "signatures", ()))


def _own_modules() -> Read:
    """Each as it was when first seen, since an edit does not reach a module that is loaded."""
    found = {}
    for name, module in list(sys.modules.items()):
        is_own = type(module) is ModuleType and is_own_module(module)
        if (
            is_own
            and name not in ("__main__", "__mp_main__")
            and (file := vars(module).get("__file__"))
        ):
            found[os.path.abspath(file)] = _sources.setdefault(module, sources.content(file))  # noqa: PTH100
    return found


@cache
def _hook() -> None:
    def heard(event: str, arguments: tuple[Any, ...]) -> None:
        if _tasks and event in ("open", "os.listdir", "os.scandir") and not vars(_here):
            _here.is_busy = True  # Its own reading is reported too.
            try:
                _opened(arguments[0] or ".", arguments[2] if event == "open" else 0)
            except Exception:  # It must never fail the user's call.
                pass
            finally:
                del _here.is_busy

    sys.addaudithook(heard)


@cache
def _hook_hdf5(File: Any) -> None:
    """MATLAB's files of v7.3 are HDF5, whose library opens them unseen."""
    original = File.__init__

    @wraps(original)
    def reporting(self: Any, name: Any, mode: str = "r", *more: Any, **options: Any) -> None:
        sys.audit("open", name, mode, 0 if mode == "r" else os.O_WRONLY)
        original(self, name, mode, *more, **options)

    File.__init__ = reporting


def _opened(file: Any, flags: int) -> None:
    names, is_import = _callers(sys._getframe(2))
    if not names or isinstance(file, int):
        return
    path = os.path.abspath(os.fsdecode(file))  # noqa: PTH100 (Links must stay unresolved.)
    if is_installed(path) or path.startswith(_SYSTEM):
        return
    if is_import:
        _importers.update(names if path.endswith((".py", ".pyc")) else ())
    elif flags & _WRITES:
        _written.add(path)
    elif "__pycache__" not in path:
        _note(path, names)


def _note(file: str, names: Iterable[str]) -> None:
    read = {os.path.abspath(file): sources.content(file)}  # noqa: PTH100
    for name in names:
        merge(_read[name], read)


def _callers(frame: FrameType | None) -> tuple[list[str], bool]:
    """The user's functions that are under way, and whether the innermost is importing."""
    names: list[str] = []
    is_import = False
    if frame and frame.f_code.co_name == "reporting" and frame.f_globals is globals():
        frame = frame.f_back
    while frame and not frame.f_code.co_filename.startswith(_SWEEP):
        file = frame.f_code.co_filename
        if file.startswith("<frozen"):
            is_import |= "importlib" in file and not names
        elif file.startswith("<") or not is_installed(file):
            names.append(frame.f_code.co_qualname)
        frame = frame.f_back
    if frame and frame.f_code.co_name == "_call_own":  # It may have no frame, as a partial has not.
        return names or ["*"], is_import
    return ([] if frame else names), is_import
