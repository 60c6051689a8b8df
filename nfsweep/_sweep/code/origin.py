"""Tell a user's own code, which can change at any time, from an installed library."""

import os
import site
import sys
import sysconfig
from functools import lru_cache
from pathlib import Path
from types import ModuleType


def _installed() -> tuple[str, ...]:
    # On Windows, `site` also lists the environment's own folder, which may be the study's.
    packages = [*site.getsitepackages(), site.getusersitepackages()]
    folders = {
        *(folder for folder in packages if folder.endswith("-packages")),
        *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")),
        str(Path(__file__).parents[2]),
    }
    forms = (form for folder in folders for form in (folder, Path(folder).resolve()))
    return tuple(os.path.normcase(f"{form}{os.sep}") for form in forms)


_INSTALLED = _installed()


def is_own_module(module: ModuleType) -> bool:
    file = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    return module.__name__ == "__main__" or (file is not None and _is_own_file(file))


def is_own(definition: object) -> bool:
    """Whether a function or a class comes from a notebook, a script or a module of the user's."""
    module = sys.modules.get(getattr(definition, "__module__", None) or "")
    return module is None or is_own_module(module)


@lru_cache(maxsize=2**14)
def is_installed(file: str) -> bool:
    """Whether a file or folder belongs to Python, or to a library."""
    if os.path.normcase(file).startswith(_INSTALLED):  # Resolving every module's takes 0.5 s.
        return True
    path = Path(file).resolve()
    return os.path.normcase(f"{path}{os.sep}").startswith(_INSTALLED) or (
        "site-packages" in path.parts
    )


def _is_own_file(file: str) -> bool:
    return not is_installed(file) and Path(file).suffix in (".py", "")
