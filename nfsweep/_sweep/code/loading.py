"""Run a config's `code` file, and find its functions."""

import inspect
import sys
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from importlib.machinery import (
    EXTENSION_SUFFIXES,
    ExtensionFileLoader,
    FileFinder,
    SourceFileLoader,
)
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from nfsweep._errors import FunctionError
from nfsweep._files.text import check_file
from nfsweep._sweep.code.origin import is_installed, is_own, is_own_module

Functions = dict[str, Callable[..., Any]]
_MAX_BYTES = 2**24
_MODULE = "nfsweep_code"  # a name of its own, since the file may be called `random.py`
_neighbours: set[str] = set()
_folders: set[Path] = set()


class _SourceOnly(SourceFileLoader):
    """Python's cached bytecode misses an edit that keeps a file's size within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def _finder(place: str) -> FileFinder:
    """For the folder of a study, and those below it."""
    path = Path(place).absolute()
    if is_installed(str(path)) or _folders.isdisjoint([path, *path.parents]) or not path.is_dir():
        raise ImportError(place)
    return FileFinder(place, (ExtensionFileLoader, EXTENSION_SUFFIXES), (_SourceOnly, [".py"]))


def load_functions(path: Path) -> Functions:
    """The user's own functions in a file, which runs afresh, as do its neighbouring modules."""
    check_file(path, _MAX_BYTES)
    path = path.absolute()
    loaded = dict(sys.modules)
    beside = {name for name in _lying_in(path.parent, loaded) if is_own_module(loaded[name])}
    for name in beside | _neighbours:
        sys.modules.pop(name, None)
    _neighbours.clear()
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    run_file(path, module)
    return {name: value for name, value in vars(module).items() if _is_function(value)}


def run_file(path: Path, module: ModuleType) -> None:
    module.__file__ = str(path)
    with _reporting(path.name), importing_from(path.parent, first=True):
        exec(_SourceOnly(module.__name__, str(path)).get_code(module.__name__), vars(module))


def own_module(name: str, beside: str | None) -> ModuleType | None:
    """The module of this name, imported from the folder of the file `beside` too.

    It is None for a library's, which is not imported.
    """
    if not all(part.isidentifier() for part in name.split(".")):
        raise ImportError(name)
    top = name.partition(".")[0]
    with importing_from(Path(beside or "notebook").absolute().parent, first=True):
        if top in sys.modules:
            is_library = not is_own_module(sys.modules[top])
        elif spec := find_spec(top):
            place = next(iter(spec.submodule_search_locations or ()), spec.origin)
            is_library = not (place and Path(place).exists()) or is_installed(place)
        else:
            raise ImportError(name)
        if is_library:
            return None
        with _reporting(name, ImportError):
            return import_module(name)


@contextmanager
def importing_from(folder: Path, first: bool = False) -> Iterator[None]:
    """Let imports find the modules in a folder: first and for now, or else last and for good."""
    place, before = str(folder), set(sys.modules)
    if not _folders:
        sys.path_hooks.insert(0, _finder)
    _folders.add(folder)
    if is_added := first or place not in sys.path:
        sys.path.insert(0 if first else len(sys.path), place)
        sys.path_importer_cache.pop(place, None)
    try:
        yield
    finally:
        if is_added and first:
            sys.path.remove(place)
        _neighbours.update(_lying_in(folder, set(sys.modules) - before))


@contextmanager
def _reporting(name: str, *let_through: type[Exception]) -> Iterator[None]:
    try:
        yield
    except let_through:
        raise
    except (Exception, SystemExit) as error:
        raise failure(f"{name} cannot be run", error) from error


def failure(headline: str, error: BaseException) -> FunctionError:
    """`error` with the user's part of its traceback, as text that any process can show."""
    frames, ours = error.__traceback__, (str(Path(__file__).parents[1]), "<frozen")
    while frames and (
        frames.tb_frame.f_code.co_filename.startswith(ours)
        or frames.tb_frame.f_globals.get("__name__") == "contextlib"
    ):
        frames = frames.tb_next
    story = "".join(traceback.format_exception(type(error), error, frames))
    return FunctionError(f"{headline}:\n{story.rstrip()}")


def unwrapped(function: Any) -> Any:
    """The plain function inside a `partial`, a cache or the like."""
    function = inspect.unwrap(function)
    return unwrapped(function.func) if isinstance(function, partial) else function


def _is_function(value: object) -> bool:
    if not callable(value) or inspect.isclass(value):
        return False
    with suppress(Exception):  # A stranger's object may refuse to be looked at.
        return isinstance(value, partial) or is_own(unwrapped(value))
    return False


def _lying_in(folder: Path, modules: Collection[str]) -> list[str]:
    """Those of the loaded modules whose file, or whose package, is directly in a folder."""
    inside = set()
    for top in {name.partition(".")[0] for name in modules} - {"__main__", "nfsweep"}:
        file = getattr(sys.modules.get(top), "__dict__", {}).get("__file__")
        if file and Path(file) in (folder / f"{top}.py", folder / top / "__init__.py"):
            inside.add(top)
    return [name for name in modules if name.partition(".")[0] in inside]
