"""Run a config's `code` file, and find its functions."""

import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.machinery import (
    EXTENSION_SUFFIXES,
    ExtensionFileLoader,
    FileFinder,
    SourceFileLoader,
)
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from nfsweep._errors import FunctionError
from nfsweep._files.text import check_file
from nfsweep._sweep.code.origin import is_own, is_own_module

Functions = dict[str, Callable[..., Any]]
_MAX_BYTES = 2**24
_MODULE = "nfsweep_code"  # a name of its own, since the file may be called `random.py`
_neighbours: set[str] = set()


class _SourceOnly(SourceFileLoader):
    """Python's cached bytecode misses an edit that keeps a file's size within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def load_functions(path: Path) -> Functions:
    """The user's own functions in a file, which runs afresh, as do its neighbouring modules."""
    check_file(path, _MAX_BYTES)
    path = path.absolute()
    for name, module in list(sys.modules.items()):
        if name in _neighbours or (_lies_in(path.parent, name) and is_own_module(module)):
            del sys.modules[name]
    _neighbours.clear()
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    with beside(path):
        exec(_SourceOnly(_MODULE, str(path)).get_code(_MODULE), vars(module))
    return {name: value for name, value in vars(module).items() if _is_function(value)}


@contextmanager
def beside(path: Path) -> Iterator[None]:
    """Let imports find the modules in the folder of `path`, and report their errors."""
    folder, before = str(path.parent), set(sys.modules)
    loaders = (_SourceOnly, [".py"]), (ExtensionFileLoader, EXTENSION_SUFFIXES)
    sys.path.insert(0, folder)
    sys.path_importer_cache[folder] = FileFinder(folder, *loaders)
    try:
        yield
    except (Exception, SystemExit) as error:
        raise failure(f"{path.name} cannot be run", error) from error
    finally:
        sys.path.remove(folder)
        sys.path_importer_cache.pop(folder, None)
        _neighbours.update(n for n in set(sys.modules) - before if _lies_in(path.parent, n))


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
    return callable(value) and not inspect.isclass(value) and is_own(unwrapped(value))


def _lies_in(folder: Path, module: str) -> bool:
    top = module.partition(".")[0]
    file = getattr(sys.modules.get(top), "__dict__", {}).get("__file__")
    places = (folder / f"{top}.py", folder / top / "__init__.py")
    return top not in ("__main__", "nfsweep") and file is not None and Path(file) in places
