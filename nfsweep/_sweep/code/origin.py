"""Tell a user's own code, which can change at any time, from an installed library."""

import site
import sys
import sysconfig
from functools import cache
from pathlib import Path
from types import ModuleType

_INSTALLED = {
    *(sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[2]),
}


def is_own_module(module: ModuleType) -> bool:
    file = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    return module.__name__ == "__main__" or (file is not None and _is_own_file(file))


def is_own(definition: object) -> bool:
    """Whether a function or a class comes from a notebook, a script or a module of the user's."""
    module = sys.modules.get(getattr(definition, "__module__", None) or "")
    return module is None or is_own_module(module)


@cache
def _is_own_file(file: str) -> bool:
    path = Path(file).resolve()
    installed = any(path.is_relative_to(Path(folder).resolve()) for folder in _INSTALLED)
    return not installed and "site-packages" not in path.parts and path.suffix in (".py", "")
