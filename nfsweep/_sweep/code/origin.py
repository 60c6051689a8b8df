"""Tell a user's own code, which can change at any time, from an installed library."""

import os
import site
import sys
import sysconfig
from functools import cache
from pathlib import Path
from types import ModuleType

_FOLDERS = {
    *(sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[2]),
}
_INSTALLED = tuple(f"{form}{os.sep}" for own in _FOLDERS for form in (own, Path(own).resolve()))


def is_own_module(module: ModuleType) -> bool:
    file = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    return module.__name__ == "__main__" or (file is not None and _is_own_file(file))


def is_own(definition: object) -> bool:
    """Whether a function or a class comes from a notebook, a script or a module of the user's."""
    module = sys.modules.get(getattr(definition, "__module__", None) or "")
    return module is None or is_own_module(module)


@cache
def _is_own_file(file: str) -> bool:
    if file.startswith(_INSTALLED):  # Resolving the path of every module takes half a second.
        return False
    path = Path(file).resolve()
    installed = f"{path}{os.sep}".startswith(_INSTALLED) or "site-packages" in path.parts
    return not installed and path.suffix in (".py", "")
